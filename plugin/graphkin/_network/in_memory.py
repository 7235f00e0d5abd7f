"""From a graph whose nodes have names (networkx, or a DataFrame of edges) to matrices."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers, Values
from graphkin._base.choices import UNTYPED
from graphkin._base.wording import near, shown, some
from graphkin._graph.link_properties import LinkProperty
from graphkin._graph.summaries import Summaries
from graphkin.errors import DataError, InputError


@dataclass(frozen=True)
class Named:
    """`classify`'s arguments with a row a node. `keys` names the rows, unless numbers do."""

    adjacency: Any
    features: Any
    targets: Any
    keys: list[Hashable] | None = None
    summaries: Summaries | None = None
    time: Any = None

    @property
    def size(self) -> int:
        parts = self.adjacency.values() if isinstance(self.adjacency, Mapping) else [self.adjacency]
        for part in (*parts, self.features, self.targets):
            if shape := getattr(part, "shape", None):
                return int(shape[0])
        raise InputError(
            "adjacency does not say how many nodes there are. Give a SciPy sparse matrix, a "
            "mapping of them, a DataFrame of edges or a networkx graph."
        )

    @cached_property
    def _row_of(self) -> dict[Hashable, int]:
        return {key: row for row, key in enumerate(self.keys or range(self.size))}

    def rows(self, nodes: Sequence[Hashable], what: str) -> Integers:
        return _rows(self._row_of, nodes, what)


def _rows(row_of: Mapping[Hashable, int], nodes: Sequence[Hashable], what: str) -> Integers:
    if strangers := [node for node in nodes if node not in row_of]:
        raise InputError(
            f"{what} names {some(strangers, 3)}, which the graph does not have. "
            f"Its nodes are such as {some(row_of, 3)}: use those names, in the same type."
        )
    return np.array([row_of[node] for node in nodes], np.intp)


def is_table(thing: Any) -> bool:
    return hasattr(thing, "iloc") and hasattr(thing, "columns")


def check_pandas(what: str, given: Any) -> None:
    """Refuse another library's table. It has no index, which is what names the nodes."""
    library = type(given).__module__.partition(".")[0]
    if library in ("polars", "pyarrow"):
        call = ".to_pandas()" if hasattr(given, "to_pandas") else ".collect().to_pandas()"
        index = " Where the nodes have names, make those its index with .set_index."
        raise InputError(
            f"{what} is a {type(given).__name__} of {library}, and graphkin takes those of pandas. "
            f"Convert it with {what}{call}.{index * (what != 'adjacency')}"
        )


def name_nodes(
    adjacency: Any,
    seeded: list[Hashable],
    features: Any,
    targets: Any,
    wanted: Sequence[str] = (),
    time: Any = None,
) -> Named:
    """`wanted` are the names of the edges' features."""
    for what, given in (("adjacency", adjacency), ("features", features), ("time", time)):
        check_pandas(what, given)
    features, time = map(_native_features, (features, time))
    networkx = sys.modules.get("networkx")  # whoever has one of its graphs has imported it
    if networkx and isinstance(adjacency, networkx.Graph):
        keys, edges, directed = list(adjacency), _edges_of(adjacency), adjacency.is_directed()
        values = _attributes(adjacency, wanted)
    elif is_table(adjacency):
        edges, directed, values = _checked(adjacency), True, _columns(adjacency, wanted)
        tables = {"features": features, "targets": targets, "time": time}
        indexed = {what: t.index.tolist() for what, t in tables.items() if hasattr(t, "iloc")}
        keys = _nodes_of(edges, {"seeds": seeded, **indexed})
    elif wanted:
        raise InputError(
            "relationship_features names properties of the edges, which a matrix does not have. "
            "Give the graph as a DataFrame of edges, or as a networkx graph."
        )
    else:
        return Named(adjacency, features, targets, time=time)
    if not keys:
        raise DataError("The graph has no nodes. Give one that has some.")
    row_of = {key: row for row, key in enumerate(keys)}
    if isinstance(targets, Mapping) or hasattr(targets, "iloc"):
        chosen = _rows(row_of, [key for key, is_target in targets.items() if is_target], "targets")
        targets = np.isin(np.arange(len(keys)), chosen)
    features, time = _by_rows(features, "features", row_of), _by_rows(time, "time", row_of)
    types = adjacency.dtypes.items() if is_table(adjacency) else ()
    codes = {str(name) for name, dtype in types if dtype.name == "category"}
    properties = [LinkProperty.of(name, own, codes=name in codes) for name, own in values.items()]
    matrices, summaries = _matrices(edges, row_of, directed, properties, list(values.values()))
    return Named(matrices, features, targets, keys, summaries, time)


def _by_rows(given: Any, what: str, row_of: Mapping[Hashable, int]) -> Any:
    """A table whose index names the nodes, in their order."""
    if not hasattr(given, "iloc"):
        return given
    if not given.index.is_unique:
        raise InputError(f"{what} has several rows for one node. Keep one for each.")
    rows = _rows(row_of, given.index.tolist(), f"The index of {what}")
    return given.set_axis(rows).reindex(range(len(row_of)))


