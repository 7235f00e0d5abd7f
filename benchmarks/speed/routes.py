"""The ways from a graph in Neo4j to a `community` on each of its nodes."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed.process import Measurement, graphkin, measure
from benchmarks.speed.property_graph import gds_fastrp
from benchmarks.speed.store import SELECTION, Store

_PROJECT = """
CALL gds.graph.project('bench', 'Node', {LINK: {orientation: 'UNDIRECTED'}}, $configuration)
YIELD nodeCount RETURN nodeCount"""
_DROP = "CALL gds.graph.drop('bench', false) YIELD graphName RETURN graphName"


def _process(command: list[str], store: Store, *, scored: bool = True) -> Measurement:
    before = store.cpu_seconds()
    taken = replace(measure(command, store.env), server_cpu=store.cpu_seconds() - before)
    return replace(taken, accuracy=store.accuracy(store.written())) if scored else taken


def _graphkin(*options: str) -> Callable[[Store], Measurement]:
    return partial(_process, graphkin("run", *SELECTION, *options))


def _script(name: str, *, scored: bool) -> Callable[[Store], Measurement]:
    # -P keeps this folder's modules from shadowing the script's imports.
    return partial(
        _process, [sys.executable, "-P", str(Path(__file__).with_name(name))], scored=scored
    )


def _gds(
    algorithm: str, store: Store, *, seeded: bool, weighted: bool = False, **given: object
) -> Measurement:
    """Project and write, timed on a driver that is already open. `given` are GDS's settings."""
    settings, loaded = {"writeProperty": "community", **given}, {}
    if seeded:
        settings["seedProperty"] = loaded["nodeProperties"] = "seed"
    if weighted:
        settings["relationshipWeightProperty"] = loaded["relationshipProperties"] = "weight"
    start, before = time.perf_counter(), store.cpu_seconds()
    store.query(_PROJECT, configuration=loaded)
    projected = time.perf_counter()
    [(computing, writing, written)] = store.query(
        f"CALL gds.{algorithm}.write('bench', $settings) "
        "YIELD computeMillis, writeMillis, nodePropertiesWritten "
        "RETURN computeMillis, writeMillis, nodePropertiesWritten",
        settings=settings,
    )
    seconds, cpu = time.perf_counter() - start, store.cpu_seconds() - before
    store.query(_DROP)
    stages = {"read": projected - start, "solve": computing / 1000, "write": writing / 1000}
    accuracy = store.accuracy(by_majority(store.written(settings["writeProperty"]), store.seeds))
    output = {"seconds": stages, "changed": written}
    return Measurement(seconds, None, output, accuracy, server_cpu=cpu)


def by_majority(communities: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Give each community the class of most of its seeds, and one with none that of most seeds."""
    given = seeds >= 0
    votes = pd.crosstab(communities[given], seeds[given]).idxmax(axis=1)
    return votes.reindex(communities, fill_value=np.bincount(seeds[given]).argmax()).to_numpy()


ROUTES: dict[str, Callable[[Store], Measurement]] = {
    "auto": _graphkin(),
    "gds-lpa": partial(_gds, "labelPropagation", seeded=True),
    "auto-weighted": _graphkin("--weight", "weight"),
    "gds-lpa-weighted": partial(_gds, "labelPropagation", seeded=True, weighted=True),
    "auto-key": _graphkin("--key", "key"),
    "auto-store-model": _graphkin("--store-model"),
    "spectral": _graphkin("--method", "spectral"),
    "spectral-weighted": _graphkin("--method", "spectral", "--weight", "weight"),
    "gds-leiden": partial(_gds, "leiden", seeded=False),
    "plain": _script("plain.py", scored=True),
    "floor": _script("floor.py", scored=False),
}


_DESCRIBED = ("run", "--label", "Node", "--feature", "embedding", "--seed")
PROPERTY_ROUTES: dict[str, Callable[[Store], Measurement]] = {
    "auto-features": partial(_process, graphkin(*_DESCRIBED, "seed")),
    "gds-fastrp": gds_fastrp,
    "auto-features-ten-times-the-seeds": partial(_process, graphkin(*_DESCRIBED, "seed_many")),
}

_THREE_MORE = ("--seed", "model", "--seed", "vendor", "--seed", "rule")
_NUMBER_AND = ("--relationship-feature", "weight", "--relationship-feature")
EVIDENCE_ROUTES: dict[str, Callable[[Store], Measurement]] = {
    "auto-five-sources": _graphkin(*_THREE_MORE, "--trusted", "checked"),
    "auto-five-sources-none-trusted": _graphkin(*_THREE_MORE, "--seed", "checked"),
    "auto-number-and-date": _graphkin(*_NUMBER_AND, "day"),
    "auto-number-and-category": _graphkin(*_NUMBER_AND, "channel"),
}


def take(route: str, store: Store) -> Measurement:
    """Time one route, and then, outside the timing, remove what it wrote."""
    taken = (ROUTES | PROPERTY_ROUTES | EVIDENCE_ROUTES)[route](store)
    store.reset()
    return taken
