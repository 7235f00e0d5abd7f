"""Compare `auto` on whole property graphs with simpler methods. See docs/accuracy.md.

python -m benchmarks.property_graphs --data FOLDER [--only acm,cycle] [--draws 3]

A graph's folder has nodes.csv (`truth`, which is empty on a linking node), edges.csv.gz (`source`
and `target`, as rows of nodes.csv, and `type`) and perhaps features.npz (SciPy's sparse format).
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.preprocessing import StandardScaler, normalize

from benchmarks.tables import print_table
from graphkin import classify
from graphkin.generators import noisy_seeds

NOISES = 0.0, 0.3
SEEDS_A_CLASS = 30
PENALTIES = 0.01, 0.1, 1, 10
AREA = " (area under ROC)"

NEXT = np.roll(np.eye(3), 1, axis=1)
GENERATED = {
    "cycle": {"SENDS": (6, 0.1 + np.eye(3) + 2 * NEXT)},
    "needle": {"KNOWS": (4, 1 + 7 * np.eye(3)), "SAW": (16, np.ones((3, 3)))},
}
"""For each type, the links out of a node, and their relative rates from each class to each."""


@dataclass(frozen=True)
class PropertyGraph:
    links: dict[str, sp.csr_array]
    features: sp.csr_array | None
    truth: np.ndarray


def load(folder: Path) -> PropertyGraph:
    truth = pd.factorize(pd.read_csv(folder / "nodes.csv")["truth"], sort=True)[0]
    links = {
        str(name): linked(part["source"].to_numpy(), part["target"].to_numpy(), len(truth))
        for name, part in pd.read_csv(folder / "edges.csv.gz").groupby("type")
    }
    stored = folder / "features.npz"
    features = sp.csr_array(sp.load_npz(stored)) if stored.exists() else None
    return PropertyGraph(links, features, truth)


def generate(name: str, size: int = 3000) -> PropertyGraph:
    rng, truth, links = np.random.default_rng(0), np.arange(size) % 3, {}
    for kind, (each, rates) in GENERATED[name].items():
        chances = rates[truth][:, truth] * each / (size * rates.mean())
        sources, targets = np.nonzero(rng.random((size, size)) < chances)
        links[kind] = linked(sources, targets, size)
    return PropertyGraph(links, None, truth)


def linked(sources: np.ndarray, targets: np.ndarray, size: int) -> sp.csr_array:
    ends = sources.astype(np.int32), targets.astype(np.int32)
    return sp.csr_array((np.ones(len(sources)), ends), shape=(size, size)).sign()


def score(truth: np.ndarray, seeds: np.ndarray, probabilities: np.ndarray) -> float:
    """On the targets that are no seeds: percent right or, with two classes, the area under ROC."""
    judged = (truth >= 0) & (seeds < 0)
    if probabilities.shape[1] == 2:
        return 100 * float(roc_auc_score(truth[judged], probabilities[judged, 1]))
    return 100 * float(np.mean(probabilities[judged].argmax(axis=1) == truth[judged]))


def logistic(graph: PropertyGraph, seeds: np.ndarray) -> float:
    """On the features, the links out and in, or both: the best inputs and penalty in hindsight."""
    inputs = [normalize(sp.hstack([way for m in graph.links.values() for way in (m, m.T)], "csr"))]
    if (features := graph.features) is not None:
        if 2 * features.nnz > np.prod(features.shape):
            features = sp.csr_array(StandardScaler().fit_transform(features.toarray()))
        inputs += [normalize(features), sp.hstack([inputs[0], normalize(features)], "csr")]
    scores = []
    for table in inputs:
        for penalty in PENALTIES:
            model = LogisticRegression(C=1 / penalty, max_iter=500)
            model.fit(table[seeds >= 0], seeds[seeds >= 0])
            scores.append(score(graph.truth, seeds, model.predict_proba(table)))
    return max(scores)


def measure(graph: PropertyGraph, noise: float, draw: int) -> dict[str, float]:
    truth, targets = graph.truth, graph.truth >= 0
    seeds = np.full(len(truth), -1)
    seeds[targets] = noisy_seeds(truth[targets], SEEDS_A_CLASS * (truth.max() + 1), noise, rng=draw)
    merged = sum(m + m.T for m in graph.links.values()).sign()
    whole = classify(graph.links, seeds, features=graph.features, targets=targets)
    return {
        "auto": score(truth, seeds, whole.probabilities),
        "plain": score(truth, seeds, classify(merged, seeds).probabilities),
        "logistic": logistic(graph, seeds),
    }


def print_tables(scores: pd.DataFrame) -> None:
    """A generated graph is made to suit `auto`, so it is in no mean. Nor is another measure."""
    table = scores.groupby(["graph", "noise"], sort=False).mean().unstack().swaplevel(axis=1)
    table, made = table[list(NOISES)], table.index.isin(list(GENERATED))
    public = table[~made]
    mean = public[~public.index.str.endswith(AREA)].mean()
    public = pd.concat([public, mean.to_frame("mean").T]).dropna()
    titles = [f"{name}, {noise:.0%} wrong" if name == "auto" else name for noise, name in table]
    for kind, part in (("public", public), ("generated", table[made])):
        if len(part):
            print_table(kind, [f"{kind} graph", *titles], part.itertuples())


def asked_for(description: str, draws: int) -> tuple[Iterator[tuple[str, PropertyGraph]], int]:
    """The graphs that the command line names, and its number of draws."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="a folder for each public graph")
    parser.add_argument("--only", help="comma-separated graphs")
    parser.add_argument("--draws", type=int, default=draws, help="for each figure")
    args = parser.parse_args()
    stored = sorted(args.data.glob("*/edges.csv.gz")) if args.data else []
    if args.data and not stored:
        parser.error(f"no folder in {args.data} has an edges.csv.gz")
    known = [*(path.parent.name for path in stored), *GENERATED]
    names = args.only.split(",") if args.only else known
    if unknown := set(names) - set(known):
        parser.error(f"there is no graph {min(unknown)!r}; choose from {', '.join(known)}")
    if args.draws < 1:
        parser.error("--draws must be at least 1")
    graphs = ((x, generate(x) if x in GENERATED else load(args.data / x)) for x in names)
    return graphs, args.draws


def folders_asked_for(description: str, draws: int) -> tuple[list[Path], int]:
    """The same for a script that takes all the public graphs, and no generated one."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="a folder for each graph")
    parser.add_argument("--draws", type=int, default=draws, help="for each figure")
    args = parser.parse_args()
    folders = sorted(path.parent for path in args.data.glob("*/edges.csv.gz"))
    if not folders or args.draws < 1:
        parser.error(f"give at least 1 draw, and a graph with an edges.csv.gz in {args.data}")
    return folders, args.draws


def main() -> None:
    graphs, count = asked_for(__doc__, draws=3)
    rows = []
    for name, graph in graphs:
        title = name + AREA * (int(graph.truth.max()) == 1)
        for noise in NOISES:
            draws = (measure(graph, noise, draw) for draw in range(count))
            rows += [{"graph": title, "noise": noise, **scores} for scores in draws]
    print_tables(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
