"""The connected components of a symmetric matrix, numbered from 0."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.bands import with_data

HOPS = 8
"""The hops from a hub that are tried before the components are searched for."""

FEW = 0.02
"""Up to this share of the entries, it is cheap to take some rows out of the matrix."""


def components_of(matrix: sp.csr_array) -> Integers:
    # Imported here: it brings all of SciPy's linear algebra, which many runs can do without.
    from scipy.sparse.csgraph import connected_components

    # SciPy would copy the weights to double precision, though it does not read them.
    links = with_data(matrix, np.broadcast_to(1.0, matrix.nnz))
    # On a symmetric matrix the strong components are the same, and need no transpose.
    return connected_components(links, connection="strong")[1]


def components_around_hub(
    counts: Integers,
    product: Callable[[Floats], Floats],
    pairs: Callable[[Integers], tuple[Integers, Integers]],
) -> Integers | None:
    """A few hops from a hub reach most of most graphs, in a tenth of the time of a search.

    `counts` are the rows' lengths, and `pairs` gives some rows' entries. `None` if the hops fail.
    """
    hub, few = counts.argmax(), FEW * counts.sum()
    near = np.arange(len(counts)) == hub
    near[pairs(np.array([hub]))[1]] = True
    for _ in range(HOPS):
        near |= product(near) > 0
        if (counts * ~near).sum() < few:
            return _beyond(near, *pairs(np.flatnonzero(~near & (counts > 0))))
    return None


def _beyond(near: Mask, own: Integers, others: Integers) -> Integers:
    """From the links of the nodes that are not `near`. Those that are get the number 0."""
    # A piece that touches a node which is near belongs to the hub. Most nodes do so themselves.
    near = near.copy()
    near[own[near[others]]] = True
    rest, found = np.flatnonzero(~near), np.zeros(len(near), np.int32)
    pieces: Integers = np.arange(len(rest))
    inner = ~near[own] & ~near[others]
    if inner.any():
        ends = np.searchsorted(rest, [own[inner], others[inner]]).astype(np.int32)
        pieces = components_of(sp.csr_array((inner[inner], tuple(ends)), (len(rest),) * 2))
    apart = np.ones(pieces.max(initial=-1) + 1, bool)
    apart[pieces[np.searchsorted(rest, own[~near[own] & near[others]])]] = False
    found[rest] = (np.cumsum(apart) * apart)[pieces]
    return found
