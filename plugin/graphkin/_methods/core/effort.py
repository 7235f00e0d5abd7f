"""How much work a graph gets. The method is the same at every size; only these numbers change."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._graph.graph import Graph
from graphkin._methods.core.seeds import Seeds

BUDGET, NODE_COST = 1e8, 10
"""Entries times columns: the work of a product that takes about a twentieth of a second. The dense
work on a node costs as much as so many entries."""

PLENTY = 200
"""Folds × seeds. From 100 seeds on, half of them say nearly as much as all."""

STEADY = 500
"""From so many seeds on, a few more say little, and should change little."""

MANY = 2_000
"""From so many seeds on, a third more say little."""

SAMPLE = 20_000
"""The most nodes or links from which a scale, a direction or a share is taken."""

ROUNDS = 20
"""The most rounds of any fit that alternates between two steps."""


@dataclass(frozen=True)
class Effort:
    """The limits for one graph.

    Attributes:
        cheap: Whether the graph is so small that no work is saved on it.
        curious: Whether every expert is worth asking where there is no sign that it would help.
        steady: Whether the folds are to stay the same when some seeds or links are added.
        folds: The number of groups in which the seeds are held out.
        validation: The most seeds that judge a fit. 10,000 give the noise to 0.005.
        sample: The most nodes that stand for the graph in a fit.
        steps: The steps after which the seeds' walk is first checked, and at the latest ended.
        hops: How far classes are carried beyond that walk's reach.
        bands: The most products that measure the cuts of one ranking.
        sums: Whether a type is also read both ways, and all types together.
        link_rank: The number of leading directions of a channel of links.
        feature_rank: The number of leading directions of words or of an embedding.
        probes: The number of random vectors that count triangles; 0 if too few are affordable.
        spread: The length of the walk that spreads the features.
        trees: The number of trees in the forest.
        weighing: The most seeds that weigh the views, at a cost of their cube.
        negligible: The lightest views are left out, up to this share of the weight in all.
        types: The most types that are told apart. The others count among the merged links.
    """

    cheap: bool
    curious: bool
    steady: bool
    folds: int
    validation: int
    sample: int
    steps: tuple[int, int]
    hops: int
    bands: int
    sums: bool
    link_rank: int
    feature_rank: int
    probes: int
    spread: int
    trees: int
    weighing: int = 800
    negligible: float = 0.01
    types: int = 8

    def nearby(self) -> "Effort":
        """Enough to start the block model: no views that look far, and only the heavy others."""
        return replace(
            self, link_rank=0, probes=0, spread=0, trees=0, weighing=400, negligible=0.25
        )


def plan(graph: Graph, seeds: Seeds) -> Effort:
    links = graph.links
    columns = BUDGET / (int(links.neighbours.sum()) + NODE_COST * links.size)
    # In steps, so that a graph which has grown a little gets the same effort.
    columns = 2 ** (round(8 * np.log2(columns)) / 8)
    # A walk takes a dozen steps, each with a column for every fold and all classes but one.
    walks = columns / (12 * (seeds.count - 1))
    # With many seeds a few folds hide little, and the seeds' own links say what far views would.
    most_folds, most_rank, most_probes = (3, 16, 128) if len(seeds) >= MANY else (5, 32, 512)
    folds = max(min(max(int(walks), PLENTY // len(seeds)), most_folds, len(seeds)), 2)
    cheap, cells = walks >= folds, max(5 * SAMPLE // seeds.count, STEADY)
    # Each type brings dense work of its own.
    each = columns / min(max(len(graph.relations), 1), 4)
    effort = Effort(
        cheap=cheap,
        curious=bool(graph.relations) and columns >= 128,
        steady=len(seeds) >= STEADY,
        folds=folds,
        validation=min(cells, SAMPLE // 2),
        sample=min(cells, SAMPLE // 10),
        steps=(24 if cheap else 4, int(np.clip(64 * walks / folds, 64, 256))),
        hops=int(max(64 * walks, 512)),
        bands=16 if cheap else 6,
        sums=each >= 32,
        link_rank=int(np.clip(each / 2, 6, most_rank)),
        feature_rank=int(np.clip(4 * columns, 32, 128)),
        probes=int(min(2 * columns, most_probes)) if columns >= 64 else 0,
        spread=int(np.clip(each / 2, 4, 20)),
        trees=int(np.clip(BUDGET / (NODE_COST * links.size), 32, 100)),
    )
    if seeds.lists is None:
        return effort
    # Classes that overlap need more directions, and each needs seeds of its own to judge it.
    count = seeds.lists.shape[1]
    return replace(
        effort,
        steps=(effort.steps[0], 24),  # the diffusion is only a helper here
        validation=min(4 * cells, SAMPLE // 2),
        sums=each >= 2 * count and effort.sums,
        link_rank=int(max(min(4 * count, each, 128), effort.link_rank)),
    )
