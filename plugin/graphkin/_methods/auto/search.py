"""Step 2, driven: walk from the folds until the classes are stable, and keep the best fit."""

import math
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.effort import Effort
from graphkin._methods.auto.filters import FilterFit, filter_bank, weigh
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.walk import Krylov, Walk
from graphkin._methods.auto.weights import Unweighted, uneven
from graphkin._methods.prediction import Seeds

CHECKS = 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256
"""The steps at which the filter bank is weighed."""

STABLE = 0.02
"""The walk stops when under this share of the sample changed class since the last check."""

QUICK = 16
"""A walk that is stable within so many steps has met no slow fringe that damping could remove."""

DAMPING = 0.25
"""The damped walk adds this share of the mean degree to each degree. That silences dangling trees
and chains, at the price of favouring dense regions."""

RIVAL_ODDS = math.log(5)
"""The damped or the unweighted walk must be this much likelier than the graph as it was given."""

MIRROR_ODDS = 2 * math.log(100)
"""The mirrored filter bank turns the seeds' meaning around, so it needs odds of 100. They are asked
twice, because two nearby seeds each testify about the other."""


@dataclass(frozen=True)
class Found:
    """The best filter bank, and the space in which it was found."""

    fit: FilterFit
    space: Krylov


def search(
    graph: Operator,
    seeds: Seeds,
    emitted: Floats,
    folds: Folds,
    effort: Effort,
    noise: float | None,
) -> Found:
    """`emitted` holds what each seed (a column) emits for each class."""
    dealt = np.zeros((len(seeds.nodes), folds.count, seeds.count - 1))
    dealt[np.arange(len(dealt)), folds.of] = emitted.T @ odds.contrasts(seeds.count)
    sources = dealt.reshape(len(dealt), -1)

    def explore(view: Operator, damping: float) -> Found:
        space = Krylov(Walk(view, damping), seeds.nodes, sources)
        return _explore(space, seeds, folds, effort, noise)

    def better(held: Found, rival: Found) -> Found:
        lead = rival.fit.evidence - held.fit.evidence
        same_sign = rival.fit.filter.sign == held.fit.filter.sign
        return rival if lead > (RIVAL_ODDS if same_sign else MIRROR_ODDS) else held

    found = explore(graph, 0.0)
    if uneven(graph):
        found = better(found, explore(Unweighted(graph), 0.0))
    if effort.cheap or found.space.steps > QUICK:
        found = better(found, explore(found.space.walk.graph, DAMPING))
    return found


def _explore(
    space: Krylov, seeds: Seeds, folds: Folds, effort: Effort, noise: float | None
) -> Found:
    record = _Record(space, seeds, folds, noise)
    least, most = effort.steps
    checks = [step for step in CHECKS if least <= step <= most]
    before = None
    for block in space.blocks():
        record.add(block)
        if space.steps in checks:
            fit, classes = record.evaluate(1)
            stable = before is not None and np.mean((classes != before) | (classes < 0)) < STABLE
            if stable or space.steps == checks[-1]:
                break
            before = classes
    else:
        fit = record.evaluate(1)[0]
    mirrored = record.evaluate(-1)[0]
    lead = min(mirrored.likelihood - fit.likelihood, mirrored.evidence - fit.evidence)
    return Found(mirrored if lead > MIRROR_ODDS else fit, space)


class _Record:
    """The rows of the basis that the weighing needs, so its size does not grow with the graph."""

    def __init__(self, space: Krylov, seeds: Seeds, folds: Folds, noise: float | None) -> None:
        self._space, self._seeds, self._folds, self._noise = space, seeds, folds, noise
        self._rows = np.concatenate([folds.sample, seeds.nodes[folds.validation]])
        # A sampled node hears all the folds, and a validation seed all but its own.
        own = np.concatenate([np.full(len(folds.sample), -1), folds.of[folds.validation]])
        self._heard = (own[:, None] != np.arange(folds.count)).astype(space.constants.dtype)
        self._constants = self._sum(space.constants[space.walk.graph.components[self._rows]])
        self._steps: list[Floats] = []

    def add(self, block: Floats) -> None:
        self._steps.append(self._sum(block[self._rows]))

    def _sum(self, rows: Floats) -> Floats:
        return np.einsum("rf,rfc->cr", self._heard, rows.reshape(*self._heard.shape, -1))

    def evaluate(self, sign: int) -> tuple[FilterFit, Integers]:
        """The fit of one bank, and the classes that its filter gives the sample, or -1."""
        space, seeds, folds = self._space, self._seeds, self._folds
        values, vectors = space.spectrum()
        bank = filter_bank(values, vectors[0] ** 2, sign, seeds.count, space.walk.graph.size)
        weights = space.coefficients(bank.responses)
        scores = np.tensordot(weights, np.array([*self._steps, self._constants]), 1)
        scores = (odds.contrasts(seeds.count) @ scores).astype(self._constants.dtype)
        sampled, held_out = np.split(scores, [len(folds.sample)], axis=2)
        fit = weigh(bank, sampled, held_out, seeds.classes[folds.validation], self._noise)
        mixed = np.tensordot(fit.filter.weights, sampled, 1)
        return fit, np.where(odds.reached(mixed), mixed.argmax(axis=0), -1)
