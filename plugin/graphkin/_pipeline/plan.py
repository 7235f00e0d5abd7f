"""From a prediction and what is stored to the changes to make."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Integers
from graphkin._db.changes import CLEAR, KEEP, Changes
from graphkin._db.ledger import Ledger
from graphkin._db.rows import Handles
from graphkin._job import Job
from graphkin._methods.prediction import Prediction
from graphkin._pipeline.network import Network
from graphkin._pipeline.ownership import occupied, ours
from graphkin.errors import GuardError

TOLERANCE = 0.01
"""A stored confidence that is within this of the new one is left as it is."""


@dataclass(frozen=True)
class Values:
    """What each node should hold."""

    community: Integers
    """An index into the classes, or -1."""
    confidence: NDArray[np.float64]
    suspect: NDArray[np.int8]
    """1 or 0 on an assigned seed, and -1 elsewhere."""


@dataclass(frozen=True)
class Plan:
    changes: Changes
    previous: Integers
    """Each node's earlier community: -1 for none, -2 for a class that no longer exists."""
    departed: int
    classified: int
    """The nodes that held a prediction before."""
    moved: int
    """Those of them that get another community, or lose theirs."""


def values_of(prediction: Prediction) -> Values:
    assigned = prediction.labels >= 0
    chosen = prediction.probabilities[np.arange(len(assigned)), prediction.labels]
    confidence = np.where(assigned, chosen.astype(np.float64).round(4).clip(0, 1), np.nan)
    flagged = assigned & ~np.isnan(prediction.suspicion)
    suspect = np.where(flagged, prediction.suspicion > 0.5, -1).astype(np.int8)
    return Values(prediction.labels, confidence, suspect)


def make_plan(network: Network, values: Values, ledger: Ledger, departed: Handles) -> Plan:
    nodes, stored = network.nodes, network.nodes.stored
    before = stored.among(network.classes.values)
    assigned = values.community >= 0
    same = (before == values.community) & (stored.suspect == values.suspect)
    same &= np.abs(stored.confidence - values.confidence) <= TOLERANCE
    rows = np.flatnonzero(assigned & ~same)
    unflagged = np.where(stored.suspect[rows] < 0, KEEP, CLEAR)
    changes = Changes(
        ids=nodes.index.ids,
        values=network.classes.values,
        assign=nodes.index.handles[rows],
        keys=None if nodes.keys is None else nodes.keys[rows],
        community=values.community[rows],
        confidence=values.confidence[rows],
        suspect=np.where(values.suspect[rows] < 0, unflagged, values.suspect[rows]).astype(np.int8),
        remove=np.concatenate([nodes.index.handles[~assigned & occupied(stored)], departed]),
    )
    previous = np.where(ours(nodes.index, stored, ledger), before, -1)
    had = previous != -1
    moved = int(np.sum(had & (previous != values.community))) + len(departed)
    return Plan(changes, previous, len(departed), int(had.sum()) + len(departed), moved)


def check_change(job: Job, plan: Plan) -> tuple[str, ...]:
    """Refuse a run that moves too many nodes. Returns warnings."""
    if job.max_change is None or plan.moved <= job.max_change * plan.classified + 1e-9:
        return ()
    refusal = (
        f"{plan.moved:,} of the {plan.classified:,} classified nodes "
        f"({plan.moved / plan.classified:.1%}) would change or lose their community, and "
        f"--max-change allows {job.max_change * 100:g}%. Look at the result with --dry-run and "
        "--report; if it is right, run once with a higher --max-change."
    )
    if not job.dry_run:
        raise GuardError(refusal)
    return (f"A real run would be refused: {refusal}",)
