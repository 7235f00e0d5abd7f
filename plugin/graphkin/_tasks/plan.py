"""From a prediction and what is stored to the changes to make."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._db.ledger.entries import Entries, checksums, in_steps, is_round
from graphkin._db.ledger.ownership import Standing
from graphkin._db.read.nodes import Seen
from graphkin._db.write.changes import Changes
from graphkin._job.parts import Writing
from graphkin._network.network import Network
from graphkin._outputs.values import Values
from graphkin.errors import GuardError

TOLERANCE = 0.01
"""A stored confidence that is within this of the new one is left as it is."""


@dataclass(frozen=True)
class Plan:
    changes: list[Changes]
    entries: Entries
    """The ledger's entries once the changes are made."""
    previous: Integers
    """Each node's earlier community: -1 for none, -2 for a class that no longer exists."""
    departed: int
    classified: int
    """The nodes that held a prediction before."""
    moved: int
    """Those of them that get another community, or lose theirs."""

    @property
    def pending(self) -> int:
        return sum(map(len, self.changes))


def make_plan(
    writing: Writing, network: Network, values: Values, standing: Standing, departed: Seen
) -> Plan:
    nodes, stored, ours = network.nodes, standing.seen.stored, standing.ours
    before = stored.among(network.classes.values)
    assigned = values.community >= 0
    same = ours & (before == values.community) & (stored.suspect == values.suspect)
    # A round confidence is replaced even so, or it could not be told from a user's next time.
    same &= (np.abs(stored.confidence - values.confidence) <= TOLERANCE) & ~is_round(
        stored.confidence
    )
    first, last = network.two_neighbours()
    recorded = standing.ledger.entries.at(nodes.index.handles).rows["confidence"]
    entries = Entries.removals(nodes.index.handles).but(
        network.classes.values,
        community=values.community,
        confidence=np.where(same, recorded, in_steps(values.confidence).clip(min=0)),
        suspect=values.suspect,
        key=0 if nodes.keys is None else checksums(nodes.keys),
        first=first,
        last=last,
    )
    rows = np.flatnonzero(np.where(assigned, ~same, stored.occupied))
    changes = [
        Changes(standing.seen[rows], entries[rows], forced=writing.overwrite),
        Changes.removing(departed),
    ]
    previous, gone = np.where(ours, before, -1), len(departed.handles)
    had = previous != -1
    moved = int(np.sum(had & (previous != values.community))) + gone
    return Plan(changes, entries[assigned], previous, gone, int(had.sum()) + gone, moved)


def check_change(writing: Writing, plan: Plan) -> tuple[str, ...]:
    """Refuse a run that moves too many nodes. Returns warnings."""
    if writing.max_change is None or plan.moved <= writing.max_change * plan.classified + 1e-9:
        return ()
    refusal = (
        f"{plan.moved:,} of the {plan.classified:,} classified nodes "
        f"({plan.moved / plan.classified:.1%}) would change or lose their community, and "
        f"--max-change allows {writing.max_change * 100:g}%. Look at the result with --dry-run and "
        "--report; if it is right, run once with a higher --max-change."
    )
    if not writing.dry_run:
        raise GuardError(refusal)
    return (f"A real run would be refused: {refusal}",)
