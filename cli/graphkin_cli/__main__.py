"""The process: `graphkin` and `python -m graphkin_cli`."""

import ctypes
import gc
import io
import os
import sys
from contextlib import suppress

from graphkin_cli.app import main

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def _reuse_freed_memory() -> None:
    """glibc gives each thread a heap, and what one frees the others cannot use: some 60 MB.

    It also hands freed arrays back to the system, until their sizes have raised its thresholds to
    these. Starting there saves a third of the page faults.
    """
    settings = {_M_ARENA_MAX: 1, _M_MMAP_THRESHOLD: 32 << 20, _M_TRIM_THRESHOLD: 64 << 20}
    if "CS_GNU_LIBC_VERSION" in getattr(os, "confstr_names", ()):
        with suppress(AttributeError, OSError):
            for setting in settings.items():
                ctypes.CDLL(None).mallopt(*setting)


def start() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The large arrays are no cycles, and the collector's passes over the imports only cost time.
    gc.set_threshold(200_000)
    # BLAS gets only small matrices, and its idle threads would spin on the products' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A session needs the interpreter for each piece of an answer, and must not wait long for it.
    sys.setswitchinterval(0.0005)
    _reuse_freed_memory()
    status = main()
    # A stopped run may leave a thread on a dead socket, which a normal exit would wait for.
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except OSError:
        status = status or 1
    os._exit(status)


if __name__ == "__main__":
    start()
