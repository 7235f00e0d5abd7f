"""The kinds of array that pass between the layers."""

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
