"""Walk from the folds until the classes are stable, and keep the best fit."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.unweighted import RIVAL_ODDS, Unweighted, uneven
from graphkin._methods.experts.diffusion.filters import FilterFit, filter_bank, weigh
from graphkin._methods.experts.diffusion.scores import reached, to_classes
from graphkin._methods.experts.diffusion.walk import Krylov, Walk

CHECKS = 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256
"""The steps at which the filter bank is weighed."""

STABLE = 0.02
"""The walk stops when under this share of the sample changed class since the last check."""


@dataclass(frozen=True)
class Found:
    """The best filter bank, and the space in which it was found."""

    fit: FilterFit
    space: Krylov


def search(problem: Problem, emitted: Floats) -> Found:
    """`emitted` holds what each seed emits for each class."""
    graph, seeds, validation = problem.graph.links, problem.seeds, problem.validation
    dealt = np.zeros((len(seeds.nodes), validation.count, seeds.count - 1))
    dealt[np.arange(len(dealt)), validation.folds] = emitted @ odds.contrasts(seeds.count)
    sources = dealt.reshape(len(dealt), -1)

    def explore(view: Operator) -> Found:
        return _explore(Krylov(Walk(view), seeds.nodes, sources), problem)

    found = explore(graph)
    if not uneven(graph):
        return found
    rival = explore(Unweighted(graph))
    needed = RIVAL_ODDS if rival.fit.filter.sign == found.fit.filter.sign else odds.DECISIVE
    return rival if rival.fit.evidence - found.fit.evidence > needed else found


def _explore(space: Krylov, problem: Problem) -> Found:
    record = _Record(space, problem)
    least, most = problem.effort.steps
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
    # The mirrored bank turns the seeds' meaning around, so its lead must be decisive.
    mirrored = record.evaluate(-1)[0]
    lead = min(mirrored.likelihood - fit.likelihood, mirrored.evidence - fit.evidence)
    return Found(mirrored if lead > odds.DECISIVE else fit, space)


class _Record:
    """The rows of the basis that the weighing needs, so its size does not grow with the graph."""

    def __init__(self, space: Krylov, problem: Problem) -> None:
        self._space, self._problem, validation = space, problem, problem.validation
        scored = np.flatnonzero(validation.link_weights)
        self._scored, self._weights = (
            problem.seeds[scored],
            validation.weights[scored].astype(space.constants.dtype),
        )
        self._rows = np.concatenate([problem.sample, self._scored.nodes])
        # A sampled node hears all the folds, and a validation seed all but its own.
        own = np.concatenate([np.full(len(problem.sample), -1), validation.folds[scored]])
        self._heard = (own[:, None] != np.arange(validation.count)).astype(space.constants.dtype)
        self._constants = self._sum(space.constants[space.walk.graph.components[self._rows]])
        self._steps: list[Floats] = []

    def add(self, block: Floats) -> None:
        self._steps.append(self._sum(block[self._rows]))

    def _sum(self, rows: Floats) -> Floats:
        return np.einsum("rf,rfc->rc", self._heard, rows.reshape(*self._heard.shape, -1))

    def evaluate(self, sign: int) -> tuple[FilterFit, Integers]:
        """The fit of one bank, and the classes that its filter gives the sample, or -1."""
        space, seeds, sample = self._space, self._scored, len(self._problem.sample)
        values, vectors = space.spectrum()
        bank = filter_bank(values, vectors[0] ** 2, sign, seeds.count, space.walk.graph.size)
        weights = space.coefficients(bank.responses).astype(self._constants.dtype)
        scores = np.tensordot(weights, np.array([*self._steps, self._constants]), 1)
        sampled, held_out = (
            [to_classes(table) for table in part] for part in np.split(scores, [sample], axis=1)
        )
        fit = weigh(bank, sampled, held_out, seeds, self._weights, self._problem.settings.noise)
        mixed = np.tensordot(fit.filter.weights, sampled, 1)
        return fit, np.where(reached(mixed), mixed.argmax(axis=1), -1)
