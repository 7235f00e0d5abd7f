"""How much noise the held-out seeds prove, and an answer that acts on no more than that.

"The seeds are right and the graph says little" explains most data as well as "the graph says much
and the seeds are wrong". Only a plateau tells them apart: nodes of which the graph is ever surer,
and whose seeds still disagree at a steady rate (Scott, Blanchard and Handy 2013). So each rate gets
a calibration of its own, and is judged by its profile likelihood.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.threads import by_rows
from graphkin._methods.combine.recalibration import Recalibrated, Recalibration
from graphkin._methods.core import odds
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.noise import LEAST_NOISE
from graphkin._methods.core.problem import Problem

PRICE = 25.0
"""The log odds that the seeds must pay for a unit of noise: 5 for a fifth of them. Too little noise
forgoes a few corrections, but too much destroys what the user knew."""

CLEAR = 0.05
"""Where under this share of each class lies near a boundary, the graph itself shows that the
classes are sharp, and the price falls."""

PLAUSIBLE = math.log(20)
"""The interval holds the rates that are within these log odds of the likeliest."""

RATES = 17
"""The number of rates that are tried."""


def with_proven_noise(problem: Problem, fitted: Fitted) -> Fitted:
    """The answer with the noise that the seeds prove. Its `probabilities` are changed in place.

    The experts were fitted with the likeliest noise, which made them surer. The other nodes keep
    their classes, and give back that part of their confidence.
    """
    seeds, probabilities = problem.seeds, fitted.probabilities
    assumed, testable = fitted.noise.at(fitted.noise.rate), problem.folds.testable
    held_out = odds.normalise(probabilities[seeds.nodes] / assumed.likelihoods(seeds))
    model = Recalibration(_log_odds(held_out), seeds, problem.judges[testable[problem.judges]])

    rates, fits = assumed.most * np.linspace(0, 1, RATES) ** 2, list[Recalibrated]()
    for rate in rates:
        fits.append(model.fit(assumed.at(rate), fits[-1] if fits else None))
    profile = np.array([fit.log_posterior for fit in fits])

    def at(rate: float) -> Recalibrated:
        return model.fit(assumed.at(rate), fits[int(np.abs(rates - rate).argmin())])

    def posterior(fit: Recalibrated) -> Floats:
        return fit.noise.posterior(np.where(testable[:, None], model.beliefs(fit), held_out), seeds)

    def wrong(rate: float, deviations: float = 0.0) -> float:
        """The expected share of wrong seeds, moved by so many of its standard deviations."""
        doubt = 1 - posterior(at(rate))[np.arange(len(seeds)), seeds.classes]
        spread = math.sqrt(abs(doubt @ (1 - doubt))) / len(seeds)
        return float(np.clip(doubt.mean() + deviations * spread, 0, assumed.most))

    probabilities[seeds.nodes] = held_out  # or the given classes would make any graph seem clear
    sample = problem.sample[problem.reached[problem.sample]]
    price = PRICE * min(_undecided(_log_odds(probabilities[sample])) / CLEAR, 1) ** 2
    earned = assumed.most * (_peak(profile - price * rates) / (RATES - 1)) ** 2
    # Wrong seeds that are plain to see all count, whatever their price.
    chosen = at(wrong(earned))
    fine = np.linspace(0, assumed.most, RATES**2)
    least, most = fine[np.interp(fine, rates, profile) >= profile.max() - PLAUSIBLE][[0, -1]]
    rate = chosen.noise.rate
    interval = min(wrong(least, -1), rate), max(wrong(most, 1), rate, assumed.rate)

    power = min(model.temperature(chosen) / model.temperature(at(assumed.rate)), 1)
    flattened = partial(_flattened, power=power)
    probabilities[:] = by_rows(flattened, probabilities)
    probabilities[seeds.nodes] = posterior(chosen)
    noise = replace(chosen.noise, interval=interval)
    return replace(fitted, noise=noise, held_out=flattened(fitted.held_out))


def _log_odds(probabilities: Floats) -> Floats:
    return odds.centred(np.log(np.maximum(probabilities, LEAST_NOISE**2), dtype=np.float64))


def _undecided(logits: Floats) -> float:
    """In the worst class, the share of the nodes whose margin is small beside the median one."""
    found, count = logits.argmax(axis=1), logits.shape[1]
    if not (sizes := np.bincount(found, minlength=count)).all():
        return 1.0
    margins = odds.margins(logits)
    near = margins <= odds.LOW_MARGIN * np.median(margins)
    return float(np.max((np.bincount(found, near, count) + 1) / (sizes + 2)))


def _peak(values: Floats) -> float:
    """The place of the maximum, between the points by the parabola through the nearest three."""
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return top
    before, here, after = values[top - 1 : top + 2].tolist()
    return top + (before - after) / (2 * (before - 2 * here + after))


def _flattened(probabilities: Floats, power: float) -> Floats:
    return odds.normalise(probabilities**power)
