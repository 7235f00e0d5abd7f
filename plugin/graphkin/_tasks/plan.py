"""From a prediction and what is stored to the changes to make."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._base.wording import count
from graphkin._db.ledger.entries import Entries, checksums, in_steps, overlaid
from graphkin._db.ledger.marks import Listed
from graphkin._db.ledger.ownership import Standing
from graphkin._db.ledger.refusals import refuse
from graphkin._db.write.changes import Changes
from graphkin._job.option import flag
from graphkin._job.parts import Writing
from graphkin._network.network import Network
from graphkin._outputs.values import Values
from graphkin._tasks import comparison

_SELECTING = ("label", "where", "param", "type", "through", "relationship_query")
"""The options that decide which nodes are selected, and which of them a seed can reach."""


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

    @property
    def pending(self) -> int:
        return sum(map(len, self.changes))


def make_plan(
    writing: Writing, key: str | None, network: Network, values: Values, standing: Standing
) -> Plan:
    nodes, selected, departed = network.nodes, standing.selected, standing.departed
    stored, ours = selected.seen.stored, selected.ours
    writable = ours | ~stored.occupied | writing.overwrite
    classes, assigned, listed = network.classes.values, values.community >= 0, None
    if values.lists is None or values.confidences is None:
        found = comparison.of_classes(stored, ours, classes, values)
        community, confidence = values.community, in_steps(values.confidence).clip(min=0)
    else:
        listed = Listed(classes, values.lists, values.confidences)
        found = comparison.of_lists(stored, ours, listed)
        community, confidence = listed.marks()
    same, recorded = found.same & (stored.suspect == values.suspect), selected.entries.rows
    first, last = network.two_neighbours()
    entries = Entries.removals(nodes.index.handles).but(
        () if listed else classes,
        community=np.where(same, recorded["community"], community) if listed else community,
        confidence=np.where(same, recorded["confidence"], confidence),
        suspect=values.suspect,
        key=0 if nodes.keys is None else checksums(nodes.keys),
        first=first,
        last=last,
    )
    rows = np.flatnonzero(writable & np.where(assigned, ~same, stored.occupied))
    changes = [
        Changes(
            selected.seen[rows],
            entries[rows],
            forced=writing.overwrite,
            listed=listed and listed[rows],
        ),
        Changes.removing(departed.seen[departed.ours]),
    ]
    wanted = entries[assigned & writable]
    groups = [departed] if writing.overwrite else [departed, selected]
    if kept := [group.kept_entries for group in groups if group.edited.any()]:
        same_key = standing.ledger.key == key
        wanted = overlaid([wanted, *(part if same_key else part.but(key=0) for part in kept)])
    gone = int(departed.ours.sum())
    classified, moved, removed = (
        int(own.sum()) + gone for own in (found.had, found.moved, ours & ~assigned)
    )
    return Plan(changes, wanted, found.previous, gone, classified, moved, removed)


def check_change(writing: Writing, plan: Plan) -> tuple[str, ...]:
    """Refuse a run that moves too many nodes. Returns warnings."""
    if writing.max_change is None or plan.moved <= writing.max_change * plan.classified + 1e-9:
        return ()
    change = "change or lose their community"
    if plan.previous.ndim > 1:
        change = "gain or lose a class (a new order does not count)"
    refusal = (
        f"{plan.moved:,} of the {plan.classified:,} classified nodes "
        f"({plan.moved / plan.classified:.1%}) would {change}, and "
        f"--max-change allows {writing.max_change * 100:g}%. Look at the result with --dry-run and "
        "--report; if it is right, run once with a higher --max-change."
    )
    return (refuse(writing, refusal),)


def check_selection(now: Mapping[str, Any], last: Mapping[str, Any], plan: Plan) -> tuple[str, ...]:
    """Warn if predictions go and the job selects otherwise than the last. Both are as recorded."""

    def spelled(value: Any) -> str:
        names = sorted(value) if isinstance(value, list | tuple) else value
        return json.dumps(json.loads(json.dumps(names, default=str)), sort_keys=True)

    differing = [name for name in _SELECTING if spelled(now.get(name)) != spelled(last.get(name))]
    if not (plan.removed and last and differing):
        return ()
    return (
        f"The selection differs from the last run's, in {', '.join(map(flag, differing))}, and "
        f"the prediction is removed from {count(plan.removed, 'node')}. If these are two jobs, "
        "give each a --write of its own.",
    )
