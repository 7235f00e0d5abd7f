"""Entries from the pages that cannot be taken as they are, found by a look at the nodes."""

import json
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._db.cypher import ledger as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger.entries import (
    EDITED,
    Entries,
    checksums,
    in_steps,
    is_round,
    joined,
    overlaid,
    unpack,
    unpack_ids,
)
from graphkin._db.read import nodes
from graphkin._db.read.rows import Handles, RowIndex
from graphkin._db.session.database import Database
from graphkin._job.parts import Target

Page = dict[str, Any]


def recover(
    db: Database, target: Target, ids: Ids, pages: list[Page], known: Handles
) -> Iterator[tuple[Page, Entries]]:
    """Each job's entries, with one of its pages. The `known` nodes have later entries."""
    yield from (
        (page, _from_format_1(db, target, ids, page)) for page in pages if page["format"] == 1
    )

    def kind(page: Page) -> tuple[list[str], str, bool]:
        return page["label"], page["key"] or "", page["numeric"]

    moved = sorted((page for page in pages if page["format"] > 1), key=kind)
    groups = [list(group) for _, group in groupby(moved, kind)]
    for group in sorted(groups, key=lambda group: group[-1]["sequence"]):
        entries = overlaid(list(map(unpack, group)))
        yield group[-1], _relocated(db, target, ids, group[-1], entries[entries.live], known)


def _with_confidence(db: Database, target: Target, ids: Ids, page: Page) -> Handles:
    return nodes.having(db, page["label"], ids, target.properties[1])


def _from_format_1(db: Database, target: Target, ids: Ids, page: Page) -> Entries:
    """Format 1 has ids and classes, but not what each node was given, and it wrote 1 freely.

    So a listed node counts if its values have graphkin's form. One with a round confidence or
    another class must also be linked or a seed, as every assigned node was. One without the labels
    must be linked to their nodes as these are to each other.
    """
    listed, classes = unpack_ids(page), json.loads(page["classes"])
    valid = page["at_home"] and page["numeric"] == ids.numeric
    index = RowIndex(ids, listed if valid else _with_confidence(db, target, ids, page))
    seen = nodes.read_again(db, target, index, page["label"], None)
    stored = seen.stored
    community, steps = stored.among(classes), in_steps(stored.confidence)
    known, signed = community >= 0, ~is_round(stored.confidence)
    if not valid and np.sum((steps >= 0) & known) > len(listed):
        steps[~signed] = -1  # some of them are not graphkin's, and nothing says which
    possible = (steps >= 0) & (known | signed & seen.labelled)
    ours = possible & seen.labelled & (known & signed | (stored.suspect >= 0))
    for doubtful, statement in (
        (possible & seen.labelled & ~ours, cypher.linked(ids)),
        (possible & ~seen.labelled, cypher.linked_like_members(page["label"], ids)),
    ):
        ours[doubtful] = nodes.passing(db, ids, statement, index.handles[doubtful])
    return Entries.removals(index.handles[ours]).but(
        classes,
        community=np.where(known, community, EDITED)[ours],
        confidence=steps[ours],
        suspect=stored.suspect[ours].clip(max=1),
    )


def _relocated(
    db: Database, target: Target, ids: Ids, page: Page, entries: Entries, known: Handles
) -> Entries:
    """A restored backup keeps its ids, and a copy does not: then the values find the nodes.

    Where more nodes hold a value than were given it, none of them counts.
    """
    index = RowIndex(ids, np.setdiff1d(_with_confidence(db, target, ids, page), known))
    seen = nodes.read_again(db, target, index, page["label"], page["key"])
    given = _signs(entries.rows["key" if page["key"] else "community"], entries.rows["confidence"])
    held = _signs(
        seen.stored.among(entries.classes) if seen.keys is None else checksums(seen.keys),
        in_steps(seen.stored.confidence),
    )
    stayed = entries if page["numeric"] == ids.numeric else Entries.removals(index.handles[:0])
    positions = stayed.find(index.handles)
    in_place = positions >= 0
    in_place[in_place] = given[positions[in_place]] == held[in_place]
    free = np.setdiff1d(np.arange(len(entries)), positions[in_place])
    free = free[np.argsort(given[free], kind="stable")]
    seeking = np.flatnonzero(~in_place)
    seeking = seeking[np.argsort(held[seeking], kind="stable")]
    first, last = (np.searchsorted(given[free], held[seeking], side) for side in ("left", "right"))
    start, end = (np.searchsorted(held[seeking], held[seeking], side) for side in ("left", "right"))
    found = end - start <= last - first
    taken = free[(first + np.arange(len(seeking)) - start)[found]]
    moved = Entries(index.handles[seeking[found]], entries.rows[taken], entries.classes)
    left = stayed[~np.isin(np.arange(len(stayed)), taken)]
    return joined([left, moved.but(first=-1, last=-1)])


def _signs(first: Integers, confidence: Integers) -> Integers:
    """Two numbers as one."""
    return (first.astype(np.int64) << 16) + confidence
