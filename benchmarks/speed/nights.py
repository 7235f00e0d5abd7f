"""A graph that changes a little before each run, as a scheduled job meets it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from benchmarks.speed.graph import INSIDE, NOISE, Graph
from benchmarks.speed.process import Measurement
from benchmarks.speed.routes import ROUTES
from benchmarks.speed.store import Store

NEW_SEEDS = 50
NEW_LINKS = 0.001


@contextmanager
def reruns(store: Store, graph: Graph) -> Iterator[dict[str, Callable[[], Measurement]]]:
    """The routes on a store that they have written before. Afterwards it is as it was imported."""
    rng, truth = np.random.default_rng(2), store.truth
    unseeded = iter(rng.permutation(np.flatnonzero(store.seeds < 0)).tolist())
    gds = partial(ROUTES["gds-lpa"], store, writeProperty="gds_community")

    def after_new_seeds() -> Measurement:
        keys = [next(unseeded) for _ in range(NEW_SEEDS)]
        classes = truth[keys] ^ (rng.random(NEW_SEEDS) < NOISE)
        store.query(
            "UNWIND $rows AS row MATCH (n:Node {key: row[0]}) SET n.seed = row[1]",
            rows=np.c_[keys, classes].tolist(),
        )
        return ROUTES["auto"](store)

    def after_new_links() -> Measurement:
        count = round(NEW_LINKS * graph.nodes * graph.per_node)
        ends = rng.integers(graph.nodes, size=(4 * count, 2))
        odds = np.where(truth[ends[:, 0]] == truth[ends[:, 1]], INSIDE, 1 - INSIDE)
        store.query(
            "UNWIND $rows AS row MATCH (a:Node {key: row[0]}), (b:Node {key: row[1]}) "
            "CREATE (a)-[:LINK {weight: 1.0, added: true}]->(b)",
            rows=ends[rng.random(len(ends)) < odds][:count].tolist(),
        )
        return ROUTES["auto"](store)

    try:
        ROUTES["auto"](store)
        # A further property takes a new record a node, and four such writers overfill a 1 GB heap.
        gds(writeConcurrency=1)
        yield {
            f"auto, {NEW_SEEDS} new seeds": after_new_seeds,
            "gds-lpa": gds,
            f"auto, {NEW_LINKS:.1%} new relationships": after_new_links,
        }
    finally:
        store.query("MATCH ()-[r:LINK {added: true}]->() DELETE r")
        store.query(
            "MATCH (n:Node) WHERE n.seed IS NOT NULL AND NOT n.key IN $seeded REMOVE n.seed",
            seeded=np.flatnonzero(store.seeds >= 0).tolist(),
        )
        store.reset()
