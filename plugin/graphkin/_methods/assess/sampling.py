"""The sample of an audit: how it is drawn, and how its design is known again from the checks.

Within each community the sample is uniform, and a small community gets more than its part. So a
check stands for its community's nodes over its community's checks, and both can be counted later.
The same weights hold for a uniform sample of all the nodes (Holt and Smith 1979).
"""

import zlib
from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask

FEWEST_CHECKS = 10
"""A smaller sample gives intervals that say nothing."""

OWN_STRATUM = 5
"""Communities with fewer checks than this are taken together, as one uniform sample."""

UNLIKELY = 1e-4
"""Checks are no random sample if one would look like them less often than this."""


def draw(labels: Integers, size: int, rng: np.random.Generator | None = None) -> Integers:
    """`size` places in `labels`, in random order. Half of them are shared out evenly.

    Without `rng` the labels decide. So asking again gives the same nodes, a larger sample holds a
    smaller one, and a result that has learned from some checks is audited on other nodes.
    """
    rng = rng or np.random.default_rng(zlib.crc32(labels.astype("<i4").tobytes()))
    order = rng.permutation(len(labels))
    communities = np.flatnonzero(np.bincount(labels + 1)) - 1
    even = size // (2 * max(len(communities), 1))
    first = np.zeros(len(labels), bool)
    for community in communities if even >= OWN_STRATUM else ():
        first[np.flatnonzero(labels[order] == community)[:even]] = True
    return rng.permutation(order[np.argsort(~first, kind="stable")[:size]])


def strata_of(labels: Integers, checked: Mask) -> Integers:
    """For each node, a number that it shares with those that were as likely to be checked."""
    own = labels + 2
    sizes, checks = np.bincount(own), np.bincount(own, checked)
    return np.where((checks >= np.minimum(sizes, OWN_STRATUM))[own], own, 0)


def passed_over(strata: Integers, checked: Mask) -> Mask:
    """The nodes of a stratum with no check, if it is too large for that to be chance."""
    missed = (np.bincount(strata, checked) == 0)[strata]
    return missed & ((1 - missed.mean()) ** checked.sum() < UNLIKELY)


def untypical(strata: Integers, checked: Mask, traits: Mapping[str, Floats]) -> list[str]:
    """The traits in which the checked nodes differ from the others of their strata.

    In a random sample their ranks are uniform, which the test of Kolmogorov and Smirnov tries.
    """
    from scipy.stats import ks_1samp, uniform

    rng, found = np.random.default_rng(0), []
    for name, values in traits.items():
        ranks = []
        for stratum in np.unique(strata[checked]):
            inside = strata == stratum
            ordered, own = np.sort(values[inside]), values[inside & checked]
            below, upto = (np.searchsorted(ordered, own, side) for side in ("left", "right"))
            ranks.append(rng.uniform(below, upto) / len(ordered))
        if ks_1samp(np.concatenate(ranks), uniform.cdf).pvalue < UNLIKELY:
            found.append(name)
    return found
