"""How much noise the held-out seeds prove, and how much they allow.

"The seeds are right and the graph says little" explains most data as well as "the graph says much
and the seeds are wrong". Only a plateau tells them apart: nodes of which the graph is ever surer,
and whose seeds still disagree at a steady rate (Scott, Blanchard and Handy 2013). So each rate gets
a calibration of its own, and is judged by its profile likelihood.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Prior, Terms
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel
from graphkin._methods.stacking.likelihood import Categorical, Likelihood
from graphkin._methods.stacking.stacker import Blend, Stacker

PRICE = 25.0
"""The log odds that the seeds must pay for a unit of noise: 5 for a fifth of them. Too little noise
forgoes a few corrections, but too much destroys what the user knew."""

CLEAR = 0.05
"""Where under this share of each class lies near a boundary, the graph itself shows that the
classes are sharp, and the price falls."""

UNEVEN = 2.0
"""A class is small if it would lose over so many times the share of its seeds that all lose."""

PLAUSIBLE = math.log(20)
"""The interval holds the rates that are within these log odds of the likeliest."""

RATES = 17
"""The number of rates that are tried."""

MISJUDGED = 0.4
"""The prior deviation of the logarithm of the experts' error rate, around what they claim. The
surer they are, the greater the misjudgement that it takes to explain a stray seed."""

BY_CLASS, BIAS = 0.5, 0.5
"""The prior deviations of the logarithm of a class's own temperature, and of its bias."""

RANK = 0.8, 0.55
"""The prior on the power by which a class's chance falls with its rank. It is wider than in
`Stacker.flexible`, as no pattern has to be told from it."""


@dataclass(frozen=True, eq=False)
class Proof:
    """The noise to act on, with its interval.

    Attributes:
        beliefs: The seeded nodes' held-out probabilities, calibrated under that noise.
        flattened: For other nodes' probabilities. The experts were fitted with the likeliest
            noise, which made them surer, and this gives that part of the confidence back.
    """

    noise: NoiseModel
    beliefs: Floats
    flattened: Callable[[Floats], Floats]


def prove_noise(
    table: SeedTable,
    held_out: Floats,
    likelihood: Callable[[SeedTable, NoiseModel], Likelihood],
    assumed: NoiseModel,
    weights: Floats,
    testable: Mask,
    undecided: float = 1.0,
) -> Proof:
    """Each node of the `table` has one seed, and a row of `held_out`, `weights` and `testable`.

    Rates are shares of the seeds that are not trusted. `assumed` is the likeliest noise,
    and `undecided` the graph's `boundary_share`.
    """
    # A node has one seed, so its likelihood is linear in the rate.
    kind, highest = (likelihood(table, assumed.at(rate)) for rate in (LEAST_NOISE, assumed.most))
    kind = replace(kind, slopes=((highest.rows - kind.rows) / (assumed.most - LEAST_NOISE),))
    terms, prior, by_class = _recalibration(kind, held_out)
    stacker = replace(Stacker.of(terms, kind, weights * testable, BIAS), by_class=by_class)

    def fixed(own: Likelihood, rate: float) -> Likelihood:
        return type(own)(own.at(np.array([max(rate - LEAST_NOISE, 0)])))

    def fit(rate: float, start: Blend | None) -> Blend:
        return replace(stacker, likelihood=fixed(stacker.likelihood, rate)).fit(prior, start)

    rates, fits = assumed.most * np.linspace(0, 1, RATES) ** 2, list[Blend]()
    for rate in rates:
        fits.append(fit(rate, fits[-1] if fits else None))
        if fits[-1].log_posterior < max(one.log_posterior for one in fits) - PRICE:
            break
    rates, profile = rates[: len(fits)], np.array([blend.log_posterior for blend in fits])

    def at(rate: float) -> Blend:
        return fit(rate, fits[int(np.abs(rates - rate).argmin())])

    def beliefs(blend: Blend) -> Floats:
        return np.where(testable[:, None], kind.link(blend.logits(terms)), held_out)

    def wrong(rate: float, deviations: float = 0.0) -> float:
        """The expected share of wrong seeds, moved by so many of its standard deviations."""
        posterior = fixed(kind, rate).posterior(beliefs(at(rate)))
        doubt = 1 - posterior[table.nodes, table.classes][~table.checked]
        spread = math.sqrt(abs(doubt @ (1 - doubt))) / len(doubt)
        return float(np.clip(doubt.mean() + deviations * spread, 0, assumed.most))

    # A clear graph does not rule out that a small class has members which nothing sets apart.
    price = PRICE * (rates * min(undecided / CLEAR, 1) ** 2 + _small_class_losses(table, rates))
    # Wrong seeds that are plain to see all count, whatever their price.
    noise = assumed.at(wrong(assumed.most * (_peak(profile - price) / (RATES - 1)) ** 2))
    fine = np.linspace(0, assumed.most, RATES**2)
    least, most = fine[np.interp(fine, rates, profile) >= profile.max() - PLAUSIBLE][[0, -1]]
    interval = min(wrong(least, -1), noise.rate), max(wrong(most, 1), noise.rate, assumed.rate)

    chosen, before, top = at(noise.rate), at(assumed.rate), terms["logits"].argmax(axis=1)
    power = min(_temperature(chosen, top) / _temperature(before, top), 1)
    shift = float(np.mean(chosen.bias - power * before.bias)) * (power < 1)

    def flattened(probabilities: Floats) -> Floats:
        return kind.link(power * kind.log_odds(probabilities) + shift)

    return Proof(replace(noise, interval=interval), beliefs(chosen), flattened)


