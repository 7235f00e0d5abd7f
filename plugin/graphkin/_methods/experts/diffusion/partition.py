"""Classes whose seeds are about a fair sample: from the spread scores to probabilities."""

import math
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import by_rows
from graphkin._methods.core import odds
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.homophily import Homophily, leaders
from graphkin._methods.core.logits import Calibration, Prior
from graphkin._methods.core.noise import LEAST_NOISE
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.propagation import propagate, update_beliefs
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.core.unweighted import Unweighted
from graphkin._methods.experts.diffusion.filters import MARGIN_FLOOR, ONE_HUMP
from graphkin._methods.experts.diffusion.scores import (
    standardise,
    to_classes,
    typical,
    undecided_share,
)
from graphkin._methods.experts.diffusion.spreading import Model, extend
from graphkin._methods.stacking.likelihood import Categorical
from graphkin._methods.stacking.stacker import LEADING, Stacker
from graphkin._methods.stacking.trust import guess, trust

BELIEF_WEIGHTS, SCORE_WEIGHT = (0.15, 1.5), 0.3
"""The usual weights in the calibration, as `_prior` reads them."""

_UNLIKE = (
    "The seeds say that like links to unlike: linked nodes tend to be in different classes. "
    "The classes were inferred on that footing, so they are not densely linked within."
)
_FAR = (
    "{:,} nodes are too many links from every seed to be classified, and have a guess with low "
    "confidence. Add seeds among them."
)


@dataclass(frozen=True, eq=False)
class Partition:
    """The calibrated diffusion.

    Attributes:
        probabilities: A row a node. A seed's is held out.
        communities: Each node's class by the links alone, however little they are trusted.
    """

    probabilities: Floats
    communities: Integers
    calibration: Calibration
    parameters: dict[str, float]


def partition(problem: Problem, model: Model, without: list[Floats]) -> Partition:
    """Refine and calibrate the `model`. Empties `without`, the scores without each fold."""
    graph, seeds, validation = model.walk.graph, problem.seeds, problem.validation
    scores = to_classes(model.apply(seeds.nodes, model.sources @ odds.contrasts(seeds.count)))
    far = extend(graph, scores, problem.effort.hops)
    beliefs, scores, homophily, rounds = _refine(problem, model, scores, seeds, ROUNDS)
    held = np.zeros((2, len(seeds), seeds.count), scores.dtype)
    for fold in range(validation.count):
        judged = (validation.folds == fold) & validation.testable
        run = _refine(
            problem, model, to_classes(without.pop(0)), seeds[validation.folds != fold], rounds
        )
        held[:, judged] = [table[seeds.nodes[judged]] for table in run[:2]]
        del run

    stages = {"beliefs": odds.compress(held[0]), "scores": held[1]}
    stacker = Stacker.of(stages, Categorical.of(problem), validation.link_weights)
    scored = seeds[validation.link_weights > 0]

    undecided = undecided_share(scores[problem.sample], seeds.sizes)
    prior = _prior(seeds.count, homophily, undecided)
    flexible, wider = stacker.flexible(prior)
    rate = flexible.fit(wider).rate_or(problem.noise.rate)
    rates = np.full(len(stacker.likelihood.slopes), max(rate, LEAST_NOISE))
    stacker = replace(stacker, likelihood=Categorical(stacker.likelihood.at(rates)))
    blend = stacker.fit(prior)
    tested = len(scored) * int(np.count_nonzero(scored.sizes) > 1)
    convincing, trusted = trust(blend.evidence - stacker.by_chance(blend), tested)
    if not convincing and model.fit.filter.sign * homophily <= 0:
        trusted = LEAST_NOISE  # neither the seeds nor the links bear these classes out
    # A clean split keeps even shares: the seeds only name its sides, and their count is no reason
    # to merge them. Nor does the count of seeds that were found by following links say anything.
    blurred = math.exp(-model.fit.clarity) * min(undecided / ONE_HUMP, 1) ** 2
    shares = guess(scored, rate) - 1 / seeds.count
    blind = (1 - trusted) * (1 / seeds.count + blurred * (not model.clustered) * shares)

    def calibrated(beliefs: Floats, scores: Floats) -> Floats:
        """The beliefs choose the class unless they are near a tie; both say how sure it is."""
        beliefs = odds.compress(beliefs)
        logits = blend.logits({"beliefs": beliefs, "scores": scores})
        found = odds.led_by(beliefs + scores, logits)
        return trusted * found + blind.astype(found.dtype)

    beliefs[far] = 0
    probabilities = by_rows(calibrated, beliefs, scores)
    probabilities[seeds.nodes] = calibrated(*held)
    parameters = {
        "steps": model.steps,
        "weights_ignored": isinstance(graph, Unweighted),
        "mu": model.fit.filter.sign * model.fit.filter.mu,
        "delta": model.fit.delta,
        "homophily": homophily,
        "rounds": rounds,
    }
    warnings = {_UNLIKE: model.fit.filter.sign < 0, _FAR.format(len(far)): len(far) > 0}
    calibration = Calibration(
        rate,
        convincing,
        trusted,
        clustered=model.clustered,
        sums=((stages, prior, stacker.bias),),
        influence=model.influence,
        warnings=tuple(text for text, applies in warnings.items() if applies),
    )
    return Partition(
        probabilities, beliefs.argmax(axis=1).astype(np.uint8), calibration, parameters
    )


