"""What the experts are asked to learn."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.core.channels import Channel, bare, one_way
from graphkin._methods.core.effort import SAMPLE, Effort, plan
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel, rate_at
from graphkin._methods.core.sampling import hashed, subsample
from graphkin._methods.core.seeds import Seeds, Settings, restrict, seeded
from graphkin._methods.core.validation import Validation, fingerprints, sample_nodes, shared

FOLLOWED = 0.25
"""Seeds were found by following links if, beyond chance, this share is linked to another."""


class Checked(NamedTuple):
    """The `rows` of the seeds that a person has checked: what a source `said` or -1, and the truth.

    The source's noise is judged by what it said. Else checking its worst seeds would hide the rest.
    """

    rows: Integers
    said: Integers
    truth: Integers


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph and its training seeds, with the work that they get.

    Attributes:
        noise: What is believed so far of those seeds' mistakes.
        members: Where `seeds` ends with pseudo-negatives, the same problem without them.
    """

    graph: Graph
    seeds: Seeds
    settings: Settings
    effort: Effort
    fingerprints: Floats
    validation: Validation
    noise: NoiseModel
    members: "Problem | None" = None
    checked: Checked | None = None

    @classmethod
    def of(cls, graph: Graph, seeds: Seeds, settings: Settings) -> "Problem":
        effort = plan(graph, seeds)
        found = fingerprints(graph.links, effort)
        noise = NoiseModel.uniform(seeds.count)
        noise = noise.at(rate_at(0, noise.most)[0] if settings.noise is None else settings.noise)
        validation = Validation.of(graph, seeds, found, effort)
        return cls(graph, seeds, settings, effort, found, validation, noise)

    def with_pseudo_negatives(self) -> "Problem":
        """With random nodes as seeds of the rest.

        Some of them are members of another class, so what is learned from them ranks the nodes,
        and is no probability (Elkan and Noto 2008).
        """
        seeds, own, free = self.seeds, self.validation, self.targets.copy()
        free[seeds.nodes] = False
        if times := self.graph.times:
            # Or whatever marks the seeds' period would pass for a sign of their class.
            then = free & (times.values <= np.nanmax(times.values[seeds.nodes], initial=-np.inf))
            free = then if then.sum() >= 2 * len(seeds) else free
        nodes = self.some(min(max(len(seeds), self.effort.sample), int(free.sum()) // 2), free)
        classes = np.r_[seeds.classes, np.full(len(nodes), self.settings.rest)]
        folds = (hashed(self.graph.node_hashes[nodes]) % np.uint64(own.count)).astype(np.intp)
        validation = Validation(
            own.count,
            np.r_[own.folds, folds],
            np.r_[own.weights, np.isin(nodes, self.some(self.effort.validation, free))],
            np.r_[own.testable, np.ones(len(nodes), bool)],
        )
        both = Seeds(np.r_[seeds.nodes, nodes], classes, seeds.count)
        sure = replace(self.settings, noise=LEAST_NOISE), self.noise.at(LEAST_NOISE)
        return Problem(
            self.graph, both, sure[0], self.effort, self.fingerprints, validation, sure[1], self
        )

    @cached_property
    def targets(self) -> Mask:
        return self.graph.classified

    @cached_property
    def reached(self) -> Mask:
        """The nodes in a component with a seed."""
        links = self.graph.links
        return seeded(links, (self.members or self).seeds)[links.components]

    @cached_property
    def linked(self) -> Mask:
        """The nodes from which a link leads towards a seed."""
        return self.reached & (self.graph.links.neighbours > 0)

    @cached_property
    def testable(self) -> Mask:
        """The seeds that the other folds could confirm. Features can, where no link leads there."""
        own = self.validation
        return shared(self.seeds.classes, own.folds) if self.graph.features else own.testable

    @cached_property
    def sample(self) -> Integers:
        """Nodes that stand for the whole graph."""
        return sample_nodes(self.fingerprints, self.effort.sample)

    @cached_property
    def seed_links(self) -> Floats:
        """Each seed's number of links to other seeds."""
        placed = np.zeros(self.graph.links.size, self.graph.links.dtype)
        placed[self.seeds.nodes] = 1
        return self.graph.links.unweighted_product(placed)[self.seeds.nodes]

    @cached_property
    def ages(self) -> Floats | None:
        """Each node's, from 0 at the latest seeds to 1 at the earliest, if those are two times."""
        if self.graph.times is None:
            return None
        times = self.graph.times.values
        own = times[(self.members or self).seeds.nodes]
        first, last = (0, 0) if np.isnan(own).all() else np.nanquantile(own, (0.02, 0.98))
        return (last - times) / (last - first) if last > first else None

    def followed(
        self, chosen: Mask | slice = slice(None), among: Mask | bool = True, deviations: float = 0
    ) -> bool:
        """Whether the `chosen` seeds were found by following links, and not drawn `among` nodes.

        That must also show by so many standard `deviations`.
        """
        degrees = self.graph.links.neighbours
        counts = degrees[self.seeds.nodes]
        miss = max(1 - counts.sum() / max(degrees.sum(where=among), 1), 0)
        # One link proves nothing, so a seed with none is added to both counts.
        alone, by_chance = (self.seed_links[chosen] == 0).sum(), (miss ** counts[chosen]).sum()
        return bool(
            by_chance - alone > max(FOLLOWED * (by_chance + 1), deviations * by_chance**0.5)
        )

    def others(self, known: Mask) -> Integers:
        """A sample of the `known` targets that have no seed."""
        free = known & self.targets
        free[(self.members or self).seeds.nodes] = False
        return self.some(SAMPLE, free)

    def some(self, count: int, chosen: Mask) -> Integers:
        """At most so many of the `chosen` nodes."""
        return subsample(count, np.flatnonzero(chosen), self.graph.node_hashes)

    def some_seeds(self, count: int) -> Integers:
        """The positions of at most so many seeds."""
        hashes = self.graph.node_hashes[self.seeds.nodes]
        return subsample(count, np.arange(len(self.seeds)), hashes)

    @cached_property
    def rows(self) -> list[tuple[Channel, sp.csr_array]]:
        """The scored seeds' links, without weights: for each type and direction, or else all."""
        graph, nodes = self.graph, self.seeds.nodes[self.validation.scored]
        ways = [way for kind in sorted(graph.relations.items()) for way in one_way(*kind)]
        ways = [way for way in ways or [bare(graph.links)] if way.counts.any()]
        return [(way, way.rows(nodes).sign()) for way in ways]

    def seeded_part(self) -> tuple["Problem", Integers]:
        """The merged links of the components that have a seed, and their rows."""
        whole = self.graph.links
        links, seeds, rows = restrict(whole, self.seeds, seeded(whole, self.seeds))
        if links is whole:
            return self, rows
        targets = None if self.graph.targets is None else self.targets[rows]
        graph = Graph(links, targets=targets, ids=self.graph.node_hashes[rows])
        return replace(self, graph=graph, seeds=seeds, fingerprints=self.fingerprints[rows]), rows
