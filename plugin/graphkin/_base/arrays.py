"""The names of the arrays that the layers share, and a quick way to one."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

Links = tuple[Integers, Integers, Floats | None]
"""The rows of the sources and of the targets, and the weights, of some relationships."""

Typed = tuple[str, Links]
"""Some relationships of one type."""

Values = NDArray[Any]
"""A property of some relationships, with NaN where it is missing: floats if all are numbers."""

Valued = tuple[str, Links, Sequence[Values]]
"""Some relationships of one type, with the values of each of some properties."""


def as_floats(values: Sequence[float]) -> NDArray[np.float64]:
    """A read-only array. `struct` converts Python's floats three times faster than NumPy does."""
    return np.frombuffer(struct.Struct(f"{len(values)}d").pack(*values))
