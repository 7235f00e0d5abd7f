"""Classes of known size: their odds are scaled until each leads on its share of the nodes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.prediction import Seeds

ROUNDS = 20
"""Each class's factor is set in turn, which disturbs the others less with each round."""

MOST_SHIFT = 70.0
"""The widest gap between the factors' logarithms that single precision can hold."""


def completed(share: Mapping[int, float], count: int) -> dict[int, float]:
    """With the share of the last class, where all the others have one."""
    missing = set(range(count)) - set(share)
    if len(missing) != 1:
        return dict(share)
    return {**share, missing.pop(): max(1 - sum(share.values()), 0.0)}


def impose(
    graph: Operator, seeds: Seeds, found: Estimate, share: Mapping[int, float], rest: int | None
) -> Estimate:
    """Scale the probabilities of `found`, in place. Unreached nodes count as the rest."""
    free = np.isin(graph.components, graph.components[seeds.nodes])
    placed = np.bincount(found.posterior.argmax(axis=0), minlength=seeds.count)
    if rest is not None:
        placed[rest] += graph.size - free.sum()
    free[seeds.nodes] = False
    # Where every class has a share, one of them takes what the others leave.
    last = rest if rest is not None else max(share, key=share.__getitem__)
    wanted = {
        own: known * graph.size - placed[own]
        for own, known in share.items()
        if own != last or len(share) < seeds.count
    }
    factors = _factors(found.probabilities, np.flatnonzero(free), wanted)[:, None]
    probabilities, held_out = found.probabilities, found.held_out * factors
    probabilities *= factors
    probabilities /= probabilities.sum(axis=0)
    return replace(found, held_out=held_out / held_out.sum(axis=0))


def _factors(probabilities: Floats, nodes: Integers, wanted: Mapping[int, float]) -> Floats:
    """A factor for each class, with which it leads on so many of `nodes` as are `wanted`."""
    logs = np.log(np.maximum(probabilities[:, nodes], 1e-30), dtype=np.float64)
    shifts = np.zeros(len(logs))
    for _ in range(ROUNDS if len(nodes) else 0):
        before = shifts.copy()
        for own, count in wanted.items():
            rivals = np.delete(logs + shifts[:, None], own, axis=0).max(axis=0)
            shifts[own] = _threshold(rivals - logs[own], round(count), shifts[own])
        if np.abs(shifts - before).max() < 1e-3:
            break
    return np.exp(np.clip(shifts - shifts.max(), -MOST_SHIFT, 0))


def _threshold(deficits: Floats, count: int, held: float) -> float:
    """A shift that makes up for about `count` of the `deficits`. It does not part equal ones,
    and the shift that is `held` stays if it will do."""
    values, repeats = np.unique(deficits.round(5), return_counts=True)
    below = int(np.abs(np.r_[0, np.cumsum(repeats)] - count).argmin())
    low, high = np.r_[-np.inf, values, np.inf][below : below + 2].tolist()
    if low < held < high:
        return held
    return float(max(low, values[0] - 1) + min(high, values[-1] + 1)) / 2
