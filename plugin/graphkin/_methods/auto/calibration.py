"""Probabilities that the held-out seeds bear out, and the noise rate.

The log-odds are `a · beliefs + b · scores`. A seed that disagrees may be wrong, or the fit may be:
the two differ in that noise strikes sure and unsure nodes alike. A few seeds cannot show that, so
`a` and `b` have priors, which come from the graph.
"""

import math
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.auto import odds
from graphkin._methods.auto.filters import ONE_HUMP

KNEE = 4.0
"""Beliefs count in full up to these log-odds (98%). Beyond, they mostly count a hub's links."""

BELIEF_WEIGHTS, BELIEF_WIDTH = np.geomspace(0.05, 1.6, 9), 0.5
SCORE_WEIGHTS, SCORE_WIDTH = np.geomspace(0.25, 16, 11), 0.4
"""The values of `a` and `b` that are tried, and the widths of their log-normal priors."""

USUAL_UNDECIDED = 0.07
"""The share of undecided nodes at which a typical score is worth log-odds of 1."""

AMPLE_SEEDS = 8
"""So many validation seeds a class can rule out the classes that lie far from a node."""

THRESHOLD = 0.02, math.log(30)
"""The fit must beat chance by so much a validation seed, or by odds of 30 in all."""

ALLOWANCE = 0.6
"""What the fit's evidence is granted, since chance takes its mean from the very seeds it meets."""

DEPENDENCE = 0.6
"""The share of the evidence that counts for trust: two nearby seeds each testify for the other."""

NULL_ODDS = 0.08, 0.01
"""The odds that the graph says nothing, where the fit is at the threshold: the least, and so
much a seed up to even odds. Ten seeds can do little better than that; a hundred should."""

UNEQUAL, LEAST_SIGNAL = 3.5, 0.25
"""Classes count as unequal from this χ² a degree of freedom. Noise is taken to leave at least this
share of their differences, and no class gets less than that of an equal share."""

SCORE_SAY, TIE_BREAK = 2.0, 0.02
"""The log-odds that a typical score adds to the beliefs in choosing the class, and the share of its
margin that this class keeps where the fitted weights favour another."""


@dataclass(frozen=True)
class Logits:
    """What the two stages say of some nodes: log-odds and standardised scores, a row a class."""

    beliefs: Floats
    scores: Floats

    def at(self, nodes: Integers) -> "Logits":
        return Logits(self.beliefs[:, nodes], self.scores[:, nodes])


@dataclass(frozen=True)
class Split:
    """How well the classes that were found fit the graph, and whether the seeds are `clustered`."""

    homophily: float
    undecided: float
    clarity: float
    clustered: bool


@dataclass(frozen=True)
class Calibration:
    """The fitted `a` and `b`, and the noise.

    `convincing` says whether the fit beats chance, and `trust` is the probability that the graph
    says anything of the classes. If it does not, each class has the probability `guess`.
    """

    belief_weight: float
    score_weight: float
    noise: float
    noise_deviation: float
    convincing: bool
    trust: float
    guess: Floats

    def probabilities(self, stages: Logits) -> Floats:
        """The beliefs choose the class unless they are near a tie; both say how sure it is."""
        return odds.by_nodes(self._probabilities, stages.beliefs, stages.scores)

    def _probabilities(self, beliefs: Floats, scores: Floats) -> Floats:
        choice = odds.compress(beliefs, KNEE)
        logits = self.belief_weight * choice
        logits += self.score_weight * scores
        choice += SCORE_SAY * scores
        choice -= choice.max(axis=0)
        logits -= logits.max(axis=0, where=choice == 0, initial=-np.inf)
        choice *= TIE_BREAK
        np.minimum(logits, choice, out=logits)
        del choice
        found = odds.softmax(logits)
        found *= self.trust
        found += (1 - self.trust) * self.guess[:, None].astype(found.dtype)
        return found


