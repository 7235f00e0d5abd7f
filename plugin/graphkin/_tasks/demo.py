"""The story that `graphkin demo` tells, and the server that it tells it on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.progress import Progress
from graphkin._db.cypher import demo as cypher
from graphkin._db.session.database import Database
from graphkin._job.connection import Connection
from graphkin._job.job import Job
from graphkin._load.contents import Contents, Nodes, Relationships
from graphkin._load.writer import write
from graphkin._local import Address, LocalServer, demo_home
from graphkin._local.java import QUICK_START, require_extra
from graphkin._outputs.result import Result
from graphkin._tasks.run import run
from graphkin.errors import BusyError, InputError
from graphkin.generators import block_model, noisy_seeds

_MEMBERS = {"cycling": 2000, "climbing": 1700, "sailing": 1300}
_SIZE = sum(_MEMBERS.values())
_SEEDS = 150
_NOISE = 0.2

_WORDS = {
    "cycling": "gravel saddle pedal sprint peloton",
    "climbing": "crag rope boulder belay granite",
    "sailing": "harbour keel regatta tide mast",
    None: "weekend friends coffee sunrise travel photos family music summer outdoors",
}

STORY = f"""\
An outdoor club has {_SIZE:,} members, each mainly into cycling, climbing or sailing.
They follow some members, view the profiles of many, and some have written a short bio.
Only {_SEEDS} have stated their sport, and a fifth of those have since switched to another.
What does everyone do? (The network is generated, so the truth is known.)"""
PLAIN = Job(label="Member", seed="stated_sport", key="id", write="sport", plain=True)
JOB = replace(PLAIN, plain=False, text_feature="bio", feature="age")
COMMAND = (
    "graphkin run --label Member --seed stated_sport --text-feature bio --feature age "
    "--key id --write sport"
)


@dataclass(frozen=True)
class Score:
    """The written result against the truth, as the database counts it."""

    others: int
    others_right: int
    wrong_seeds: int
    corrected: int
    suspects: int
    suspects_wrong: int
    plain_right: int
    """`others_right` with `--plain` and no features."""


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


def club() -> Contents:
    """The members with each type of link. Only following and the bios have to do with the sport."""
    rng, sizes = np.random.default_rng(7), list(_MEMBERS.values())
    follows, truth = block_model(sizes, 0.0042, 0.0005, degrees="pareto", rng=rng)
    viewed = block_model([len(truth)], 0.0024, 0.0024, degrees="pareto", rng=rng)[0]
    seeds = noisy_seeds(truth, _SEEDS, _NOISE, rng=rng)
    sports = [*_MEMBERS, None]

    def bio(sport: str | None) -> str | None:
        topics = (
            sports[k] if rng.random() < 0.1 else sport if rng.random() < 0.25 else None
            for k in rng.integers(3, size=8)
        )
        return " ".join(rng.choice(_WORDS[topic].split()) for topic in topics)

    members: dict[str, Any] = {
        "stated_sport": [sports[k] for k in seeds],
        "true_sport": [sports[k] for k in truth],
        "bio": [bio(sports[k]) if rng.random() < 0.7 else None for k in truth],
        "age": rng.integers(18, 80, len(truth)).tolist(),
    }

    def directed(type_: str, adjacency: sp.csr_array) -> Relationships:
        links = sp.triu(adjacency).tocoo()
        turned = rng.random(links.nnz) < 0.5
        return Relationships(
            type=type_,
            start=0,
            end=0,
            sources=np.where(turned, links.col, links.row),
            targets=np.where(turned, links.row, links.col),
        )

    keys = [str(number + 1) for number in range(len(truth))]
    nodes = Nodes(label=JOB.label[0], key="id", keys=keys, integer_keys=True, properties=members)
    return Contents([nodes], [directed("FOLLOWS", follows), directed("VIEWED", viewed)])


def play(address: Address, progress: Progress) -> tuple[Result, Score]:
    """Load the club in place of what an earlier demo left, run the job, and score it."""
    with Connection(address.uri, address.user, None, address.password).open() as driver:
        database, contents = Database(driver), club()
        while database.write(cypher.DELETE_SOME)[0][0]:
            progress("Removing the last demo", 0, None)
        write(database, contents, progress)
        plain = run(driver, replace(PLAIN, dry_run=True), progress=progress).to_dataframe()
        truth = np.array(contents.nodes[0].properties["true_sport"])[plain["key"] - 1]
        plain_right = int((plain["seed"].isna() & (plain["community"] == truth)).sum())
        result = run(driver, JOB, progress=progress)
        return result, Score(**database.read(cypher.SCORE)[0], plain_right=plain_right)
