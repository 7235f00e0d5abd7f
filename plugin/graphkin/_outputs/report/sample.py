"""A part of the graph that is small enough to draw."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._outputs.report.data import ReportData

MOST_NODES, MOST_LINKS = 800, 2500
ROUNDS = 4
"""How many links away from its first nodes the sample reaches."""
AROUND = 12
"""The neighbours that are drawn of one candidate."""


@dataclass(frozen=True)
class Sample:
    """Rows in rising order, and links between them as pairs of positions in `rows`."""

    rows: Integers
    sources: Integers
    targets: Integers
    all_links: bool


def sample(data: ReportData) -> Sample:
    """The whole of a small graph. Of a large one, neighbourhoods in every community.

    Nodes drawn at random from millions would have no links between them.
    """
    rng = np.random.default_rng(0)
    rows = np.arange(len(data.labels)) if len(data.labels) <= MOST_NODES else _grow(data, rng)
    return _linked(data, rows, rng)


def surroundings(data: ReportData, centres: Integers) -> Sample:
    """Some nodes with a few neighbours each: first the seeds of their class, then its members."""
    own, others = data.neighbours(centres)
    unlike = (data.labels[others] != data.labels[own]).astype(int)
    order = np.lexsort((others, data.given[others] < 0, unlike, own))
    own, others = own[order], others[order]
    nearest = others[np.arange(len(own)) - np.searchsorted(own, own) < AROUND]
    return _linked(data, np.union1d(centres, nearest), np.random.default_rng(0))


def _linked(data: ReportData, rows: Integers, rng: np.random.Generator) -> Sample:
    sources, targets = data.neighbours(rows)
    inside = (sources < targets) & np.isin(targets, rows)
    sources, targets = sources[inside], targets[inside]
    kept = rng.permutation(len(sources))[:MOST_LINKS]
    ends = np.searchsorted(rows, sources[kept]), np.searchsorted(rows, targets[kept])
    return Sample(rows, *ends, all_links=len(kept) == len(sources))


def _grow(data: ReportData, rng: np.random.Generator) -> Integers:
    chosen = frontier = _starts(data, rng)
    for remaining in range(ROUNDS, 0, -1):
        room = (MOST_NODES - len(chosen)) // remaining
        sources, targets = data.neighbours(frontier)
        fresh = np.flatnonzero(~np.isin(targets, chosen))
        # Each node has the same chance to bring in a neighbour, or a hub would bring in them all.
        _, owner, offers = np.unique(sources[fresh], return_inverse=True, return_counts=True)
        offered = targets[fresh[np.argsort(rng.exponential(offers[owner]))]]
        frontier = offered[np.sort(np.unique(offered, return_index=True)[1])[:room]]
        if not len(frontier):
            break
        chosen = np.union1d(chosen, frontier)
        frontier = np.sort(frontier)
    return chosen


def _starts(data: ReportData, rng: np.random.Generator) -> Integers:
    """The worst suspects, some other seeds, some nodes at random, and one of each community."""
    size = len(data.labels)
    trusted = np.flatnonzero((data.given >= 0) & ~(data.suspicion > 0.5))
    member = np.full(len(data.classes) + 1, -1)  # The last entry is for the unassigned.
    member[data.labels] = np.arange(size)
    starts = [
        data.suspects[: MOST_NODES // 80],
        rng.permutation(trusted)[: MOST_NODES // 25],
        rng.choice(size, MOST_NODES // 20, replace=False),
        member[member >= 0],
    ]
    return np.unique(np.concatenate(starts))
