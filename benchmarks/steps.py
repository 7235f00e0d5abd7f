"""The time and memory of `classify` on a property graph, at ten times the nodes and the seeds.

python -m benchmarks.steps

Each job has a process of its own. Its peak includes the graph, and the making of that.
"""

import json
import sys
import time
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

import graphkin
from benchmarks.speed.graph import NOISE
from benchmarks.speed.process import measure
from benchmarks.speed.property_graph import PropertyGraph
from benchmarks.tables import print_table
from graphkin.generators import noisy_seeds

SERIES = (
    [(5_000, 500), (50_000, 500), (500_000, 500)],
    [(500_000, 500), (500_000, 5_000), (500_000, 50_000)],
)
LARGEST_STEP = 12


def solve(nodes: int, count: int) -> dict[str, float]:
    import sklearn.ensemble  # noqa: F401 - which would take the smallest job half its time

    ends, embeddings, truth = PropertyGraph(nodes).draw(np.random.default_rng(0))
    links = {
        kind: sp.csr_array((np.ones(len(own[0]), bool), own), shape=(nodes, nodes))
        for kind, own in ends.items()
    }
    seeds, start = noisy_seeds(truth, count, NOISE, rng=0), time.perf_counter()
    found = graphkin.classify(links, seeds, features=embeddings).labels
    return {"seconds": time.perf_counter() - start, "right": 100 * np.mean(found == truth)}


def main() -> int:
    found = {}
    for job in dict.fromkeys(job for own in SERIES for job in own):
        run = measure([sys.executable, "-m", "benchmarks.steps", *map(str, job)], {})
        found[job] = run.output["seconds"], round(run.peak_bytes / 1e6), run.output["right"]
    rows = ([f"{nodes:,}", f"{seeds:,}", *own] for (nodes, seeds), own in found.items())
    print_table("Steps", ["nodes", "seeds", "seconds", "peak MB", "percent right"], rows)
    steps = [np.divide(found[b], found[a])[:2] for own in SERIES for a, b in pairwise(own)]
    print(f"\nA step takes {np.min(steps, 0)[0]:.2f} to {np.max(steps, 0)[0]:.2f} times the time.")
    return int(np.max(steps) > LARGEST_STEP)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(solve(*map(int, sys.argv[1:]))))
    else:
        sys.exit(main())
