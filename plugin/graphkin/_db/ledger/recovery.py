"""Entries from the pages that cannot be taken as they are, found by a look at the nodes."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.cypher import ledger as cypher
from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger.entries import (
    EDITED,
    REMOVED,
    UNCONFIRMED,
    Entries,
    checksums,
    in_steps,
    is_round,
    joined,
    overlaid,
)
from graphkin._db.ledger.marks import class_marks, confidence_marks
from graphkin._db.ledger.neighbours import still_linked
from graphkin._db.ledger.pages import Page
from graphkin._db.read import nodes
from graphkin._db.read.rows import Handles, RowIndex
from graphkin._db.read.stored import exact
from graphkin._db.session.database import Database
from graphkin._job.parts import Target


def recover(
    db: Database, target: Target, ids: Ids, pages: list[Page], known: Handles
) -> Iterator[tuple[Page, Entries]]:
    """Each job's entries, with one of its pages. The `known` nodes have later entries."""
    yield from ((page, _from_format_1(db, target, ids, page)) for page in pages if page.format == 1)

    def kind(page: Page) -> tuple[list[str], str, bool]:
        return page.label, page.key or "", page.numeric

    moved = sorted((page for page in pages if page.format > 1), key=kind)
    groups = [list(group) for _, group in groupby(moved, kind)]
    for group in sorted(groups, key=lambda group: group[-1].sequence):
        entries = overlaid([page.entries for page in group])
        yield group[-1], _relocated(db, target, ids, group[-1], entries[entries.live], known)


def _from_format_1(db: Database, target: Target, ids: Ids, page: Page) -> Entries:
    """Format 1 has ids and classes, but not what each node was given, and it wrote 1 freely.

    So a listed node counts if its values have graphkin's form. One with a round confidence or
    another class must also be linked or a seed, as every assigned node was. One without the labels
    must be linked to their nodes as these are to each other. Only the classes' sizes show that
    someone has corrected a class, and not where.
    """
    listed, classes, valid = page.entries.handles, page.entries.classes, page.has_ids(ids)
    found = listed if valid else nodes.having(db, page.label, ids, target.properties[1:2])
    index = RowIndex(ids, found)
    seen = nodes.read_again(db, target, index, page.label, None)
    stored = seen.stored
    community, steps = stored.among(classes), in_steps(stored.confidence)
    known, signed = community >= 0, ~is_round(stored.confidence)
    if not valid and np.sum((steps >= 0) & known) > len(listed):
        steps[~signed] = -1  # some of them are not graphkin's, and nothing says which
    possible = (steps >= 0) & (known | signed & seen.labelled)
    ours = possible & seen.labelled & (known & signed | (stored.suspect >= 0))
    for doubtful, statement in (
        (possible & seen.labelled & ~ours, cypher.linked(ids)),
        (possible & ~seen.labelled, cypher.linked_like_members(page.label, ids)),
    ):
        ours[doubtful] = nodes.passing(db, ids, statement, index.handles[doubtful])
    sizes = Counter(exact(classes[k]) for k in community[known & (steps >= 0)].tolist())
    recorded = db.read(own.SIZES, {"label": page.label, "write": target.write})
    as_recorded = sizes == Counter({exact(value): size for value, size in recorded})
    return Entries.removals(index.handles[ours]).but(
        classes,
        community=np.where(known, community, EDITED)[ours],
        confidence=steps[ours],
        suspect=stored.suspect[ours].clip(max=1),
        kept=0 if as_recorded else UNCONFIRMED,
    )