def _native_features(features: Any) -> Any:
    if not is_table(features):
        return _native(features) if hasattr(features, "iloc") else features
    features = features.copy(deep=False)
    for place in np.flatnonzero(features.dtypes == np.dtype(object)).tolist():
        features.isetitem(place, _native(features.iloc[:, place]))
    return features


def _native(column: Any) -> Any:
    """A Series with Python's values for those of Neo4j's driver, which `to_df()` leaves in it."""
    if column.dtype != object or not any(
        cls.__module__.startswith("neo4j.") for cls in set(map(type, column))
    ):
        return column
    from graphkin._db.read.values import native  # and with it the driver, which is slow to load

    values = np.fromiter(map(native, column), object, len(column))
    return type(column)(values, index=column.index, name=column.name, dtype=object)


def _edges_of(graph: Any) -> Any:
    import pandas as pd

    ends = list(graph.edges(data=True))
    columns = {"source": [edge[0] for edge in ends], "target": [edge[1] for edge in ends]}
    for name, usual in (("weight", 1), ("type", UNTYPED)):
        if any(name in edge[2] for edge in ends):
            columns[name] = [edge[2].get(name, usual) for edge in ends]
    return pd.DataFrame({name: pd.Series(values, dtype=object) for name, values in columns.items()})


def _attributes(graph: Any, wanted: Sequence[str]) -> dict[str, Values]:
    import pandas as pd

    rows = [own for _, _, own in graph.edges(data=True)] if wanted else []
    return _columns(pd.DataFrame(rows), wanted)


def _columns(edges: Any, wanted: Sequence[str]) -> dict[str, Values]:
    known, columns = list(map(str, edges.columns)), {}
    for name in wanted:
        if name not in known:
            raise InputError(
                f"relationship_features: the edges have no {shown(name)}. {near(name, known)}"
            )
        column = edges.iloc[:, known.index(name)]
        if column.dtype.kind in "iuf":
            columns[name] = column.to_numpy(np.float64, na_value=np.nan)
        else:
            columns[name] = np.where(column.notna(), _native(column.astype(object)), np.nan)
    return columns


def _checked(edges: Any) -> Any:
    edges = edges.rename(columns=lambda name: str(name).strip().lower())
    if not {"source", "target"} <= set(edges.columns) or not edges.columns.is_unique:
        raise InputError(
            f"The DataFrame of edges has the columns {some(edges.columns)}. "
            "It needs one `source` and one `target`, and may have `weight` and `type`."
        )
    if (gaps := edges[["source", "target"]].isna().any(axis=1)).any():
        raise DataError(f"The edge in row {gaps.argmax()} lacks an end. Fill it in, or drop it.")
    return edges


def _nodes_of(edges: Any, others: Mapping[str, list[Hashable]]) -> list[Hashable]:
    """In rising order where they have one. A seed or a described node need have no edge."""
    keys = dict.fromkeys([*edges["source"].tolist(), *edges["target"].tolist()])
    for what, nodes in others.items():
        if keys and nodes and not any(node in keys for node in nodes):
            _rows(dict.fromkeys(keys, 0), nodes, what)
        if unlinked := [node for node in nodes if node not in keys]:
            texts = set(map(str, keys))  # '1' beside 1 is a slip, and no further node
            _rows(dict.fromkeys(keys, 0), [node for node in unlinked if str(node) in texts], what)
    found = list(keys | dict.fromkeys(node for nodes in others.values() for node in nodes))
    with suppress(TypeError):
        return sorted(found)  # type: ignore[type-var]
    return found


def _matrices(
    edges: Any,
    row_of: Mapping[Hashable, int],
    directed: bool,
    properties: Sequence[LinkProperty],
    values: Sequence[Values],
) -> tuple[Any, Summaries]:
    """As in the database: without weights a pair counts once, and with them edges add up."""
    import pandas as pd

    sources, targets = (_rows(row_of, edges[end].tolist(), end) for end in ("source", "target"))
    weighted, weights = "weight" in edges, np.ones(len(edges))
    if weighted:
        weights = pd.to_numeric(edges["weight"], errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))).size:
        edge = edges.iloc[bad[:1]].to_dict("records")[0]
        raise DataError(
            f"The edge from {shown(edge['source'])} to {shown(edge['target'])} has the weight "
            f"{shown(edge['weight'])}. Give each edge a finite weight of 0 or more."
        )

    def matrix(sources: Integers, targets: Integers, weights: Any) -> sp.csr_array:
        found = sp.csr_array((weights, (sources, targets)), shape=(len(row_of),) * 2)
        found = found if directed else found + found.T
        return found if weighted else found.sign()

    groups: Mapping[str, Any] = {UNTYPED: slice(None)}
    if "type" in edges:
        kinds = edges["type"].astype(object).where(edges["type"].notna(), UNTYPED).map(str)
        groups = {str(kind): at for kind, at in kinds.groupby(kinds.to_numpy()).indices.items()}
    summaries = Summaries(len(row_of), properties, list(groups), directed)
    chunks = (
        (kind, (sources[at], targets[at], weights[at]), [own[at] for own in values])
        for kind, at in groups.items()
    )
    matrices = {name: matrix(*links) for name, links in summaries.passing(chunks)}
    plain = not directed and "type" not in edges and list(matrices) == [UNTYPED]
    return matrices[UNTYPED] if plain else matrices, summaries
