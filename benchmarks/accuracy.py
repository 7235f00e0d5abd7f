"""Measure `auto` on rings, heavy noise, unequal classes and a large graph. See docs/accuracy.md.

python benchmarks/accuracy.py --data FOLDER [--only rings,noise,unequal,suspects,cost]
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from graphkin import classify
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.classify import predict
from graphkin._methods.prediction import Settings
from graphkin.generators import block_model, noisy_seeds

Row = dict[str, object]


def load(folder: Path) -> tuple[sp.csr_array, np.ndarray]:
    truth = pd.factorize(pd.read_csv(folder / "nodes.csv")["truth"], sort=True)[0]
    edges = pd.read_csv(folder / "edges.csv")
    weights = edges.get("weight", np.ones(len(edges)))
    half = sp.csr_array((weights, (edges["source"], edges["target"])), shape=(len(truth),) * 2)
    return half + half.T, truth


def accuracy(labels: np.ndarray, truth: np.ndarray, seeds: np.ndarray) -> float:
    """Percent right among the nodes that are no seeds and that a seed reaches."""
    return 100 * float(np.mean((labels == truth)[(seeds < 0) & (labels >= 0)]))


def with_ring(others: sp.csr_array, rng: np.random.Generator) -> tuple[sp.csr_array, np.ndarray]:
    """40 more nodes, put first, with about six links among them and two to the others; 18 seeds."""
    size = others.shape[0] + 40
    ends = rng.integers(40, size=80), rng.integers(40, size, size=80)
    across = sp.csr_array((np.ones(80), ends), shape=(size, size))
    apart = sp.block_diag([block_model([40], 6 / 39, 0, rng=rng)[0], others], format="csr")
    return sp.csr_array(apart + across + across.T).sign(), np.where(np.arange(size) < 18, 1, -1)


def ring_f1(labels: np.ndarray) -> float:
    return 200 * float((labels[18:40] == 1).sum() / (22 + (labels[18:] == 1).sum()))


def rings(data: Path) -> Iterator[Row]:
    for links in (2, 4, 8, 20):
        scores = []
        for draw in range(50):
            rng = np.random.default_rng([links, draw])
            adjacency, seeds = with_ring(block_model([1960], links / 1960, 0, rng=rng)[0], rng)
            scores.append(ring_f1(classify(adjacency, seeds, rest=0).labels))
        below = sum(score < 90 for score in scores)
        yield {"links": links, "F1": np.mean(scores), "least": min(scores), "below 90": below}


def noise(data: Path) -> Iterator[Row]:
    for name in ("mnist-2-4", "mnist-3-6", "mnist-7-8", "livejournal", "polblogs"):
        adjacency, truth = load(data / name)
        draws = [noisy_seeds(truth, 20, 0.4, rng=draw) for draw in range(30)]
        row: Row = {"graph": name}
        for method, told in (("auto", None), ("spectral", 0.4)):
            found = [accuracy(classify(adjacency, s, method, told).labels, truth, s) for s in draws]
            row[method] = np.mean(found)
        yield row


def unequal(data: Path) -> Iterator[Row]:
    cora, topics = load(data / "cora")
    cases = {
        "blocks": [block_model([1600, 400], 0.012, 0.002, rng=draw) for draw in range(14)],
        "cora": [(cora, (topics == draw % 7).astype(int)) for draw in range(14)],
    }
    for name, graphs in cases.items():
        for count in (100, 400):
            found = []
            for draw, (adjacency, truth) in enumerate(graphs):
                seeds = noisy_seeds(truth, count, 0.4, rng=draw)
                labels = classify(adjacency, seeds).labels
                found.append((accuracy(labels, truth, seeds), 100 * np.mean(truth == 0)))
            auto, largest = np.mean(found, axis=0)
            yield {"graph": name, "seeds": count, "auto": auto, "largest class": largest}


def suspects(data: Path) -> Iterator[Row]:
    adjacency, truth = load(data / "cora")
    counts = []
    for draw in range(10):
        seeds = noisy_seeds(truth, 200, 0.15, rng=draw)
        flagged = classify(adjacency, seeds).suspicion > 0.5
        counts.append((flagged.sum(), (flagged & (seeds != truth)).sum()))
    flags, rightly = np.transpose(counts)
    yield {"flagged": flags.mean(), "least": flags.min(), "rightly": rightly.mean()}


class Counted(MatrixOperator):
    columns = 0

    def _multiply(self, blocks: list[sp.csr_array], x: np.ndarray) -> np.ndarray:
        self.columns += x.size // len(x)
        return super()._multiply(blocks, x)


def cost(data: Path) -> Iterator[Row]:
    adjacency, truth = block_model([250_000] * 2, 16 / 250_000, 4 / 250_000, rng=0)
    seeds = noisy_seeds(truth, 5000, 0.1, rng=0)
    cases = {
        "5,000 seeds": (adjacency, seeds, None),
        "one class of those, and a rest": (adjacency, np.where(seeds == 1, 1, -1), 0),
        "a ring, and a rest": (*with_ring(adjacency, np.random.default_rng(0)), 0),
    }
    for name, (matrix, given, rest) in cases.items():
        graph, start = Counted(matrix), time.process_time()
        tracemalloc.start()
        predict(Graph(graph), given, "auto", Settings(rest=rest))
        seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield {"case": name, "products": graph.columns, "CPU s": seconds, "MB": peak / 1e6}


def main() -> None:
    parts = {part.__name__: part for part in (rings, noise, unequal, suspects, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder for each public graph")
    parser.add_argument("--only", default=",".join(parts), help="comma-separated parts")
    args = parser.parse_args()
    for name in args.only.split(","):
        if name not in parts:
            parser.error(f"there is no part {name!r}; choose from {', '.join(parts)}")
        table = pd.DataFrame(parts[name](args.data)).round(1)
        print(name, table.to_string(index=False), sep="\n", flush=True)


if __name__ == "__main__":
    main()
