"""The scores that a filter gives, on a scale on which they can be read as log odds."""

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core import odds

BEND = 0.25
"""A score counts in proportion up to this share of the typical one, and by its logarithm above.
Scores span orders of magnitude, and one a hundred times larger is not that much surer."""

FAINT = 1e-4
"""Scores under this share of the mean span are the error of the filter's polynomial."""


def to_classes(scores: Floats) -> Floats:
    """From the coordinates of `contrasts` to a column a class."""
    basis = odds.contrasts(scores.shape[1] + 1).astype(scores.dtype)
    return (basis * scores.T if scores.shape[1] == 1 else basis @ scores.T).T


def reached(scores: Floats) -> Mask:
    """For each node, whether its scores are more than faint."""
    spans = odds.spans(scores)
    return spans > FAINT * spans.mean()


def typical(scores: Floats) -> float:
    """The usual span of a node's scores: the median, unless most nodes have next to nothing."""
    spans = odds.spans(scores)
    return float(max(np.median(spans), odds.NEGLIGIBLE * spans.mean())) or 1.0


def standardise(scores: Floats, unit: float) -> Floats:
    """Compressed scores, in which a node whose span was `unit` has a span of 1."""
    shrunk = odds.compress(scores, BEND * unit)
    shrunk /= float(BEND * unit * np.arcsinh(1 / BEND))
    return shrunk


def undecided_share(scores: Floats, seeded: Integers) -> float:
    """The share of undecided nodes, taken in each class and averaged by its number of seeds.

    Over all nodes at once, cutting off one dangling chain would pass for a clean split.
    """
    count, found = scores.shape[1], scores.argmax(axis=1)
    margins = odds.margins(scores)
    sizes = np.bincount(found, minlength=count)
    middles = np.minimum(np.cumsum(sizes) - sizes + sizes // 2, len(found) - 1)
    medians = margins[np.lexsort((margins, found))][middles]
    undecided = np.bincount(found, margins <= odds.LOW_MARGIN * medians[found], count)
    # Margins that are spread evenly from 0 put LOW_MARGIN / 2 under it. A class of a few nodes
    # shows nothing, and counts as twice that.
    shares = np.where(sizes > 4, undecided / np.maximum(sizes, 1), odds.LOW_MARGIN)
    return float(np.average(shares, weights=seeded + 1))
