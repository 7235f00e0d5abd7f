"""The classes' sizes, where the user knows them or the seeds are no fair sample of them.

A fit to the seeds takes on the seeds' mix of classes. A shift of each class's log odds turns that
into the mix of all the nodes.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._graph.threads import by_rows
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST, SIGNIFICANT, association
from graphkin._methods.core.effort import ROUNDS, SAMPLE
from graphkin._methods.core.sampling import subsample

UNEQUAL = 0.1
"""A smaller difference between two mixes, in total variation, is not worth mending."""

SLACK = 2.0
"""A class may grow by so many times what its seeds bear out, which is only a rough figure."""


def unfair(at_seeds: Floats, elsewhere: Floats) -> bool:
    """Whether the held-out seeds' probabilities differ from those of the other nodes."""
    if not len(elsewhere) or np.abs(at_seeds.mean(0) - elsewhere.mean(0)).sum() < 2 * UNEQUAL:
        return False
    seeded = np.arange(len(at_seeds) + len(elsewhere)) < len(at_seeds)
    return association(np.vstack([at_seeds, elsewhere]), seeded[:, None] * 1.0) > SIGNIFICANT


def estimated_shifts(at_seeds: Floats, classes: Integers, elsewhere: Floats) -> Floats:
    """To the likeliest mix of the other nodes, by EM (Saerens, Latinne and Decaestecker 2002).

    A little of the seeds' mix is kept, so that a faint class does not vanish.
    """
    sizes = sampled = at_seeds.mean(axis=0)
    most = sampled + SLACK * _growth(at_seeds, classes, elsewhere)
    for _ in range(2 * ROUNDS):
        found = odds.normalise(elsewhere * (sizes / sampled)).mean(axis=0)
        excess = np.maximum(found - most, 0)
        room = odds.normalise((most - found).clip(odds.TINY)[None] * sampled)[0]
        found += excess.sum() * room - excess
        sizes = found + odds.NEGLIGIBLE * (sampled - found)
    return np.log(sizes / sampled)


def _growth(at_seeds: Floats, classes: Integers, elsewhere: Floats) -> Floats:
    """By what share of the nodes each class has grown, if its members look like its held-out seeds
    (Forman 2008). It is none for a class that those do not show to be recognised.

    EM takes any difference for another mix. Alone, it would give every node to a class that is a
    little too likely on all, as where less is known of the other nodes than of the seeds.
    """
    usual, own = at_seeds.mean(axis=0), at_seeds[np.arange(len(classes)), classes]
    counts = np.bincount(classes, minlength=len(usual)).clip(1)
    means = np.bincount(classes, own, len(usual)) / counts
    doubts = (
        np.bincount(classes, (own - means[classes]) ** 2, len(usual)) + 1 / FEWEST
    ) / counts**2
    leads, rises = (means - usual).clip(0), (elsewhere.mean(axis=0) - usual).clip(0)
    return np.asarray(rises * (leads - np.sqrt(doubts)).clip(0) * (1 - usual) / (leads**2 + doubts))


def shifted(probabilities: Floats, shifts: Floats) -> Floats:
    moves = shifts.astype(probabilities.dtype)
    return by_rows(lambda rows: odds.softmax(odds.log(rows) + moves), probabilities)


def completed(share: Mapping[int, float], count: int) -> dict[int, float]:
    """With the share of the last class, where all the others have one."""
    missing = set(range(count)) - set(share)
    if len(missing) != 1:
        return dict(share)
    return {**share, missing.pop(): max(1 - sum(share.values()), 0.0)}


def within(share: Mapping[int, float], kept: float) -> dict[int, float]:
    """The shares of a part of the nodes. Those left out are taken from the largest classes."""
    rising = np.sort([*share.values(), max(1 - sum(share.values()), 0)])
    caps = (kept - (np.cumsum(rising) - rising)) / np.arange(len(rising), 0, -1)
    return {own: min(known, float(caps.max())) / kept for own, known in share.items()}


