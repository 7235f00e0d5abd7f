"""Small graphs, and the paper's problems written out with dense algebra."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import brentq

from graphkin._graph.matrix import MatrixOperator, precision


def clique(size):
    return sp.csr_array(np.ones((size, size)) - np.eye(size))


def path(size):
    return sp.csr_array(sp.diags_array([np.ones(size - 1)] * 2, offsets=[1, -1]))


def star(size):
    matrix = np.zeros((size, size))
    matrix[0, 1:] = matrix[1:, 0] = 1
    return sp.csr_array(matrix)


def apart(*graphs):
    return sp.csr_array(sp.block_diag(graphs))


def barbell(size):
    """Two cliques, linked by their nodes `size - 1` and `size`."""
    matrix = apart(clique(size), clique(size)).toarray()
    matrix[size - 1, size] = matrix[size, size - 1] = 1
    return sp.csr_array(matrix)


def connected(size, density, rng, *, weighted=False):
    weights = rng.uniform(0.1, 1, (size, size)) if weighted else np.ones((size, size))
    links = np.triu(rng.random((size, size)) < density, 1) | np.eye(size, k=1, dtype=bool)
    half = links * weights
    return sp.csr_array((half + half.T) / half.max())


def seeds_at(size, classes):
    seeds = np.full(size, -1)
    seeds[list(classes)] = list(classes.values())
    return seeds


class Rounded(MatrixOperator):
    """The same matrix with its products summed in another order, as on a cluster."""

    def __init__(self, matrix):
        self.matrix = (matrix / matrix.max()).astype(precision(matrix.nnz))
        super().__init__(matrix)

    def product(self, x):
        x = np.asarray(x, self.dtype)
        return self.matrix[:, 1::2] @ x[1::2] + self.matrix[:, ::2] @ x[::2]


def dense_problem(adjacency, s, relaxation, tau, lambda_):
    """`C`, `b` and the node masses of `min zᵀCz − 2bᵀz` with `Σ massᵢ zᵢ² = Σ massᵢ`."""
    a = adjacency.toarray()
    d = a.sum(axis=1)
    w = a / np.sqrt(np.outer(d, d)) if relaxation == "normalized" else a
    mass = d if relaxation == "degree" else np.ones(len(d))
    return tau - w + lambda_ * np.diag(s != 0), lambda_ * s, mass


def dense_minimum(c, b, mass):
    """The minimiser, by a full eigendecomposition, and whether it is one of several."""
    root, radius = np.sqrt(mass), np.sqrt(mass.sum())
    values, vectors = np.linalg.eigh(c / np.outer(root, root))
    weights, gaps = vectors.T @ (b / root), values - values[0]

    def excess(distance):
        return np.linalg.norm(weights / (gaps + distance)) - radius

    if hard := excess(1e-9) <= 0:
        x = np.where(gaps > 1e-9, weights, 0) / np.maximum(gaps, 1e-9)
        x[0] = np.sqrt(radius**2 - x @ x)
    else:
        x = weights / (gaps + brentq(excess, 1e-9, 1 + np.linalg.norm(weights), xtol=1e-15))
    return vectors @ x / root, hard
