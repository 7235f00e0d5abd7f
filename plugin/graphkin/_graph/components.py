"""The connected components of a symmetric matrix, numbered from 0."""

from collections.abc import Callable
from copy import copy

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from graphkin._base.arrays import Floats, Integers

HOPS = 8
"""The hops from a hub that are tried before the components are searched for."""

FEW = 0.02
"""Up to this share of the entries, it is cheap to take some rows out of the matrix."""


def components_of(matrix: sp.csr_array) -> Integers:
    links = copy(matrix)
    # SciPy would copy the weights to double precision, though it does not read them.
    links.data = np.broadcast_to(1.0, matrix.nnz)
    # On a symmetric matrix the strong components are the same, and need no transpose.
    return connected_components(links, connection="strong")[1]


def components_around_hub(matrix: sp.csr_array, product: Callable[[Floats], Floats]) -> Integers:
    """A few hops from a hub reach most of most graphs, in a tenth of the time of a search."""
    counts, few = np.diff(matrix.indptr), FEW * matrix.nnz
    near = np.arange(len(counts)) == counts.argmax()
    entries = counts.max()
    for _ in range(HOPS):
        if entries < few:
            near[matrix[np.flatnonzero(near)].indices] = True
        else:
            near |= product(near) > 0
        entries = (counts * near).sum()
        if matrix.nnz - entries < few:
            rest, found = np.flatnonzero(~near), np.zeros(len(counts), np.int32)
            if len(rest):
                outer = matrix[rest]
                pieces = components_of(outer[:, rest])
                apart = np.bincount(pieces, outer @ near) == 0
                found[rest] = (np.cumsum(apart) * apart)[pieces]
            return found
    return components_of(matrix)
