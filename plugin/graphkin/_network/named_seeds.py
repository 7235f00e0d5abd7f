"""From seeds in a mapping, a Series or a DataFrame to numbered classes."""

from collections.abc import Hashable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphkin._base.seed_table import UNNAMED
from graphkin._base.source import Coded, Source
from graphkin._base.spelling import identity
from graphkin._base.wording import count, near, shown, some
from graphkin._job.job import OPTIONS
from graphkin._job.parts import Seeding
from graphkin._job.sources import check_number
from graphkin._network.classes import Classes, number_classes
from graphkin._network.in_memory import Named, check_pandas, is_table
from graphkin.errors import InputError


def is_by_name(adjacency: Any, seeds: Any) -> bool:
    """Beside a matrix, a Series with a number from -1 up for every row is taken as an array."""
    if _fits(adjacency, seeds) and _is_vector(seeds):
        return False
    check_pandas("seeds", seeds)
    return hasattr(seeds, "iloc") or isinstance(seeds, Mapping)


def check_lists(seeds: Any, trusted: Sequence[Any]) -> None:
    """Columns of single values may be sources, or the places of one list, or yes and no."""
    check_pandas("seeds", seeds)
    if not (isinstance(seeds, Mapping) or hasattr(seeds, "iloc")):
        raise InputError(
            "With multi=True, seeds must be a mapping or Series from a node to its classes, such "
            f"as {{0: ['a', 'b'], 7: ['b']}}. It is a {type(seeds).__name__}."
        )
    several = is_table(seeds) and seeds.shape[1] > 1 and not trusted
    if several and not any(type(_as_list(cell)) is list for cell in seeds.to_numpy().flat):
        raise InputError(
            "With multi=True, several columns of seeds are several sources, and these hold no "
            "lists. Give one column with each node's classes, or lists in each source's column."
        )


def is_by_position(named: Named, seeds: Any) -> bool:
    """Whether it is a DataFrame with a row for each of a matrix's."""
    return is_table(seeds) and not named.keys and len(seeds) == named.size


def _fits(adjacency: Any, seeds: Any) -> bool:
    """Whether the graph is a matrix with as many rows as a Series has."""
    matrices = adjacency.values() if type(adjacency) is dict else [adjacency]
    shapes = [getattr(matrix, "shape", ())[:1] for matrix in matrices]
    return not is_table(adjacency) and getattr(seeds, "shape", None) in shapes


def _is_vector(series: Any) -> bool:
    values = np.asarray(series)
    return values.dtype.kind in "iuf" and bool((values >= -1).all())


def check_trusted(seeds: Any, trusted: Sequence[Any]) -> None:
    if trusted and not is_table(seeds):
        raise InputError("trusted names columns of seeds. Give the seeds as a DataFrame.")
    for name in trusted:
        if str(name) not in (known := list(map(str, seeds.columns))):
            raise InputError(
                f"trusted: seeds has no column {shown(name)}. {near(str(name), known)}"
            )


def number_named(
    named: Named,
    seeds: Any,
    trusted: Sequence[Any],
    rest: Any,
    share: Any,
    unknown: Any,
    multi: bool = False,
) -> Classes:
    names: dict[Hashable, str] = {}
    storable = partial(_storable, names)
    columns = _columns(named, seeds, multi)
    for name, coded in columns.items():
        if multi:
            coded = replace(coded, values=list(map(_as_list, coded.values))).itemised()
        columns[name] = replace(coded, values=list(map(storable, coded.values)))
    warnings: list[str] = []
    if hasattr(seeds, "iloc") and unknown is None and (rest is not None or not _signs(columns)):
        columns, warnings = _without_minus_one(named, columns)
    if isinstance(share, Mapping):
        share = {storable(own): _plain(size) for own, size in share.items()}
    unknown = list(map(storable, unknown)) if type(unknown) in (list, tuple) else _plain(unknown)
    options = {"rest": storable(rest), "share": share, "unknown": unknown, "multi": multi}
    seeding = Seeding(**{k: OPTIONS[k].checked(k, v) for k, v in options.items() if v is not None})
    origin, checked = "The column" if is_table(seeds) else "The argument", set(map(str, trusted))
    sources = [Source(name, coded, name in checked, origin) for name, coded in columns.items()]
    keys = named.keys or range(named.size)
    classes = number_classes(named.size, sources, seeding, keys.__getitem__)
    meant: dict[Any, Any] = {name: value for value, name in names.items()}
    values = [meant.get(value, value) for value in classes.values]
    if is_table(seeds):  # pandas makes floats of the integers in a column with gaps
        values = [int(v) if type(v) is float and v.is_integer() else v for v in values]
    return replace(classes, values=values, warnings=(*warnings, *classes.warnings))


