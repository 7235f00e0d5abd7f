"""The figures of the report's tables and charts."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._outputs.report.data import GONE, NONE, ReportData

LINKED, BINS, LEAST_CERTAIN, SUSPECTS, MOVES, TYPES = 10, 20, 10, 25, 12, 8
"""How many communities, bars, nodes, seeds, kinds of change and types are shown."""
CANDIDATES, TRACKED = 25, 10
"""How many candidates are listed, and how many runs' track records are drawn."""


@dataclass(frozen=True)
class Community:
    index: int
    size: int
    seeds: int
    suspects: int
    confidence: float | None
    inside: float | None
    """The share of its nodes' links, by weight, that lead to another of its nodes."""


@dataclass(frozen=True)
class Links:
    """Weights between the largest communities. `None` among the `classes` is all the others."""

    classes: list[int | None]
    weights: Floats
    shares: Floats


@dataclass(frozen=True)
class Changes:
    """Counts of nodes, and the commonest `moves` as (class before, class now, nodes).

    Of lists, a move is one class that was added or dropped, and so has `NONE` on one side.
    """

    kept: int
    moved: int
    gained: int
    lost: int
    moves: list[tuple[int, int, int]]
    other_moves: int


def communities(data: ReportData) -> list[Community]:
    count, multi = len(data.classes), data.multi
    given = multi.given.items if multi else data.given[data.given >= 0]
    seeds = np.bincount(given, minlength=count)
    suspects = multi.wrong if multi else np.bincount(data.given[data.suspects], minlength=count)
    confidence = np.bincount(*data.members, count)
    inside = _shares(data.links).diagonal()
    return [
        Community(
            index,
            int(data.sizes[index]),
            int(seeds[index]),
            int(suspects[index]),
            confidence[index] / data.sizes[index] if data.sizes[index] else None,
            inside[index] if data.links[index].any() else None,
        )
        for index in data.by_size.tolist()
    ]


def links(data: ReportData) -> Links:
    # Above the diagonal only, so that the links among the grouped communities count once.
    classes, half = _largest(data, np.triu(data.links))
    weights = half + half.T - np.diag(half.diagonal())
    return Links(classes, weights, _shares(weights))


def typed_links(data: ReportData) -> dict[str, Links]:
    """For the types that counted most."""
    ranked = [part["source"] for part in data.evidence if part["kind"] == "relationship"]
    found = {}
    for name in [name for name in ranked if np.any(data.class_links.get(name))][:TYPES]:
        classes, weights = _largest(data, data.class_links[name])
        found[name] = Links(
            classes, weights, weights / weights.sum(axis=1, keepdims=True).clip(1e-9)
        )
    return found


def _largest(data: ReportData, weights: Floats) -> tuple[list[int | None], Floats]:
    """In the order of size, with all but the largest communities as one."""
    order, classes = data.by_size, data.by_size.tolist()
    weights = weights[np.ix_(order, order)].astype(np.float64)
    if len(order) > LINKED:
        classes = [*classes[: LINKED - 1], None]
        for axis in (0, 1):
            weights = np.add.reduceat(weights, np.arange(LINKED), axis)
    return classes, weights


def _shares(weights: Floats) -> Floats:
    """Where the links of each row's nodes lead. A link inside counts at both of its ends."""
    ends = weights + np.diag(weights.diagonal())
    totals = ends.sum(axis=1, keepdims=True)
    return ends / np.where(totals > 0, totals, 1)


def inferred(data: ReportData) -> Integers:
    """The rows that got a community and whose class was in question."""
    return np.flatnonzero((data.labels >= 0) & data.judged)


def histogram(confidence: Floats) -> list[int]:
    bins = np.clip((confidence * BINS).astype(int), 0, BINS - 1)
    return np.bincount(bins, minlength=BINS).tolist()


def least_certain(data: ReportData, rows: Integers) -> Integers:
    if len(rows) > LEAST_CERTAIN:
        rows = rows[np.argpartition(data.confidence[rows], LEAST_CERTAIN)[:LEAST_CERTAIN]]
    return rows[np.lexsort((rows, data.confidence[rows]))]


def changes(data: ReportData) -> Changes | None:
    if data.previous is None:
        return None
    if data.multi:
        now = data.multi.classes.table(len(data.classes) + 1)
        return _changes_of_lists(data.previous.astype(bool, copy=False), now)
    return _changes(data.previous.astype(np.int64, copy=False), data.labels, len(data.classes))


def _changes(before: Integers, now: Integers, count: int) -> Changes:
    differs, span = before != now, count - GONE
    pairs = (before[differs] - GONE) * span + now[differs] - GONE
    counts = np.bincount(pairs)
    commonest = np.argsort(-counts, kind="stable")[: min(MOVES, np.count_nonzero(counts))].tolist()
    moves = [(pair // span + GONE, pair % span + GONE, int(counts[pair])) for pair in commonest]
    return Changes(
        kept=int((~differs & (now != NONE)).sum()),
        moved=int((differs & (before != NONE) & (now != NONE)).sum()),
        gained=int((differs & (before == NONE)).sum()),
        lost=int((differs & (now == NONE)).sum()),
        moves=moves,
        other_moves=len(pairs) - sum(move[2] for move in moves),
    )


def _changes_of_lists(before: Mask, now: Mask) -> Changes:
    had, has, differs = before.any(axis=1), now.any(axis=1), (before != now).any(axis=1)
    added, dropped = (now & ~before).sum(axis=0), (before & ~now).sum(axis=0)
    classes = [*range(len(added) - 1), GONE]
    moves = [(NONE, own, times) for own, times in zip(classes, added.tolist(), strict=True)]
    moves += [(own, NONE, times) for own, times in zip(classes, dropped.tolist(), strict=True)]
    moves = sorted((move for move in moves if move[2]), key=lambda move: -move[2])
    return Changes(
        kept=int((has & ~differs).sum()),
        moved=int((had & has & differs).sum()),
        gained=int((has & ~had).sum()),
        lost=int((had & ~has).sum()),
        moves=moves[:MOVES],
        other_moves=sum(move[2] for move in moves[MOVES:]),
    )
