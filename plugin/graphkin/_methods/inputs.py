"""What `classify` is given, put in the one form that the methods take."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers, Mask
from graphkin._base.limits import check_features, check_width
from graphkin._base.wording import near, shown
from graphkin._graph.bands import in_strips
from graphkin._graph.features import FeatureError
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator, precision, rescale
from graphkin._graph.properties import Given, Read, read_codes, read_values, read_words
from graphkin._graph.readings import NUMBERS
from graphkin._graph.relation import MatrixRelation
from graphkin._graph.times import Times, read_times
from graphkin.errors import DataError, InputError

UNNAMED = "features"
"""The name of features that come as one matrix."""


def check_order(**arguments: Any) -> None:
    """Refuse pandas objects that go by position, if their index says that the order is another.

    Neither can be taken to be meant: a matrix may be made from a frame that was sorted before.
    """
    indexes = {what: own.index for what, own in arguments.items() if hasattr(own, "iloc")}
    for what, index in indexes.items():
        numbered = index.dtype.kind in "iu" and not index.is_monotonic_increasing
        if numbered and index.sort_values().tolist() == list(range(len(index))):
            raise InputError(
                f"The index of {what} holds the row numbers in another order. If it names the "
                f"matrix's rows, give {what}.sort_index(). If the rows stand in the matrix's "
                f"order, give {what}.reset_index(drop=True)."
            )
        # Frames that were joined end to end repeat their row numbers too, but each in order.
        if index.dtype.kind in "iu" and not index.is_unique and index.max() < len(index):
            rows = index.to_numpy()
            if what == "seeds" and ((np.diff(rows) != 1) & (rows[1:] != 0)).any():
                raise InputError(
                    "The index of seeds repeats row numbers. If its rows are votes for those "
                    "nodes, give each voter a column of its own. If they stand in the matrix's "
                    "order, give seeds.reset_index(drop=True)."
                )
    for (first, one), (second, other) in combinations(indexes.items(), 2):
        if not one.equals(other) and len(one) == len(other) and set(one) == set(other):
            raise InputError(
                f"{first} and {second} have the same index in two orders. Put both in the order "
                "of the matrix's rows, with .loc or .reindex."
            )


def as_seeds(seeds: Any) -> Integers:
    """The seeds as a vector of 64-bit integers."""
    check_order(seeds=seeds)
    wanted = "seeds must hold one integer a node: its class, from 0 up, or -1 for unknown."
    try:
        given = np.asarray(seeds)
    except ValueError:
        raise InputError(wanted) from None
    if given.ndim != 1:
        raise InputError(f"{wanted} It has the shape {given.shape}.")
    if given.dtype.kind not in "iuf":
        raise InputError(f"{wanted} It holds {given.dtype} values; pandas.factorize numbers them.")
    with np.errstate(invalid="ignore"):
        whole = given.astype(np.int64)
    if (bad := np.flatnonzero((whole != given) | (whole < -1))).size:
        raise InputError(f"{wanted} seeds[{bad[0]}] is {given[bad[0]]}.")
    return whole


def as_directed(which: str, given: Any, size: int) -> sp.csr_array:
    """A new matrix with positive entries and an empty diagonal. Errors call it `which`."""
    if not (sp.issparse(given) or isinstance(given, np.ndarray)):
        raise InputError(
            f"{which} must be a SciPy sparse matrix, not a {type(given).__name__}. "
            "Convert it with scipy.sparse.csr_array."
        )
    if given.shape != (size, size):
        raise InputError(
            f"{which} has the shape {given.shape} and seeds has {size:,} entries. Give a square "
            "matrix, with a row and an entry of seeds for each node, linking ones too."
        )
    if given.dtype.kind not in "biuf":
        raise DataError(f"The weights of {which} are of type {given.dtype}. Give real numbers.")
    entries = sp.coo_array(given if sp.issparse(given) else given.astype(np.float64))
    rows, columns, weights = entries.row, entries.col, entries.data.astype(np.float64)
    if (bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))).size:
        raise DataError(
            f"The weight of {which} at row {rows[bad[0]]}, column {columns[bad[0]]} is "
            f"{weights[bad[0]]}. Weights must be finite and not negative: correct or remove it."
        )
    if not (kept := (rows != columns) & (weights > 0)).all():
        rows, columns, weights = rows[kept], columns[kept], weights[kept]
    ends = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    return sp.csr_array((weights, ends), shape=(size, size))


def as_matrix(adjacency: Any, size: int) -> sp.csr_array:
    """The same, made symmetric."""
    matrix = _undirected(as_directed("adjacency", adjacency, size))
    if not np.isfinite(matrix.data).all():
        raise DataError("The weights of a pair add up to infinity. Divide them all by a constant.")
    return matrix


def _undirected(matrix: sp.csr_array) -> sp.csr_array:
    mirrored = matrix.T.tocsr()
    if (matrix != mirrored).nnz == 0:
        return matrix
    unweighted = matrix.data.min() == matrix.data.max()
    return matrix.maximum(mirrored) if unweighted else matrix + mirrored


def as_graph(
    adjacency: Any,
    size: int,
    features: Any = None,
    targets: Any = None,
    time: Any = None,
    texts: Collection[str] = (),
) -> Graph:
    """The graph on `size` nodes. The arguments are not changed.

    Args:
        adjacency: One matrix, whose direction is ignored, or a mapping from a type to a directed
            matrix with a row a source. An empty mapping is a graph with no links.
        features: An array, a sparse matrix or a DataFrame, with a row a node. NaN is a missing
            value. Each column of a DataFrame is a feature of its own.
        targets: A boolean mask of the nodes to classify.
        time: An array or a Series with a value a node.
        texts: The names of the columns of `features` that hold free text.
    """
    check_order(features=features, targets=targets, time=time)
    times = None if time is None else _times(time, size)
    read, mask = _features(features, size, texts), _targets(targets, size)
    columns = {name: feature for name, (feature, _) in read.items()}
    readings = {name: reading for name, (_, reading) in read.items()}
    if not isinstance(adjacency, Mapping):
        return Graph(
            MatrixOperator(as_matrix(adjacency, size)), {}, columns, mask, readings, times=times
        )
    typed = {
        str(name): as_directed(f"adjacency[{name!r}]", matrix, size)
        for name, matrix in adjacency.items()
    }
    if len(typed) < len(adjacency):
        raise InputError("Two types of adjacency have the same name as text. Rename one of them.")
    links = MatrixOperator(_merged(list(typed.values()), size))
    for matrix in typed.values():
        matrix.data = rescale(matrix.data, float(matrix.data.max(initial=0)) or 1.0, links.dtype)
    relations = {name: MatrixRelation(in_strips(matrix)) for name, matrix in typed.items()}
    return Graph(links, relations, columns, mask, readings, times=times)


def _merged(matrices: list[sp.csr_array], size: int) -> sp.csr_array:
    """Where all weights are equal a linked pair counts once, and otherwise its links add up."""
    filled = [matrix for matrix in matrices if matrix.nnz]
    extremes = {extreme(matrix.data) for matrix in filled for extreme in (np.min, np.max)}
    even = len(extremes) == 1
    total = sp.csr_array((size, size), dtype=bool if even else np.float64)
    for matrix in filled:
        total = total + matrix.astype(total.dtype, copy=False)
    total = total + total.T
    if even:
        weight = extremes.pop()
        dtype = precision(total.nnz) if weight == 1 else np.float64
        total.data = np.full(total.nnz, weight, dtype)
    if not np.isfinite(total.data).all():
        raise DataError("The weights of a pair add up to infinity. Divide them all by a constant.")
    return total


def _targets(targets: Any, size: int) -> Mask | None:
    if targets is None:
        return None
    wanted = f"targets must hold one boolean for each of the {size:,} nodes"
    try:
        mask = np.asarray(targets)
    except ValueError:
        raise InputError(f"{wanted}.") from None
    if mask.dtype != bool or mask.shape != (size,):
        raise InputError(f"{wanted}. It holds {mask.dtype} values in the shape {mask.shape}.")
    if not mask.any():
        raise DataError("targets is false on every node. Make it true on the nodes to classify.")
    return None if mask.all() else mask


def columns_of(features: Any) -> dict[str, Any]:
    """A DataFrame's or a Series' columns by their names as text; none for anything else."""
    if hasattr(features, "to_frame"):
        return {UNNAMED if features.name is None else str(features.name): features}
    return {str(name): own for name, own in features.items()} if hasattr(features, "iloc") else {}


def _features(given: Any, size: int, texts: Collection[str]) -> dict[str, Read]:
    if texts and (absent := set(texts) - (names := columns_of(given).keys())):
        hint = near(min(absent), names) if names else "Give features as a DataFrame."
        raise InputError(f"text_features: features has no column {shown(min(absent))}. {hint}")
    if given is None:
        return {}
    if hasattr(given, "to_frame"):
        given = given.to_frame(UNNAMED if given.name is None else given.name)
    if not (sp.issparse(given) or isinstance(given, np.ndarray) or hasattr(given, "iloc")):
        raise InputError(
            "features must be an array, a sparse matrix or a pandas DataFrame, "
            f"not a {type(given).__name__}. Convert it with numpy.array or pandas.DataFrame."
        )
    if given.ndim not in (1, 2) or given.shape[0] != size:
        raise InputError(
            f"features has the shape {given.shape}, and there are {size:,} nodes. "
            "Give a row for each node, linking ones too."
        )
    if hasattr(given, "iloc"):
        return _columns(given, texts)
    if given.dtype.kind not in "biuf":
        raise InputError(
            f"features holds {given.dtype} values. Give numbers, or a DataFrame for other types."
        )
    if sp.issparse(given):
        matrix = _sparse(given.reshape(size, 1) if given.ndim == 1 else given)
        return {UNNAMED: (matrix, NUMBERS)}
    check_width(UNNAMED, given[:1].size)
    table = np.asarray(given, np.float32 if given.dtype == np.float32 else np.float64)
    table = table[:, None] if table.ndim == 1 else table
    if (infinite := np.isinf(table).any(axis=1)).any():
        remedy = "Correct the value, or give NaN for a missing one."
        raise FeatureError(UNNAMED, int(infinite.argmax()), "is infinite", remedy)
    return {UNNAMED: (table, NUMBERS)}


def _sparse(given: Any) -> sp.csr_array:
    matrix = sp.csr_array(given.astype(np.float64))
    matrix.sum_duplicates()
    if (bad := np.flatnonzero(~np.isfinite(matrix.data))).size:
        row = int(np.searchsorted(matrix.indptr, bad[0], side="right")) - 1
        remedy = "Correct the value, or leave the entry out."
        raise FeatureError(UNNAMED, row, f"has the value {matrix.data[bad[0]]}", remedy)
    matrix.eliminate_zeros()
    return matrix


def _columns(frame: Any, texts: Collection[str]) -> dict[str, Read]:
    check_features(frame.shape[1])
    features = {}
    for label, column in frame.items():
        if (name := str(label)) in features:
            raise InputError(f"features has two columns named {name!r}. Rename or drop one.")
        read = read_codes if column.dtype.name == "category" else read_values
        read = read_words if name in texts else read
        features[name] = read(name, *_present(column), len(frame))
    return features


def _times(given: Any, size: int) -> Times:
    import pandas as pd

    if getattr(given, "ndim", 1) != 1 or not hasattr(given, "__len__") or len(given) != size:
        raise InputError(f"time must hold one value for each of the {size:,} nodes.")
    column = pd.Series(given)
    column = column.astype(object) if column.dtype.name == "category" else column
    return read_times("time" if column.name is None else str(column.name), *_present(column), size)


def _present(column: Any) -> tuple[Integers, Given]:
    """The rows of a Series that have a value, and those values."""
    if column.dtype.kind in "biuf":
        given = column.to_numpy(np.float64, na_value=np.nan)
        return (rows := np.flatnonzero(~np.isnan(given))), given[rows]
    return (rows := np.flatnonzero(column.notna().to_numpy())), column.iloc[rows].tolist()
