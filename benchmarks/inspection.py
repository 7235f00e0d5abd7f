"""Measure the suspects, the estimated accuracy and the suggestions. See docs/accuracy.md.

python -m benchmarks.inspection --data FOLDER [--draws 10]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import accuracy_cases
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.assess.estimates import Reference
from graphkin._methods.assess.expectation import held_out_labels
from graphkin._methods.assess.suggest import suggest
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.prediction import Prediction
from graphkin.generators import noisy_seeds

SEED_COUNTS = {"cora": 140, "pubmed": 60, "facebook": 200}
ADDED = 50


def load(folder: Path) -> tuple[MatrixOperator, np.ndarray]:
    adjacency, truth = accuracy_cases.load(folder)
    return MatrixOperator(adjacency), truth


def solve(graph: MatrixOperator, truth: np.ndarray, seeds: np.ndarray) -> tuple[Prediction, float]:
    """The prediction, and the percentage of the other nodes that it gets right."""
    prediction = predict(Graph(graph), seeds, "auto", Settings())
    return prediction, 100 * float(np.mean((prediction.labels == truth)[seeds < 0]))


def inspect(graph: MatrixOperator, truth: np.ndarray, draw: int) -> dict[str, float]:
    seeds = noisy_seeds(truth, 400, 0.2, rng=draw)
    prediction, accuracy = solve(graph, truth, seeds)
    suspects = np.argsort(-np.nan_to_num(prediction.suspicion))[:40]
    held_out = held_out_labels(prediction)
    validation = Reference(prediction).assess(prediction.labels, held_out)
    return {
        "wrong in top 40": 100 * float(np.mean((seeds != truth)[suspects])),
        "seeds right": 100 * float(np.mean((prediction.labels == truth)[seeds >= 0])),
        "noise found": 100 * prediction.noise,
        "accuracy": accuracy,
        "estimated": 100 * validation.estimated_accuracy,
        "distance": abs(100 * validation.estimated_accuracy - accuracy),
        "interval holds it": 100
        * (validation.interval[0] <= accuracy / 100 <= validation.interval[1]),
    }


def add_seeds(graph: MatrixOperator, truth: np.ndarray, count: int, draw: int) -> dict[str, float]:
    rng = np.random.default_rng(draw)
    seeds = noisy_seeds(truth, count, 0.1, rng=rng)
    prediction, before = solve(graph, truth, seeds)
    choices = {
        "suggested": suggest(Graph(graph), seeds < 0, prediction, ADDED)[0],
        "random": rng.choice(np.flatnonzero(seeds < 0), ADDED, replace=False),
    }
    row = {"before": before}
    for name, nodes in choices.items():
        more = seeds.copy()
        more[nodes] = truth[nodes]
        row[f"gain, {name}"] = solve(graph, truth, more)[1] - before
    return row | {"suggested wins": 100 * (row["gain, suggested"] > row["gain, random"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder for each graph")
    parser.add_argument("--draws", type=int, default=10)
    options = parser.parse_args()
    graphs = {path.name: load(path) for path in sorted(options.data.iterdir()) if path.is_dir()}
    draws = range(options.draws)

    print(f"400 seeds, a fifth wrong; percent, mean of {options.draws} draws")
    means = {
        name: pd.DataFrame([inspect(*graph, d) for d in draws]).mean()
        for name, graph in graphs.items()
    }
    print(pd.DataFrame(means).T.round(1).to_string())
    print(f"\nAdding {ADDED} true classes to seeds of which a tenth are wrong")
    means = {
        name: pd.DataFrame([add_seeds(*graphs[name], count, d) for d in draws]).mean()
        for name, count in SEED_COUNTS.items()
    }
    print(pd.DataFrame(means).T.round(1).to_string())


if __name__ == "__main__":
    main()
