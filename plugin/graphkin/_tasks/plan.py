"""From a prediction and what is stored to the changes to make."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._db.ledger.entries import Entries, in_steps, overlaid
from graphkin._db.ledger.marks import Listed
from graphkin._db.ledger.ownership import Standing
from graphkin._db.read.rows import where
from graphkin._db.write.changes import Changes
from graphkin._job.parts import Writing
from graphkin._network.network import Network
from graphkin._outputs.values import Values
from graphkin._tasks import comparison


@dataclass(frozen=True)
class Plan:
    changes: list[Changes]
    entries: Entries
    """The ledger's entries once the changes are made."""
    previous: Integers | Mask
    """Each node's earlier classes, as `Comparison` has them."""
    departed: int
    classified: int
    """The nodes that held a prediction before."""
    moved: int
    """Those of them that get another community, or lose theirs."""
    removed: int
    """Those that lose it."""
    moving: Mask
    """The selected nodes among the `moved`."""
    unassigned: Entries
    """What each selected node with no class can be known by."""

    @property
    def pending(self) -> int:
        return sum(map(len, self.changes))


def confirmed(standing: Standing, network: Network, values: Values) -> Standing:
    """With each unconfirmed class taken for someone's correction, unless the result agrees."""
    selected, departed = standing.selected, standing.departed
    moved = comparison.compare(
        selected.seen.stored, selected.ours, network.classes.values, values
    ).moved
    return replace(
        standing,
        selected=selected.confirmed_by(~moved),
        departed=departed.confirmed_by(np.zeros_like(departed.ours)),
    )


def make_plan(writing: Writing, network: Network, values: Values, standing: Standing) -> Plan:
    nodes, selected, departed = network.nodes, standing.selected, standing.departed
    stored, ours = selected.seen.stored, selected.ours
    writable = ours | ~stored.occupied | writing.overwrite
    classes, assigned, listed = network.classes.values, values.community >= 0, None
    found = comparison.compare(stored, ours, classes, values)
    if values.lists is None or values.confidences is None:
        community, confidence = values.community, in_steps(values.confidence).clip(min=0)
    else:
        listed = Listed(classes, values.lists, values.confidences)
        community, confidence = listed.marks()
    same, recorded = found.same & (stored.suspect == values.suspect), selected.entries.rows
    first, last = network.two_neighbours()
    entries = Entries.removals(nodes.index.handles).but(
        () if listed else classes,
        community=np.where(same, recorded["community"], community) if listed else community,
        confidence=np.where(same, recorded["confidence"], confidence),
        suspect=values.suspect,
        key=selected.checksums,
        first=first,
        last=last,
    )
    rows = where(writable & np.where(assigned, ~same, stored.occupied))
    changes = [
        Changes(
            selected.seen[rows],
            entries[rows],
            forced=writing.overwrite,
            listed=listed and listed[rows],
        ),
        Changes.removing(departed.seen[departed.ours]),
    ]
    wanted = entries[where(assigned & writable)]
    groups = [departed] if writing.overwrite else [departed, selected]
    if kept := [group.kept_entries for group in groups if group.edited.any()]:
        same_key = standing.ledger.key == standing.target.key
        wanted = overlaid([wanted, *(part if same_key else part.but(key=0) for part in kept)])
    gone = int(departed.ours.sum())
    classified, moved, removed = (
        int(own.sum()) + gone for own in (found.had, found.moved, ours & ~assigned)
    )
    return Plan(
        changes,
        wanted,
        found.previous,
        gone,
        classified,
        moved,
        removed,
        found.moved,
        entries[~assigned],
    )