def _as_list(value: Any) -> Any:
    """A collection of classes as a list. A string is one class."""
    if isinstance(value, list | tuple | Set | range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _columns(named: Named, seeds: Any, multi: bool) -> dict[str, Coded]:
    """A node may have several rows: its votes, or with `multi` its classes."""
    if not hasattr(seeds, "iloc"):
        return {UNNAMED: Coded.of(named.rows(list(seeds), "seeds"), list(seeds.values()))}
    table = seeds if is_table(seeds) else seeds.to_frame(UNNAMED)
    names = list(map(str, table.columns))
    check_number(len(names))
    if len(set(names)) < len(names) or not names:
        raise InputError(
            f"seeds has the columns [{some(names)}]. Give each source a column with its own name."
        )
    by_position = is_by_position(named, seeds) and not multi
    present = table.notna().to_numpy()
    rows = np.arange(len(table))
    if not by_position:
        seeded = present.any(axis=1)
        rows[seeded] = named.rows(table.index[seeded].tolist(), "seeds")
    return {
        name: Coded.of(rows[present[:, i]], table.iloc[present[:, i], i].tolist())
        for i, name in enumerate(names)
    }


def _numbers(coded: Coded) -> set[Any] | None:
    """Its values, if all are whole numbers."""
    values = [value for value in coded.values if value is not None]
    return set(values) if all(type(value) in (int, float) for value in values) else None


def _signs(columns: Mapping[str, Coded]) -> bool:
    """Whether the only values are -1 and 1, which then must both be classes."""
    found = [_numbers(coded) for coded in columns.values()]
    return None not in found and set().union(*filter(None, found)) == {-1, 1}


def _without_minus_one(
    named: Named, columns: Mapping[str, Coded]
) -> tuple[dict[str, Coded], list[str]]:
    """A column that also has gaps may mean something else by -1, and is warned of."""
    kept, unsure = dict(columns), 0
    nodes = named.size if named.targets is None else np.count_nonzero(named.targets)
    for name, coded in columns.items():
        if min(_numbers(coded) or [0]) == -1:
            gone = np.array([value == -1 for value in coded.values])[coded.codes]
            kept[name] = replace(coded, rows=coded.rows[~gone], codes=coded.codes[~gone])
            unsure += int(gone.sum()) * bool(len(coded.rows) < nodes)
    warning = f"Left out {count(unsure, 'seed')} with -1. If that is a class, give unknown=[]."
    return kept, [warning] if unsure else []


def _storable(names: dict[Hashable, str], value: Any) -> Any:
    """A class that the database could not hold, such as a tuple, goes by a name among `names`."""
    value = _plain(value)
    with suppress(TypeError):
        return None if identity(value) is None and type(value) is float else value
    import pandas as pd

    if pd.isna(value) is True:
        return None
    with suppress(TypeError):  # what is not hashable is refused later, with its node
        return names.setdefault(value, f"{value!r} (class {len(names)})")
    return value


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's."""
    return value.item() if isinstance(value, np.generic) else value
