"""Accuracy over rounds of checks, however the nodes to check are chosen. See docs/accuracy.md.

python -m benchmarks.checking --data FOLDER [--only acm] [--draws 3] [--seeded 0.08]

The graphs are laid out as for `benchmarks.property_graphs`. A fifth of the seeds are wrong. Each
round adds 50 true classes as a trusted source. Every round is scored on the same nodes: those that
no round checks, without the seeds unless most nodes have one.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.property_graphs import PropertyGraph, load
from benchmarks.tables import print_table
from graphkin._base.seed_table import SeedTable
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.assess.suggest import suggest
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.inputs import as_graph
from graphkin._methods.prediction import Inference

ROUNDS, CHECKS, NOISE, LARGEST_FALL = 5, 50, 0.2, 1.0

Way = Callable[[Inference, np.ndarray, np.ndarray, np.random.Generator], np.ndarray]
"""From a result, the truth and the nodes that are still open, to nodes in the order of checking."""

WAYS: dict[str, Way] = {
    "at random": lambda _, __, open_, rng: rng.permutation(np.flatnonzero(open_)),
    "suspects": lambda found, *_: np.argsort(-np.nan_to_num(found.suspicion), kind="stable"),
    "suggest": lambda found, _, open_, __: suggest(found.graph, open_, found, CHECKS)[0],
    "only mistakes": lambda found, truth, open_, rng: rng.permutation(
        np.flatnonzero(open_ & (found.labels != truth))
    ),
}


def rounds(graph: PropertyGraph, way: Way, seeded: float, draw: int) -> list[float]:
    """The percent right before any check, and after each round."""
    rng, truth, targets = np.random.default_rng(draw), graph.truth, graph.truth >= 0
    guesses = np.where(
        rng.random(len(truth)) < NOISE, rng.integers(1, truth.max() + 1, len(truth)), 0
    )
    said = np.where(
        targets & (rng.random(len(truth)) < seeded), (truth + guesses) % (truth.max() + 1), -1
    )
    whole, first = as_graph(graph.links, len(truth), graph.features, targets), SeedTable.of(said)
    checked, results, table = np.zeros(len(truth), bool), [], first
    for _ in range(ROUNDS):
        results.append(predict(whole, table, "auto", Settings()))
        order = way(results[-1], truth, judged_nodes(table, targets), rng)
        checked[order[(targets & ~checked)[order]][:CHECKS]] = True
        nodes = np.flatnonzero(checked)
        table = replace(
            first,
            nodes=np.r_[first.nodes, nodes],
            classes=np.r_[first.classes, truth[nodes]],
            sources=np.r_[first.sources, np.ones_like(nodes)],
            names=("said", "checked"),
            trusted=np.array([False, True]),
        )
    results.append(predict(whole, table, "auto", Settings()))
    scored = judged_nodes(first, targets) & ~checked
    return [100 * float(np.mean((found.labels == truth)[scored])) for found in results]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", default="acm,cora-words,airports")
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--seeded", type=float, default=0.08, help="the share of nodes with a seed")
    args = parser.parse_args()
    graphs = [load(args.data / name) for name in args.only.split(",")]
    means = {
        name: np.mean(
            [rounds(one, way, args.seeded, draw) for one in graphs for draw in range(args.draws)], 0
        )
        for name, way in WAYS.items()
    }
    headers = ["chosen", *(f"{CHECKS * done} checks" for done in range(ROUNDS + 1))]
    print_table("Percent right", headers, ([name, *row] for name, row in means.items()))
    return int(-np.diff([*means.values()]).min() > LARGEST_FALL)


if __name__ == "__main__":
    raise SystemExit(main())
