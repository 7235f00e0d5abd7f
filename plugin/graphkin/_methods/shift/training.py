"""The seeds that the experts learn from, and how much each of them counts when it is held out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import count
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.problem import Checked, Problem
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.shift.comparison import Samples, Uneven
from graphkin._methods.shift.copies import originals
from graphkin._methods.stacking.likelihood import at_rate

FLATTENED = 0.5
"""The power on the ratio of the densities, which trades its bias against its variance (Shimodaira
2000)."""

_PICKED = (
    "Trusted nodes seem to have been picked, as a result's doubts or mistakes are. They keep their "
    "classes and were learned from, but cannot measure the result. For that, give the answers to "
    "`graphkin suggest --audit 100` as a trusted source of their own."
)
_COPIES = (
    "Found {} with nearly the links or the features of another of the same class, far more than "
    "other nodes have. Such copies counted once, or they would vouch for each other."
)


@dataclass(frozen=True, eq=False)
class Training:
    """What the shift changes in each pass. With fair seeds, that is nothing.

    Attributes:
        copies: The nodes whose seeds repeat others, and for each the node of its original.
        uneven: The score by which the seeds lie most unlike the other nodes, if any does.
        checks: Trusted seeds that were picked. They are learned from, and replace other seeds.
        mistakes: The nodes among those that were recorded because a result was wrong.
        fair: Those among them that are a fair sample after all, and so can judge the result.
        earlier: The answer without them, where that is known already.
    """

    seeds_of: Callable[[SeedTable], Seeds]
    copies: tuple[Integers, Integers]
    uneven: Uneven | None
    checks: SeedTable | None = None
    mistakes: Integers = field(default_factory=lambda: np.empty(0, np.intp))
    fair: SeedTable | None = None
    earlier: Beliefs | None = None

    @classmethod
    def of(
        cls,
        samples: Samples,
        uneven: list[Uneven],
        seeds_of: Callable[[SeedTable], Seeds],
    ) -> "Training":
        nodes, stands = samples.all_seeds.nodes, originals(samples)
        repeated = stands != np.arange(len(nodes))
        worst = max(uneven, key=lambda one: one.found.misfit, default=None)
        return cls(seeds_of, (nodes[repeated], nodes[stands[repeated]]), worst)

    @property
    def warnings(self) -> list[str]:
        found = []
        if copies := len(self.copies[0]):
            found.append(_COPIES.format(count(copies, "seed")))
        if len(self.checks or ()) - len(self.fair or ()) >= FEWEST:
            found.append(_PICKED)
        return found

    def learn(self, problem: Problem, ask: Callable[[Problem], Beliefs]) -> Beliefs:
        """The answer to a `problem`, which `ask` has found on the seeds to learn from."""
        real = problem.members or problem
        seeds, stands = self._seeds(real)
        if seeds is real.seeds and not self.uneven:
            return ask(problem)
        posed = real if seeds is real.seeds else Problem.of(real.graph, seeds, real.settings)
        weights = posed.validation.weights * self._weights(seeds, real.seeds)
        posed = replace(posed, validation=replace(posed.validation, weights=weights))
        posed = replace(posed, noise=real.noise) if real.noise.confusions else posed
        posed, real = (replace(x, checked=self._checked(x, real)) for x in (posed, real))
        found = ask(posed.with_pseudo_negatives() if problem.members else posed)
        # Two rankings have no common scale.
        if self.checks and not problem.members:
            _hedge(found, self.earlier or replace(self, checks=None).learn(problem, ask))
        return _about(real, found, stands)

    def _seeds(self, problem: Problem) -> tuple[Seeds, Integers]:
        """Also, for each of the problem's own seeds, the node whose seed stands for it."""
        seeds, (copies, firsts) = problem.seeds, self.copies
        if not len(copies) and not self.checks:
            return seeds, seeds.nodes
        size, checks = problem.graph.links.size, self.checks
        given, stands = np.full(size, -1), np.arange(size)
        given[seeds.nodes] = seeds.classes
        table = seeds.table
        nodes, classes = seeds.nodes[table.nodes], table.classes
        if checks:
            # Among members alone, the rest is learned from random nodes.
            rest = problem.settings.rest if problem.settings.rest not in classes else None
            stay, new = ~np.isin(nodes, checks.nodes), checks.classes != rest
            nodes = np.r_[nodes[stay], checks.nodes[new]]
            classes = np.r_[classes[stay], checks.classes[new]]
            given[checks.nodes] = -1
        alike = (given[copies] >= 0) & (given[copies] == given[firsts])
        stands[copies[alike]] = firsts[alike]
        kept = stands[nodes] == nodes
        sources = np.zeros(kept.sum(), np.intp)
        table = replace(table, size=size, nodes=nodes[kept], classes=classes[kept], sources=sources)
        return self.seeds_of(table), stands[seeds.nodes]

    def _checked(self, problem: Problem, own: Problem) -> Checked | None:
        """Among the `problem`'s seeds. Those of `own` are what the other sources said."""
        if not self.checks or self.checks.multi or own.settings.noise is not None:
            return None
        said, truth = np.full(self.checks.size, -1), self.checks.majority()[problem.seeds.nodes]
        said[own.seeds.nodes] = own.seeds.classes
        rows = np.flatnonzero(truth >= 0)
        return Checked(rows, said[problem.seeds.nodes[rows]], truth[rows])

    def _weights(self, seeds: Seeds, own: Seeds) -> Floats:
        """Importance weights, which add up to the number of fair seeds that would say as much."""
        weights: Floats = np.ones(len(seeds))
        if self.uneven:
            found, scores = self.uneven
            weights = found.ratios[found.cells(scores[seeds.nodes])] ** (FLATTENED * found.misfit)
        if self.checks:
            added = ~np.isin(seeds.nodes, own.nodes)
            fair = np.isin(seeds.nodes, self.fair.nodes if self.fair else [])
            # Picked nodes have another mix of classes, and count only where the seeds are too few.
            weights[added & ~fair] *= max(1 - len(own) / FEWEST**2, 0)
            weights[added & np.isin(seeds.nodes, self.mistakes)] = 0
        return weights * weights.sum() / (weights @ weights)


