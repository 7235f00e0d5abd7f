"""A node may have several classes, and each gets a probability of its own.

All classes share the weights of the sum, so one with few seeds borrows from the others. An expert
that knows one class a node is given each seed's rarest, and says what comes with that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.effort import ROUNDS, SAMPLE
from graphkin._methods.core.logits import Calibration, ExpertLogits, Prior, Terms
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.noise import consensus, list_sources
from graphkin._methods.noise.majority import defer_to_majority
from graphkin._methods.stacking import shares
from graphkin._methods.stacking.likelihood import Bernoulli, Likelihood, list_noise, list_shares
from graphkin._methods.stacking.stacker import FIXED, Mixture, Stacker
from graphkin._methods.stacking.trust import trust
from graphkin._methods.targets.one_class import LEAST_LIKELY, OneClass, Posterior

IMPLIED, DEPENDENCE = (0.75, 1.0), (0.4, 0.7)
"""The priors on the weight of what the rarest class implies, over all its experts, and of what a
node's other classes say."""

PRIOR_COUNT = 2.0
"""A pair of classes starts with so many seeds that list them as often as is usual."""


class Lists(OneClass):
    """`omitted` is the chance that a list leaves a class out, where the node has another."""

    exclusive, omitted = False, 0.0

    @cached_property
    def _originals(self) -> SeedTable:
        return list_sources.without_copies(self.table.on(self.seeds.nodes))

    def seeds_of(self, table: SeedTable) -> Seeds:
        return _with_rarest(*table.lists(self.count))

    def problems(self, graph: Graph, passes: list[Beliefs]) -> Iterator[Problem]:
        table, noise = self.table, self.settings.noise
        if not table.several or table.checked.all():
            yield Problem.of(graph, self.seeds, Settings(noise))
            return
        chosen = consensus.first(table, self.count, graph.node_hashes)
        seeds = self.seeds if chosen.alike else self.seeds_of(chosen)
        yield Problem.of(graph, seeds, Settings(0.0 if chosen.checked.all() else None))
        nodes, beliefs = self.seeds.nodes, passes[0].probabilities
        rows, lists = list_sources.consensus(self._originals, beliefs[nodes], noise)
        if (lists != lists[:1]).any():
            passes.clear()
            yield Problem.of(graph, _with_rarest(nodes[rows], lists), Settings())

    def term(self, problem: Problem, found: ExpertLogits) -> ExpertLogits:
        """The log odds that a class comes with the node's rarest, beyond its share."""
        if found.multi:
            return found
        seeds, lists = problem.seeds, _lists(problem)
        usual, rarest = list_shares(lists), np.unique(_rarest(lists))
        counts = odds.one_hot(seeds.classes, seeds.count).T @ lists + usual / 4
        sizes, rows = seeds.sizes[:, None] + 1 / 4, np.arange(len(seeds))
        comes_with = (counts / sizes).astype(np.float32)
        comes_with[np.arange(seeds.count), rarest] = 1
        # A seed's own list must not be among those that it is predicted from.
        without = (counts[seeds.classes] - lists) / (sizes[seeds.classes] - 1)
        without[rows, rarest[seeds.classes]] = 1
        held_out = odds.softmax(found.held_out)
        own = held_out[rows, seeds.classes, None] * (without - comes_with[seeds.classes])

        def implied(chances: Floats) -> Floats:
            return logit(chances.clip(LEAST_LIKELY, 1 - LEAST_LIKELY)) - logit(usual)

        return ExpertLogits(
            implied(odds.softmax(found.logits.astype(np.float32)) @ comes_with),
            implied(held_out @ comes_with + own),
            {credit: odds.centred(x) @ comes_with for credit, x in found.parts.items()},
        )

    def stacker(self, problem: Problem, held_out: Terms, *, unfair: bool) -> Stacker:
        return Stacker.on_lists(problem, held_out)

    def priors(self, usual: Prior, experts: Mapping[str, ExpertLogits]) -> list[Prior]:
        implied = IMPLIED[0] / max(sum(not one.multi for one in experts.values()), 1), IMPLIED[1]
        return [{name: usual[name] if one.multi else implied for name, one in experts.items()}]

    def calibrate(
        self, problem: Problem, stacker: Stacker, mixture: Mixture, terms: Terms, known: Mask
    ) -> tuple[Floats, Calibration]:
        """A second sum adds what the node's other classes say."""
        nodes, lists, scored = problem.seeds.nodes, _lists(problem), problem.validation.scored
        more = _dependence(problem, mixture.probabilities(terms))
        terms, prior = {**terms, **more}, {**mixture.best.prior, **dict.fromkeys(more, DEPENDENCE)}
        held_out = {name: table[nodes] for name, table in terms.items()}
        stacker = Stacker.on_lists(problem, held_out)
        blend = stacker.fit(prior)
        # Where no class is ever sure, any flaw in the fit could pass for classes left out.
        company = _accompanied(expit(blend.logits(held_out))) * np.where(lists, -1, 1)
        slope, own = np.array([0 * company[scored], company[scored]]), stacker.likelihood
        short = replace(stacker, likelihood=replace(own, slopes=(*own.slopes, slope))).fit(prior)
        rate, self.omitted = blend.rate_or(problem.settings.noise or 0), 0.0
        if short.evidence - blend.evidence > odds.STRONG:
            blend, self.omitted = short, float(short.rates[-1])
            rate = short.rates[0] if own.slopes else rate

        nothing = {"none": np.zeros_like(stacker.likelihood.rows[0])}
        blind = replace(stacker, held_out=nothing).fit({"none": FIXED})
        convincing, trusted = trust(blend.evidence - blind.evidence, problem.testable[scored].sum())
        probabilities, sizes = expit(blend.logits(terms)), expit(blind.bias)
        # The sum may have beaten chance by luck.
        probabilities += (1 - trusted) * (sizes - probabilities)
        probabilities[~known] = probabilities[nodes[~problem.testable]] = sizes
        return probabilities, Calibration(float(rate), convincing, trusted)

    def likelihood(self, table: SeedTable, noise: NoiseModel) -> Likelihood:
        if self.omitted and not self.table.several:
            matrices = noise.matrices + self.omitted * np.array([[0, 0], [1, -1]])
            noise = NoiseModel.of(matrices, noise.rate)
        return Bernoulli.of_table(table, self.count, noise)

    def noise_of(self, beliefs: Beliefs) -> NoiseModel:
        return list_noise(_lists(beliefs.problem)).at(beliefs.calibration.rate)

    def posterior(self, passes: list[Beliefs]) -> Posterior:
        beliefs, table, nodes = passes[0], self.table, self.seeds.nodes
        beliefs = replace(beliefs, parameters={"omitted": self.omitted})
        if not table.several or table.checked.all():
            return super().posterior([beliefs])
        alone, probabilities = beliefs.probabilities, beliefs.probabilities.copy()
        noise = list_sources.rate(self._originals, alone[nodes], self.settings.noise)
        probabilities[nodes] = self.likelihood(self._originals, noise).posterior(alone[nodes])
        beliefs.known[nodes] = True
        held_out = alone[np.unique(table.tested.nodes)]
        prove = self.settings.noise is None
        noise = defer_to_majority(
            table, self.seeds, probabilities, beliefs, self.likelihood, prove=prove
        )
        return Posterior(beliefs, probabilities, held_out, noise)

    def decide(self, found: Posterior) -> Posterior:
        """A node gets its likeliest class, and its others above a bar.

        A seed's bar is one half, so that its list changes only where it is probably wrong.
        """
        problem, probabilities = found.beliefs.problem, found.probabilities
        free, rest = found.beliefs.known & problem.targets, self.settings.rest
        free[self.seeds.nodes] = free[self._checked.nodes] = False
        for own, share in self.settings.share.items():
            shares.impose_mean(probabilities[:, own], share, problem.targets, free)
        bar = f1_threshold(probabilities[problem.some(SAMPLE, free)])
        chosen = above(probabilities, np.where(free, bar, 1 / 2)[:, None], rest)
        chosen &= (found.beliefs.known & problem.targets)[:, None]
        bar = bar if free.any() else f1_threshold(found.held_out)
        # Without a class's only seed, there would be no such class.
        lists = self.table.tested.lists(self.count)[1]
        learnable = self.seeds.indicators.sum(axis=0) > lists
        held_out = above(found.held_out * learnable, bar, rest)
        return replace(found, chosen=chosen, held_out_chosen=held_out)


