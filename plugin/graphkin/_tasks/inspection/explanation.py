"""Why a node is in its class."""

from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphkin._base.arrays import Floats
from graphkin._base.progress import Progress, silent
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import shown, some
from graphkin._db.read.nodes import read_stored
from graphkin._db.session.database import Database, log
from graphkin._graph.paths import shortest_paths
from graphkin._job.files import JobLike, as_job
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Selection
from graphkin._methods.assess.influence import influence
from graphkin._methods.classify import as_record
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.reasons import reasons
from graphkin._outputs.table import beside_key, class_column, key_column
from graphkin._tasks.inspection.study import check_top, study
from graphkin._tasks.inspection.surroundings import Surroundings
from graphkin.errors import InputError


@dataclass(frozen=True, eq=False)
class Explanation:
    """One node's prediction, and what it rests on.

    With `multi`, the summary's `community` and `confidence` and each `given` are lists. The summary
    also has the classes that a seed is `lacking`, and its `suspicion` is that of its likeliest
    mistake. A neighbour counts under each of its classes, `evidence` is for the likeliest class,
    `sources` has a row for each given class, and `seeds` has the nearest.

    Attributes:
        summary: `key`, `community`, `confidence`, its `basis`, and for a seed its `given` class and
            that one's `suspicion`; and the class that is `stored` on the node, which may differ.
            `reasons` are as in `candidates`. With the job's `show`, that too, as a mapping from a
            property to its value.
        probabilities: `community` and `probability`, likeliest first; empty if no seed reaches it.
        neighbours: For each `community` among its neighbours, their `count` and `share` of weight.
            Linking nodes have no community, and count under their label, in `through`.
        seeds: The other seeds that weigh most on it: `key`, `given`, `weight` (their share of all
            such seeds' absolute weight, with its sign) and a shortest `path` of keys from the node,
            which `route` spells out. Empty where types or features decided, since no seed then
            acts along a path.
        evidence: Each `source`, its `kind`, and its `share` of what spoke for the node's class.
        links: The `count` of its neighbours by `type`, `direction`, and `community` or `through`.
        sources: For each of its own seeds: the `source`, what it `said`, whether it is `trusted`,
            the `lift` that this gives the node's class, and the `suspicion` that it is wrong.
        linking: Its linking nodes: the element `id`, the `node` in words, the number of `others`
            that it links, and their `commonest` community with its `share`.
    """

    summary: "pd.Series[Any]"
    probabilities: pd.DataFrame
    neighbours: pd.DataFrame
    seeds: pd.DataFrame
    evidence: pd.DataFrame
    links: pd.DataFrame
    sources: pd.DataFrame
    linking: pd.DataFrame


def explain(
    driver: neo4j.Driver, job: JobLike, node: Any, top: int = 5, *, progress: Progress = silent
) -> Explanation:
    """Explain the node whose key is `node`, or whose element id it is if the job has no key."""
    check_top(top)
    checked = as_job(job)

    def answer(db: Database, network: Network, prediction: Inference) -> Explanation:
        row, classes = _find(network, checked.key, node), network.classes
        reached = prediction.reached[row]
        order = np.argsort(-prediction.probabilities[row], kind="stable")[: None if reached else 0]
        summary = {
            "key": network.nodes.names(np.array([row]))[0],
            **(_of_lists if checked.multi else _of_one_class)(network, prediction, row),
        }
        summary["reasons"] = []
        if (label := prediction.labels[row]) >= 0:
            (summary["reasons"],) = reasons(network, prediction, label, np.array([row]))
        summary["stored"] = _stored(db, checked, network, row)
        if _differs(summary["stored"], summary["community"]):
            log.warning(
                "The node holds %s in %s, which differs from this result. The graph, the seeds or "
                "the options have changed since that was written, or --only-new or someone else "
                "wrote it. This explains the result of a full run now.",
                *map(shown, (summary["stored"], checked.write)),
            )
        if network.show:
            summary["show"] = {k: v[0] for k, v in network.shown(np.array([row])).items()}
        probabilities = {
            "community": class_column(classes.values, order),
            "probability": prediction.probabilities[row, order].astype(float),
        }
        around = Surroundings(db, part(checked, Selection), network, prediction, row)
        return Explanation(
            pd.Series(summary, dtype=object),
            pd.DataFrame(probabilities),
            around.neighbours(),
            _seeds(network, prediction, around, row, top if reached else 0),
            _evidence(prediction, row),
            around.links(),
            _sources(network, prediction, row),
            around.linking(top),
        )

    return study(driver, checked, answer, progress)


