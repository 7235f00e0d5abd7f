"""Nodes and their classes as pandas objects, in the types in which they are stored."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.lists import Lists
from graphkin._base.spelling import display_names

if TYPE_CHECKING:
    import pandas as pd


def class_column(classes: Sequence[Any], numbers: Integers | Lists) -> "pd.Series[Any]":
    """The classes in their own type, with a missing value for -1 or an empty list."""
    import pandas as pd

    if isinstance(numbers, Lists):
        return _list_column(numbers, classes)
    return pd.Series(np.fromiter([*classes, None], object)[numbers], dtype=object)


def confidence_column(confidence: Floats | Lists) -> "Floats | pd.Series[Any]":
    return _list_column(confidence) if isinstance(confidence, Lists) else confidence


def _list_column(lists: Lists, names: Sequence[Any] | None = None) -> "pd.Series[Any]":
    import pandas as pd

    cells = (own and list(own) for own in lists.tuples(names))
    return pd.Series(np.fromiter(cells, object, len(lists)), dtype=object)


def key_column(keys: Sequence[Any]) -> "pd.Series[Any]":
    """Keys of several types stay as they are: pandas would turn integers into floats."""
    import pandas as pd

    return pd.Series(keys, dtype=None if len(set(map(type, keys))) == 1 else object)


def beside_key(table: "pd.DataFrame", shown: Mapping[str, Sequence[Any]]) -> "pd.DataFrame":
    """Add columns after the first. One whose name is taken gets "(shown)" after it."""
    import pandas as pd

    for place, (name, values) in enumerate(shown.items(), 1):
        own = f"{name} (shown)" if name in table else name
        table.insert(place, own, pd.Series(values, dtype=object))
    return table


def node_table(
    keys: Sequence[Any],
    classes: Sequence[Any],
    given: Integers | Lists,
    values: tuple[Integers | Lists, Floats | Lists, Integers],
    probabilities: Floats | None,
) -> "pd.DataFrame":
    """`values` are each node's community, confidence and suspect flag, with -1 for none."""
    import pandas as pd

    community, confidence, suspect = values
    columns = {
        "key": key_column(keys),
        "community": class_column(classes, community),
        "confidence": confidence_column(confidence),
        "seed": class_column(classes, given),
        "suspect": pd.arrays.BooleanArray(suspect == 1, suspect < 0),
    }
    if probabilities is not None:
        names = (f"probability_{name}" for name in display_names(classes))
        columns |= dict(zip(names, probabilities.astype(np.float64).round(6).T, strict=True))
    return pd.DataFrame(columns)
