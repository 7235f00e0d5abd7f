"""Bounding work in time, and stopping it from outside."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from graphkin.errors import GraphkinError, TimeLimitError

T = TypeVar("T")


class StartOver(Exception):
    """What was read can no longer be trusted, so the run must read again."""


class Control:
    """A deadline and a stop signal, which long work checks between its steps."""

    def __init__(self, timeout: float | None = None) -> None:
        self._timeout = timeout
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._stopped = threading.Event()
        self._reason = GraphkinError("The run was stopped.")

    def stop(self, reason: GraphkinError | None = None) -> None:
        """Make every later `check` raise. The first reason stands."""
        if reason and not self._stopped.is_set():
            self._reason = reason
        self._stopped.set()

    def check(self) -> None:
        if self._deadline is not None and time.monotonic() >= self._deadline:
            self.stop(
                TimeLimitError(
                    f"The run did not end within its time limit of {self._timeout:g} s. "
                    "Raise --timeout, or look for a slow server or another client's lock."
                )
            )
        if self._stopped.is_set():
            raise self._reason

    def sleep(self, seconds: float) -> None:
        self._stopped.wait(seconds)
        self.check()


class Background(Generic[T]):
    """Work on a thread of its own.

    The caller only waits, so a signal or a deadline reaches it even when the work is stuck on a
    socket, and never lands in the middle of the driver's code.
    """

    def __init__(self, work: Callable[[], T], *, start: bool = True) -> None:
        self._outcome: Future[T] = Future()
        self._ended = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(work,), name="graphkin", daemon=True
        )
        if start:
            self.start()

    def start(self) -> None:
        """Begin, unless it has begun."""
        if self._thread.ident is None:
            self._thread.start()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self._outcome.set_result(work())
        except BaseException as error:
            self._outcome.set_exception(error)
        finally:
            self._ended.set()

    def wait(self, seconds: float) -> bool:
        """Whether the work has ended, after waiting for at most so long."""
        return self._ended.wait(seconds)

    def result(self, control: Control) -> T:
        self.start()
        while not self.wait(0.1):
            control.check()
        return self._outcome.result()
