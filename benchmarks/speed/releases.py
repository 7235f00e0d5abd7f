"""This graphkin beside another checkout of it, such as the last release."""

import os
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed import rounds
from benchmarks.speed.graph import Graph
from benchmarks.speed.nights import NEW_SEEDS
from benchmarks.speed.process import Measurement
from benchmarks.speed.property_graph import PropertyGraph
from benchmarks.speed.routes import ROUTES, take
from benchmarks.speed.store import Store, imported

_SET_SEEDS = "UNWIND $rows AS row MATCH (n:Node {key: row[0]}) SET n.seed = row[1]"


def release(options: Namespace) -> None:
    """A first run, and a rerun after new seeds. Each side starts from the imported store."""
    reruns: dict[str, list[Measurement]] = {"this": [], "other": []}

    def first_and_again(name: str, store: Store) -> Measurement:
        keys = np.flatnonzero(store.seeds < 0)[:NEW_SEEDS]
        first = ROUTES["auto"](store)
        try:
            store.query(_SET_SEEDS, rows=np.c_[keys, store.truth[keys]].tolist())
            reruns[name].append(take("auto", store))
        finally:
            store.query(_SET_SEEDS, rows=[[key, None] for key in keys.tolist()])
        return first

    with imported(options.work, Graph(options.nodes), heap=options.heap) as store:
        sides = _sides(store, options.against).items()
        contenders = {name: partial(first_and_again, name, side) for name, side in sides}
        runs = rounds.alternate(contenders, options.rounds)
    rounds.print_runs(f"A first run, heap {options.heap}", runs, "other")
    warm = {name: taken[-options.rounds :] for name, taken in reruns.items()}
    rounds.print_runs(f"A rerun, heap {options.heap}", warm, "other")


def release_features(options: Namespace) -> None:
    """A first run on the property graph."""
    with imported(options.work, PropertyGraph(options.nodes), heap=options.heap) as store:
        sides = _sides(store, options.against).items()
        contenders = {name: partial(take, "auto-features", side) for name, side in sides}
        runs = rounds.alternate(contenders, options.rounds)
    rounds.print_runs(f"With features, heap {options.heap}", runs, "other")


def _sides(store: Store, checkout: Path) -> dict[str, Store]:
    path = os.pathsep.join(str(checkout.resolve() / part) for part in ("plugin", "cli"))
    return {"this": store, "other": replace(store, env=store.env | {"PYTHONPATH": path})}


PARTS = (release, release_features)
