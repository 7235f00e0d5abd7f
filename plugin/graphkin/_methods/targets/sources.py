"""Seeds from several sources: learn from some, rate the sources by that, and learn again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import Terms
from graphkin._methods.core.noise import PRIOR_SEEDS, NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.noise import consensus
from graphkin._methods.noise.dawid_skene import DawidSkene, Votes
from graphkin._methods.noise.majority import defer_to_majority
from graphkin._methods.stacking.likelihood import Categorical
from graphkin._methods.stacking.stacker import FIXED, HELPING, LEADING, Mixture, Stacker
from graphkin._methods.targets.members import Members
from graphkin._methods.targets.one_class import OneClass, Posterior

SIZES, FIRST, SECOND, VOTES = "sizes", "first", "second", "votes"
"""The classes' shares; and beyond those, what the graph says in each pass, and what the sources say
of the node itself."""

USUAL = {FIRST: (0.7, 0.6), SECOND: (0.3, 0.6), VOTES: (0.6, 0.6)}
"""Their weights, which are below 1 since each repeats some of the others' mistakes."""

PRECISE = 0.6
"""A source of members gives seeds if it has at least this share of the best one's precision."""


class Sources(OneClass):
    """Each source has a confusion matrix."""

    _votes: Votes

    def problems(self, graph: Graph, passes: list[Beliefs]) -> Iterator[Problem]:
        table, checked = self.table, self.seeds_of(self.table[self.table.checked])
        model = DawidSkene(table[~table.checked], checked, graph, self.settings.noise)
        first, trusted = _first(self, graph)

        def learn(seeds: Seeds, noise: float | None = None) -> Iterator[Problem]:
            settings = replace(self.settings, noise=noise)
            yield from self.with_pattern(Problem.of(graph, seeds, settings), passes)
            self.proven(passes[-1])

        yield from learn(first, 0.0 if trusted else None)
        self._votes = model.fit(_smoothed(passes[0]))
        if trusted and len(more := consensus.topped_up(first, self._votes, graph)) > len(first):
            passes.clear()
            yield from learn(more)
            self._votes = model.fit(_smoothed(passes[0]))
        yield from learn(consensus.consensus(self._votes, table, graph))
        if not trusted:
            self._votes = model.fit(passes[1].probabilities)

    def posterior(self, passes: list[Beliefs]) -> Posterior:
        """Trusted seeds weigh the two passes and the votes. With none, those are multiplied."""
        (first, beliefs), table, votes = passes, self.table, self._votes
        checked, problem = self.seeds_of(table[table.checked]), beliefs.problem
        alone = beliefs.probabilities
        if len(checked) < FEWEST or np.count_nonzero(checked.sizes) < 2:
            probabilities = odds.softmax(odds.log(alone) + votes.logits)
        else:
            terms = _terms(votes, _smoothed(first), beliefs.probabilities, problem)
            mixture = _weighed(terms, checked, problem)
            probabilities = mixture.probabilities(terms)
            beliefs = first if mixture.weight(FIRST) > mixture.weight(SECOND) else beliefs
        known = first.known | passes[1].known
        known[table.nodes] = True
        probabilities[~known] = 1 / self.count
        held_out = probabilities[checked.nodes] if len(checked) else alone[self.seeds.nodes]
        prove = self.settings.noise is None
        noise = defer_to_majority(
            table, self.seeds, probabilities, passes[1], self.likelihood, prove=prove
        )
        beliefs = _without_influence(replace(beliefs, known=known))
        return Posterior(beliefs, probabilities, held_out, noise)

    def fixed_nodes(self, problem: Problem) -> Integers:
        return self.table.nodes[self.table.checked]