def impose(
    probabilities: Floats,
    held_out: Floats,
    share: Mapping[int, float],
    graph: Graph,
    known: Mask,
    seeds: Integers,
) -> bool:
    """Make each class lead on its share of the targets, and have that mean probability, in place.

    One shift chooses the classes, and another says how sure they are. The seeds stay as they are.
    The targets that are not `known` get the mix that the others leave. Returns whether a
    class was named on far fewer, because most of a longer list would be wrong.
    """
    count, targets = probabilities.shape[1], graph.classified
    free = known & targets
    inside, unknown = int(free.sum()), targets & ~known
    part = within(share, inside / targets.sum())
    if unknown.any():
        left = {own: x * targets.sum() - part[own] * inside for own, x in share.items()}
        spare = max(unknown.sum() - sum(left.values()), 0) / max(count - len(share), 1)
        mix = np.maximum([left.get(own, spare) for own in range(count)], 0)
        probabilities[unknown] = mix / mix.sum()
    free[seeds] = False
    if not (nodes := np.flatnonzero(free)).size:
        return False
    sample = subsample(ROUNDS * SAMPLE // count, nodes, graph.node_hashes)
    logs = odds.log(probabilities[sample].astype(np.float64))

    def wanted(placed: Floats | Integers) -> dict[int, float]:
        """Where every class has a share, the largest takes what the others leave."""
        rising = sorted(part, key=part.__getitem__)[: count - 1]
        return {own: (part[own] * inside - placed[own]) / len(nodes) for own in rising}

    due = wanted(np.bincount(probabilities[seeds].argmax(1), minlength=count))
    average, leads = wanted(probabilities[seeds].sum(axis=0)), _leading(logs, due)
    frank = odds.softmax(logs + _averaging(logs, None, average, leads))
    named = {own: min(x, _defensible(frank, own)) for own, x in due.items()}
    leads = leads if named == due else _leading(logs, named)
    means = _averaging(logs, leads, average, leads)

    def fit(rows: Floats) -> Floats:
        logits = odds.log(rows.astype(np.float64))
        return odds.led_by(logits + leads, logits + means)

    probabilities[nodes], held_out[:] = by_rows(fit, probabilities[nodes]), fit(held_out)
    return any(named[own] < (1 - UNEQUAL) * x for own, x in due.items())


def _defensible(probabilities: Floats, own: int) -> float:
    """The largest share of the rows among which the class `own` is still the commonest."""
    margins = probabilities[:, [own]] - np.delete(probabilities, own, axis=1)
    order = np.argsort(-odds.across(np.minimum, margins), kind="stable")
    return float(np.mean(odds.across(np.minimum, np.cumsum(margins[order], axis=0)) >= 0))


def _leading(logs: Floats, wanted: Mapping[int, float]) -> Floats:
    """The shifts with which each class leads on its share of the rows. Each is set in turn."""
    shifts = np.zeros(logs.shape[1])
    for _ in range(ROUNDS if len(wanted) > 1 else 1):
        for own, share in wanted.items():
            rivals = odds.across(np.maximum, np.delete(logs + shifts, own, axis=1))
            shifts[own] = _threshold(rivals - logs[:, own], round(share * len(logs)), shifts[own])
    return shifts


def _threshold(deficits: Floats, count: int, held: float) -> float:
    """A shift that makes up for about `count` of the `deficits`. It does not part equal ones,
    and the shift that is `held` stays if it will do."""
    values, repeats = np.unique(deficits.round(5), return_counts=True)
    below = int(np.abs(np.r_[0, np.cumsum(repeats)] - count).argmin())
    low, high = np.r_[-np.inf, values, np.inf][below : below + 2].tolist()
    if low < held < high:
        return held
    return float(max(low, values[0] - 1) + min(high, values[-1] + 1)) / 2


def _averaging(
    logs: Floats, leads: Floats | None, wanted: Mapping[int, float], start: Floats
) -> Floats:
    """The shifts with which each class has its share as its mean, by Newton's method."""
    shifts, classes, shares = start.copy(), list(wanted), np.array(list(wanted.values()))
    limits, before = np.full(len(classes), odds.KNEE), np.zeros(len(classes))
    for _ in range(2 * ROUNDS):
        found = odds.led_by(logs + (shifts if leads is None else leads), logs + shifts)[:, classes]
        lacking = shares - found.mean(axis=0)
        if (np.abs(lacking) < odds.NEGLIGIBLE**2 * shares).all():
            break
        # A step that went too far halves the later ones.
        limits[lacking * before < 0] /= 2
        slopes = np.maximum((found * (1 - found)).mean(axis=0), odds.TINY)
        stuck = (lacking * before > 0) & (2 * np.abs(lacking) > np.abs(before))
        shifts[classes] += np.where(stuck, np.sign(lacking) * limits, lacking / slopes).clip(
            -limits, limits
        )
        before = lacking
    return shifts


def impose_mean(chances: Floats, share: float, targets: Mask, free: Mask) -> None:
    """With several classes a node: make `share` the mean of one class's `chances`, in place.

    The log odds of the `free` targets are shifted, and the others stay as they are.
    """
    from scipy.optimize import brentq

    logits = logit(chances[free].astype(np.float64).clip(odds.FLOOR, 1 - odds.FLOOR))
    due = (share * targets.sum() - chances.sum(where=targets & ~free)) / max(len(logits), 1)
    due, reach = float(np.clip(due, odds.FLOOR, 1 - odds.FLOOR)), -3 * logit(odds.FLOOR)
    if len(logits):
        chances[free] = expit(
            logits + brentq(lambda x: expit(logits + x).mean() - due, -reach, reach)
        )
