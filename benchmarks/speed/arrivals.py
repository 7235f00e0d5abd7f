"""New nodes: what storing a model costs, and what `--only-new` and `predict` then take."""

import os
import subprocess
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

import graphkin as library
from benchmarks.speed import rounds
from benchmarks.speed.graph import INSIDE, Graph
from benchmarks.speed.process import Measurement, graphkin, measure
from benchmarks.speed.routes import ROUTES, take
from benchmarks.speed.store import SELECTION, Store, imported
from benchmarks.tables import print_table

NEW, CALLS = 100, 300
_KEYED = "run", *SELECTION, "--key", "key"
_JOB = {"label": "Node", "type": "LINK", "seed": "seed", "key": "key"}
_NEIGHBOURS = """MATCH (n:Node {key: $key})-[:LINK]-(m)
RETURN collect(m.community), collect(m.community_confidence)"""


def model(options: Namespace) -> None:
    """A first run with `--store-model`, beside one without."""
    with imported(options.work, Graph(options.nodes), heap=options.heap) as store:
        contenders = {name: partial(take, name, store) for name in ("auto", "auto-store-model")}
        runs = rounds.alternate(contenders, options.rounds, cold={"auto"})  # the other warms it
    rounds.print_runs(f"Storing a model, heap {options.heap}", runs, "auto")


def new(options: Namespace) -> None:
    """`--only-new` beside GDS, which has to project and label the whole graph."""
    graph = Graph(options.nodes)
    with (
        imported(options.work, graph, heap=options.heap, gds=True) as store,
        _arriving(store, graph) as arrive,
        _worker(store),
    ):
        gds = partial(ROUTES["gds-lpa"], store, writeProperty="gds_community")
        gds(writeConcurrency=1)  # as in `nights`
        command = partial(measure, graphkin(*_KEYED, "--only-new"), store.env)
        contenders = {
            "only-new": partial(_only_new, store, arrive, command),
            "only-new, by a worker": partial(_only_new, store, arrive, partial(_ask, store)),
            "gds-lpa": gds,
        }
        runs = rounds.alternate(contenders, options.rounds)
    rounds.print_runs(f"{NEW} new nodes, heap {options.heap}", runs, "gds-lpa")


def predict(options: Namespace) -> None:
    """`graphkin.predict` beside a bare read of the node's neighbours, also at a tenth the size."""
    for graph in (Graph(options.nodes), Graph(options.nodes // 10)):
        with (
            imported(options.work, graph, heap=options.heap) as store,
            _arriving(store, graph) as arrive,
        ):
            own, bare = _predict(store, list(arrive()))
        title = f"One new node among {graph.nodes:,}, median of {CALLS} warm calls"
        row = ["milliseconds", f"{own:.2f}", f"{bare:.2f}", rounds.ratio(own, bare)]
        print_table(title, ["", "predict", "bare read", "ratio"], [row])


@contextmanager
def _arriving(store: Store, graph: Graph) -> Iterator[Callable[[], dict[int, int]]]:
    """Store a model. Each call then adds nodes like the old ones, and gives their classes."""
    rng, members = np.random.default_rng(3), [np.flatnonzero(store.truth == k) for k in (0, 1)]
    keys = iter(range(graph.nodes, 2**31))

    def arrive() -> dict[int, int]:
        truth = {next(keys): int(rng.integers(2)) for _ in range(NEW)}
        rows = []
        for key, own in truth.items():
            sides = own ^ (rng.random(2 * graph.per_node) >= INSIDE)
            rows.append([key, [int(rng.choice(members[side])) for side in sides]])
        store.query(
            """UNWIND $rows AS row CREATE (n:Node {key: row[0]})
            WITH n, row UNWIND range(0, size(row[1]) - 1) AS i MATCH (m:Node {key: row[1][i]})
            WITH [n, m][i % 2] AS a, [m, n][i % 2] AS b CREATE (a)-[:LINK {weight: 1.0}]->(b)""",
            rows=rows,
        )
        return truth

    try:
        measure(graphkin(*_KEYED, "--store-model"), store.env)
        yield arrive
    finally:
        store.query("MATCH (n:Node) WHERE n.key >= $first DETACH DELETE n", first=graph.nodes)
        store.reset()


@contextmanager
def _worker(store: Store) -> Iterator[None]:
    env, quiet = os.environ | store.env, subprocess.DEVNULL
    with subprocess.Popen(graphkin("worker"), env=env, stdout=quiet, stderr=quiet) as worker:
        try:
            yield
        finally:
            worker.terminate()


def _ask(store: Store) -> Measurement:
    """From creating a `GraphkinJob` to seeing it done."""
    start, status = time.perf_counter(), None
    store.query("CREATE (job:GraphkinJob) SET job = $job", job=_JOB | {"only_new": True})
    while status != "done":
        time.sleep(0.02)
        [(status, message)] = store.query("MATCH (j:GraphkinJob) RETURN j.status, j.message")
        if status == "failed" or time.perf_counter() > start + 120:
            raise SystemExit(f"The worker did not do the job: {message}")
    seconds = time.perf_counter() - start
    store.query("MATCH (job:GraphkinJob) DETACH DELETE job")
    return Measurement(seconds)


def _only_new(
    store: Store, arrive: Callable[[], dict[int, int]], route: Callable[[], Measurement]
) -> Measurement:
    truth, before = arrive(), store.cpu_seconds()
    taken = route()
    cpu = store.cpu_seconds() - before
    found = store.query(
        "MATCH (n:Node) WHERE n.key IN $keys RETURN n.key, n.community", keys=[*truth]
    )
    right = sum(truth[key] == community for key, community in found) / NEW
    store.query("MATCH (n:Node) WHERE n.key IN $keys DETACH DELETE n", keys=[*truth])
    return replace(taken, accuracy=right, server_cpu=cpu)


def _predict(store: Store, keys: list[int]) -> tuple[float, float]:
    """Milliseconds for each, in turns on one driver. The bare read is one round trip."""
    job = library.Job(**_JOB, database="neo4j")

    def bare(key: int) -> None:
        with store.driver.session(database="neo4j") as session:
            session.run(_NEIGHBOURS, key=key).single()

    times: list[list[float]] = [[], []]
    for number in range(3 * CALLS):
        for own, call in zip(
            times, (partial(library.predict, store.driver, job), bare), strict=True
        ):
            start = time.perf_counter()
            call(keys[number % len(keys)])
            own.append(1000 * (time.perf_counter() - start))
    return median(times[0][-CALLS:]), median(times[1][-CALLS:])


PARTS = model, new, predict
