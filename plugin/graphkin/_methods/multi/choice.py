"""How many classes each node gets."""

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core.effort import ROUNDS, SAMPLE
from graphkin._methods.core.sampling import subsample


def choose(probabilities: Floats, answered: Mask, seeded: Mask, node_hashes: Integers) -> Mask:
    """Each `answered` node's likeliest class, and its others above a bar.

    A seed's bar is one half, so that its list changes only where it is probably wrong.
    """
    others = subsample(SAMPLE, np.flatnonzero(answered & ~seeded), node_hashes)
    bars = np.where(seeded, 1 / 2, _bar(probabilities[others]))
    return _above(probabilities, bars[:, None]) & answered[:, None]


def _bar(probabilities: Floats) -> float:
    """A class raises the expected micro-F1 if it is likelier than half of it (Lipton, Elkan and
    Narayanaswamy 2014)."""
    bar = 1 / 2
    for _ in range(ROUNDS if len(probabilities) else 0):
        named = probabilities[_above(probabilities, bar)]
        last, bar = bar, float(named.sum() / (len(named) + probabilities.sum()))
        if bar == last:
            break
    return bar


def _above(probabilities: Floats, bars: Floats | float) -> Mask:
    chosen = probabilities > bars
    chosen[np.arange(len(chosen)), probabilities.argmax(axis=1)] = True
    return chosen
