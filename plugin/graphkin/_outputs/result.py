"""What a run hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.lists import Lists
from graphkin._db.read.nodes import Nodes
from graphkin._graph.communities import conductance, conductance_of_overlapping
from graphkin._methods.assess import expectation
from graphkin._methods.assess.estimates import Reference
from graphkin._methods.prediction import Basis, Inference
from graphkin._network.classes import Classes
from graphkin._network.network import Network
from graphkin._outputs.table import node_table
from graphkin._outputs.values import Values

if TYPE_CHECKING:
    import pandas as pd

RECORDED_CONFUSIONS = 100
"""The confusions that a run's record keeps of all the sources together, but one of each."""


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run. The attributes are the fields of `graphkin run --json`; see docs/cli.md."""

    status: str
    run: str | None
    label: list[str]
    write: str
    nodes: int
    relationships: int
    pairs: int
    parallel: int
    self_loops: int
    zero_weight: int
    seeds: int
    suspects: int
    unassigned: int
    changed: int
    pending: int
    moved: int
    communities: list[dict[str, Any]]
    method: str
    noise: float
    parameters: Mapping[str, Any]
    seconds: Mapping[str, float]
    warnings: list[str]
    through: int
    unreached: int
    unfamiliar: int
    expected_accuracy: float | None
    evidence: list[dict[str, Any]]
    kept: int
    removed: int
    basis: Basis
    rare: list[dict[str, Any]]
    sources: list[dict[str, Any]]
    _table: Callable[[bool], "pd.DataFrame"] = field(repr=False)
    only_new: bool = False
    multi: bool = False
    expected_micro_f1: float | None = None
    noise_interval: list[float] | None = None
    track_record: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the run."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_table"}

    def to_dataframe(self, probabilities: bool = False) -> "pd.DataFrame":
        """A row a selected node: `key`, `community`, `confidence`, `seed` and `suspect`.

        With `probabilities`, also a column `probability_CLASS` for each class. With `multi`,
        `community`, `confidence` and `seed` hold lists.
        """
        return self._table(probabilities)


def after_write(result: Result, run: str, changed: int, warnings: list[str]) -> Result:
    """The result of a dry run, once the `run` has written it."""
    status, warnings = "written" if changed else "unchanged", [*result.warnings, *warnings]
    return replace(result, status=status, run=run, changed=changed, pending=0, warnings=warnings)


def recorded_facts(result: Result, *, reliable: bool) -> dict[str, Any]:
    """What the run's record keeps of a result; the writer adds the status and the changes."""
    apart = (
        "status",
        "run",
        "label",
        "write",
        "changed",
        "pending",
        "communities",
        "seconds",
        "only_new",
        "multi",
    )
    facts = {name: value for name, value in result.to_dict().items() if name not in apart}
    most = max(RECORDED_CONFUSIONS // max(len(result.sources), 1), 1)
    facts["sources"] = [own | {"confusions": own["confusions"][:most]} for own in result.sources]
    facts["reliable"] = reliable
    return facts | {f"seconds_{stage}": value for stage, value in result.seconds.items()}


def communities_of(network: Network, values: Values, links: Floats) -> list[dict[str, Any]]:
    """Those of a full run, with their conductance."""
    classes, graph = network.classes, network.graph.links
    if values.lists is None:
        leaving = conductance(links)
    elif len(values.lists) == graph.size:
        leaving = conductance_of_overlapping(graph, values.lists.table(len(classes.values)))
    else:
        leaving = None  # a linking node has no list, so it is neither inside nor outside
    return describe_communities(classes.values, classes.seeds, values, leaving)


def describe_communities(
    classes: Sequence[Any], given: Integers | Lists, values: Values, leaving: Floats | None
) -> list[dict[str, Any]]:
    """Largest first. A node counts in each class that it has, and a seed in each it was given."""
    count, (community, confidence, _) = len(classes), values.columns
    community, confidence, given = (
        own.items if isinstance(own, Lists) else own for own in (community, confidence, given)
    )
    assigned = community >= 0
    sizes = np.bincount(community[assigned], minlength=count)
    total = np.bincount(community[assigned], confidence[assigned], count)
    seeds = np.bincount(given[given >= 0], minlength=count)
    return [
        {
            "community": classes[k],
            "size": int(sizes[k]),
            "seeds": int(seeds[k]),
            "mean_confidence": round(float(total[k] / sizes[k]), 4) if sizes[k] else None,
            "conductance": round(float(leaving[k]), 4)
            if sizes[k] and leaving is not None
            else None,
        }
        for k in np.argsort(-sizes, kind="stable")
    ]


def describe_rare(classes: Classes, prediction: Inference) -> list[dict[str, Any]]:
    """Where one class dominates, what the probabilities expect of the others, largest first."""
    return [
        {
            "community": classes.values[rare.number],
            "named": rare.named,
            "precision": rare.precision and round(rare.precision, 4),
            "recall": rare.recall and round(rare.recall, 4),
        }
        for rare in expectation.expected_of_rare(prediction)
    ]


def expected_accuracy(prediction: Inference) -> float | None:
    """A list can be partly right, so lists have none."""
    if prediction.chosen is not None or not expectation.vouched_for(prediction).any():
        return None
    expected = Reference(prediction).expected_accuracy()
    return None if expected is None else round(expected, 4)


def majority_baseline(prediction: Inference) -> float | None:
    """The accuracy of always naming the largest class, as `evaluate` has it."""
    known = prediction.chosen is None and expectation.vouched_for(prediction).any()
    return Reference(prediction).majority if known else None


def expected_micro_f1(prediction: Inference) -> float | None:
    """Of the inferred lists."""
    expected = expectation.expected_of_lists(prediction)
    return round(expected.micro_f1, 4) if expected else None


def table_of(
    nodes: Nodes, classes: Classes, values: Values, chances: Floats, probabilities: bool
) -> "pd.DataFrame":
    keys = nodes.names(np.arange(len(nodes.index)))
    return node_table(
        keys, classes.values, classes.seeds, values.columns, chances if probabilities else None
    )
