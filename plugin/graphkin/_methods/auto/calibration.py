"""Step 5: probabilities that the held-out seeds bear out, and the noise rate.

The log-odds are `a · beliefs + b · scores`. A seed that disagrees may be wrong, or the fit may be:
the two differ in that noise strikes sure and unsure nodes alike. A few seeds cannot show that, so
`a` and `b` have priors, which come from the graph.
"""

import math
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.auto import odds

KNEE = 4.0
"""Beliefs count in full up to these log-odds (98%). Beyond, they mostly count a hub's links."""

BELIEF_WEIGHTS, BELIEF_WIDTH = np.geomspace(0.05, 1.6, 9), 0.6
SCORE_WEIGHTS, SCORE_WIDTH = np.geomspace(0.25, 8, 9), 0.4
"""The values of `a` and `b` that are tried, and the widths of their log-normal priors."""

USUAL_UNDECIDED = 0.1
"""The share of undecided nodes at which a typical score is worth log-odds of 1."""

THRESHOLD = 0.02, math.log(30)
"""The fit must beat chance by so much a validation seed, or by odds of 30 in all."""

NULL_ODDS = 0.08, 0.01
"""The odds that the graph says nothing, where the fit is at the threshold: the least, and so
much a seed up to even odds. Ten seeds can do little better than that; a hundred should."""

AMPLE_SEEDS = 40
"""With so many seeds the evidence counts twice, since a weak fit also leaves it unsure which
community is which. With half as many or fewer it counts once: they can refute little."""

TIE_BREAK = 0.02
"""The share of its lead that the beliefs' class keeps where the scores favour another."""


@dataclass(frozen=True)
class Logits:
    """What the two stages say of some nodes: log-odds and standardised scores, a row a class."""

    beliefs: Floats
    scores: Floats

    def at(self, nodes: Integers) -> "Logits":
        return Logits(self.beliefs[:, nodes], self.scores[:, nodes])


@dataclass(frozen=True)
class Calibration:
    """The fitted `a` and `b`, and the noise.

    `convincing` says whether the fit beats chance, and `trust` is the probability that the graph
    says anything of the classes.
    """

    belief_weight: float
    score_weight: float
    noise: float
    noise_deviation: float
    convincing: bool
    trust: float

    def probabilities(self, stages: Logits) -> Floats:
        """The beliefs choose the class, and both stages say how sure it is."""
        beliefs = odds.compress(stages.beliefs, KNEE)
        beliefs -= beliefs.max(axis=0)
        logits = self.score_weight * stages.scores
        logits += self.belief_weight * beliefs
        logits -= logits.max(axis=0, where=beliefs == 0, initial=-np.inf)
        beliefs *= TIE_BREAK
        np.minimum(logits, beliefs, out=logits)
        del beliefs
        found = odds.softmax(logits)
        found *= self.trust
        found += (1 - self.trust) / len(found)
        return found


def calibrate(
    held_out: Logits, classes: Integers, noise: float | None, homophily: float, undecided: float
) -> Calibration:
    """Fit to the held-out logits of the seeds that were given `classes`."""
    count = len(held_out.beliefs)
    rates, rate_prior = odds.noise_grid(count, noise, 40)
    beliefs = odds.compress(held_out.beliefs, KNEE)
    logs = _prior(count, homophily, undecided)[..., None] + rate_prior
    for row, a in enumerate(BELIEF_WEIGHTS.tolist()):
        for column, b in enumerate(SCORE_WEIGHTS.tolist()):
            logs[row, column] += odds.log_likelihood(
                a * beliefs + b * held_out.scores, classes, rates
            )
    total = odds.log_total(logs)
    joint = np.exp(logs - total)
    chances = joint.sum(axis=(0, 1))
    if noise is None:
        # The median, which the end of the range at 0 does not push up as it does the mean.
        noise = float(np.interp(0.5, np.cumsum(chances) - chances / 2, rates))
    sizes = np.bincount(classes, minlength=count)
    evidence, tested = 0.0, 0
    if np.count_nonzero(sizes) > 1:
        # Chance guesses each seed's class from the other seeds' classes.
        chance = float(np.log(sizes[classes] / (len(classes) - 1 + count)).sum())
        evidence, tested = total - chance, len(classes)
    return Calibration(
        math.exp(joint.sum(axis=(1, 2)) @ np.log(BELIEF_WEIGHTS)),
        math.exp(joint.sum(axis=(0, 2)) @ np.log(SCORE_WEIGHTS)),
        noise,
        math.sqrt(chances @ (rates - chances @ rates) ** 2),
        *trust(evidence, tested),
    )


def trust(evidence: float, tested: int) -> tuple[bool, float]:
    """Whether these log-odds on so many seeds beat chance, and the probability that they do."""
    if not tested:
        return True, 1 / (1 + NULL_ODDS[0])
    evidence -= min(THRESHOLD[0] * tested, THRESHOLD[1])
    evidence *= min(max(2 * tested / AMPLE_SEEDS, 1), 2)
    against = min(max(NULL_ODDS[1] * tested, NULL_ODDS[0]), 1)
    return evidence >= 0, 1 / (1 + against * math.exp(-max(evidence, -10)))


def _prior(count: int, homophily: float, undecided: float) -> Floats:
    # At a homophily of a half or less the beliefs are right as they stand. Towards 1, any region
    # holds itself firmly in whatever class it started with, so its certainty means little.
    a = min(max(2 * (1 - abs(homophily)), 0.2), 1)
    # A cleaner split is surer, and more rivals need a larger lead for the same probability.
    b = math.sqrt(USUAL_UNDECIDED / (undecided + 0.005)) * (1 + math.log(count - 1) / 2)
    distances = (np.log(BELIEF_WEIGHTS / a) / BELIEF_WIDTH)[:, None] ** 2
    return odds.log_normalised(-(distances + (np.log(SCORE_WEIGHTS / b) / SCORE_WIDTH) ** 2) / 2)
