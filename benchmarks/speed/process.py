"""Time a command as a whole process, and find its peak memory."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# Linux starts a child's peak memory at its parent's, and the benchmark's is large. So a small
# process starts the command, and prints the figures on a last line of its own.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"\\n{time.perf_counter() - start} {peak} {usage.ru_utime + usage.ru_stime}")
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Measurement:
    """One run. `output` is its JSON object, whose `seconds` has `read`, `solve` and `write`."""

    seconds: float
    peak_bytes: int | None = None
    output: Mapping[str, Any] = field(default_factory=dict)
    accuracy: float | None = None
    client_cpu: float | None = None
    server_cpu: float | None = None


def graphkin(*arguments: str) -> list[str]:
    """The command line of the graphkin that this Python has."""
    return [sys.executable, "-m", "graphkin_cli", *arguments, "--json"]


def measure(command: Sequence[str], env: Mapping[str, str]) -> Measurement:
    """Run a command that prints one JSON object. A failure ends the benchmark."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command],
        # An installed package has its bytecode, and here the warm-up leaves it.
        env={**os.environ, **env, "PYTHONDONTWRITEBYTECODE": ""},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(f"Failed: {' '.join(command)}\n{done.stderr}")
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    seconds, peak, cpu = figures.split()
    return Measurement(float(seconds), int(peak), json.loads(output), client_cpu=float(cpu))
