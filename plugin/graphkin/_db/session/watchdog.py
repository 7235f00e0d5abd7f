"""Noticing a server that has gone silent, which a socket cannot tell from a slow statement."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from graphkin._base.control import Background

PROBES = 12
"""Times that the server is asked within the limit."""


@contextmanager
def watching(
    answers: Callable[[], bool], limit: float, silent: Callable[[], None]
) -> Iterator[None]:
    """Call `silent` if, within the block, `answers` has not held for `limit` seconds."""
    ended = threading.Event()

    def watch() -> None:
        heard, missed = threading.Event(), 0
        probe: Background[None] | None = None
        while not ended.wait(limit / PROBES):
            missed = 1 if heard.is_set() else missed + 1
            heard.clear()
            if missed >= PROBES:
                silent()
                return
            if probe is None or probe.wait(0):
                probe = Background(lambda: heard.set() if answers() else None)

    threading.Thread(target=watch, name="graphkin-watchdog", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
