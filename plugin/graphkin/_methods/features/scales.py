"""The numbers whose ranks hide what they say.

A rare class that lies far out on one scale is, by its ranks, next to the top of the bulk.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core.association import SIGNIFICANT, association
from graphkin._methods.core.problem import Problem
from graphkin._methods.features.blocks import SEARCHED, Block

FURTHEST = 8.0
"""A value counts as at most so many deviations of the bulk from its middle."""

CLEARER = 1.25
"""A column's own scale is added if it shows the classes so many times as clearly as its ranks."""


def unranked(problem: Problem) -> list[Block]:
    """A block of such columns, if there are any: in their own units, or as their logarithms."""
    seeds = problem.seeds[problem.validation.scored]
    given, sample = seeds.indicators, problem.sample[problem.targets[problem.sample]]
    names, columns = [], []
    for name, feature in sorted(problem.graph.features.items()):
        if not isinstance(feature, np.ndarray) or feature.shape[1] > SEARCHED:
            continue
        for column in feature.T:
            if (found := _clearest(column, sample, seeds.nodes, given)) is not None:
                names.append(name)
                columns.append(found * problem.targets)
    if not names:
        return []
    return [Block(names, np.column_stack(columns).astype(np.float32), problem.targets, wide=False)]


def _clearest(column: Floats, sample: Integers, nodes: Integers, given: Floats) -> Floats | None:
    usual, own = np.sort(column[sample][~np.isnan(column[sample])]), column[nodes]
    if 2 * len(usual) < len(sample) or not len(usual):
        return None
    places = sum(np.searchsorted(usual, own, side) for side in ("left", "right"))
    ranks = ndtri((places + 1) / (2 * len(usual) + 2)) * ~np.isnan(own)
    if (needed := CLEARER * association(ranks[:, None], given)) < SIGNIFICANT:
        return None
    found = [association(scores[:, None], given) for scores in _scales(own, usual)]
    if max(found, default=0) < needed:
        return None
    return list(_scales(column, usual))[np.argmax(found)]


def _scales(values: Floats, usual: Floats) -> Iterator[Floats]:
    """The `values`, and their logarithms, in deviations of the middle half of the `usual` ones."""
    quartiles = np.quantile(usual.astype(np.float64), [0.25, 0.5, 0.75])
    scales = [(values, quartiles)]
    if usual[0] > 0:
        scales.append((np.log(np.maximum(values, usual[0])), np.log(quartiles)))
    for x, (low, middle, high) in scales:
        if high > low:
            with np.errstate(over="ignore"):
                scores = (x - middle) / (high - low) * 2 * ndtri(0.75)
            yield np.nan_to_num(scores.clip(-FURTHEST, FURTHEST))
