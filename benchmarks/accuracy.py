"""Print the tables of docs/accuracy.md: how often `auto` is right, and what it costs.

python -m benchmarks.accuracy --data FOLDER [--only random,habits,rings,noise,unequal,suspects,cost]
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks import accuracy_cases as cases
from benchmarks.accuracy_cases import Case, at_random, load
from benchmarks.accuracy_peers import BASELINES, baselines, local_clusters
from benchmarks.tables import print_table
from graphkin import classify
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin.generators import block_model, noisy_seeds

Row = dict[str, object]
Tables = Iterator[Iterable[Row]]

NOISES = {"no noise": 0.0, "10% wrong": 0.1, "30% wrong": 0.3}
# For each graph: its seeds, and its draws.
RANDOM = {
    **dict.fromkeys(("sbm-flat", "sbm-normal", "sbm-pareto"), (40, 5)),
    **dict.fromkeys(("polblogs", "livejournal"), (30, 15)),
    **dict.fromkeys(("mnist-2-4", "mnist-3-6", "mnist-7-8"), (10, 15)),
    "mnist-4-9": (40, 15),
    "mnist-5k": (100, 5),
    "cora": (140, 10),
    "pubmed": (60, 5),
    "facebook": (200, 4),
}
HABIT_DRAWS = {
    "polblogs": 10,
    "livejournal": 10,
    "cora": 7,
    "mnist-5k": 5,
    "pubmed": 6,
    "facebook": 4,
}
# For each way to choose seeds: how many each graph gets.
HABITS = {
    cases.rare_class: {"cora": 40, "mnist-5k": 40, "facebook": 60},
    cases.one_class: dict(zip(HABIT_DRAWS, (10, 10, 20, 10, 30, 50), strict=True)),
    cases.confused_classes: {"polblogs": 60, "cora": 280, "mnist-5k": 200, "facebook": 200},
    cases.trail: {"polblogs": 40, "cora": 140, "mnist-5k": 150, "facebook": 200},
}


def beside(auto: float, best: float) -> str:
    return f"{auto:.1f} ({best:.1f})"


def judge(drawn: list[Case], noise: float) -> dict[str, float]:
    """Each method's percent right, and how well `auto` knows itself."""
    right, noises, excess, judged = [], [], np.zeros(10), 0
    for case in drawn:
        found = classify(case.adjacency, case.seeds)
        answers = {"auto": found.labels, **baselines(case, noise)}
        right.append({name: case.right(labels) for name, labels in answers.items()})
        noises.append(found.noise)
        nodes = np.flatnonzero((case.seeds < 0) & (found.labels >= 0))
        sure = found.probabilities[nodes, found.labels[nodes]]
        beyond = sure - (found.labels == case.truth)[nodes]
        excess += np.histogram(sure.clip(0, 1), 10, (0, 1), weights=beyond)[0]
        judged += len(nodes)
    means = pd.DataFrame(right).mean()
    return means.to_dict() | {
        "best": means.drop("auto").max(),
        "calibration": 100 * np.abs(excess).sum() / judged,
        "noise": noise,
        "found": np.mean(noises),
    }


def random(data: Path) -> Tables:
    rows, cells = [], {}
    for name, (count, draws) in RANDOM.items():
        if (degrees := name.removeprefix("sbm-")) == name:
            networks = [load(data / name)] * draws
        else:
            sizes = [1000, 1000]
            networks = [
                block_model(sizes, 0.04, 0.02, degrees=degrees, rng=d) for d in range(draws)
            ]
        row = {"graph": name, "classes": networks[0][1].max() + 1, "seeds": count, "draws": draws}
        for title, noise in NOISES.items():
            rng = np.random.default_rng([count, round(100 * noise)])
            cell = judge([at_random(network, count, noise, rng) for network in networks], noise)
            cells[name, title], row[title] = cell, beside(cell["auto"], cell["best"])
        found = (f"{100 * cells[name, title]['found']:.0f}" for title in NOISES)
        rows.append(row | {"noise found, %": ", ".join(found)})
    public = [name for name in RANDOM if not name.startswith("sbm-")]
    table = pd.DataFrame(cells).T.loc[public]
    single, lead = table[list(BASELINES)].mean(), table["auto"] - table["best"]
    errors, miss = table["calibration"], (table["found"] - table["noise"]).abs().mean()
    summary = {
        "percent that `auto` gets right": table["auto"].mean(),
        "the best other method, picked for each case after the fact": table["best"].mean(),
        f"the best one that runs on every graph, `{single.idxmax()}`": single.max(),
        f"worst case against the best other method ({', '.join(lead.idxmin())})": lead.min(),
        "expected calibration error over ten bins, in points": errors.mean(),
        f"its worst case ({', '.join(errors.idxmax())})": errors.max(),
        "error of the estimated noise, in points": 100 * miss,
    }
    title = f"over {len(public)} public graphs at {len(NOISES)} noise rates"
    yield ({title: what, "": value} for what, value in summary.items())
    yield rows


