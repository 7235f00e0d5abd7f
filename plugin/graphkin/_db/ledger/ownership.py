"""Which stored values are graphkin's. docs/safety.md gives the rule in words."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.ledger.entries import EDITED, UNCONFIRMED, Entries, checksums
from graphkin._db.ledger.holdings import read_holdings
from graphkin._db.ledger.marks import class_marks, confidence_marks, is_signed
from graphkin._db.ledger.neighbours import still_linked
from graphkin._db.ledger.reading import Ledger, read_ledger
from graphkin._db.read import nodes
from graphkin._db.read.nodes import Nodes, Seen
from graphkin._db.read.rows import Handles, RowIndex, where
from graphkin._db.read.stored import Stored
from graphkin._db.session.database import Database
from graphkin._job.parts import Target

HoldIds = Callable[[], bool]
"""Keeps ids from being reused, and says whether that has only just begun. Only a writer has it."""


@dataclass(frozen=True)
class Ownership:
    """Some nodes, and whose values they hold.

    Attributes:
        checksums: Of the keys that they have now.
        entries: What the ledger has for each.
        ours: It holds what graphkin wrote, or a part of that, and nothing else.
        edited: graphkin wrote to it, and someone has changed or added a value since.
    """

    seen: Seen
    checksums: Integers
    entries: Entries
    ours: Mask
    edited: Mask

    @property
    def foreign(self) -> Mask:
        """It has a value, and is not known as a node that graphkin wrote to."""
        return self.seen.stored.occupied & ~self.ours & ~self.edited

    @property
    def newly_edited(self) -> Mask:
        return self.edited & (self.entries.rows["kept"] != 1)

    @property
    def kept_entries(self) -> Entries:
        """An edited node's entry stays as it was written, so that its values go on differing."""
        return self.entries[self.edited].but(kept=1)

    @property
    def possibly_edited(self) -> Mask:
        """Those of the edited nodes of which the ledger no longer knows the class."""
        return self.edited & (self.entries.rows["community"] == EDITED)

    @property
    def unconfirmed(self) -> Mask:
        """It passes for graphkin's, but its class may be someone's correction."""
        return self.ours & (self.entries.rows["kept"] == UNCONFIRMED)

    def confirmed_by(self, agreeing: Mask) -> "Ownership":
        """An unconfirmed node counts as edited, unless a new result gives it the same class."""
        left = self.unconfirmed & ~agreeing
        entries = self.entries.but()
        entries.rows["community"][left], entries.rows["kept"][left] = EDITED, 1
        return replace(self, entries=entries, ours=self.ours & ~left, edited=self.edited | left)


@dataclass(frozen=True)
class Standing:
    """The selected nodes, and those that the job has written to and no longer selects."""

    target: Target
    """With the key by which the nodes were known."""
    ledger: Ledger
    selected: Ownership
    departed: Ownership

    @property
    def of_other_jobs(self) -> Mask:
        """The selected nodes that hold what a job on other labels wrote."""
        ledger, selected = self.ledger, self.selected
        if ledger.mine.all():
            return np.zeros_like(selected.ours)
        return selected.ours & ~ledger.mine[ledger.entries.find(selected.seen.handles)]


def read_standing(
    db: Database, target: Target, selected: Nodes, hold_ids: HoldIds | None = None
) -> Standing:
    index = selected.index
    ledger = read_ledger(db, target, index.ids)
    found = recognise(db, target, ledger, read_holdings(db, target, selected, ledger))
    if not hold_ids and (found.seen.stored.occupied & ~found.ours).any():
        # With no lease, another run may have written these since the ledger was read.
        ledger = read_ledger(db, target, index.ids)
        again = recognise(db, target, ledger, found.seen)
        found = replace(again, ours=again.ours | found.ours, edited=again.edited & ~found.ours)
    listed = ledger.entries.handles[ledger.mine & ledger.entries.live]
    departed = read_listed(db, target, ledger, listed[index.rows(listed) < 0], hold_ids)
    return Standing(target, ledger, found, departed)


def read_listed(
    db: Database, target: Target, ledger: Ledger, listed: Handles, hold_ids: HoldIds | None
) -> Ownership:
    """Look at nodes that the ledger lists. One with no key can only be guarded by its id."""
    index = RowIndex(ledger.ids, listed)
    while True:
        seen = nodes.read_again(db, target, index, ledger.labels, target.key)
        found = recognise(db, target, ledger, seen)
        keyless = seen.keys is not None and any(key is None for key in seen.keys[found.ours])
        if not (keyless and hold_ids and hold_ids()):
            return found


def recognise(db: Database, target: Target, ledger: Ledger, seen: Seen) -> Ownership:
    """Compare each node with its entry. An id alone proves nothing, as ids are reused."""
    listed = ledger.entries.at(seen.handles)
    ours, known = np.zeros((2, len(listed)), bool)
    sums = np.zeros(len(seen), np.uint32) if seen.keys is None else checksums(seen.keys)
    if (candidates := listed.live & seen.stored.occupied).any():
        rows = where(candidates)
        entries, held = listed[rows], seen[rows]
        known[rows], sure = _identify(db, target, ledger, held, sums[rows], entries)
        ours[rows] = sure & _untouched(held.stored, entries)
    return Ownership(seen, sums, listed, ours, known & ~ours)


def _untouched(stored: Stored, entries: Entries) -> Mask:
    """Each of the three values is the one that was written, or absent."""
    community, written = class_marks(stored, entries.classes), entries.rows
    return (
        ((community == -1) | (community != EDITED) & (community == written["community"]))
        & (np.isnan(stored.confidence) | (confidence_marks(stored) == written["confidence"]))
        & ((stored.suspect == -1) | (stored.suspect == written["suspect"]))
    )


def _identify(
    db: Database, target: Target, ledger: Ledger, seen: Seen, sums: Integers, entries: Entries
) -> tuple[Mask, Mask]:
    """Whether each is the node that was written to: likely enough to keep it, and to change it."""
    written, marks = entries.rows, confidence_marks(seen.stored)
    signed = (marks == written["confidence"]) & is_signed(seen.stored, marks)
    same_key, other_key = _compare_keys(db, target, ledger, seen.handles, sums, written["key"])
    alike = same_key | seen.labelled & ~other_key
    sure = signed & alike | ledger.verified[ledger.entries.find(seen.handles)]

    first, last = np.zeros((2, len(entries)), bool)
    ask = ~sure
    first[ask], last[ask] = (
        still_linked(db, ledger.ids, entries[ask], end) for end in ("first", "last")
    )
    both = first & last
    sure |= signed & np.where(other_key, both, first | last)
    # A class or a flag alone is what a newcomer might have by chance.
    sure |= both & ~other_key & (same_key | (written["first"] != written["last"]))
    no_test_of_links = (written["first"] < 0) | (written["kept"] == 1)
    return sure | same_key | both | alike & no_test_of_links, sure


def _compare_keys(
    db: Database,
    target: Target,
    ledger: Ledger,
    handles: Handles,
    sums: Integers,
    written: Integers,
) -> tuple[Mask, Mask]:
    """Where the key is the one that the ledger has, and where it is another."""
    keyed = written != 0
    if not keyed.any():
        return keyed, keyed
    if ledger.key != target.key:
        assert ledger.key is not None
        sums = checksums(nodes.read_keys(db, RowIndex(ledger.ids, handles), ledger.key))
    same = keyed & (sums == written)
    return same, keyed & ~same
