"""The threads that work on large arrays. NumPy and SciPy release the interpreter's lock for it.

How work is cut never depends on the number of cores, so neither does a result.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

import numpy as np

from graphkin._base.arrays import Floats

T = TypeVar("T")
Item = TypeVar("Item")

CELLS = 1 << 19
"""The numbers in a piece of a table: it stays in the cache, and is worth handing to a thread."""

_LIMITING, _LIMITS = threading.Lock(), list[Any]()


def cores() -> int:
    """The number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(max(cores() - 1, 1), thread_name_prefix="graphkin-array")


def side_by_side(
    work: Callable[[Item], T], items: Iterable[Item], *, worth: bool = True
) -> list[T]:
    """`work` on each item, on all cores if it is `worth` that.

    The caller works too, and never waits for a helper to become free. So the calls may be nested.
    """
    waiting, done = deque(enumerate(items)), dict[int, T]()

    def drain() -> None:
        try:
            while (taken := _take(waiting)) is not None:
                done[taken[0]] = work(taken[1])
        finally:
            waiting.clear()

    wanted = min(cores(), len(waiting)) - 1 if worth else 0
    helpers = [_helpers(os.getpid()).submit(drain) for _ in range(wanted)]
    try:
        drain()
    finally:
        helpers = [helper for helper in helpers if not helper.cancel()]
        wait(helpers)
    for helper in helpers:
        helper.result()
    return [done.pop(number) for number in range(len(done))]


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS gets only small matrices, and its idle threads would spin on the cores that work.

    The limit holds for the whole process, until the last of the threads that set it has left.
    """
    with _LIMITING:
        _LIMITS.append(_LIMITS[0] if _LIMITS else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LIMITING:
            if (limit := _LIMITS.pop()) and not _LIMITS:
                limit.restore_original_limits()


def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _take(waiting: deque[T]) -> T | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def is_large(rows: int, width: int) -> bool:
    return rows * width > CELLS


def in_pieces(work: Callable[[slice], T], rows: int, width: int) -> list[T]:
    """`work` on each run of the rows of a table."""
    step = max(CELLS // max(width, 1), 1)
    return side_by_side(work, (slice(start, start + step) for start in range(0, rows, step)))


def by_rows(step: Callable[..., Floats], first: Floats, *others: Floats) -> Floats:
    """A `step` that takes each row by itself, and returns a table of the shape of `first`."""
    if first.ndim != 2 or not is_large(*first.shape):
        return step(first, *others)
    result = np.empty_like(first, step(first[:1], *(other[:1] for other in others)).dtype)

    def fill(rows: slice) -> None:
        result[rows] = step(first[rows], *(other[rows] for other in others))

    in_pieces(fill, *first.shape)
    return result
