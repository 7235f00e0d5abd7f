"""From the experts' log odds to one answer for every node.

The stacker averages several weighted sums of them. An expert that is calibrated by itself keeps the
answer unless those beat it by a margin, and they answer alone where no link leads to a seed.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds
from graphkin._methods.core.attribution import WeightedParts
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.validation import shared
from graphkin._methods.experts.registry import Answers
from graphkin._methods.stacking import shares
from graphkin._methods.stacking.stacker import LEADING, Mixture, Stacker
from graphkin._methods.targets.one_class import OneClass

BAR, SURER = 3.0, 6.0
"""The log odds by which the sums must beat a calibrated expert that is sure of every node. Where it
can only guess, they may be as far behind: the more it knows, the more there is to lose. The bar is
lower by the second where the experts are `allied`, and higher where the seeds lie together, since
those flatter whatever looks only nearby."""

FEW_SEEDS = 150.0
"""The bar is also higher by this over the number of seeds. Its priors carry such an expert where
seeds are few, and those few cannot show that."""


def stack(problem: Problem, answers: Answers, target: OneClass) -> Beliefs:
    experts, known, real = answers.logits, answers.known, problem.members or problem
    name = next((x for x, one in experts.items() if one.calibration and target.exclusive), "")
    if (own := experts.get(name)) and len(experts) == 1:
        return _as_it_stands(real, own)

    others = problem.others(known)
    unfair = target.exclusive and _unfair(experts.values(), others)
    terms = {x: target.term(problem, one) for x, one in experts.items()}
    held_out, priors = {x: terms[x].held_out for x in terms}, target.priors(answers.prior, experts)
    stacker = target.stacker(problem, held_out, unfair=unfair)
    sample, share = others[problem.linked[others]], 0.0
    if own and len(sample):
        bar = _bar(real, own, sample) - SURER * answers.allied
        # Another expert of the merged links has priors as strong, so its sum starts level.
        peers = [any(one[x] == LEADING for x in answers.of_links - {name}) for one in priors]
        favour = np.multiply(peers, bar + np.log(len(priors)))
        mixture = stacker.average(priors, favour)
        share = min(2 * float(expit(bar - _lead(problem, stacker, mixture, favour, name))), 1)
    else:
        mixture = stacker.average(priors)
    kept = np.where(known, problem.linked * np.float32(share), share > 0)
    if problem.members:
        kept[:] = share == 1  # two rankings have no common scale
    for term in terms.values():
        term.logits[problem.seeds.nodes] = term.held_out
    tables = {x: term.logits for x, term in terms.items()}
    timed = tables if problem.graph.times else {}
    if own and (kept == 1).all():
        return replace(_as_it_stands(real, own), terms=timed)

    probabilities, calibration = target.calibrate(problem, stacker, mixture, tables, known)
    parts: WeightedParts = [((1 - kept) * mixture.weight(x), terms[x].parts) for x in terms]
    parameters = {key: value for one in experts.values() for key, value in one.parameters.items()}
    sums = (
        *(own.calibration.sums if own and own.calibration else ()),
        (held_out, answers.prior, stacker.bias),
    )
    if own and kept.any():
        alone, at_seeds = _as_it_stands(real, own), probabilities[real.seeds.nodes]
        at_seeds += kept[real.seeds.nodes, None] * (alone.at_seeds - at_seeds)
        probabilities += kept[:, None] * (alone.probabilities - probabilities)
        mostly = share > 1 / 2 and 2 * len(sample) > len(others)
        calibration = replace(alone.calibration if mostly else calibration, at_seeds=at_seeds)
        parts.append((kept, own.parts))
    probabilities = probabilities.astype(real.graph.links.dtype, copy=False)
    calibration = replace(calibration, sums=sums)
    return Beliefs(real, probabilities, calibration, known, parts, parameters, terms=timed)


def _as_it_stands(problem: Problem, own: ExpertLogits) -> Beliefs:
    """Without its fold, nothing is known of a seed that is alone in its component."""
    nodes, known, probabilities = problem.seeds.nodes, problem.reached, odds.softmax(own.logits)
    lone = nodes[~shared(problem.graph.links.components[nodes], problem.validation.folds)]
    probabilities[~known] = probabilities[lone] = 1 / problem.seeds.count
    assert own.calibration
    parts: WeightedParts = [(1.0, own.parts)]
    return Beliefs(problem, probabilities, own.calibration, known, parts, own.parameters)


def _unfair(experts: Collection[ExpertLogits], others: Integers) -> bool:
    """Seeds that lie together differ from the other nodes in more than their mix of classes."""
    if any(one.calibration and one.calibration.clustered for one in experts):
        return False
    tables = ((one.held_out, one.logits[others]) for one in experts)
    return any(shares.unfair(*map(odds.softmax, pair)) for pair in tables)


def _lead(problem: Problem, stacker: Stacker, mixture: Mixture, favour: Floats, name: str) -> float:
    """The log odds for the sums over one expert, on the seeds that links could have predicted."""
    if not (testable := problem.validation.testable[problem.validation.scored]).all():
        stacker = stacker[testable]
        mixture = stacker.average([blend.prior for blend in mixture.blends], favour)
    return mixture.evidence - stacker.fit({name: LEADING}).evidence


def _bar(problem: Problem, own: ExpertLogits, sample: Integers) -> float:
    assert own.calibration
    seeds, sure = problem.seeds, odds.softmax(own.logits[sample]).max(axis=1)
    bar = float(np.interp(sure.mean(), (1 / seeds.count, 1), (-BAR, BAR)))
    return bar + min(FEW_SEEDS / len(seeds), BAR) + SURER * own.calibration.clustered
