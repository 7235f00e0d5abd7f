"""Each node has one class, and one source gives the seeds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._graph.threads import by_rows
from graphkin._methods.core import odds
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.logits import Calibration, ExpertLogits, Prior, Terms
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings, classes_of
from graphkin._methods.noise.bounds import boundary_share, prove_noise
from graphkin._methods.noise.majority import wrong_share
from graphkin._methods.noise.pattern import find_pattern
from graphkin._methods.stacking import shares
from graphkin._methods.stacking.likelihood import Categorical, Likelihood
from graphkin._methods.stacking.stacker import FREE_BIAS, HELPING, LEADING, Mixture, Stacker
from graphkin._methods.stacking.trust import trust

LEAST_LIKELY = 1e-4
"""In a sum, a calibrated expert rules no class out further than this, beside its first."""

_FEWER = (
    "The data do not show which nodes make up the given --share, so fewer were named: most of a "
    "longer list would be wrong. The probabilities still rank all the nodes."
)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The answer, once the seeds' own classes are taken in.

    Attributes:
        beliefs: The pass that it mostly rests on.
        held_out: For each of the table's `tested` nodes, its row without its own seed.
        chosen, held_out_chosen: With several classes a node, those that each of these rows gets.
    """

    beliefs: Beliefs
    probabilities: Floats
    held_out: Floats
    noise: NoiseModel
    chosen: Mask | None = None
    held_out_chosen: Mask | None = None
    warnings: tuple[str, ...] = ()


