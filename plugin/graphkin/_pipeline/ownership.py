"""Which stored values are graphkin's, and so may be replaced or removed."""

import numpy as np
from numpy.typing import NDArray

from graphkin._base.wording import count, some
from graphkin._db.database import Database
from graphkin._db.ledger import Ledger
from graphkin._db.nodes import Nodes, Stored, read_stored
from graphkin._db.rows import Handles, RowIndex
from graphkin._job import Job, written_properties
from graphkin.errors import GuardError

Mask = NDArray[np.bool_]


def occupied(stored: Stored) -> Mask:
    return (stored.community >= 0) | ~np.isnan(stored.confidence) | (stored.suspect >= 0)


def ours(index: RowIndex, stored: Stored, ledger: Ledger) -> Mask:
    """The nodes whose values are graphkin's.

    A community with no confidence is a user's, even on a listed node: that may be a newcomer with
    a dead node's id. An unlisted node with a confidence and a known class is a copy of one of ours.
    """
    listed = (ledger.mine.rows(index.handles) >= 0) | (ledger.others.rows(index.handles) >= 0)
    no_bare_value = ~np.isnan(stored.confidence) | (stored.community < 0)
    copied = (stored.confidence >= 0) & (stored.among(ledger.classes) >= 0)
    return occupied(stored) & (listed & no_bare_value | copied)


def check_ownership(job: Job, nodes: Nodes, ledger: Ledger) -> tuple[str, ...]:
    """Refuse to replace a user's values. Returns warnings."""
    warnings = []
    foreign = np.flatnonzero(occupied(nodes.stored) & ~ours(nodes.index, nodes.stored, ledger))
    if len(foreign) and not job.overwrite:
        stored = nodes.stored
        present = (stored.community >= 0, ~np.isnan(stored.confidence), stored.suspect >= 0)
        names = [
            n for n, at in zip(written_properties(job), present, strict=True) if at[foreign].any()
        ]
        refusal = (
            f"graphkin did not write {some(names)} on {count(len(foreign), 'selected node')} "
            f"({some(nodes.names(foreign[:4]), 3)}). "
            "Choose another --write, or replace the values with --overwrite."
        )
        if not job.dry_run:
            raise GuardError(refusal)
        warnings.append(f"A real run would be refused: {refusal}")
    if shared := int(np.sum(ledger.others.rows(nodes.index.handles[occupied(nodes.stored)]) >= 0)):
        warnings.append(
            f"A job on other labels has also written {job.write!r} on "
            f"{count(shared, 'selected node')}. If both jobs go on, give each a --write of its own."
        )
    return tuple(warnings)


def departed(db: Database, job: Job, ledger: Ledger, selected: RowIndex) -> Handles:
    """The nodes that are no longer selected and still hold this job's prediction."""
    listed = ledger.mine.handles
    outside = listed[(selected.rows(listed) < 0) & (ledger.others.rows(listed) < 0)]
    index = RowIndex(selected.ids, outside)
    return index.handles[ours(index, read_stored(db, job, index), ledger)]
