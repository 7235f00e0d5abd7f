"""All that `auto` knows before it asks any expert."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.core.channels import Channel, bare, one_way
from graphkin._methods.core.effort import Effort, plan
from graphkin._methods.core.folds import Folds, fingerprints, make_folds, sample_nodes
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel, rate_at
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds, Settings, restrict, seeded


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph and its seeds, with the work that they get.

    Attributes:
        prints: Each node's fingerprint.
        noise: What is believed so far of the seeds' mistakes.
    """

    graph: Graph
    seeds: Seeds
    settings: Settings
    effort: Effort
    prints: Floats
    folds: Folds
    noise: NoiseModel

    @classmethod
    def of(cls, graph: Graph, seeds: Seeds, settings: Settings) -> "Problem":
        effort = plan(graph, seeds)
        prints = fingerprints(graph.links, effort)
        folds = make_folds(graph.links, seeds, prints, graph.node_hashes, effort)
        noise = NoiseModel.uniform(seeds, rate_at(0, seeds.count, settings.noise)[0])
        return cls(graph, seeds, settings, effort, prints, folds, noise)

    def believing(self, rate: float) -> NoiseModel:
        """The pattern, if one is known, and else this one rate."""
        uniform = NoiseModel.uniform(self.seeds, max(rate, LEAST_NOISE))
        return self.noise if self.noise.confusions else uniform

    @property
    def members_only(self) -> bool:
        """Whether there is a rest, and no seed shows what it looks like."""
        return self.settings.rest is not None and not self.seeds.sizes[self.settings.rest]

    @cached_property
    def targets(self) -> Mask:
        return self.graph.classified

    @cached_property
    def reached(self) -> Mask:
        """The nodes in a component with a seed."""
        return seeded(self.graph.links, self.seeds)[self.graph.links.components]

    @cached_property
    def sample(self) -> Integers:
        """Nodes that stand for the whole graph."""
        return sample_nodes(self.prints, self.effort.sample)

    @cached_property
    def judges(self) -> Integers:
        """The positions of some seeds that stand for all."""
        return self.some_seeds(self.effort.validation)

    def some(self, count: int, chosen: Mask) -> Integers:
        """At most so many of the `chosen` nodes."""
        return subsample(count, np.flatnonzero(chosen), self.graph.node_hashes)

    def some_seeds(self, count: int) -> Integers:
        """The positions of at most so many seeds."""
        return subsample(
            count, np.arange(len(self.seeds)), self.graph.node_hashes[self.seeds.nodes]
        )

    @cached_property
    def rows(self) -> list[tuple[Channel, sp.csr_array]]:
        """The judges' links, without their weights: for each type and direction, or else all."""
        graph, nodes = self.graph, self.seeds.nodes[self.judges]
        ways = [way for kind in sorted(graph.relations.items()) for way in one_way(*kind)]
        ways = [way for way in ways or [bare(graph.links)] if way.counts.any()]
        return [(way, way.rows(nodes).sign()) for way in ways]

    def on_components(self, chosen: Mask) -> tuple["Problem", Integers]:
        """The merged links of the `chosen` components, which hold every seed, and their rows."""
        links, seeds, rows = restrict(self.graph.links, self.seeds, chosen)
        if links is self.graph.links:
            return self, rows
        targets = None if self.graph.targets is None else self.targets[rows]
        graph = Graph(links, targets=targets, ids=self.graph.node_hashes[rows])
        return replace(self, graph=graph, seeds=seeds, prints=self.prints[rows]), rows