class OneClass:
    """The classes of `table` and `settings` are numbered from 0.

    `solve` calls `problems`, and then `posterior` and `decide`. In each pass, the ensemble calls
    `term`, `stacker`, `priors` and `calibrate`.

    Attributes:
        exclusive: Whether a node's probabilities add up to 1.
        settings: The user's, with a noise of 0 if every seed is trusted.
    """

    exclusive = True

    def __init__(self, table: SeedTable, settings: Settings) -> None:
        self.table, self.count = table, len(classes_of(table.classes, settings))
        self.settings = replace(settings, noise=0.0) if table.checked.all() else settings
        self.seeds = self.seeds_of(table)
        self._checked = Seeds(table.nodes[:0], table.classes[:0], self.count)

    @property
    def members_only(self) -> bool:
        return self.settings.rest is not None and self.settings.rest not in self.table.classes

    def seeds_of(self, table: SeedTable) -> Seeds:
        return Seeds.voted(table, self.count)

    def problems(self, graph: Graph, passes: list[Beliefs]) -> Iterator[Problem]:
        """What the experts are to learn in each pass. The caller adds each answer to `passes`."""
        yield from self.with_pattern(Problem.of(graph, self.seeds, self.settings), passes)

    @staticmethod
    def with_pattern(problem: Problem, passes: list[Beliefs]) -> Iterator[Problem]:
        """One pass. It is repeated if the seeds' mistakes have a pattern, which the experts will
        have partly learned."""
        yield problem
        if pattern := find_pattern(passes[-1]):
            passes.pop()
            yield replace(problem, noise=pattern)

    def term(self, problem: Problem, found: ExpertLogits) -> ExpertLogits:
        """An expert's log odds, as they enter a sum."""
        if not found.calibration:
            return found

        def floored(logits: Floats) -> Floats:
            top = odds.across(np.maximum, logits)[:, None]
            return np.maximum(logits - top, math.log(LEAST_LIKELY), dtype=np.float32)

        return ExpertLogits(floored(found.logits), floored(found.held_out), found.parts)

    def stacker(self, problem: Problem, held_out: Terms, *, unfair: bool) -> Stacker:
        return Stacker.on(problem, held_out, FREE_BIAS * unfair)

    def priors(self, usual: Prior, experts: Mapping[str, ExpertLogits]) -> list[Prior]:
        """One sum of all the experts at their `usual` weights, and one that each of them leads."""
        return [usual, *(dict.fromkeys(usual, HELPING) | {name: LEADING} for name in usual)]

    def calibrate(
        self, problem: Problem, stacker: Stacker, mixture: Mixture, terms: Terms, known: Mask
    ) -> tuple[Floats, Calibration]:
        """Every node's probabilities, from the sums that the `stacker` has fitted."""
        nodes, others, best = problem.seeds.nodes, problem.others(known), mixture.best
        probabilities = mixture.probabilities(terms)
        held_out = probabilities[nodes]
        scored, leading = problem.validation.scored, terms[max(terms, key=mixture.weight)]
        # Another mix shows in the expert that knows the classes best, and not just in a helper.
        alone = (odds.softmax(leading[rows]) for rows in (nodes[scored], others))
        counted, elsewhere = held_out[scored], probabilities[others]
        if stacker.bias and shares.unfair(counted, elsewhere) and shares.unfair(*alone):
            shifts = shares.estimated_shifts(counted, problem.seeds.classes[scored], elsewhere)
            probabilities = shares.shifted(probabilities, shifts)
            probabilities[nodes] = held_out
        evidence = mixture.evidence - stacker.by_chance(best)
        convincing, trusted = trust(evidence, len(stacker.weights))
        if (doubt := 1 - trusted) > odds.NEGLIGIBLE:
            # The experts may have beaten chance by luck, and then only the classes' sizes are
            # known. Those overrule the experts' choice only where one class has most of the nodes.
            sizes = probabilities.mean(axis=0)
            blind = sizes if sizes.max() > 1 / 2 else 1 / self.count
            probabilities += doubt * (blind - probabilities)
        probabilities[~known] = 1 / self.count
        return probabilities, Calibration(best.rate_or(problem.noise.rate), convincing, trusted)

    def likelihood(self, table: SeedTable, noise: NoiseModel) -> Likelihood:
        return Categorical.of_table(table, self.count, noise)

    def posterior(self, passes: list[Beliefs]) -> Posterior:
        beliefs, seeds = passes[-1], passes[-1].problem.seeds
        (noise, at_seeds), probabilities = self.proven(beliefs), beliefs.probabilities
        held_out = probabilities[seeds.nodes]
        probabilities[seeds.nodes] = self.likelihood(seeds.table, noise).posterior(at_seeds)
        if beliefs.problem.settings.noise == 0:
            probabilities[seeds.nodes] = seeds.indicators
        return Posterior(beliefs, probabilities, held_out, noise)

    def proven(self, beliefs: Beliefs) -> tuple[NoiseModel, Floats]:
        """The noise that was given, or else that the seeds prove, and their beliefs under it.

        The probabilities are changed in place, to allow for no more than that.
        """
        problem, probabilities = beliefs.problem, beliefs.probabilities
        noise = self.noise_of(beliefs)
        if problem.settings.noise is not None:
            return noise.at(problem.settings.noise), beliefs.at_seeds
        sample, validation = problem.sample[problem.reached[problem.sample]], problem.validation

        def likelihood(table: SeedTable, model: NoiseModel) -> Likelihood:
            found = self.likelihood(table, model)
            return found.given(problem.checked) if isinstance(found, Categorical) else found

        proof = prove_noise(
            problem.seeds.table,
            beliefs.at_seeds,
            likelihood,
            noise,
            validation.weights,
            validation.testable if self.exclusive else problem.testable,
            boundary_share(probabilities[sample]) if self.exclusive else 1.0,
        )
        probabilities[:] = by_rows(proof.flattened, probabilities)
        return proof.noise, proof.beliefs

    def noise_of(self, beliefs: Beliefs) -> NoiseModel:
        """The likeliest, by which the `beliefs` were calibrated."""
        return beliefs.problem.noise.at(beliefs.calibration.rate)

    def with_checks(self, found: Posterior, checks: SeedTable) -> Posterior:
        """Trusted seeds that the `table` lacks keep their classes too, and refute other seeds."""
        self._checked = checked = self.seeds_of(checks)
        found.probabilities[checked.nodes] = checked.indicators
        found.beliefs.known[checked.nodes] = True
        rate = max(wrong_share(found.probabilities, self.table), found.noise.rate)
        least, most = found.noise.interval or (0, 0)
        refuted = wrong_share(
            found.probabilities, self.table, np.isin(self.table.nodes, checked.nodes)
        )
        interval = found.noise.interval and (max(least, refuted), max(most, rate))
        return replace(found, noise=replace(found.noise.at(rate), interval=interval))

    def decide(self, found: Posterior) -> Posterior:
        """Each node gets its likeliest class, once the known shares hold."""
        problem, known, warnings = found.beliefs.problem, found.beliefs.known, []
        probabilities = found.probabilities
        fixed = np.union1d(self.fixed_nodes(problem), self._checked.nodes)
        if self.settings.share:
            share = shares.completed(self.settings.share, self.count)
            if shares.impose(probabilities, found.held_out, share, problem.graph, known, fixed):
                warnings.append(_FEWER)
        return replace(found, warnings=tuple(warnings))

    def fixed_nodes(self, problem: Problem) -> Integers:
        """Those that a known share does not move."""
        return problem.seeds.nodes
