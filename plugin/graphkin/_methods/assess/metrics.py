"""Precision, recall and F1 by class, and the interval of a share."""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers

Z = 1.96
"""The standard deviations on each side of a 95% interval."""


def mean_f1(precision: Floats, recall: Floats) -> float:
    """Over the classes that have a recall."""
    precision, recall = np.nan_to_num(precision[~np.isnan(recall)]), recall[~np.isnan(recall)]
    return float(np.mean(2 * precision * recall / np.maximum(precision + recall, 1e-12)))


def precision_and_recall(known: Integers, found: Integers, count: int) -> tuple[Floats, Floats]:
    """By class, over the nodes whose class is known. NaN where there is nothing to divide by."""
    known, found = known[known >= 0], found[known >= 0]
    right, claimed, present = (
        np.bincount(classes[classes >= 0], minlength=count)[:count]
        for classes in (known[known == found], found, known)
    )
    with np.errstate(invalid="ignore"):
        return right / claimed, right / present


def wilson(share: float, count: float) -> tuple[float, float]:
    """Wilson's interval for a share, which holds for few trials and near 0 and 1."""
    extra = Z**2 / count
    half = math.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return (share + extra / 2 - half) / (1 + extra), (share + extra / 2 + half) / (1 + extra)
