"""The classes that have faded among the seeds, or have only just appeared."""

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core import odds
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.prediction import Trend
from graphkin._methods.shift.comparison import THIN

LEAST_PERIOD = 0.2
"""A period without a class holds at least this share of the seeds."""


def trends(seeds: Seeds, times: Floats) -> tuple[Trend, ...]:
    """From the `times` of all nodes. A few strays in such a period may be wrong seeds."""
    dated = seeds[~np.isnan(times[seeds.nodes])]
    dated = dated[np.argsort(times[dated.nodes], kind="stable")]
    own, given, found = times[dated.nodes], dated.indicators, []
    cuts = np.flatnonzero(np.diff(own)) + 1
    early, sizes = np.cumsum(given, axis=0)[cuts - 1], given.sum(axis=0)
    for faded, inside, seen in ((True, sizes - early, len(own) - cuts), (False, early, cuts)):
        shares = seen[:, None] / max(len(own), 1)
        due = (sizes - inside) * shares / (1 - shares)
        surprise = -(sizes - inside) * np.log1p(-shares) - inside * np.log(shares)
        surprise -= _entropy(inside, sizes)
        surprise *= (inside <= 2 * THIN * due) & (shares >= LEAST_PERIOD)
        limit = odds.DECISIVE + np.log(len(sizes))
        for number in np.flatnonzero(surprise.max(axis=0, initial=0) > limit).tolist():
            cut = cuts[surprise[:, number].argmax()]
            found.append(Trend(number, faded, float(own[cut - faded])))
    return tuple(found)


def _entropy(inside: Floats, sizes: Floats) -> Floats:
    shares = inside / np.maximum(sizes, 1)
    return -inside * odds.log(shares) - (sizes - inside) * odds.log(1 - shares)
