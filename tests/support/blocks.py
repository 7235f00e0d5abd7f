"""Random links and seeds on nodes whose classes are known."""

import numpy as np
import scipy.sparse as sp


def links(truth, each, inside, rng):
    """About `each` links out of a node; a share `inside` of them keeps to its class."""
    sources = rng.integers(len(truth), size=each * len(truth))
    order, sizes = np.argsort(truth, kind="stable"), np.bincount(truth)
    places = (np.cumsum(sizes) - sizes)[truth[sources]] + rng.integers(sizes[truth[sources]])
    anywhere = rng.integers(len(truth), size=len(sources))
    ends = sources, np.where(rng.random(len(sources)) < inside, order[places], anywhere)
    return sp.csr_array((np.ones(len(sources)), ends), shape=(len(truth),) * 2).sign()


def drawn(truth, counts, rng):
    """So many right seeds of each class."""
    seeds = np.full(len(truth), -1)
    for own, count in enumerate(counts):
        seeds[rng.choice(np.flatnonzero(truth == own), count, replace=False)] = own
    return seeds


def source(truth, covered, right, rng):
    """A source on a share `covered` of the nodes. It knows a share `right`, and else guesses."""
    guesses = rng.integers(truth.max() + 1, size=len(truth))
    said = np.where(rng.random(len(truth)) < right, truth, guesses)
    return np.where(rng.random(len(truth)) < covered, said, -1)
