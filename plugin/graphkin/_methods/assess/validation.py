"""Cross-validation on the seeds, corrected for the wrong ones among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.auto.folds import deal, fingerprints
from graphkin._methods.classify import check_seeds, check_settings, predict
from graphkin._methods.prediction import Seeds, Settings
from graphkin.errors import InputError

Z = 1.96
"""The standard deviations on each side of a 95% interval."""


@dataclass(frozen=True, eq=False)
class Validation:
    """What the held-out seeds say of a method. A node that is left unassigned counts as wrong.

    Attributes:
        held_out: For each seed, the class predicted without it; -1 if no other seed reaches it,
            and for the nodes that are no seeds.
        agreement: The share of the seeds whose given class that is.
        estimated_accuracy: The share whose true class that is, if the wrong seeds are wrong at
            random. It holds for the other nodes as far as the seeds are a fair sample of them.
        interval: A 95% interval for it, from the number of seeds and the doubt about the noise.
        noise: The share of wrong seeds, as given or as `auto` estimates it.
        majority: The estimated accuracy of giving every node the commonest class.
    """

    held_out: Integers
    agreement: float
    estimated_accuracy: float
    interval: tuple[float, float]
    noise: float
    majority: float


def cross_validate(
    graph: Operator, given: Integers, method: str, settings: Settings, folds: int = 5
) -> Validation:
    """Hold out each of `folds` groups of seeds in turn. `given` numbers the classes from 0."""
    check_settings(method, settings, 0.0)
    check_seeds(given, settings)
    if folds < 2:
        raise InputError(f"folds must be at least 2, not {folds}.")
    nodes = np.flatnonzero(given >= 0)
    seeds = Seeds(nodes, given[nodes], int(given.max()) + 1)
    fold = deal(fingerprints(graph, seeds, thorough=True)[nodes], seeds.classes, folds)
    held_out = np.full(graph.size, -1)
    for number in range(min(folds, len(nodes))):
        rest, rows = given.copy(), nodes[fold == number]
        rest[rows] = -1
        held_out[rows] = _labels(graph, rest, method, settings)[rows]

    noise, deviation = _noise(graph, given, settings)
    agreement = float(np.mean(held_out[nodes] == seeds.classes))
    reached = float(np.mean(held_out[nodes] >= 0))
    estimate = corrected(agreement, noise, seeds.count, reached)
    # The two doubts are taken as independent, so their effects add in squares.
    ends = []
    for sign, bound in zip((-1, 1), wilson(agreement, len(nodes)), strict=True):
        by_sampling = corrected(bound, noise, seeds.count, reached) - estimate
        rate = max(noise + sign * Z * deviation, 0)
        by_noise = corrected(agreement, rate, seeds.count, reached) - estimate
        ends.append(_share(estimate + sign * math.hypot(by_sampling, by_noise)))
    estimate = min(_share(estimate), reached)
    commonest = float(np.bincount(seeds.classes).max() / len(nodes))
    majority = _share(corrected(commonest, noise, seeds.count))
    interval = min(ends[0], estimate), max(ends[1], estimate)
    return Validation(held_out, agreement, estimate, interval, noise, majority)


def corrected(agreement: float, noise: float, classes: int, reached: float = 1.0) -> float:
    """The accuracy `a` in `agreement = a(1 − noise) + (reached − a) · noise/(classes − 1)`."""
    stray = noise / (classes - 1)
    return (agreement - reached * stray) / max(1 - noise - stray, 1e-3)


def wilson(share: float, count: int) -> tuple[float, float]:
    """Wilson's interval for a share, which holds for few trials and near 0 and 1."""
    extra = Z**2 / count
    half = math.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return (share + extra / 2 - half) / (1 + extra), (share + extra / 2 + half) / (1 + extra)


def _labels(graph: Operator, given: Integers, method: str, settings: Settings) -> Integers:
    """A prediction from seeds that may have lost classes, even all but one."""
    present = np.unique(given[given >= 0])
    if len(present) == 1:
        return np.where(np.isin(graph.components, graph.components[given >= 0]), present[0], -1)
    if settings.noise is not None and settings.noise >= (useless := 1 - 1 / len(present)):
        settings = replace(settings, noise=0.99 * useless)
    return predict(Graph(graph), given, method, settings).labels


def _noise(graph: Operator, given: Integers, settings: Settings) -> tuple[float, float]:
    """The rate and its standard deviation. It is the same for every method, so they compare."""
    if settings.noise is not None:
        return float(settings.noise), 0.0
    prediction = predict(Graph(graph), given, "auto", Settings())
    return prediction.noise, float(prediction.parameters["noise_deviation"] or 0)


def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
