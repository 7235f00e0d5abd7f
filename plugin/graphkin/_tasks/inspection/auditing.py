"""Judge methods by a sample of nodes that a person has checked."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.progress import Progress
from graphkin._base.spelling import folded, spelled
from graphkin._base.wording import count, shown, some
from graphkin._db.session.database import log
from graphkin._job import sources
from graphkin._job.job import Job, target
from graphkin._methods.assess import sampling
from graphkin._methods.assess.audit import Audit, Measured
from graphkin._methods.assess.estimates import Estimate
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._tasks.inspection.assessment import Assessment, Contender
from graphkin._tasks.inspection.known import Known
from graphkin.errors import DataError, InputError

REMEDY = "Check all the nodes that `graphkin suggest --audit 100` lists, with the same job."


def check_apart(job: Job, name: str) -> None:
    """Checks that the result has seen, or is, would only bear it out."""
    if name in sources.properties(job):
        raise InputError(
            f"--audit {shown(name)} is a source of seeds, so the result has seen those answers. "
            "Leave it out of --seed and --trusted, or check a new sample in another property."
        )
    if name in (*job.feature, *job.text_feature, *job.category_feature):
        raise InputError(
            f"--audit {shown(name)} is a feature, so the result has seen those answers. "
            "Leave it out of the features."
        )
    if name in target(job).properties:
        raise InputError(
            f"--audit {shown(name)} holds graphkin's own result. Name the property in which a "
            "person recorded the true classes."
        )


def audit(
    network: Network,
    prediction: Inference,
    contenders: Sequence[Contender],
    checks: Known,
    progress: Progress,
) -> Assessment:
    rows = np.flatnonzero(judged_nodes(network.seed_table, network.graph.targets))
    _refuse_unusable(network, prediction.labels[rows], checks, rows)
    doubts = list(_doubts(network, prediction, checks, rows))
    for doubt in doubts:
        log.warning("%s", doubt)
    sample, numbers = Audit(prediction.labels[rows], checks.classes[rows]), prediction.classes
    labels = {}
    for done, each in enumerate(contenders):
        progress("Measuring", done, len(contenders))
        labels[each.name] = each.predict(network.graph, network.seed_table).labels
    sizes = _sizes(network, prediction, sample, rows)
    nodes, own = len(network.nodes.index), prediction.labels[rows]
    checked = checks.classes[rows] >= 0
    settles = prediction.basis == "ranking" and not doubts
    facts = {
        "measured_on": "audit",
        "checks": int(checked.sum()),
        "audited_nodes": len(rows),
        "noise": prediction.noise,
        "reason": None,
        "caveat": " ".join(doubts) or None,
        "majority_baseline": max(sample.size(k).value for k in numbers) / len(rows),
        "share": _share_options(network, sizes) if settles else None,
    }
    columns = {
        "precision_interval": [_interval(sample.precision(own, k)) for k in numbers],
        "recall_interval": [_interval(sample.recall(own, k)) for k in numbers],
        "checks": [int(np.sum(checked & (own == k))) for k in numbers],
        "size": [round(size.value) for size in sizes],
        "size_interval": [[int(np.floor(x.low)), int(np.ceil(x.high))] for x in sizes],
        "share": [size.value / nodes for size in sizes],
    }
    return Assessment(
        labels,
        {name: _estimate(sample, found[rows], numbers) for name, found in labels.items()},
        facts,
        np.array([size.value for size in sizes]),
        columns,
        list(_sources(network, sample, rows, checks)),
    )


def _refuse_unusable(network: Network, labels: Integers, checks: Known, rows: Integers) -> None:
    truth, values = checks.classes[rows], network.classes.values
    checked, name = truth >= 0, shown(checks.name)
    if (found := int(checked.sum())) < min(sampling.FEWEST_CHECKS, max(len(rows), 1)):
        on_seeds = int(np.sum(checks.classes >= 0)) - found
        apart = f", beside {on_seeds:,} on seeds, which do not count" * bool(on_seeds)
        raise DataError(
            f"--audit: {name} has {count(found, 'check')}{apart}, and an audit needs at least "
            f"{sampling.FEWEST_CHECKS}. {REMEDY}"
        )
    if truth[checked].min() >= len(values):
        raise DataError(
            f"--audit: {name} has {some(checks.strangers)}, and the seeds have {some(values)}. "
            "Record the checks in the same values and type as the seeds, or give --merge FROM=TO."
        )
    if (missed := sampling.passed_over(sampling.strata_of(labels, checked), checked)).any():
        names = [values[k] for k in np.unique(labels[missed]).tolist() if k >= 0]
        where = f"in {some(names)}" if names else "that are unassigned"
        raise DataError(
            f"--audit: the {found:,} checks in {name} are no random sample, since none is among "
            f"the {int(missed.sum()):,} nodes {where}. {REMEDY}"
        )


def _doubts(
    network: Network, prediction: Inference, checks: Known, rows: Integers
) -> Iterator[str]:
    """Signs that the checks are no random sample, or were not recorded as the seeds were."""
    labels, truth, classes = prediction.labels[rows], checks.classes[rows], network.classes
    checked, name = truth >= 0, shown(checks.name)
    if checks.strangers:
        counted = "wrong" if classes.rest is None else shown(classes.values[classes.rest])
        yield (
            f"{name} has classes that no seed has, which count as {counted}: "
            f"{some(checks.strangers)}. If one is another spelling, give --merge FROM=TO."
        )
    if checked.all():
        if classes.rest is not None and folded(classes.values[classes.rest]) in classes.unknown:
            yield (
                f"Every node has a class in {name}, and {shown(classes.values[classes.rest])} "
                "counts as a check there, though not as a seed. Remove it where no one has looked."
            )
        return
    strata = sampling.strata_of(labels, checked)
    if text := unlike(network, prediction, checks.name, rows, checked, strata):
        yield text
    largest = np.bincount(labels + 1).argmax() - 1
    if np.ptp(truth[checked]) == 0 and truth[checked][0] != largest:
        yield f"Every check in {name} has the same class. Record the other answers too."
    elif not np.any(truth == labels, where=checked):
        yield f"Every check in {name} differs from the result. Record those that agree with it too."


def unlike(
    network: Network,
    prediction: Inference,
    name: str,
    rows: Integers,
    checked: Mask,
    strata: Integers,
) -> str | None:
    """A warning if the `checked` among the `rows` differ from the others of their `strata`."""
    traits: dict[str, Floats] = {
        "their confidence": prediction.probabilities.max(axis=1)[rows],
        "their number of links": network.graph.links.neighbours[rows].astype(float),
        "their place in the database": rows.astype(float),
    }
    if not (found := sampling.untypical(strata, checked, traits)):
        return None
    return (
        f"The nodes checked in {shown(name)} differ from the others in {' and '.join(found)}. So "
        "they are no random sample, or one of another result, and the figures may be far off. "
        f"{REMEDY}"
    )


def _estimate(sample: Audit, labels: Integers, numbers: Integers) -> Estimate:
    accuracy = sample.accuracy(labels)
    assert accuracy
    precision, recall = (
        np.array([found.value if (found := measure(labels, k)) else np.nan for k in numbers])
        for measure in (sample.precision, sample.recall)
    )
    return Estimate(None, None, accuracy.value, (accuracy.low, accuracy.high), precision, recall)


def _sizes(
    network: Network, prediction: Inference, sample: Audit, rows: Integers
) -> list[Measured]:
    """Among all the selected nodes. A seed that was not sampled counts as the result has it."""
    others = np.delete(np.where(prediction.labels < 0, network.given, prediction.labels), rows)
    counts = np.bincount(others[others >= 0], minlength=len(prediction.classes)).tolist()
    return [sample.size(k) + Measured(x, x, x) for k, x in enumerate(counts)]


def _share_options(network: Network, sizes: Sequence[Measured]) -> list[str]:
    """`CLASS=SHARE` for each class but the rest, or else but the largest."""
    classes, nodes = network.classes, len(network.nodes.index)
    left = np.argmax([size.value for size in sizes]) if classes.rest is None else classes.rest
    shares = np.clip([size.value for size in sizes], 1, None)
    shares /= max(shares.sum(), nodes)
    return [
        f"{spelled(value)}={np.format_float_positional(share, 3, fractional=False, trim='-')}"
        for number, (value, share) in enumerate(zip(classes.values, shares, strict=True))
        if number != left
    ]


def _sources(
    network: Network, sample: Audit, rows: Integers, checks: Known
) -> Iterator[dict[str, Any]]:
    """Each source that has a seed on a checked node."""
    seed_table = network.seed_table
    for number, name in enumerate(seed_table.names):
        given, own = np.full(seed_table.size, -1), seed_table.sources == number
        given[seed_table.nodes[own]] = seed_table.classes[own]
        among = given[rows] >= 0
        if found := sample.accuracy(given[rows], among):
            yield {
                "source": name,
                "checks": int(np.sum(checks.classes[rows[among]] >= 0)),
                "accuracy": found.value,
                "interval": _interval(found),
            }


def _interval(found: Measured | None) -> list[float] | None:
    return [found.low, found.high] if found else None