def f1_threshold(probabilities: Floats) -> float:
    """A class raises the expected micro-F1 if it is likelier than half of it (Lipton, Elkan and
    Narayanaswamy 2014)."""
    bar = 1 / 2
    for _ in range(ROUNDS if len(probabilities) else 0):
        named = probabilities[above(probabilities, bar)]
        last, bar = bar, float(named.sum() / (len(named) + probabilities.sum()))
        if bar == last:
            break
    return bar


def above(probabilities: Floats, bars: Floats | float, rest: int | None = None) -> Mask:
    """Each node's likeliest class, and those above its bar. The `rest` goes with no other."""
    chosen, first = probabilities > bars, probabilities.argmax(axis=1)
    if rest is not None:
        chosen[:, rest] = chosen[first == rest] = False
    chosen[np.arange(len(chosen)), first] = True
    return chosen


def _lists(problem: Problem) -> Mask:
    assert problem.seeds.lists is not None
    return problem.seeds.lists


def _rarest(lists: Mask) -> Integers:
    return np.where(lists, lists.sum(axis=0), len(lists) + 1).argmin(axis=1)


def _with_rarest(nodes: Integers, lists: Mask) -> Seeds:
    rarest, classes = np.unique(_rarest(lists), return_inverse=True)
    return Seeds(nodes, classes, len(rarest), lists)


def _dependence(problem: Problem, beliefs: Floats) -> dict[str, Floats]:
    """The more other classes a node has, the less room there is; but some classes go together."""
    lists, nodes, validation = _lists(problem), problem.seeds.nodes, problem.validation
    shares = list_shares(lists)
    usual, others = (x.sum(axis=-1, keepdims=True) - x for x in (shares, beliefs))
    companions = (beliefs - shares) @ _lifts(lists)
    for fold in range(validation.count):
        own = validation.folds == fold
        companions[nodes[own]] = (beliefs[nodes[own]] - shares) @ _lifts(lists[~own])
    return {"rivals": np.log((usual + 1 / 3) / (others + 1 / 3)), "companions": companions}


def _accompanied(beliefs: Floats) -> Floats:
    """For each class, the chance that the node has another."""
    logs = np.log1p(-beliefs.clip(max=1 - LEAST_LIKELY))
    return -np.expm1(logs.sum(axis=1, keepdims=True) - logs)


def _lifts(lists: Mask) -> Floats:
    """The logarithm of how much oftener than other pairs two classes are listed together."""
    table = lists.astype(np.float32)
    together, expected = table.T @ table, np.outer(*(table.sum(axis=0),) * 2)
    for pairs in (together, expected):
        np.fill_diagonal(pairs, 0)
    expected *= together.sum() / max(expected.sum(), 1)
    return np.log((together + PRIOR_COUNT) / (expected + PRIOR_COUNT))
