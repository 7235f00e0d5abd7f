"""How often an audit's 95% intervals hold the truth. See docs/accuracy.md.

python -m benchmarks.audit --data FOLDER [--audits 200] [--checks 100]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.inspection import load
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.assess import sampling
from graphkin._methods.assess.audit import Audit, Measured
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin.generators import block_model, noisy_seeds


def cases(data: Path) -> Iterator[tuple[str, MatrixOperator, np.ndarray, np.ndarray, Settings]]:
    for name in ("cora", "facebook"):
        graph, truth = load(data / name)
        yield name, graph, truth, noisy_seeds(truth, 200, 0.2, rng=0), Settings()
    rng = np.random.default_rng(0)
    around = block_model([10_000], 8e-4, 8e-4, rng=rng)[0]
    ring = block_model([200], 0.015, 0.015, rng=rng)[0]
    ring.resize(around.shape)
    truth, seeds = (np.arange(10_000) < 200).astype(int), np.full(10_000, -1)
    seeds[:40], seeds[-200:] = 1, 0
    yield "a ring of 2%", MatrixOperator(around + ring), truth, seeds, Settings(share={1: 0.02})


def audited(labels: np.ndarray, truth: np.ndarray, rows: np.ndarray) -> Iterator[tuple]:
    """Each figure's name, its measurement and its true value."""
    known = np.full(len(truth), -1)
    known[rows] = truth[rows]
    audit = Audit(labels, known)
    yield "accuracy", audit.accuracy(labels), np.mean(labels == truth)
    for k in np.unique(truth):
        if np.any(labels == k):
            yield f"precision {k}", audit.precision(labels, k), np.mean(truth[labels == k] == k)
        yield f"recall {k}", audit.recall(labels, k), np.mean(labels[truth == k] == k)
        yield f"size {k}", audit.size(k) / len(truth), np.mean(truth == k)


def summary(figures: list[tuple[str, Measured | None, float]]) -> dict[str, float]:
    """Of each kind of figure, how often the worst class's interval holds, and the mean width."""
    table = pd.DataFrame(
        [
            (name, x.low - 1e-9 <= true <= x.high + 1e-9, x.high - x.low)
            for name, x, true in figures
            if x
        ],
        columns=["figure", "holds", "width"],
    )
    by_class = 100 * table.groupby("figure").mean()
    kinds = by_class.groupby(lambda name: name.split()[0])
    return {
        f"{kind} {what}": value
        for kind, own in kinds
        for what, value in (("holds", own["holds"].min()), ("width", own["width"].mean()))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="with cora and facebook")
    parser.add_argument("--audits", type=int, default=200)
    parser.add_argument("--checks", type=int, default=100)
    options, rng, results = parser.parse_args(), np.random.default_rng(1), {}
    for name, graph, classes, seeds, settings in cases(options.data):
        found, open_ = predict(Graph(graph), seeds, "auto", settings), seeds < 0
        labels, truth = found.labels[open_], classes[open_]
        traits = {"sure": found.probabilities.max(axis=1)[open_], "links": graph.neighbours[open_]}
        traits["place"] = np.flatnonzero(open_)
        for design, groups in (("suggest", labels), ("uniform", np.zeros_like(labels))):
            figures, doubted = [], 0
            for _ in range(options.audits):
                rows = sampling.draw(groups, options.checks, rng)
                figures += audited(labels, truth, rows)
                checked = np.isin(np.arange(len(labels)), rows)
                strata = sampling.strata_of(labels, checked)
                missed = sampling.passed_over(strata, checked).any()
                doubted += bool(missed or sampling.untypical(strata, checked, traits))
            facts = {
                "accuracy": 100 * np.mean(labels == truth),
                "doubted": 100 * doubted / options.audits,
            }
            results[name, design] = facts | summary(figures)
    print(f"{options.audits} audits of {options.checks} nodes; in percent")
    print(pd.DataFrame(results).round(1).to_string())


if __name__ == "__main__":
    main()
