"""The effort rule: further experts and views are paid for while the held-out score can still rise.

The leading expert leaves a residual on each held-out seed. If those go with something that the
next step would read, or the seeds are too few to tell, there is headroom (Rao's score test).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.features import presence
from graphkin._methods.core import odds
from graphkin._methods.core.association import SIGNIFICANT, association, predicts, shared_neighbours
from graphkin._methods.core.effort import STEADY
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts.screening import SURE, residuals_of
from graphkin._methods.features.blocks import NARROW, quantities
from graphkin._methods.stacking.stacker import HELPING, LEADING, Stacker

CALIBRATED = 0.75
"""Where a generative model is true, its log odds get a weight of about 1. Short loops and smaller
communities inside the classes make it too sure, and its weight then falls below this."""


def has_found_classes(problem: Problem, found: Iterable[ExpertLogits]) -> bool:
    """Whether one of these experts predicts the held-out seeds beyond all doubt."""
    classes = problem.seeds.classes[scored := problem.validation.scored]
    return any(predicts(one.held_out[scored], classes) >= SIGNIFICANT**2 for one in found)


@dataclass(frozen=True, eq=False)
class Headroom:
    """What the experts that were asked so far leave to explain.

    Attributes:
        residuals: Those of the scored seeds.
        sound: Whether they are of one expert that is rightly sure, and that the others do not help.
    """

    problem: Problem
    residuals: Floats
    sound: bool = False

    @classmethod
    def at_first(cls, problem: Problem) -> "Headroom":
        return cls(problem, residuals_of(problem, None))

    @classmethod
    def after_links(cls, problem: Problem, calibrated: ExpertLogits) -> "Headroom":
        sample = odds.softmax(calibrated.logits[problem.sample])
        # A rare class may be missed altogether, so the doubt must be small beside the smallest.
        sure = 1 - sample.max(axis=1).mean() <= (1 - SURE) * sample.mean(axis=0).min()
        return cls(problem, residuals_of(problem, calibrated), bool(sure))

    @classmethod
    def after(
        cls, problem: Problem, found: Mapping[str, ExpertLogits], generative: list[str]
    ) -> "Headroom":
        """With the best of the `generative` experts in the lead."""
        seeds = problem.seeds[problem.validation.scored]
        if not has_found_classes(problem, (found[name] for name in generative)):
            return cls.at_first(problem)
        stacker = Stacker.on(problem, {name: one.held_out for name, one in found.items()})
        alone = stacker.average([{name: LEADING} for name in generative]).best
        ((name, weight),) = alone.weights.items()
        helped = stacker.fit(dict.fromkeys(found, HELPING) | {name: LEADING})
        gained, gain = alone.evidence - stacker.by_chance(alone), helped.evidence - alone.evidence
        noise = problem.noise.at(alone.rate_or(problem.noise.rate))
        residuals = noise.residuals(odds.softmax(alone.logits(stacker.held_out)), seeds)
        return cls(problem, residuals, weight > CALIBRATED and gain < odds.NEGLIGIBLE * gained)

    @property
    def for_communities(self) -> bool:
        """With `s` seeds among `n` nodes, the faintest that the diffusion can find give the test of
        common neighbours about `s / √(2n)`."""
        faintest = len(self.residuals) / np.sqrt(2 * self.problem.graph.links.size)
        return bool(faintest < SIGNIFICANT or self._alike() >= faintest)

    def for_links(self, found: Mapping[str, ExpertLogits], generative: list[str]) -> bool:
        """Whether the merged links could add to what the experts that read more have `found`."""
        if not has_found_classes(self.problem, (found[name] for name in generative)):
            return True
        return self.for_communities and not self.after(self.problem, found, generative).sound

    @property
    def for_features(self) -> bool:
        problem = self.problem
        features, nodes = problem.graph.features.values(), problem.seeds.nodes
        tables = [x for x in features if isinstance(x, np.ndarray) and x.shape[1] <= NARROW]
        if not self.sound or len(tables) < len(features) or len(self.residuals) < STEADY:
            return True
        if any(presence(x[problem.targets & ~problem.linked]).any() for x in tables):
            return True
        everyone, own = np.ones(len(self.residuals), bool), nodes[problem.validation.scored]
        scores = (quantities(x[own], presence(x[own]), everyone) for x in tables)
        return any(association(np.hstack([x, x**2]), self.residuals) >= SIGNIFICANT for x in scores)

    @property
    def for_far_views(self) -> bool:
        """They could mend it if seeds with a common neighbour err alike."""
        return not self.sound or self._alike() >= SIGNIFICANT

    @property
    def testable(self) -> bool:
        """Whether the seeds could show that there is none for those."""
        return len(self.residuals) >= STEADY

    def _alike(self) -> float:
        if not self.problem.rows:
            return 0.0
        first, *others = (rows for _, rows in self.problem.rows)
        centred = self.residuals - self.residuals.mean(axis=0)
        return shared_neighbours(sum(others, first), centred)[0]
