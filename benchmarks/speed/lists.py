"""Several classes a node, beside one, on the same graph."""

from argparse import Namespace
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks.speed import rounds
from benchmarks.speed.graph import Graph, Tables
from benchmarks.speed.process import Measurement, graphkin, measure
from benchmarks.speed.routes import take
from benchmarks.speed.store import Store, imported

CLASSES = 40
_LISTED = "run", "--label", "Node", "--type", "LINK", "--seed", "seed_list", "--multi"


@dataclass(frozen=True)
class WithLists(Graph):
    """The first half of the nodes have a second class, which brings three tenths of the links.

    `seed` holds a seed's first class, and `seed_list` both.
    """

    @property
    def name(self) -> str:
        return f"{super().name}-lists"

    def second(self) -> tuple[sp.csr_array, np.ndarray]:
        """The links of the second classes, and those classes, with -1 for none."""
        links, classes, _ = Graph(self.nodes // 2, 6 * self.per_node // 10, self.classes).draw()
        links.resize(self.nodes, self.nodes)
        return links, np.pad(classes, (0, self.nodes - len(classes)), constant_values=-1)

    def draw(self) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
        links, truth, seeds = Graph(self.nodes, 7 * self.per_node // 10, self.classes).draw()
        return (links + self.second()[0]).sign(), truth, seeds

    def tables(self) -> Tables:
        nodes, links, truth, seeds = super().tables()
        pairs = zip(seeds.tolist(), self.second()[1].tolist(), strict=True)
        cells = [";".join(map(str, {*pair} - {-1})) if pair[0] >= 0 else None for pair in pairs]
        nodes["seed_list:long[]"] = pd.Series(cells, dtype=object)
        return nodes, links, truth, seeds


def lists(options: Namespace) -> None:
    """First runs with 40 classes, on a fifth of the nodes. For lists, "right" is the micro-F1."""
    graph = WithLists(options.nodes // 5, classes=CLASSES)
    with imported(options.work, graph, heap=options.heap) as store:
        several = partial(_several, store, graph.second()[1])
        contenders = {"auto": partial(take, "auto", store), "auto-multi": several}
        runs = rounds.alternate(contenders, options.rounds)
    title = f"{CLASSES} classes on {graph.nodes:,} nodes, heap {options.heap}"
    rounds.print_runs(title, runs, "auto")


def _several(store: Store, second: np.ndarray) -> Measurement:
    before = store.cpu_seconds()
    taken = replace(measure(graphkin(*_LISTED), store.env), server_cpu=store.cpu_seconds() - before)
    [(keys, found)] = store.query(
        """MATCH (n:Node) WHERE n.seed IS NULL
        RETURN collect(n.key), collect(coalesce(n.community, []))"""
    )
    store.reset()
    true = [{*pair} - {-1} for pair in np.c_[store.truth, second][keys].tolist()]
    right = sum(len(own.intersection(named)) for own, named in zip(true, found, strict=True))
    return replace(taken, accuracy=2 * right / sum(map(len, true + found)))


PARTS = (lists,)