def _refine(
    problem: Problem, model: Model, scores: Floats, seeds: Seeds, rounds: int
) -> tuple[Floats, Floats, float, int]:
    """Belief propagation from the scores that these `seeds` gave, which are standardised in place.

    It gives the log odds, the scores, the homophily and the number of rounds.
    """
    fit = model.fit
    scores[:] = standardise(scores, typical(scores[problem.sample]))
    # Where the rounds do harm, only the first one counts.
    for most in (rounds, 1):
        start = [update_beliefs(fit.sharpness * scores, seeds, model.noise)]
        links = Homophily(model.walk.graph, fit.filter.sign, leaders(start[0]))
        logits, done = propagate(links, start.pop(), seeds, model.noise, most)
        if done:
            break
    order = naming(logits[seeds.nodes].argmax(axis=1), seeds.classes, seeds.count)
    if (order != np.arange(seeds.count)).any():
        logits, scores = logits[:, order], scores[:, order]
    return logits, scores, links.overall, done


def naming(found: Integers, given: Integers, count: int) -> Integers:
    """For each class, the community that bears its name, from the seeds' classes in both.

    The centred seeds can hand a small class's name to the large community, where wrong seeds
    outnumber the small class's own. Two names are swapped while that puts two more seeds right.
    """
    order = np.arange(count)
    table = np.bincount(found * count + given, minlength=count**2).reshape(count, count)
    while True:
        right = table.diagonal()
        gains = table + table.T - right - right[:, None]
        if gains.max() < 2:
            return order
        pair = list(divmod(int(gains.argmax()), count))
        order[pair], table[pair] = order[pair[::-1]], table[pair[::-1]]


def _prior(count: int, homophily: float, undecided: float) -> Prior:
    # At a low homophily the beliefs are right as they stand. Towards 1, any region holds itself
    # firmly in whatever class it started with, so its certainty means little.
    beliefs = min(max(BELIEF_WEIGHTS[1] * (1 - abs(homophily)), BELIEF_WEIGHTS[0]), 1)
    # A cleaner split is surer, and more rivals need a larger margin for the same probability.
    scores = SCORE_WEIGHT / math.sqrt(undecided + MARGIN_FLOOR) * (1 + math.log(count - 1))
    return {"beliefs": (beliefs, LEADING[1]), "scores": (scores, LEADING[1])}
