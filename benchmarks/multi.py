"""Compare `multi=True` with a logistic regression for each class. See docs/accuracy.md.

python -m benchmarks.multi --data FOLDER [--draws 2]

The folder is as that of property_graphs.py, but `truth` has a node's classes, with `;` between.
"""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize

from benchmarks.new_nodes import calibration_error
from benchmarks.property_graphs import NOISES, folders_asked_for, load
from benchmarks.tables import print_table
from graphkin import classify

SEEDED, RANK = 0.1, 128
PENALTIES, BARS = (0.1, 1), (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


def draw(truth: np.ndarray, noise: float, number: int) -> np.ndarray:
    """The seeds' lists, of which a share has one class swapped for another."""
    rng = np.random.default_rng(number)
    given = truth & (rng.random((len(truth), 1)) < SEEDED)
    rows = np.flatnonzero(given.any(axis=1) & ~given.all(axis=1) & (rng.random(len(truth)) < noise))
    lots = rng.random((len(rows), truth.shape[1]))
    for side in (truth[rows], ~truth[rows]):
        given[rows, (lots * side).argmax(axis=1)] ^= True
    return given


def micro_f1(chosen: np.ndarray, truth: np.ndarray) -> float:
    return 200 * float((chosen & truth).sum() / (chosen.sum() + truth.sum()))


def inputs_of(links: sp.csr_array, features: sp.csr_array | None) -> list:
    """The links, their leading eigenvectors, and those with the features."""
    scale = sp.diags_array(np.maximum(links.sum(axis=1), 1) ** -0.5)
    values, vectors = eigsh(scale @ links @ scale, RANK, which="LA", v0=np.ones(links.shape[0]))
    inputs = [normalize(links), normalize(vectors * values)]
    if features is not None:
        inputs.append(np.hstack([inputs[1], normalize(features).toarray()]))
    return inputs


def logistic(inputs: list, given: np.ndarray, truth: np.ndarray) -> float:
    """With the best inputs, penalty and bar in hindsight. A node gets at least one class."""
    seeded, scores = given.any(axis=1), []
    for table in inputs:
        for penalty in PENALTIES:
            chances = np.zeros(truth[~seeded].shape)
            for own in np.flatnonzero(given.any(axis=0)):
                model = LogisticRegression(C=1 / penalty).fit(table[seeded], given[seeded, own])
                chances[:, own] = model.predict_proba(table[~seeded])[:, 1]
            best = chances.max(axis=1, keepdims=True)
            scores += [micro_f1(chances >= best.clip(max=bar), truth[~seeded]) for bar in BARS]
    return max(scores)


def measure(links: sp.csr_array, features, given: np.ndarray, truth: np.ndarray) -> list[float]:
    """graphkin's micro-F1, and the calibration error of the classes that it gives."""
    seeded = given.any(axis=1)
    seeds = {node: np.flatnonzero(given[node]) for node in np.flatnonzero(seeded).tolist()}
    found = classify(links, seeds, features=features, multi=True)
    chosen, chances = np.zeros_like(truth), np.zeros(truth.shape)
    chances[:, found.classes] = found.probabilities
    for node in np.flatnonzero(~seeded):
        chosen[node, list(found.labels[node] or ())] = True
    error = calibration_error(pd.Series(chances[chosen]), pd.Series(truth[chosen]))
    return [micro_f1(chosen[~seeded], truth[~seeded]), error]


def main() -> None:
    folders, count = folders_asked_for(__doc__, draws=2)
    rows = []
    for folder in folders:
        graph = load(folder)
        truth = pd.read_csv(folder / "nodes.csv")["truth"].str.get_dummies(";").to_numpy(bool)
        links = sum(m + m.T for m in graph.links.values()).sign()
        inputs = inputs_of(links, graph.features)
        for noise in NOISES:
            draws = [draw(truth, noise, number) for number in range(count)]
            own, error = np.mean([measure(links, graph.features, x, truth) for x in draws], axis=0)
            peer = np.mean([logistic(inputs, given, truth) for given in draws])
            figures = (f"{x:.1f}" for x in (own, peer, error))
            rows.append([folder.name, str(truth.shape[1]), f"{noise:.0%}", *figures])
    headers = ["graph", "classes", "wrong lists", "graphkin", "logistic", "calibration error"]
    print_table("Micro-F1", headers, rows)


if __name__ == "__main__":
    main()
