"""Which stored values are graphkin's. docs/safety.md gives the rule in words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.ledger.entries import checksums, in_steps, is_round
from graphkin._db.ledger.holdings import read_holdings
from graphkin._db.ledger.neighbours import still_linked
from graphkin._db.ledger.pages import Ledger, read_ledger
from graphkin._db.read import nodes
from graphkin._db.read.nodes import Nodes, Seen
from graphkin._db.read.rows import Handles, RowIndex
from graphkin._db.session.database import Database
from graphkin._job.parts import Target


@dataclass(frozen=True)
class Standing:
    """What the selected nodes hold, and which of them hold graphkin's own values."""

    seen: Seen
    ledger: Ledger
    ours: Mask


def read_standing(db: Database, target: Target, selected: Nodes) -> Standing:
    ledger = read_ledger(db, target, selected.index.ids)
    seen = read_holdings(db, target, selected, ledger)
    if not ledger.entries.at(seen.handles[seen.stored.occupied]).live.all():
        # A dry run has no lease, so another run may have written these since the ledger was read.
        ledger = read_ledger(db, target, selected.index.ids)
    return Standing(seen, ledger, recognise(db, target, ledger, seen))


def recognise(db: Database, target: Target, ledger: Ledger, seen: Seen) -> Mask:
    """The nodes whose values graphkin wrote. An id alone proves nothing, as ids are reused."""
    ours, stored = np.zeros(len(seen.handles), bool), seen.stored
    positions = ledger.entries.find(seen.handles)
    rows = np.flatnonzero((positions >= 0) & stored.occupied & stored.plain)
    rows = rows[ledger.entries.live[positions[rows]]]
    entries, seen = ledger.entries[positions[rows]], seen[rows]
    stored, written = seen.stored, entries.rows

    community = stored.among(entries.classes)
    same_class = (community >= 0) & (community == written["community"])
    same_confidence = in_steps(stored.confidence) == written["confidence"]
    signed = same_confidence & ~is_round(stored.confidence)
    same_key, other_key = _compare_keys(db, target, ledger, seen, written["key"])
    sure = same_confidence & ledger.verified[positions[rows]]
    sure |= signed & (same_key | same_class & seen.labelled & ~other_key)

    # An edit has left a part of the prediction, which a newcomer might have by chance.
    only_flag = (community == -1) & (stored.suspect == written["suspect"])
    edited = np.where(np.isnan(stored.confidence), only_flag, same_class) & ~other_key
    ask = ~sure & (signed | edited)
    first, last = np.zeros((2, len(rows)), bool)
    first[ask], last[ask] = (
        still_linked(db, ledger.ids, entries[ask], end) for end in ("first", "last")
    )
    sure |= signed & np.where(other_key, first & last, first | last)
    sure |= edited & first & last & (same_key | (written["first"] != written["last"]))
    ours[rows] = sure
    return ours


def _compare_keys(
    db: Database, target: Target, ledger: Ledger, seen: Seen, written: Integers
) -> tuple[Mask, Mask]:
    """Where the key is the one that the ledger has, and where it is another."""
    keyed = written != 0
    if not keyed.any():
        return keyed, keyed
    if ledger.key != target.key:
        seen = nodes.read_again(db, target, RowIndex(ledger.ids, seen.handles), (), ledger.key)
    assert seen.keys is not None
    same = keyed & (checksums(seen.keys) == written)
    return same, keyed & ~same


@dataclass(frozen=True)
class Leftovers:
    """The nodes that still hold a prediction, and those that hold what may or may not be one."""

    ours: Seen
    doubtful: Seen


def leftovers(
    db: Database,
    target: Target,
    ledger: Ledger,
    listed: Handles,
    hold_ids: Callable[[], bool] | None,
) -> Leftovers:
    """Look at nodes that the ledger lists and that are not selected.

    A node with no key can only be guarded by its id. `hold_ids` keeps ids from being reused, and
    says whether that has only just begun.
    """
    index = RowIndex(ledger.ids, listed)
    while True:
        seen = nodes.read_again(db, target, index, ledger.labels, target.key)
        ours = recognise(db, target, ledger, seen)
        keyless = seen.keys is not None and any(key is None for key in seen.keys[ours])
        if not (keyless and hold_ids and hold_ids()):
            return Leftovers(seen[ours], seen[seen.stored.occupied & ~ours])
