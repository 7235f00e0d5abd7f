"""What a method may know of a graph: products, degrees and components."""

from typing import Any, Protocol

import numpy as np

from graphkin._base.arrays import Floats, Integers


class Operator(Protocol):
    """A symmetric, non-negative adjacency matrix `A` with an empty diagonal, held anywhere.

    The weights are divided by `scale`, so that the largest is 1.
    """

    @property
    def size(self) -> int:
        """The number of nodes."""

    @property
    def scale(self) -> float:
        """The largest weight as the user gave it."""

    @property
    def dtype(self) -> np.dtype[np.floating[Any]]:
        """The precision of products: single on large graphs, else double."""

    @property
    def degrees(self) -> Floats:
        """Each node's sum of weights, in double precision."""

    @property
    def neighbours(self) -> Integers:
        """Each node's number of neighbours."""

    @property
    def components(self) -> Integers:
        """Each node's connected component, numbered from 0."""

    def product(self, x: Floats) -> Floats:
        """`A @ x`, in `dtype`, for a vector or a matrix with a row a node."""

    def unweighted_product(self, x: Floats) -> Floats:
        """The same, with every weight taken as 1."""

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        """The row and the column of each entry in some distinct rows."""
