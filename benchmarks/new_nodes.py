"""Compare `--only-new` with a full run, when a tenth of the nodes are new. See docs/accuracy.md.

python -m benchmarks.new_nodes --data FOLDER [--only acm,cycle] [--draws 4]

The graphs are those of property_graphs.py. It needs no server: `Memory` stands for the database.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from benchmarks.property_graphs import GENERATED, NOISES, SEEDS_A_CLASS, PropertyGraph, asked_for
from graphkin._base.around import Around, Surroundings, Way, held_lists
from graphkin._base.limits import FAR_LINKS, NEAR_LINKS
from graphkin._base.lists import Lists
from graphkin._base.seed_table import SeedTable
from graphkin._graph.reader import Reader
from graphkin._graph.readings import Reading
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.inductive.fit import draw_sample, fit
from graphkin._methods.inputs import as_graph
from graphkin._outputs.values import values_of
from graphkin.generators import noisy_seeds

NEW = 0.1


@dataclass(frozen=True)
class Memory:
    """A graph whose nodes hold classes. A node's id is its row."""

    graph: PropertyGraph
    held: Lists

    def surroundings(self, nodes: np.ndarray) -> Surroundings:
        near = self._around(nodes, self._values(nodes), NEAR_LINKS)
        if (self.graph.truth >= 0).all():
            return Surroundings(near)
        return Surroundings(near, self._around(np.unique(near.other[near.linking]), {}, FAR_LINKS))

    def _values(self, nodes: np.ndarray) -> dict[str, list]:
        """Sparse features are tags, and dense ones a list of numbers."""
        if (features := self.graph.features) is None:
            return {}
        if is_dense(features):
            return {"features": features[nodes].toarray().tolist()}
        return {"features": [list(map(str, row)) for row in features[nodes].tolil().rows]}

    def _around(self, nodes: np.ndarray, values: dict[str, list], most: int) -> Around:
        ways, parts = [], []
        for kind, matrix in self.graph.links.items():
            for outgoing in (True, False):
                found = (matrix if outgoing else matrix.T.tocsr())[nodes].tocoo()
                way = len(ways) + (self.graph.truth[found.col] < 0)
                parts.append(
                    np.array([found.row, way, found.col])[:, nodes[found.row] != found.col]
                )
                ways += [Way(kind, outgoing, False), Way(kind, outgoing, True)]
        links = np.concatenate(parts, axis=1)
        links = links[:, np.argsort(links[0], kind="stable")]
        own, way, other = links[
            :, np.arange(links.shape[1]) - links[0].searchsorted(links[0]) < most
        ]
        used, way = np.unique(way, return_inverse=True)
        return Around(
            nodes, values, [ways[i] for i in used], own, way, other, self.held[other], None, {}
        )


def is_dense(features: sp.csr_array) -> bool:
    return 2 * features.nnz > np.prod(features.shape)


def as_read(graph: PropertyGraph):
    """As a run would read it from `Memory`."""
    size = len(graph.truth)
    if (features := graph.features) is None:
        return as_graph(graph.links, size, None, graph.truth >= 0)
    columns = range(features.shape[1])
    reader = Reader("codes", list(map(str, columns)))
    if is_dense(features):
        features, reader = features.toarray(), Reader("numbers", columns, None, len(columns))
    whole = as_graph(graph.links, size, features, graph.truth >= 0)
    return replace(whole, readings={"features": Reading(reader.kind, reader=reader)})


def run(graph: PropertyGraph, seeds: np.ndarray | SeedTable):
    return predict(as_read(graph), seeds, "auto", Settings())


def without(graph: PropertyGraph, kept: np.ndarray) -> PropertyGraph:
    links = {kind: sp.csr_array(matrix[kept][:, kept]) for kind, matrix in graph.links.items()}
    features = None if graph.features is None else graph.features[kept]
    return PropertyGraph(links, features, graph.truth[kept])


def only_new(graph: PropertyGraph, seeds: SeedTable, new: np.ndarray):
    """The model's answer for the `new` nodes, after a run on the others."""
    kept = np.setdiff1d(np.arange(seeds.size), new)
    old = without(graph, kept)
    first = run(old, _among(seeds, kept))
    held, sample = held_lists(*values_of(first, len(kept)).columns[:2]), draw_sample(first)
    seen = Memory(old, held).surroundings(sample.rows)
    model = fit(first, sample, seen, as_read(old), plain=False)
    held = Lists.of_rows(seeds.size, kept[held.rows], held.items)
    return model.answer(Memory(graph, held).surroundings(new), _among(seeds, new))


def _among(seeds: SeedTable, nodes: np.ndarray) -> SeedTable:
    own = seeds[np.isin(seeds.nodes, nodes)]
    return replace(own, size=len(nodes), nodes=np.searchsorted(nodes, own.nodes))


def draw(graph: PropertyGraph, number: int) -> tuple[np.ndarray, np.ndarray]:
    """The seeds, and the new nodes, of which none is a seed. The noises take turns."""
    truth, targets = graph.truth, graph.truth >= 0
    seeds, noise = np.full(len(truth), -1), NOISES[number % len(NOISES)]
    seeds[targets] = noisy_seeds(
        truth[targets], SEEDS_A_CLASS * (truth.max() + 1), noise, rng=number
    )
    free, rng = np.flatnonzero(targets & (seeds < 0)), np.random.default_rng(number)
    return seeds, np.sort(rng.choice(free, round(NEW * targets.sum()), replace=False))


def calibration_error(confidence: pd.Series, right: pd.Series) -> float:
    """In ten bins of equal width."""
    return (
        100
        * (confidence - right).groupby((10 * confidence).clip(upper=9) // 1).sum().abs().sum()
        / len(right)
    )


def measure(graph: PropertyGraph, draws: int) -> dict[str, float]:
    """An unassigned node counts as wrong."""
    rows = []
    for number in range(draws):
        seeds, new = draw(graph, number)
        full, quick = run(graph, seeds), only_new(graph, SeedTable.of(seeds), new)
        for route, labels, probabilities in (
            ("full run", full.labels[new], full.probabilities[new]),
            ("only new", quick.labels, quick.probabilities),
        ):
            columns = {"right": labels == graph.truth[new], "confidence": probabilities.max(axis=1)}
            rows.append(pd.DataFrame({"route": route, "assigned": labels >= 0, **columns}))
    found = {}
    for route, own in pd.concat(rows, ignore_index=True).groupby("route"):
        found[route] = 100 * own["right"].mean()
        assigned = own[own["assigned"]]
        found[f"{route}: error"] = calibration_error(assigned["confidence"], assigned["right"])
    return found


def main() -> None:
    graphs, draws = asked_for(__doc__, draws=4)
    table = pd.DataFrame({name: measure(graph, draws) for name, graph in graphs}).T
    table.loc["mean of the public"] = table.drop(list(GENERATED), errors="ignore").mean()
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