def calibrate(
    held_out: Logits, classes: Integers, noise: float | None, split: Split
) -> Calibration:
    """Fit to the held-out logits of the seeds that were given `classes`."""
    count = len(held_out.beliefs)
    rates, rate_prior = odds.noise_grid(count, noise, 40)
    beliefs = odds.compress(held_out.beliefs, KNEE)
    logs = _prior(count, len(classes), split)[..., None] + rate_prior
    sizes, chance = np.bincount(classes, minlength=count), np.empty_like(logs)
    strays = rates[:, None] / (count - 1)
    for row, a in enumerate(BELIEF_WEIGHTS.tolist()):
        for column, b in enumerate(SCORE_WEIGHTS.tolist()):
            expected = odds.softmax(a * beliefs + b * held_out.scores)
            logs[row, column] += odds.log_likelihood(expected, classes, rates)
            # Chance gives every seed the mean of these predictions. So it does not count against
            # the graph that one class has more seeds than nodes.
            mean = expected.sum(axis=1) / max(len(classes), 1)
            chance[row, column] = np.log(strays + (1 - count * strays) * mean) @ sizes
    joint = np.exp(odds.log_normalised(logs))
    chances = joint.sum(axis=(0, 1))
    if noise is None:
        # The median, which the end of the range at 0 does not push up as it does the mean.
        noise = float(np.interp(0.5, np.cumsum(chances) - chances / 2, rates))
    tested = len(classes) if np.count_nonzero(sizes) > 1 else 0
    return Calibration(
        math.exp(joint.sum(axis=(1, 2)) @ np.log(BELIEF_WEIGHTS)),
        math.exp(joint.sum(axis=(0, 2)) @ np.log(SCORE_WEIGHTS)),
        noise,
        math.sqrt(chances @ (rates - chances @ rates) ** 2),
        *trust(odds.log_total(logs - chance) + ALLOWANCE, tested),
        _guess(sizes, noise, split),
    )


def trust(evidence: float, tested: int) -> tuple[bool, float]:
    """Whether these log-odds on so many seeds beat chance, and the probability that they do."""
    if not tested:
        return True, 1 / (1 + NULL_ODDS[0])
    evidence -= min(THRESHOLD[0] * tested, THRESHOLD[1])
    against = min(max(NULL_ODDS[1] * tested, NULL_ODDS[0]), 1)
    return evidence >= 0, 1 / (1 + against * math.exp(-max(DEPENDENCE * evidence, -10)))


def _guess(sizes: Integers, noise: float, split: Split) -> Floats:
    """The classes' shares by the seeds' count, which noise has drawn towards equal ones.

    A clean split keeps equal shares: the seeds only name its sides, and their count is no reason
    to merge them. Nor does the count of clustered seeds say anything.
    """
    count = len(sizes)
    excess = (sizes - sizes.mean()) / max(sizes.sum(), 1)
    chi_square = count * sizes.sum() * float(excess @ excess)
    excess *= 1 - UNEQUAL * (count - 1) / max(chi_square, UNEQUAL * (count - 1))
    excess *= math.exp(-split.clarity) * min(split.undecided / ONE_HUMP, 1) ** 2
    excess *= (not split.clustered) / max(1 - noise * count / (count - 1), LEAST_SIGNAL)
    shares = np.maximum(1 / count + excess, LEAST_SIGNAL / count)
    return shares / shares.sum()


def _prior(count: int, seeds: int, split: Split) -> Floats:
    # At a homophily of a half or less the beliefs are right as they stand. Towards 1, any region
    # holds itself firmly in whatever class it started with, so its certainty means little.
    a = max(1.5 * (1 - abs(split.homophily)), 0.15)
    # A cleaner split is surer.
    b = math.sqrt(USUAL_UNDECIDED / (split.undecided + 0.005))
    # More rivals need a larger margin for the same probability. Otherwise the many classes that
    # are out of the question keep some, and pass for the noise. With few seeds a class,
    # though, the right one may be any of them.
    rivals = math.log(count - 1) * min(seeds / count / AMPLE_SEEDS, 1)
    a, b = min(a * (1 + rivals**2 / 4), 1), b * (1 + 1.3 * rivals)
    distances = (np.log(BELIEF_WEIGHTS / a) / BELIEF_WIDTH)[:, None] ** 2
    return odds.log_normalised(-(distances + (np.log(SCORE_WEIGHTS / b) / SCORE_WIDTH) ** 2) / 2)
