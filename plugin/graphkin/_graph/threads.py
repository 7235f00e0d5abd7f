"""The threads that work on large arrays. NumPy and SciPy release the interpreter's lock for it."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")
Item = TypeVar("Item")

_NAME = "graphkin-array"


def cores() -> int:
    """The number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix=_NAME)


def side_by_side(
    work: Callable[[Item], T], items: Iterable[Item], *, worth: bool = True
) -> list[T]:
    """`work` on each item, on all cores if it is `worth` that.

    Within such work it takes the items in turn: waiting for the pool there could last for ever.
    """
    items = list(items)
    if not worth or len(items) < 2 or threading.current_thread().name.startswith(_NAME):
        return list(map(work, items))
    return list(_pool(os.getpid()).map(work, items))
