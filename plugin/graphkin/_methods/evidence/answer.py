"""From the experts' opinions to one answer for every node."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._graph.threads import in_pieces
from graphkin._methods.evidence import choice, odds, sizes
from graphkin._methods.evidence.attribution import support_for
from graphkin._methods.evidence.block_model import with_linking_nodes
from graphkin._methods.evidence.channels import merged
from graphkin._methods.evidence.effort import at_most
from graphkin._methods.evidence.experts import Credit, Opinion, credit_to_type
from graphkin._methods.evidence.features import SAMPLE
from graphkin._methods.evidence.plain import Plain
from graphkin._methods.evidence.pooling import Validation
from graphkin._methods.prediction import Seeds, Settings, Solution

MOST_JUDGES = 5_000
"""The most seeds to which a pool is fitted."""

CONVINCING = 1.0
"""The log-odds by which the pools must beat chance, or a warning says that they do not."""

_UNPREDICTED = (
    "The links and features predict the seeds' classes little or no better than chance, so the "
    "communities are not to be relied on. Check the seeds, add more, or choose other evidence."
)


@dataclass(frozen=True)
class Answer:
    """A solution, the nodes that it knows of, and each source's support for their classes."""

    solution: Solution
    known: Mask
    support: dict[Credit, Floats]
    plain: bool


def plain_answer(plain: Plain) -> Answer:
    support = {credit_to_type(None): plain.reached.astype(np.float16)}
    return Answer(plain.solution, plain.reached, support, plain=True)


def pooled_answer(
    graph: Graph,
    seeds: Seeds,
    settings: Settings,
    plain: Plain,
    experts: dict[str, Opinion],
    known: Mask,
    *,
    allied: bool,
) -> Answer:
    """The pools answer everywhere if they clear the bar, and else where plain `auto` cannot."""
    linked = plain.reached & (graph.links.neighbours > 0)
    opinions = {**experts, "plain": _opinion(plain, linked, seeds)}
    free = known.copy() if graph.targets is None else known & graph.targets
    free[seeds.nodes] = False
    others = at_most(SAMPLE, np.flatnonzero(free))
    unfair = any(
        sizes.unfair(odds.softmax(opinion.held_out), odds.softmax(opinion.logits[others]))
        for opinion in opinions.values()
    )
    held_out = {name: opinion.held_out for name, opinion in opinions.items()}
    validation = Validation(held_out, seeds.classes, settings.noise, unfair)

    judges = validation.at(at_most(MOST_JUDGES, np.arange(len(seeds.nodes))))
    mixture = choice.fit_mixture(judges)
    share, sample = 0.0, plain.solution.probabilities[others[linked[others]]]
    if len(sample):
        gain = choice.gain(judges, mixture) if plain.testable.all() else _gain(validation, plain)
        share = choice.chance_of_plain(gain - choice.bar(sample, len(seeds.nodes), allied=allied))
    shares = np.where(known, linked * np.float32(share), 1)
    if (shares == 1).all():
        return plain_answer(plain)

    probabilities = mixture.probabilities({name: o.logits for name, o in opinions.items()})
    expected = mixture.probabilities(held_out)
    mostly_plain = share == 1 and 2 * len(sample) > len(others)
    if unfair and mostly_plain:
        _scale(probabilities, sample.mean(axis=0) / expected.mean(axis=0))
    elif unfair and sizes.unfair(expected, probabilities[others]):
        _scale(probabilities, sizes.estimated_factors(expected, probabilities[others]))
    probabilities += shares[:, None] * (plain.solution.probabilities - probabilities)
    expected += shares[seeds.nodes, None] * (plain.held_out - expected)

    solution = plain.solution
    if not mostly_plain:
        solution = _restated(solution, mixture, judges.classes)
    own = np.maximum(expected, 1e-30) * odds.likelihoods(seeds.classes, seeds.count, solution.noise)
    own /= own.sum(axis=1, keepdims=True)
    if settings.share and len(others):
        seeded, count = np.bincount(own.argmax(axis=1), minlength=seeds.count), free.sum()
        left = {k: (x * (count + len(own)) - seeded[k]) / count for k, x in settings.share.items()}
        _scale(probabilities, sizes.known_factors(probabilities[others], left))
    probabilities[seeds.nodes] = own
    if graph.targets is not None:
        with_linking_nodes(probabilities, merged(graph.links), graph.targets)
    probabilities = probabilities.astype(graph.links.dtype, copy=False)
    probabilities[shares == 1] = plain.solution.probabilities[shares == 1]
    suspicion = 1 - probabilities[seeds.nodes, seeds.classes].astype(np.float64)
    return Answer(
        replace(solution, probabilities=probabilities, suspicion=suspicion, held_out=expected),
        known,
        _support(opinions, mixture, probabilities.argmax(axis=1), shares),
        plain=share == 1,
    )


def _gain(validation: Validation, plain: Plain) -> float:
    """The pools' gain on those seeds alone that plain `auto` could have predicted."""
    judges = validation.at(at_most(MOST_JUDGES, np.flatnonzero(plain.testable)))
    return choice.gain(judges, choice.fit_mixture(judges)) if plain.testable.any() else 0.0


def _opinion(plain: Plain, linked: Mask, seeds: Seeds) -> Opinion:
    """Where no link leads to a seed, plain `auto` knows only the classes' sizes."""
    probabilities = plain.solution.probabilities
    logits, held_out = (
        odds.log_odds(probabilities.astype(np.float32)),
        odds.log_odds(plain.held_out),
    )
    usual = odds.log_odds(probabilities[linked].mean(axis=0, keepdims=True)) if linked.any() else 0
    logits[~linked] = held_out[~linked[seeds.nodes]] = usual
    return Opinion(logits, held_out, {credit_to_type(None): logits * linked[:, None]})


def _scale(probabilities: Floats, factors: Floats) -> None:
    np.maximum(probabilities * factors.astype(probabilities.dtype), 1e-30, out=probabilities)
    probabilities /= probabilities.sum(axis=1, keepdims=True)


def _restated(solution: Solution, mixture: choice.Mixture, classes: Integers) -> Solution:
    """Plain `auto`'s solution, with the pools' noise, trust and warnings in place of its own."""
    lead, pool = choice.over_chance(mixture.evidence, classes), mixture.best
    found = {"noise_deviation": pool.noise_deviation, "trust": float(expit(lead))}
    return replace(
        solution,
        noise=pool.noise,
        parameters={**solution.parameters, **found},
        warnings=(_UNPREDICTED,) if lead < CONVINCING else (),
    )


def _support(
    opinions: dict[str, Opinion], mixture: choice.Mixture, classes: Integers, shares: Floats
) -> dict[Credit, Floats]:
    support = {c: np.zeros(len(classes), np.float32) for o in opinions.values() for c in o.parts}

    def add(rows: slice) -> None:
        for name, opinion in opinions.items():
            weights = (1 - shares[rows]) * mixture.weight(name) + shares[rows] * (name == "plain")
            for credit, logits in opinion.parts.items():
                support[credit][rows] += weights * support_for(classes[rows], logits[rows])

    in_pieces(add, *opinions["plain"].logits.shape)
    return support
