"""Concept drift: what a view says of the classes may change with the nodes' time.

The regression's coefficients then move along a line through the seeds' period. So a node is judged
mostly by the seeds of its own time, and a later one by the latest.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Credit
from graphkin._methods.experts.regression.views import Rows, Vectors, View

DRIFTS = np.geomspace(0.25, 8, 6)
"""Those that are tried. A drift is the square of the angle by which the coefficients turn from the
first seed to the last."""


@dataclass(frozen=True)
class Drifting:
    """A `view`, times a factor for each node."""

    view: View
    factors: Floats

    @property
    def credit(self) -> Credit:
        return self.view.credit

    def vectors(self, nodes: Integers) -> Vectors:
        return self.scaled(self.view.vectors(nodes), nodes)

    def scaled(self, vectors: Vectors, nodes: Integers) -> Vectors:
        """From the `view`'s own."""
        return sp.diags_array(self.factors[nodes]) @ vectors

    def product(self, weights: Floats, rows: Rows) -> Floats:
        return self.view.product(weights, rows) * self.factors[rows, None]


def fit_drift(signal: Floats, rest: Floats, ages: Floats, given: Floats) -> float:
    """By the marginal likelihood of some seeds, whose covariance is `signal + rest`. It is 0 unless
    that is clearly higher with one. Their `ages` are counted from the middle of the period."""

    def evidence(drift: float) -> float:
        covariance = signal * (1 + drift * np.outer(ages, ages)) + rest
        root = la.cholesky(covariance, lower=True, check_finite=False)
        whitened = la.solve_triangular(root, given, lower=True, check_finite=False)
        return -np.square(whitened).sum() / 2 - (given.shape[1] - 1) * np.log(root.diagonal()).sum()

    logs = np.array([evidence(drift) for drift in DRIFTS]) - evidence(0)
    belief = odds.belief(float(odds.log_sum(logs)) - np.log(len(logs)))
    return belief * float(np.exp(odds.log_normalised(logs)) @ DRIFTS)