def _of_one_class(network: Network, prediction: Inference, row: int) -> dict[str, Any]:
    values, seed_table = network.classes.values, prediction.ratings.seed_table
    label, given = prediction.labels[row], network.classes.given[row]
    doubts = prediction.ratings.doubt[(seed_table.nodes == row) & (seed_table.classes == given)]
    return {
        "community": values[label] if label >= 0 else None,
        "confidence": float(prediction.probabilities[row, label]) if label >= 0 else None,
        "basis": prediction.basis,
        "given": values[given] if given >= 0 else None,
        "suspicion": float(doubts.min()) if given >= 0 else None,
    }


def _of_lists(network: Network, prediction: Inference, row: int) -> dict[str, Any]:
    assert prediction.chosen is not None
    assert network.classes.lists is not None
    values, chances = network.classes.values, prediction.probabilities[row]
    order = np.argsort(-chances, kind="stable").tolist()
    chosen = [k for k in order if prediction.chosen[row, k]]
    given = network.classes.lists[np.array([row])].items.tolist()
    lacking = [values[k] for k in order if chances[k] > 0.5 and k not in given]
    return {
        "community": [values[k] for k in chosen] or None,
        "confidence": chances[chosen].tolist() or None,
        "basis": prediction.basis,
        "given": [values[k] for k in given] or None,
        "suspicion": float(prediction.suspicion[row]) if given else None,
        "lacking": lacking if given else None,
    }


def _stored(db: Database, job: Job, network: Network, row: int) -> Any:
    stored = read_stored(db, target(job), network.nodes, network.nodes.index.handles[[row]])
    value = stored.values[stored.community[row]] if stored.community[row] >= 0 else None
    return str(value) if type(value) is float and not np.isfinite(value) else value


def _differs(stored: Any, inferred: Any) -> bool:
    """The order of a list does not count."""
    one, other = (sorted(map(repr, x if type(x) is list else [x])) for x in (stored, inferred))
    return stored is not None and one != other


def _find(network: Network, key: str | None, node: Any) -> int:
    """The exact key, or else the one that reads the same: a command line has only text."""
    names = network.nodes.names(np.arange(len(network.nodes.index)))
    for candidates, wanted in ((names, node), (list(map(str, names)), str(node))):
        if wanted in candidates:
            return candidates.index(wanted)
    named_by = f"{key} " if key else "element id "
    remedy = "" if key else " To name it by a property, give --key."
    raise InputError(
        f"No selected node has the {named_by}{shown(node)}. "
        f"They have such as {some(names, 3)}.{remedy}"
    )


def _evidence(prediction: Inference, row: int) -> pd.DataFrame:
    parts = prediction.attribution.of(row) if prediction.attribution else ()
    return pd.DataFrame(list(map(as_record, parts)), columns=["source", "kind", "share"])


def _sources(network: Network, prediction: Inference, row: int) -> pd.DataFrame:
    ratings = prediction.ratings
    seeds = np.flatnonzero(ratings.seed_table.nodes == row)
    seeds = seeds[np.argsort(ratings.doubt[seeds], kind="stable")]
    own = ratings.seed_table[seeds]
    return pd.DataFrame(
        {
            "source": pd.Series([own.names[k] for k in own.sources], dtype=object),
            "said": class_column(network.classes.values, own.classes),
            "trusted": own.checked,
            "lift": _lift(prediction, row, own),
            "suspicion": ratings.doubt[seeds].astype(float),
        }
    )


def _lift(prediction: Inference, row: int, own: SeedTable) -> Floats:
    """How many times as often each source says the same of the node's class as of other nodes."""
    if own.multi:
        return np.full(len(own), np.nan)
    number, judged = prediction.probabilities[row].argmax(), prediction.reached
    members = float(prediction.probabilities[judged, number].sum(dtype=np.float64))
    counts = prediction.ratings.counts[own.sources, :, own.classes]
    inside = (counts[:, number] + 0.5) / (members + 1)
    outside = (counts.sum(axis=1) - counts[:, number] + 0.5) / (judged.sum() - members + 1)
    return np.where(own.checked, np.nan, inside / outside)


def _seeds(
    network: Network, prediction: Inference, around: Surroundings, row: int, top: int
) -> pd.DataFrame:
    graph, classes = network.graph.links, network.classes
    weights = influence(graph, network.given, prediction, row) if top else np.zeros(graph.size)
    weights[(np.arange(graph.size) == row) | (graph.components != graph.components[row])] = 0
    rows = np.argsort(-np.abs(weights), kind="stable")[:top]
    rows = rows[weights[rows] != 0]
    paths = shortest_paths(graph, row, rows)
    table = pd.DataFrame(
        {
            "key": key_column(network.nodes.names(rows)),
            "given": class_column(classes.values, classes.seeds[rows]),
            "weight": weights[rows] / np.abs(weights).sum(),
            "path": pd.Series([network.names(np.array(p)) for p in paths], dtype=object),
            "route": pd.Series(
                [" - ".join(around.described(np.array(p))) for p in paths], dtype=object
            ),
        }
    )
    return beside_key(table, network.shown(rows))