def habits(data: Path) -> Tables:
    columns = {}
    for habit, counts in HABITS.items():
        scores = {}
        for name, count in counts.items():
            network, rng, draws = load(data / name), np.random.default_rng(count), []
            for draw in range(HABIT_DRAWS[name]):
                case, alone = habit(network, count, draw, rng), habit is cases.one_class
                answers = local_clusters(case) if alone else baselines(case, 0.1)
                auto = classify(case.adjacency, case.seeds, rest=0 if alone else None)
                sought = [1] if alone or habit is cases.rare_class else np.unique(case.truth)
                answers["auto"] = auto.labels
                draws.append({method: case.f1(found, sought) for method, found in answers.items()})
            means = pd.DataFrame(draws).mean()
            scores[name] = means["auto"], means.drop("auto").max()
        scores["mean"] = np.mean(list(scores.values()), axis=0)
        columns[habit.__name__.replace("_", " ")] = {n: beside(*s) for n, s in scores.items()}
    yield (
        {"graph": name, "draws": HABIT_DRAWS.get(name, "")}
        | {title: column.get(name, "") for title, column in columns.items()}
        for name in (*HABIT_DRAWS, "mean")
    )


def rings(data: Path) -> Tables:
    rows = []
    for links in (2, 4, 8, 20):
        scores = []
        for draw in range(50):
            rng = np.random.default_rng([links, draw])
            case = cases.ring(block_model([1960], links / 1960, 0, rng=rng)[0], rng)
            scores.append(case.f1(classify(case.adjacency, case.seeds, rest=0).labels, [1]))
        outside = {"links of a node outside the ring": links}
        rows.append(outside | {"mean": np.mean(scores), "worst draw": min(scores)})
    yield rows


def noise(data: Path) -> Tables:
    rows = []
    for name in ("mnist-2-4", "mnist-3-6", "mnist-7-8", "livejournal", "polblogs"):
        network = load(data / name)
        drawn = [at_random(network, 20, 0.4, np.random.default_rng(draw)) for draw in range(30)]
        row: Row = {"graph": name}
        for method, told in (("auto", None), ("spectral", 0.4)):
            found = [c.right(classify(c.adjacency, c.seeds, method, told).labels) for c in drawn]
            row[f"`{method}`"] = np.mean(found)
        rows.append(row)
    yield rows


def unequal(data: Path) -> Tables:
    cora, topics = load(data / "cora")
    graphs = {
        "blocks of 1,600 and 400": [
            block_model([1600, 400], 0.012, 0.002, rng=d) for d in range(14)
        ],
        "one class of cora against the others": [
            (cora, (topics == draw % 7).astype(int)) for draw in range(14)
        ],
    }
    rows = []
    for name, networks in graphs.items():
        row: Row = {"graph": name}
        for count in (100, 400):
            drawn = [
                at_random(n, count, 0.4, np.random.default_rng(d)) for d, n in enumerate(networks)
            ]
            found = [case.right(classify(case.adjacency, case.seeds).labels) for case in drawn]
            row[f"{count} seeds"] = np.mean(found)
        largest = 100 * np.mean([truth == 0 for _, truth in networks])
        rows.append(row | {"naming the largest class": largest})
    yield rows


def suspects(data: Path) -> Tables:
    adjacency, truth = load(data / "cora")
    counts = []
    for draw in range(10):
        seeds = noisy_seeds(truth, 200, 0.15, rng=draw)
        flagged = classify(adjacency, seeds).suspicion > 0.5
        counts.append((flagged.sum(), (flagged & (seeds != truth)).sum()))
    flags, rightly = np.transpose(counts)
    yield [{"doubtful": flags.mean(), "of those wrong": rightly.mean(), "fewest": flags.min()}]


class Counted(MatrixOperator):
    columns = 0

    def _multiply(self, blocks: list[sp.csr_array], x: np.ndarray) -> np.ndarray:
        self.columns += x.size // len(x)
        return super()._multiply(blocks, x)


def cost(data: Path) -> Tables:
    adjacency, truth = block_model([250_000] * 2, 16 / 250_000, 4 / 250_000, rng=0)
    seeds, ring = (
        noisy_seeds(truth, 5000, 0.1, rng=0),
        cases.ring(adjacency, np.random.default_rng(0)),
    )
    jobs = {
        "5,000 of two classes": (adjacency, seeds, None),
        "one class of those, and `rest`": (adjacency, np.where(seeds == 1, 1, -1), 0),
        "18 of a ring of 40, and `rest`": (ring.adjacency, ring.seeds, 0),
    }
    rows = []
    for name, (matrix, given, rest) in jobs.items():
        graph = Counted(matrix)
        tracemalloc.start()
        predict(Graph(graph), given, "auto", Settings(rest=rest))
        megabytes = round(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        rows.append({"seeds": name, "products with a vector": graph.columns, "MB": megabytes})
    yield rows


def main() -> None:
    parts = {p.__name__: p for p in (random, habits, rings, noise, unequal, suspects, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder for each public graph")
    parser.add_argument("--only", default=",".join(parts), help="comma-separated parts")
    args = parser.parse_args()
    if unknown := set(args.only.split(",")) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}; choose from {', '.join(parts)}")
    for name in args.only.split(","):
        for table in parts[name](args.data):
            rows = list(table)
            print_table(name, list(rows[0]), (row.values() for row in rows))
    print(f"\n{time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
