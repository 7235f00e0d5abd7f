"""Judge methods by the seeds that they predict without having seen them."""

from collections.abc import Sequence

import numpy as np

from graphkin._base.progress import Progress
from graphkin._base.seed_table import SeedTable
from graphkin._methods.assess.estimates import Estimate, Reference
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.assess.holding_out import hold_out, median_rank
from graphkin._methods.assess.metrics import precision_and_recall
from graphkin._methods.core.seeds import Settings
from graphkin._network.network import Network
from graphkin._tasks.inspection.assessment import Assessment, Contender

_AUDIT = "`graphkin suggest --audit 100` draws a sample to check, which measures the truth."
_SHARED = (
    "All of a node's seeds were hidden together, so this is how well the graph alone predicts "
    "the sources' majority. A mistake that the sources share, or that follows the graph, counts "
    "as right."
)
_COVERED = (
    "Most nodes have a seed, and keep it in the result. This is the accuracy of a node without "
    "one, by the seeds' own account, so the result's may be higher or lower."
)


def cross_validate(
    network: Network, contenders: Sequence[Contender], progress: Progress
) -> Assessment:
    """`auto` is the reference for all, and they share its folds, so that all see the same seeds."""
    seed_table, own = network.seed_table, contenders[0]
    bare = Contender("auto", "auto", Settings(own.settings.noise))
    auto = next((each for each in contenders if each.name == "auto"), bare)
    progress("Cross-validating", 0, len(contenders))
    found = auto.predict(network.graph, seed_table)
    tested, given = found.tested, found.tested.majority()
    # What only the seeds have would give a hidden one away, so no method gets to see it.
    graph, reference = found.graph, Reference(found)
    by_auto = hold_out(graph, found, auto.settings, tested)
    labels, held_out = {"auto": found.labels}, {"auto": by_auto}
    for done, each in enumerate((each for each in contenders if each is not auto), 1):
        progress("Cross-validating", done, len(contenders))
        other = each.predict(graph, seed_table)
        labels[each.name] = other.labels
        held_out[each.name] = hold_out(each.view(graph), other, each.settings, tested)
    facts = {
        "measured_on": "trusted" if tested.checked.any() else "seeds",
        "checks": int(np.sum(given >= 0)),
        "noise": float(found.noise),
        "reason": reference.reason,
        "caveat": _AUDIT if found.basis == "ranking" else _caveat(network, tested),
        "majority_baseline": reference.majority,
        "median_rank": median_rank(found) if found.basis == "ranking" and own is auto else None,
    }
    # A class's only seed cannot be predicted, so it says nothing of the method.
    count = len(network.classes.values)
    compared = np.where(np.bincount(given[given >= 0], minlength=count)[given] > 1, given, -1)
    precision, recall = precision_and_recall(compared, held_out[own.name], count)
    return Assessment(
        labels,
        {
            each.name: reference.assess(labels[each.name], held_out[each.name])
            for each in contenders
        },
        facts,
        None if reference.reason else reference.sizes,
        {"seed_precision": precision, "seed_recall": recall},
    )


def unchecked(network: Network, contenders: Sequence[Contender], reason: str) -> Assessment:
    """In place of a cross-validation: only the contenders' classes."""
    labels = {
        each.name: each.predict(network.graph, network.seed_table).labels for each in contenders
    }
    assert contenders[0].found
    facts = dict.fromkeys(("majority_baseline", "median_rank")) | {
        "measured_on": "seeds",
        "checks": 0,
        "noise": float(contenders[0].found.noise),
        "reason": reason,
        "caveat": _AUDIT,
    }
    unknown = np.full(len(network.classes.values), np.nan)
    columns = {"seed_precision": unknown, "seed_recall": unknown}
    return Assessment(labels, dict.fromkeys(labels, Estimate(None, reason)), facts, None, columns)


def _caveat(network: Network, tested: SeedTable) -> str | None:
    """What seeds that are not trusted cannot show."""
    seed_table = network.seed_table
    if tested.checked.any():
        return None
    several, covered = (
        int(np.sum(~seed_table.trusted)) > 1,
        judged_nodes(seed_table, network.graph.targets)[seed_table.nodes].any(),
    )
    told = [text for text, holds in ((_SHARED, several), (_COVERED, covered)) if holds]
    return " ".join([*told, _AUDIT]) if told else None
