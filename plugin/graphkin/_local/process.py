"""Find and end the server's process, and find ports for it."""

import os
import random
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from graphkin.errors import AccessError

LOOPBACK = "127.0.0.1"
# Below the ports that systems give to outgoing connections, which could take one between starts.
_PORTS = range(20_000, 32_000)


def marker(home: Path) -> str:
    """The argument by which a process is known as the server of this home."""
    return f"--home-dir={home}"


def detached() -> dict[str, Any]:
    """`Popen`'s arguments for a process that outlives this terminal and its Ctrl-C."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def find(pid: int | None, home: Path) -> psutil.Process | None:
    """The server of this home, unless it has ended or its pid has passed to another process."""
    if pid is not None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if marker(home) in process.cmdline():
                return process
    return None


def end(process: psutil.Process, grace: float) -> None:
    """Ask a process to end, and kill it after `grace` seconds. Neo4j recovers from either."""
    with suppress(psutil.NoSuchProcess):
        process.terminate()
        if not _ends(process, grace):
            process.kill()
            _ends(process, 10)


def _ends(process: psutil.Process, seconds: float) -> bool:
    for _ in range(int(seconds * 10)):
        try:
            process.wait(0.1)
        except psutil.TimeoutExpired:
            # In a container with no init, nobody reaps an orphan. It has ended all the same.
            if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                continue
        return True
    return False


def answers(port: int) -> bool:
    """Whether something listens on a loopback port."""
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=2):
        return True
    return False


def require_port(port: int) -> int:
    try:
        with socket.create_server((LOOPBACK, port)):
            return port
    except OSError as error:
        raise AccessError(
            f"Cannot listen on port {port} of {LOOPBACK}: {os.strerror(error.errno or 0)}. "
            "Give another --port, or leave it out."
        ) from None


def free_port(preferred: int | None, besides: int | None = None) -> int:
    """The preferred port if it is free, and another if not."""
    for port in (preferred, *random.SystemRandom().sample(_PORTS, 100)):
        if port is not None and port != besides:
            with suppress(OSError), socket.create_server((LOOPBACK, port)):
                return port
    raise AccessError(f"Cannot listen on any port of {LOOPBACK}. Check the loopback interface.")