def _small_class_losses(table: SeedTable, rates: Floats) -> Floats:
    """What the small classes would lose beyond the others, as a share of their seeds, at each rate.

    A class gets the same strays however few seeds it has.
    """
    sizes = np.bincount(table.classes)
    if table.multi or len(sizes := sizes[sizes > 0]) < 2:
        return 0 * rates
    strays = (len(table) - sizes) / sizes / (len(sizes) - 1)
    return np.minimum(np.outer(rates, np.maximum(strays - UNEVEN, 0)), 1).mean(axis=1)


def _recalibration(kind: Likelihood, held_out: Floats) -> tuple[Terms, Prior, float]:
    """The freedom to mend the probabilities, so that only what it cannot mend passes for noise."""
    logits = kind.log_odds(held_out.astype(np.float64).clip(odds.FLOOR))
    if not isinstance(kind, Categorical):
        return {"logits": logits}, {"logits": (1.0, MISJUDGED)}, 0.0
    claimed, halved = (
        1 - odds.softmax(factor * logits).max(axis=1).mean() + odds.NEGLIGIBLE / 2
        for factor in (1, 1 / 2)
    )
    # Near a guess the error hardly depends on the temperature, which is then as good as free.
    slope = max(math.log2(halved / claimed), MISJUDGED / 2)
    prior = {"logits": (1.0, MISJUDGED / slope), "ranks": RANK}
    return {"logits": logits, "ranks": odds.log_ranks(logits)}, prior, BY_CLASS / max(slope, 1)


def _temperature(blend: Blend, top: Integers) -> float:
    """The mean factor on the log odds."""
    by_class = 1.0 if blend.temperatures is None else float(blend.temperatures[top].mean())
    return blend.weights["logits"] * by_class


def boundary_share(probabilities: Floats) -> float:
    """In the worst class, the share of the nodes whose margin is small beside the median one."""
    found, count = probabilities.argmax(axis=1), probabilities.shape[1]
    if not (sizes := np.bincount(found, minlength=count)).all():
        return 1.0
    margins = odds.margins(odds.log_odds(probabilities.astype(np.float64).clip(odds.FLOOR)))
    near = margins <= odds.LOW_MARGIN * np.median(margins)
    return float(np.max((np.bincount(found, near, count) + 1) / (sizes + 2)))


def _peak(values: Floats) -> float:
    """The place of the maximum, between the points by the parabola through the nearest three."""
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return top
    before, here, after = values[top - 1 : top + 2].tolist()
    return top + (before - after) / (2 * (before - 2 * here + after))
