"""What a run hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._db.read.nodes import Nodes
from graphkin._graph.communities import conductance
from graphkin._network.classes import Class, Classes
from graphkin._outputs.values import Values

if TYPE_CHECKING:
    import pandas as pd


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
    _table: Callable[[], "pd.DataFrame"] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the run."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_table"}

    def to_dataframe(self) -> "pd.DataFrame":
        """A row a selected node: `key`, `community`, `confidence`, `seed` and `suspect`."""
        return self._table()


def describe_communities(classes: Classes, values: Values, links: Floats) -> list[dict[str, Any]]:
    """Largest first. `seeds` counts the seeds that were given the class."""
    count, assigned = len(classes.values), values.community >= 0
    sizes = np.bincount(values.community[assigned], minlength=count)
    total = np.bincount(values.community[assigned], values.confidence[assigned], count)
    seeds = np.bincount(classes.given[classes.given >= 0], minlength=count)
    leaving = conductance(links)
    return [
        {
            "community": classes.values[k],
            "size": int(sizes[k]),
            "seeds": int(seeds[k]),
            "mean_confidence": round(float(total[k] / sizes[k]), 4) if sizes[k] else None,
            "conductance": round(float(leaving[k]), 4) if sizes[k] else None,
        }
        for k in np.argsort(-sizes, kind="stable")
    ]


def class_column(classes: list[Class], numbers: Integers) -> "pd.Series[Any]":
    """The classes in their own type, with a missing value for -1."""
    import pandas as pd

    return pd.Series(np.array([*classes, None], dtype=object)[numbers], dtype=object)


def node_table(nodes: Nodes, classes: Classes, values: Values) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "key": key_column(nodes, np.arange(len(nodes.index))),
            "community": class_column(classes.values, values.community),
            "confidence": values.confidence,
            "seed": class_column(classes.values, classes.given),
            "suspect": pd.arrays.BooleanArray(values.suspect == 1, values.suspect < 0),
        }
    )


def key_column(nodes: Nodes, rows: Integers) -> "pd.Series[Any]":
    """Keys of several types stay as they are: pandas would turn integers into floats."""
    import pandas as pd

    names = nodes.names(rows)
    return pd.Series(names, dtype=None if len(set(map(type, names))) == 1 else object)
