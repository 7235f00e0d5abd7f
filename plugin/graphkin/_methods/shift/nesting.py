"""A class that contains others, as "tree" does "oak" and "elm".

Its seeds then link as a mix of theirs do. Seeds are compared by their common neighbours, and
classes by the distance of their seeds' means (Gretton and others 2012).
"""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.graph import Graph
from graphkin._methods.core.association import FEWEST, SIGNIFICANT
from graphkin._methods.core.channels import bare, inverse
from graphkin._methods.core.effort import STEADY
from graphkin._methods.core.sampling import subsample

PART = 0.1
"""The least share of the mix that counts."""

OUTNUMBERS = 1.5
"""With so many times the seeds of each part, it takes their nodes. With fewer it may as well be a
step of a scale, which lies between its neighbours too."""


def nested(graph: Graph, given: Integers) -> list[tuple[int, list[int]]]:
    """Each such class with its parts. `given` has each node's class, or -1."""
    nodes = subsample(2 * STEADY, np.flatnonzero(given >= 0), graph.node_hashes)
    known = np.flatnonzero(np.bincount(given[nodes]) >= FEWEST / 2)
    if len(known) < 3:
        return []
    from scipy.optimize import nnls

    nodes = nodes[np.isin(given[nodes], known)]
    members = given[nodes] == known[:, None]
    sizes, kernel = members.sum(axis=1), _kernel(graph, nodes)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    gram = members @ kernel @ members.T / pairs
    variances = (members @ kernel**2 @ members.T / pairs - gram**2) / pairs
    values, vectors = np.linalg.eigh(gram)
    means, found = (vectors * np.sqrt(values.clip(0))).T, []
    # A row of large equal numbers makes the shares add up to 1.
    means = np.vstack([means, np.full(len(known), FEWEST * np.abs(means).max())])
    for whole in np.flatnonzero(sizes >= 2 * FEWEST):
        own = np.arange(len(known)) == whole
        shares = nnls(means * ~own, means[:, whole])[0]
        if np.count_nonzero(shares := shares * (shares > PART)) < 2:
            continue
        shares /= shares.sum()
        spread = np.diag(shares) - np.outer(shares, shares)
        # Beside classes that are its equals, the misfit would be larger than their spread.
        lead = spread - np.outer(own - shares, own - shares)
        clear = all(
            np.sum(x * gram) > SIGNIFICANT / 2 * np.sqrt(2 * np.sum(x**2 * variances))
            for x in (spread, lead)
        )
        mostly = np.sum(lead * gram) > 2 / 3 * np.sum(spread * gram)
        if clear and mostly and sizes[whole] > OUTNUMBERS * sizes[shares > 0].max():
            found.append((int(known[whole]), known[shares > 0].tolist()))
    return found


def _kernel(graph: Graph, nodes: Integers) -> Floats:
    """How alike two nodes' neighbours are. A hub counts little."""
    links, ends = graph.links, (np.arange(len(nodes)), nodes)
    selves = sp.csr_array((np.ones(len(nodes)), ends), (len(nodes), links.size))
    rows = sp.csr_array(bare(links).rows(nodes) + selves)
    rows.data /= np.sqrt(links.neighbours[rows.indices] + 1)
    rows = sp.diags_array(inverse(np.sqrt(rows.power(2).sum(axis=1)))) @ rows
    kernel = (rows @ rows.T).toarray()
    np.fill_diagonal(kernel, 0)
    return kernel
