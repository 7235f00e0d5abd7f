"""The changes to users' nodes, each made only if its node is still as it was read."""

from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.cypher import write as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import sending
from graphkin._db.ledger.entries import Entries
from graphkin._db.ledger.marks import Listed
from graphkin._db.read import nodes
from graphkin._db.read.nodes import Seen
from graphkin._db.read.rows import id_parameters, where
from graphkin._db.read.stored import Stored
from graphkin._db.session.database import Database, WrongGuess, guess, rows
from graphkin._job.parts import Selection, Target

PLACEHOLDER = -1.618033988749895e-300
"""Stands for "no confidence" while a node is locked and tested. It is never committed."""


@dataclass(frozen=True)
class Changes:
    """Some nodes as they were read, and as they should be.

    Attributes:
        selected: Whether they were read as part of the selection, and must still belong to it.
        forced: Whether their values are replaced whatever they are.
        listed: With several classes a node, the lists, of which `after` has only the marks.
    """

    before: Seen
    after: Entries
    selected: bool = True
    forced: bool = False
    listed: Listed | None = None

    @classmethod
    def removing(cls, nodes: Seen) -> "Changes":
        return cls(nodes, Entries.removals(nodes.handles), selected=False)

    def __len__(self) -> int:
        return len(self.after)

    def __getitem__(self, chosen: Integers | slice) -> "Changes":
        listed = None if self.listed is None else self.listed[chosen]
        return Changes(self.before[chosen], self.after[chosen], self.selected, self.forced, listed)


def send(
    tx: neo4j.Transaction,
    db: Database,
    selection: Selection,
    target: Target,
    ids: Ids,
    changes: Changes,
    *,
    quick: bool,
) -> Mask:
    """Make the changes, and say which of them passed their tests.

    With `quick`, a node that was empty and does not pass raises `WrongGuess`.
    """
    written = np.ones(len(changes), bool)
    if selection.where and changes.selected:
        # The user's Cypher never enters a write transaction. So this one holds the locks, and
        # another one reads.
        listed = changes.after.handles
        rows(tx, cypher.lock(target, ids), {**id_parameters(listed), "placeholder": PLACEHOLDER})
        db.catch_up()
        written = nodes.still_selected(db, selection, ids, listed)
    stored = changes.before.stored
    empty, left = written & ~stored.occupied, written.copy()
    if quick and not changes.forced and empty.any() and changes.after.live[empty].all():
        _fill(tx, target, ids, changes[where(empty)])
        left &= ~empty
    kinds = 2 * stored.occupied + ((stored.suspect >= 0) | (changes.after.rows["suspect"] >= 0))
    for kind in np.unique(kinds[left]).tolist():
        occupied, flagged = map(bool, divmod(kind, 2))
        shape = cypher.Shape(
            selected=changes.selected,
            empty=not occupied and not changes.forced,
            compared=occupied and not changes.forced,
            flagged=flagged or changes.forced,
            listed=changes.listed is not None,
        )
        at = np.flatnonzero(left & (kinds == kind))
        lists = _lists(changes[at], shape)
        if (passed := rows(tx, cypher.change(target, ids, shape), lists)[0][0]) is not None:
            written[np.delete(at, np.array(passed, np.intp))] = False
    return written


def _fill(tx: neo4j.Transaction, target: Target, ids: Ids, changes: Changes) -> None:
    """The few flags are set apart, so that the seeds leave no gaps among the ids."""
    listed = changes.listed is not None
    shape = cypher.Shape(changes.selected, empty=True, compared=False, flagged=False, listed=listed)
    lists = _lists(changes, shape)
    if guess(tx, cypher.fill(target, ids, shape, lists["ids"] is None), lists)[0][0] < len(changes):
        raise WrongGuess
    if len(seeds := changes.after[changes.after.rows["suspect"] >= 0]):
        flags = {**id_parameters(seeds.handles), "suspects": _flags(seeds.rows["suspect"])}
        rows(tx, cypher.flag(target, ids), flags)


def _lists(changes: Changes, shape: cypher.Shape) -> dict[str, Any]:
    before, after, listed = changes.before, changes.after, changes.listed
    new = sending.lists(after.handles, listed) if listed else sending.predictions(after)
    lists = {"placeholder": PLACEHOLDER, **new}
    if before.keys is not None:
        lists["keys"] = before.keys.tolist()
    if shape.flagged:
        lists["suspects"] = _flags(after.rows["suspect"])
    if shape.compared:
        stored = before.stored
        used, classes = np.unique(stored.community, return_inverse=True)
        lists |= {
            "old_values": [None if code < 0 else stored.values[code] for code in used],
            "old_classes": classes.tolist(),
            "old_confidences": _confidences(stored),
            "old_suspects": _flags(stored.suspect),
        }
    return lists


def _confidences(stored: Stored) -> list[Any]:
    values: Any = stored.confidence
    absent = np.isnan(values)
    if (lists := stored.confidences) is not None:
        values = np.where(lists.sizes > 0, lists.tuples(), values)
    if absent.any():
        values = values.astype(object)
        values[absent] = None
    return values.tolist()


def _flags(values: Integers) -> list[bool | None]:
    return np.array([False, True, None])[values].tolist()
