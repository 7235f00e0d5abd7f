"""The client's side of the blocks: placing them, calling them, and waiting within bounds."""

import concurrent.futures
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker

from graphkin._base.control import Control
from graphkin._base.progress import Progress
from graphkin._base.wording import count, size
from graphkin._db.read import schema
from graphkin._db.read.relationships import LinkReader
from graphkin._job.connection import uri_of
from graphkin._job.parts import Server
from graphkin._network import memory
from graphkin._network.cluster import tasks
from graphkin.errors import AccessError, GuardError, InputError

T = TypeVar("T")

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
"""How long a cluster may be without any worker, as while a dead one is replaced."""
INLINE_BYTES = 200_000
"""A smaller argument travels with each task, which saves a round trip."""
DIRECT_BYTES, DIRECT_PAIRS = 2_000_000, 200_000
"""A call this small holds up a worker's event loop for some milliseconds at most."""


@contextmanager
def connect(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="graphkin")
    except ValueError as error:
        raise InputError(f"--scheduler: {error}. Write it as tcp://HOST:8786.") from error
    except (OSError, RuntimeError) as error:
        raise AccessError(
            f"Cannot reach the Dask scheduler at {address}. Check --scheduler, and that it runs."
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=2)


class Blocks:
    """One block for each worker. Dask reads a block again when its worker has died."""

    def __init__(self, client: Client, control: Control) -> None:
        self._client, self._control = client, control
        self._blocks: list[Future[Any]] = []
        self._passing: list[Future[Any]] = []
        self._homes: list[str] = []
        self.facts: list[tasks.Facts] = []
        self._turn = threading.Lock()

    def read(self, reader: LinkReader, server: Server, progress: Progress) -> None:
        with _translated():
            workers = self._workers()
            _require_room(reader, workers)
            self._homes = sorted(workers)
            order = _order(reader, server, len(workers))
            for share, home in enumerate(self._homes):
                self._blocks.append(self._submit(tasks.read_block, home, order, share))
            self._passing = [
                self._submit(tasks.facts, home, block)
                for block, home in zip(self._blocks, self._homes, strict=True)
            ]
            for future in self._passing:
                self.facts.append(self._result(future))
                progress("Reading relationships", len(self.facts), len(workers))

    def call(self, combine: Callable[[Iterator[Any]], T], method: str, *arguments: Any) -> T:
        """`combine` a method's results on the blocks, which are fetched in order, one at a time.

        Threads take turns, because a call releases the tasks of the one before it.
        """
        with self._turn:
            return combine(self._answers(method, arguments))

    def _answers(self, method: str, arguments: tuple[Any, ...]) -> Iterator[Any]:
        self._release_passing()
        with _translated():
            if (answers := self._ask_directly(method, arguments)) is not None:
                yield from answers
                return
            held = [
                self._submit(tasks.hold, None, array)
                if getattr(array, "nbytes", 0) > INLINE_BYTES
                else array
                for array in arguments
            ]
            calls = [
                self._submit(tasks.apply, home, block, facts.digest, method, *held)
                for block, facts, home in zip(self._blocks, self.facts, self._homes, strict=True)
            ]
            self._passing = [task for task in (*held, *calls) if isinstance(task, Future)]
            yield from map(self._result, calls)

    def _ask_directly(self, method: str, arguments: tuple[Any, ...]) -> list[Any] | None:
        """Scheduling a task takes far longer than a small product, so that skips the queue.

        `None` if the work is not small, or a block is not at hand: a task then has it read again.
        """
        sent = sum(getattr(argument, "nbytes", 0) for argument in arguments)
        if sent > DIRECT_BYTES or max(facts.tally.pairs for facts in self.facts) > DIRECT_PAIRS:
            return None
        self._control.check()
        digests = {b.key: facts.digest for b, facts in zip(self._blocks, self.facts, strict=True)}
        found: dict[Any, Any] = {}
        asked = self._client.run(tasks.apply_here, digests, method, arguments, on_error="ignore")
        for answers in asked.values():
            found |= answers
        return [found[key] for key in digests] if len(found) == len(digests) else None

    def release(self) -> None:
        self._passing += self._blocks
        self._blocks = []
        self._release_passing()

    def _release_passing(self) -> None:
        # Not left to the collector: the traceback of a timed-out wait can keep a future alive.
        while self._passing:
            self._passing.pop().release()

    def _submit(self, task: Callable[..., Any], home: str | None, *arguments: Any) -> Future[Any]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a vector is meant to travel
            return self._client.submit(
                task,
                *arguments,
                key=f"graphkin-{task.__name__}-{uuid.uuid4().hex}",
                workers=[home] if home else None,
                allow_other_workers=home is not None,
            )

    def _result(self, future: Future[Any]) -> Any:
        while True:
            self._control.check()
            try:
                return future.result(timeout=0.5)
            except TimeoutError:
                self._workers()

    def _workers(self) -> dict[str, Any]:
        deadline = time.monotonic() + WORKERLESS_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise AccessError(
                    f"The Dask cluster has had no worker for {WORKERLESS_SECONDS} seconds. "
                    "Start some with `dask worker`."
                )
            self._control.sleep(0.5)
        return self._client.scheduler_info(n_workers=-1)["workers"]


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise AccessError(
            "Dask workers died again and again on the same block, most likely for want of memory. "
            "Add workers, or raise their memory limit."
        ) from error
    except ImportError as error:
        raise AccessError(
            f"The Dask cluster lacks a module ({error}). "
            "Install this release of graphkin on the scheduler and on each worker."
        ) from error
    except (OSError, concurrent.futures.CancelledError) as error:
        raise AccessError(
            "The connection to the Dask scheduler was lost, or the run's tasks were cancelled. "
            "Check the cluster, then run again."
        ) from error


def _order(reader: LinkReader, server: Server, shares: int) -> tasks.Order:
    db = reader.db
    server = Server(uri=server.uri or uri_of(db.driver), user=server.user, database=db.name)
    identity, bookmarks = schema.connect(db), list(db.bookmarks.get_bookmarks())
    return tasks.Order(
        server, reader.selection, identity, db.tag, bookmarks, reader.index, reader.census, shares
    )


def _require_room(reader: LinkReader, workers: dict[str, Any]) -> None:
    """Dask would pause an overfull worker, and the run would wait for ever."""
    limit = min(filter(None, (worker["memory_limit"] for worker in workers.values())), default=0)
    needed = memory.worker_bytes(reader.census, len(workers)) / memory.WORKER_SHARE
    if 0 < limit < needed:
        raise GuardError(
            f"With {count(len(workers), 'Dask worker')}, each needs a memory limit of about "
            f"{size(needed)}, and one has {size(limit)}. Add workers, or raise their limit."
        )
