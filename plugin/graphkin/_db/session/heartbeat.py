"""Renewing a claim in the database for as long as its owner lives."""

import threading
from collections.abc import Callable
from contextlib import suppress

from graphkin.errors import GraphkinError

LIFETIME = 30.0
"""Seconds for which a claim outlives its last renewal, by the server's clock."""


class Heartbeat:
    """Calls `renew` six times in a lifetime, and `lost` once it has returned false."""

    def __init__(self, renew: Callable[[], bool], lost: Callable[[], None]) -> None:
        self._ended = threading.Event()
        threading.Thread(
            target=self._beat, args=(renew, lost), name="graphkin-heartbeat", daemon=True
        ).start()

    def _beat(self, renew: Callable[[], bool], lost: Callable[[], None]) -> None:
        while not self._ended.wait(LIFETIME / 6):
            # If the server is away, the work itself finds out and decides how long to wait.
            with suppress(GraphkinError):
                if not renew() and not self._ended.is_set():
                    lost()
                    return

    def stop(self) -> None:
        self._ended.set()
