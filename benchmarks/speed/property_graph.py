"""A property graph, and GDS's way to classify one: FastRP, logistic regression and the write."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from benchmarks.speed.graph import NOISE, SEEDED, Tables, seed_column
from benchmarks.speed.process import Measurement
from graphkin.generators import noisy_seeds

if TYPE_CHECKING:
    from benchmarks.speed.store import Store

Ends = tuple[np.ndarray, np.ndarray]

CLASSES, WIDTH = 4, 32
TYPES = {"KNOWS": (3, 0, 0.45), "PAYS": (3, 1, 0.45), "VIEWED": (4, 0, 0.0)}
"""Relationships a node; and how many classes further on, and for what share of them, they aim."""
SIGNAL = 1.2
"""The length of a class's mean embedding, where each number has a noise of 1."""


@dataclass(frozen=True)
class PropertyGraph:
    """`seed` is on 1% of the nodes and `seed_many` on 10%, a fifth of them wrong."""

    nodes: int = 500_000
    per_node = sum(each for each, _, _ in TYPES.values())

    @property
    def name(self) -> str:
        return f"{self.nodes}-nodes-with-types-and-embeddings"

    def draw(self, rng: np.random.Generator) -> tuple[dict[str, Ends], np.ndarray, np.ndarray]:
        """Each type's sources and targets, the embeddings, and the classes."""
        n = self.nodes
        truth, activity = rng.integers(CLASSES, size=n), rng.pareto(3, n) + 1

        def draw(among: np.ndarray, count: int) -> np.ndarray:
            return rng.choice(among, count, p=activity[among] / activity[among].sum())

        ends = {}
        for kind, (each, shift, aimed) in TYPES.items():
            sources, targets = draw(np.arange(n), each * n), draw(np.arange(n), each * n)
            aim = np.where(rng.random(each * n) < aimed, (truth[sources] + shift) % CLASSES, -1)
            for own in range(CLASSES):
                targets[aim == own] = draw(np.flatnonzero(truth == own), np.sum(aim == own))
            ends[kind] = sources, targets
        means = SIGNAL * np.linalg.qr(rng.normal(size=(WIDTH, CLASSES)))[0].T
        return ends, (means[truth] + rng.normal(size=(n, WIDTH))).round(3), truth

    def tables(self) -> Tables:
        n, rng = self.nodes, np.random.default_rng(0)
        ends, embeddings, truth = self.draw(rng)
        links = [
            pd.DataFrame({":START_ID": sources, ":END_ID": targets, ":TYPE": kind})
            for kind, (sources, targets) in ends.items()
        ]
        few, many = (noisy_seeds(truth, round(k * SEEDED * n), NOISE, rng=rng) for k in (1, 10))
        nodes = {
            ":LABEL": np.where(few >= 0, "Seed", ""),  # GDS trains on a label
            "seed:long": seed_column(few),
            "seed_many:long": seed_column(many),
            "embedding:float[]": [";".join(map(str, row)) for row in embeddings.tolist()],
        }
        shuffled = pd.concat(links).sample(frac=1, random_state=0)
        return pd.DataFrame(nodes), shuffled, truth, np.maximum(few, many)


_PIPELINE = "CALL gds.beta.pipeline.nodeClassification"
_STAGES = {
    "read": [
        "CALL gds.graph.project('bench', "
        "{Node: {properties: ['embedding']}, Seed: {properties: ['embedding', 'seed']}}, "
        "{ALL: {type: '*', orientation: 'UNDIRECTED'}})"
    ],
    "solve": [
        "CALL gds.fastRP.mutate('bench', {embeddingDimension: 128, propertyRatio: 0.5, "
        "featureProperties: ['embedding'], nodeSelfInfluence: 1.0, randomSeed: 1, "
        "mutateProperty: 'fastrp'})",
        f"{_PIPELINE}.create('pipe')",
        f"{_PIPELINE}.selectFeatures('pipe', ['fastrp', 'embedding'])",
        # At the default rate it stops long before it has converged.
        f"{_PIPELINE}.addLogisticRegression('pipe', {{learningRate: 0.05}})",
        f"{_PIPELINE}.train('bench', {{pipeline: 'pipe', targetNodeLabels: ['Seed'], "
        "targetProperty: 'seed', modelName: 'model', metrics: ['ACCURACY'], randomSeed: 1})",
    ],
    "write": [
        f"{_PIPELINE}.predict.write('bench', {{modelName: 'model', targetNodeLabels: ['Node'], "
        "writeProperty: 'community'})"
    ],
}
_DROP = ("gds.model.drop('model')", "gds.pipeline.drop('pipe')", "gds.graph.drop('bench')")


def gds_fastrp(store: "Store") -> Measurement:
    """Timed on a driver that is already open. It writes the class, and no probability."""
    stages = {}
    for stage, statements in _STAGES.items():
        start = time.perf_counter()
        for statement in statements:
            store.query(statement)
        stages[stage] = time.perf_counter() - start
    for call in _DROP:
        store.query(f"CALL {call}")
    accuracy = store.accuracy(store.written())
    return Measurement(sum(stages.values()), None, {"seconds": stages}, accuracy)
