"""The story that `graphkin demo` tells, and the server that it tells it on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.progress import Progress
from graphkin._db.cypher import demo as cypher
from graphkin._db.session.database import Database
from graphkin._job.connection import Connection
from graphkin._job.job import Job
from graphkin._load.network import Network
from graphkin._load.writer import load
from graphkin._local import Address, LocalServer, demo_home
from graphkin._local.java import QUICK_START, require_extra
from graphkin._outputs.result import Result
from graphkin._tasks.run import run
from graphkin.errors import BusyError, InputError
from graphkin.generators import block_model, noisy_seeds

_MEMBERS = {"cycling": 2000, "climbing": 1700, "sailing": 1300}
_SEEDS = 150
_NOISE = 0.2

STORY = (
    f"An outdoor club has {sum(_MEMBERS.values()):,} members, who follow each other's trip "
    "reports. Each is mainly into\n"
    f"cycling, climbing or sailing. Only {_SEEDS} have stated their sport, and a fifth of those "
    "have since\nswitched to another. What does everyone do? (The network is generated, so the "
    "truth is known.)"
)
JOB = Job(label="Member", type="FOLLOWS", seed="stated_sport", key="id", write="sport")
COMMAND = "graphkin run --label Member --type FOLLOWS --seed stated_sport --key id --write sport"


@dataclass(frozen=True)
class Score:
    """The written result against the truth, as the database counts it."""

    others: int
    others_right: int
    wrong_seeds: int
    corrected: int
    suspects: int
    suspects_wrong: int


@contextmanager
def own_server(progress: Progress, *, keep: bool) -> Iterator[Address]:
    """The demo's server. It is stopped at the end, unless `keep` is set and all went well."""
    require_extra()
    from filelock import FileLock, Timeout

    server = LocalServer(demo_home(), page_cache="128m", java_options=QUICK_START)
    lock = FileLock(server.home.with_suffix(".lock"))
    try:
        server.home.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise BusyError("Another demo is running. Wait until it has ended.") from None
    except OSError as error:
        raise InputError(
            f"Cannot set up the demo: {error}. Set GRAPHKIN_HOME to a folder that you can write to."
        ) from error
    kept = False
    try:
        yield server.start(progress)
        kept = keep
    finally:
        if not kept:
            server.stop()
        lock.release()


def club() -> Network:
    """Members with 16 links each on average, four in five of them inside their sport."""
    rng = np.random.default_rng(7)
    adjacency, truth = block_model(
        list(_MEMBERS.values()), 0.0075, 0.001, degrees="pareto", rng=rng
    )
    seeds = noisy_seeds(truth, _SEEDS, _NOISE, rng=rng)
    sports = [*_MEMBERS, None]
    links = sp.triu(adjacency).tocoo()
    turned = rng.random(links.nnz) < 0.5
    return Network(
        key="id",
        keys=[str(number + 1) for number in range(len(truth))],
        integer_keys=True,
        node_properties={
            "stated_sport": [sports[k] for k in seeds],
            "true_sport": [sports[k] for k in truth],
        },
        sources=np.where(turned, links.col, links.row),
        targets=np.where(turned, links.row, links.col),
    )


def play(address: Address, progress: Progress) -> tuple[Result, Score]:
    """Load the club in place of what an earlier demo left, run the job, and score it."""
    with Connection(address.uri, address.user, None, address.password).open() as driver:
        database = Database(driver)
        while database.write(cypher.DELETE_SOME)[0][0]:
            progress("Removing the last demo", 0, None)
        load(database, club(), JOB.label[0], JOB.type[0], progress)
        result = run(driver, JOB, progress=progress)
        return result, Score(**database.read(cypher.SCORE)[0])