def _hedge(found: Beliefs, earlier: Beliefs) -> None:
    """Mix in the answer without the checks, in place, as far as it predicts the seeds better.

    Picked nodes are the exceptions of their kind, and a model may take them for the rule.
    """
    problem, nodes = found.problem, found.problem.seeds.nodes
    own = at_rate(problem, max(found.calibration.rate, earlier.calibration.rate))
    new, old = (own.chances(one.probabilities[nodes], own.rows) for one in (found, earlier))
    weights, shares = problem.validation.weights * earlier.known[nodes], np.linspace(0, 1, 11)
    logs = np.array([weights @ odds.log(new + x * (old - new)).sum(axis=1) for x in shares])
    moved = (np.exp(odds.log_normalised(logs)) @ shares) * earlier.known[:, None]
    found.probabilities[:] += moved * (earlier.probabilities - found.probabilities)


def _about(problem: Problem, found: Beliefs, stands: Integers) -> Beliefs:
    """With a row for each seed of the `problem`: that of the node which `stands` for it."""
    taught, nodes, own = found.problem.seeds.nodes, problem.seeds.nodes, found.calibration
    rows = np.searchsorted(taught, stands).clip(max=len(taught) - 1)
    learned: Mask = taught[rows] == stands
    found.probabilities[nodes] = found.probabilities[stands]
    at_seeds = np.where(learned[:, None], found.at_seeds[rows], found.probabilities[nodes])
    sums = tuple(({x: terms[x][rows] for x in terms}, *rest) for terms, *rest in own.sums)
    weights = problem.validation.weights * (stands == nodes)
    calibration = replace(own, at_seeds=at_seeds, sums=sums)  # type: ignore[arg-type]
    problem = replace(problem, validation=replace(problem.validation, weights=weights))
    return replace(found, problem=problem, calibration=calibration, taught=found)