class MemberSources(Members):
    """No seed shows a mistake by disagreeing, so a source is rated by how high its seeds rank.

    The precise sources' seeds are pooled, and the others become features.
    """

    def problems(self, graph: Graph, passes: list[Beliefs]) -> Iterator[Problem]:
        table, sure, features = self.table, replace(self.settings, noise=0.0), dict(graph.features)
        first, trusted = _first(self, graph)
        yield Problem.of(graph, first, sure if trusted else self.settings).with_pseudo_negatives()
        precise = table.trusted | (_precision(passes[0], table) >= PRECISE)
        for source in np.flatnonzero(~precise):
            own = table[table.sources == source]
            if len(classes := np.unique(own.classes)):
                named = np.zeros((table.size, len(classes)), np.float32)
                named[own.nodes, np.searchsorted(classes, own.classes)] = 1
                features[f"{table.names[source]} (source)"] = named
        pooled = table[precise[table.sources]]
        seeds = consensus.completed(self.seeds_of(pooled), table, graph.node_hashes)
        settings = sure if pooled.checked.all() else self.settings
        passes.clear()
        yield Problem.of(replace(graph, features=features), seeds, settings).with_pseudo_negatives()

    def posterior(self, passes: list[Beliefs]) -> Posterior:
        """Of the seeds that were not pooled, any share may be wrong."""
        table, held_out = self.table, passes[0].probabilities[np.unique(self.table.tested.nodes)]
        found, checked = super().posterior(passes), self.seeds_of(table[table.checked])
        found.probabilities[checked.nodes] = odds.one_hot(checked.classes, self.count)
        found.beliefs.known[table.nodes] = True
        rate = 1 - float(found.probabilities[table.nodes, table.classes].mean(dtype=np.float64))
        pooled = float(np.isin(table.nodes, found.beliefs.problem.seeds.nodes).mean())
        least, most = found.noise.interval or (0, 0)
        interval = min(pooled * least, rate), max(1 - pooled * (1 - most), rate)
        given = self.settings.noise is not None
        noise = NoiseModel(found.noise.slopes, rate, interval=None if given else interval)
        return Posterior(_without_influence(found.beliefs), found.probabilities, held_out, noise)


def _without_influence(beliefs: Beliefs) -> Beliefs:
    """The training seeds are not the user's, so their weights on a node would tell nothing."""
    return replace(beliefs, calibration=replace(beliefs.calibration, influence=None))


def _first(target: OneClass, graph: Graph) -> tuple[Seeds, bool]:
    """The seeds of the first pass, and whether all of them are trusted."""
    chosen = consensus.first(target.table, target.count, graph.node_hashes)
    seeds = consensus.completed(target.seeds_of(chosen), target.table, graph.node_hashes)
    return seeds, bool(chosen.checked.all())


def _smoothed(beliefs: Beliefs) -> Floats:
    """A class with `n` seeds may have a part that none of them shows: about `1 / (n + 1)` of it."""
    seeds = beliefs.problem.seeds
    sizes = seeds.sizes + 1
    largest = (sizes + 2 * np.sqrt(sizes)) / (len(seeds) + seeds.count)
    return odds.normalise(np.add(beliefs.probabilities, largest / sizes, dtype=np.float32))


def _terms(votes: Votes, first: Floats, second: Floats, problem: Problem) -> dict[str, Floats]:
    """Each pass as log odds beyond its own idea of the classes' sizes."""

    def beyond(table: Floats) -> Floats:
        usual = table[problem.some(SAMPLE, problem.targets)].mean(axis=0)
        return odds.log((table + odds.NEGLIGIBLE**2) / (usual + odds.NEGLIGIBLE**2))

    shares = np.broadcast_to(np.log(votes.sizes, dtype=np.float32), first.shape)
    return {SIZES: shares, FIRST: beyond(first), SECOND: beyond(second), VOTES: votes.logits}


def _weighed(terms: Terms, checked: Seeds, problem: Problem) -> Mixture:
    """The terms at their usual weights, or one pass alone if the other does not help."""
    hashes = problem.graph.node_hashes[checked.nodes]
    checked = checked[subsample(problem.effort.validation, np.arange(len(checked)), hashes)]
    held_out = {name: table[checked.nodes] for name, table in terms.items()}
    likelihood = Categorical(NoiseModel.uniform(checked.count).likelihoods(checked))
    alone = dict.fromkeys(USUAL, HELPING) | {FIRST: LEADING}
    without = USUAL | {FIRST: HELPING, SECOND: LEADING}
    priors = [{SIZES: FIXED} | prior for prior in (USUAL, alone, without)]
    return Stacker.of(held_out, likelihood, np.ones(len(checked))).average(priors)


def _precision(beliefs: Beliefs, table: SeedTable) -> Floats:
    """For each source, beside the trusted ones' or else the best one's.

    A few seeds are taken to be as good as the best, until shown worse.
    """
    problem, scores = beliefs.problem, beliefs.probabilities
    usual = np.sort(scores[problem.some(SAMPLE, problem.targets)], axis=0)
    lifts = np.empty(len(table))
    for own in np.unique(table.classes):
        rows = table.classes == own
        found = scores[table.nodes[rows], own]
        ends = (np.searchsorted(usual[:, own], found, side) for side in ("left", "right"))
        lifts[rows] = sum(ends) / len(usual) - 1
    sums, totals = (np.bincount(table.sources, x, len(table.names)) for x in (lifts, None))
    best = np.max(sums / (totals + PRIOR_SEEDS))
    if table.checked.sum() >= PRIOR_SEEDS:
        best = lifts[table.checked].mean()
    return (sums / best + PRIOR_SEEDS) / (totals + PRIOR_SEEDS) if best > 0 else np.ones(len(sums))
