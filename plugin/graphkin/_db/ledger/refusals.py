"""What a run says of the values that are not graphkin's."""

import numpy as np

from graphkin._base.wording import count, some
from graphkin._db.ledger.ownership import Leftovers, Standing
from graphkin._db.ledger.pages import Ledger
from graphkin._db.read.nodes import Nodes
from graphkin._db.read.rows import RowIndex
from graphkin._job.parts import Target, Writing
from graphkin.errors import GuardError


def check_ownership(writing: Writing, nodes: Nodes, standing: Standing) -> tuple[str, ...]:
    """Refuse to replace a user's values. Returns warnings."""
    stored, ledger, ours = standing.seen.stored, standing.ledger, standing.ours
    warnings = []
    foreign = np.flatnonzero(stored.occupied & ~ours)
    if len(foreign) and not writing.overwrite:
        present = zip(Target((), writing.write).properties, stored[foreign].present, strict=True)
        refusal = (
            f"graphkin did not write {some(name for name, at in present if at.any())} on "
            f"{count(len(foreign), 'selected node')} ({some(nodes.names(foreign[:4]), 3)}), or "
            "cannot tell that it did. Choose another --write, remove those values, or replace "
            "them with --overwrite."
        )
        if not writing.dry_run:
            raise GuardError(refusal)
        warnings.append(f"A real run would be refused: {refusal}")
    if shared := int(np.sum(~ledger.mine[ledger.entries.find(nodes.index.handles[ours])])):
        warnings.append(
            f"A job on other labels has also written {writing.write!r} on "
            f"{count(shared, 'selected node')}. If both jobs go on, give each a --write of its own."
        )
    return tuple(warnings)


def describe_doubts(writing: Writing, ledger: Ledger, left: Leftovers) -> tuple[str, ...]:
    doubtful = RowIndex(ledger.ids, left.doubtful.handles)
    if not len(doubtful):
        return ()
    return (
        f"{writing.write!r} was left as it is on {count(len(doubtful), 'node')} "
        f"({some(doubtful.element_ids(np.arange(min(4, len(doubtful)))), 3)}): graphkin once wrote "
        "to that element id, but the node or its values may be someone else's now. If they are "
        "old predictions, remove them yourself.",
    )
