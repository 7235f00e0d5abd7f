"""Values far from all that a model learned from, as with another unit or embedding model."""

import math

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.features.scalers import Ranks, Standard
from graphkin._methods.inductive.anonymity import LEVELS, SEVERAL

FURTHER, LEAST = 0.5, math.log(3)
"""A number is far if it lies beyond the range by this share of the way from the median to its end,
on a logarithmic scale, and at least by this. So no date is: beside the time since 1970, a year is
little."""

SLACK = 1.15
"""A list of numbers is far if its mean square lies beyond the range by this factor."""

Range = tuple[float, float]


def far_numbers(scaler: Ranks, table: Floats) -> Mask:
    """The rows with such a number. One that has only a few values has no range to leave."""
    far = np.zeros(len(table), bool)
    for column, own in zip(table.T, scaler.fitted, strict=True):
        if 2 * len(np.unique(own)) < len(LEVELS):
            continue
        # The inverse sine is a logarithm that takes 0 and negative numbers too.
        unit = own[0] / 100 if own[0] > 0 else np.median(np.abs(own[own != 0]))
        with np.errstate(over="ignore"):
            values, (low, middle, high) = (
                np.arcsinh(x / unit) for x in (column, own[:: len(own) // 2])
            )
        far |= values < low - max(FURTHER * (middle - low), LEAST)
        far |= values > high + max(FURTHER * (high - middle), LEAST)
    return far


def usual_squares(scaler: Standard, table: Floats) -> Range | None:
    """The range for `far_lists`. It is rounded and without the extremes, so it is no node's."""
    squares = np.sort(_mean_squares(scaler, table))[SEVERAL // 2 : -(SEVERAL // 2)]
    if len(squares) < 2 * SEVERAL**2:
        return None
    return math.floor(10 * squares[0] / SLACK) / 10, math.ceil(10 * squares[-1] * SLACK) / 10


def far_lists(scaler: Standard, usual: Range, table: Floats) -> Mask:
    squares = _mean_squares(scaler, table)
    return (squares < usual[0]) | (squares > usual[1])


def _mean_squares(scaler: Standard, table: Floats) -> Floats:
    return np.square(scaler.transform(table)).mean(axis=1)