def _relocated(
    db: Database, target: Target, ids: Ids, page: Page, entries: Entries, known: Handles
) -> Entries:
    """A restored backup keeps its ids, and a copy does not: then the values find the nodes.

    They go by key and confidence, or with no key by class and confidence. A node that someone has
    edited is then found by its key alone, or by its confidence. Where several classes were written
    with one confidence, any node that has it and no key may have been corrected.
    """
    index = RowIndex(ids, np.setdiff1d(nodes.having(db, page.label, ids, target.properties), known))
    seen = nodes.read_again(db, target, index, page.label, page.key)
    written = entries.rows
    keys = np.zeros(len(index), np.uint32) if seen.keys is None else checksums(seen.keys)
    given = _key_or(written["key"], written["community"]), written["confidence"]
    classes = class_marks(seen.stored, entries.classes)
    held = _key_or(keys, classes), confidence_marks(seen.stored)
    stayed = entries if page.numeric == ids.numeric else Entries.removals(index.handles[:0])
    entry_of = stayed.find(index.handles)
    listed = np.flatnonzero(entry_of >= 0)
    entry_of[listed[_signs(*given)[entry_of[listed]] != _signs(*held)[listed]]] = -1
    ambiguous = (keys == 0) & np.isin(held[1], _of_several_classes(entries[written["key"] == 0]))
    # In a copy, such a node may have the id of one like it by chance.
    listed = np.flatnonzero((entry_of >= 0) & ambiguous)
    entry_of[listed[~_as_linked(db, ids, stayed[entry_of[listed]])]] = -1
    in_place = entry_of >= 0
    # Of the nodes with one sign, a seed should get a seed's entry, which has a flag.
    flags = entries.rows["suspect"], seen.stored.suspect
    _match(entry_of, 4 * _signs(*given) + flags[0], 4 * _signs(*held) + flags[1])
    _match(entry_of, _signs(*given), _signs(*held))
    whole = entry_of >= 0
    _match(entry_of, _key_or(written["key"], given[1]), _key_or(keys, held[1]))

    rows = np.flatnonzero((entry_of >= 0) & ~in_place)
    moved = Entries(index.handles[rows], entries[entry_of[rows]].rows, entries.classes)
    # A confidence alone does not say which class the node was given.
    community = np.where(whole[rows] | (keys[rows] > 0), moved.rows["community"], EDITED)
    unsure = ambiguous[rows] & (classes[rows] != REMOVED)
    community = np.where(unsure, classes[rows], community)
    kept = np.where(unsure & (community != EDITED), UNCONFIRMED, moved.rows["kept"])
    left = stayed[~np.isin(np.arange(len(stayed)), entry_of[rows])]
    return joined([left, moved.but(community=community, first=-1, last=-1, kept=kept)])


def _of_several_classes(entries: Entries) -> Integers:
    """The confidences with which a corrected class passes for another node's prediction."""
    signs = np.unique(_signs(entries.rows["community"], entries.rows["confidence"]))
    confidences, classes = np.unique(signs & 0xFFFF, return_counts=True)
    return confidences[classes > 1]


def _as_linked(db: Database, ids: Ids, entries: Entries) -> Mask:
    return still_linked(db, ids, entries, "first") & still_linked(db, ids, entries, "last")


def _match(entry_of: Integers, given: Integers, held: Integers) -> None:
    """Give each node that has no entry yet a free one with the sign that it holds.

    Where more nodes hold a sign than were given it, none of them gets one.
    """
    free = np.setdiff1d(np.arange(len(given)), entry_of)
    free = free[np.argsort(given[free], kind="stable")]
    seeking = np.flatnonzero(entry_of < 0)
    seeking = seeking[np.argsort(held[seeking], kind="stable")]
    first, last = (np.searchsorted(given[free], held[seeking], side) for side in ("left", "right"))
    start, end = (np.searchsorted(held[seeking], held[seeking], side) for side in ("left", "right"))
    found = end - start <= last - first
    entry_of[seeking[found]] = free[(first + np.arange(len(seeking)) - start)[found]]


def _key_or(keys: Integers, others: Integers) -> Integers:
    """Each key's checksum; where there is none, the other number, above the checksums' range."""
    return np.where(keys > 0, keys, others.astype(np.int64) + 2**34)


def _signs(first: Integers, confidence: Integers) -> Integers:
    """Two numbers as one."""
    return (first.astype(np.int64) << 16) + confidence
