"""Keeping single nodes' values out of a model, which outlives the nodes."""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask

SEVERAL = 5
"""A value is stored only if so many nodes have it, or so many pairs of nodes."""
LEVELS = np.linspace(0, 1, 17)
"""The quantiles that are stored."""


def is_shared(values: Integers, ends: Integers | None) -> Mask:
    """For each number from 0 up in `values`, whether several nodes share it.

    `ends` has a column for each of the `values`: the two nodes of the relationship that has it. A
    value on all of one node's relationships is still that node's. With `None`, each is a node's.

    >>> is_shared(np.array([0] * 5 + [1] * 5), np.array([[0, 1, 2, 3, 4] + [9] * 5, range(10, 20)]))
    array([ True, False])
    """
    if ends is None:
        return np.bincount(values) >= SEVERAL
    count, size = int(values.max(initial=-1)) + 1, int(ends.max(initial=0)) + 1
    low, high = np.sort(ends, axis=0).astype(np.int64)
    pairs = np.unique(low * size + high, return_inverse=True)[1]
    once = np.unique(values.astype(np.int64) * len(pairs) + pairs, return_index=True)[1]
    values, low, high = values[once].astype(np.int64), low[once], high[once]
    touched = np.r_[values * size + low, (values * size + high)[low < high]]
    cells, times = np.unique(touched, return_counts=True)
    of_one_node = np.zeros(count, np.int64)
    np.maximum.at(of_one_node, cells // size, times)
    holders = np.bincount(values, minlength=count)
    return (holders >= SEVERAL) & (holders > 2 * of_one_node)


def quantiles(numbers: Floats, ends: Integers | None) -> Floats:
    """Round numbers near them, without the extremes; NaN if there are too few to hide among."""
    numbers = numbers.astype(np.float64).clip(-1e150, 1e150)  # so that no difference overflows
    distinct, codes, times = np.unique(numbers, return_inverse=True, return_counts=True)
    # Equal quantiles are stored as they are, so only a shared value may count more than once.
    ordered = distinct.repeat(np.where(is_shared(codes, ends), times, 1))
    if len(ordered) < 2 * SEVERAL:
        return LEVELS * np.nan
    return coarsened(np.quantile(ordered[SEVERAL // 2 : -(SEVERAL // 2)], LEVELS)[None])[0]


def coarsened(table: Floats) -> Floats:
    """Each row's quantiles as the roundest numbers within a quarter of the way to the nearest.

    >>> coarsened(np.array([[0, 0, 17.25, 123.4, 987654.3]])).tolist()
    [[0.0, 0.0, 17.0, 120.0, 900000.0]]
    """
    gaps = np.pad(np.diff(table), ((0, 0), (1, 1)), mode="edge")
    reach = np.minimum(gaps[:, :-1], gaps[:, 1:]) / 4
    low, high = np.maximum(table - reach, table[:, :1]), np.minimum(table + reach, table[:, -1:])
    return np.vectorize(_roundest, otypes=[float])(table, low, high)


def _roundest(near: float, low: float, high: float) -> float:
    """A multiple of the largest power of ten that is sure to have one from `low` to `high`."""
    if not 1e-300 < high - low < math.inf:
        return near
    step = 10.0 ** math.floor(math.log10(high - low))
    return min(max(round(near / step), math.ceil(low / step)), math.floor(high / step)) * step
