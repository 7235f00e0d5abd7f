"""The process: `graphkin` and `python -m graphkin_cli`."""

import ctypes
import gc
import io
import os
import sys
from contextlib import suppress

from graphkin_cli.app import main

_M_ARENA_MAX = -8


def _share_one_heap() -> None:
    """glibc gives each thread a heap, and what one frees the others cannot use: some 60 MB."""
    if "CS_GNU_LIBC_VERSION" in getattr(os, "confstr_names", ()):
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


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
    _share_one_heap()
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
