"""The three ways to scale a feature's columns, for a run and for its stored model alike."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.features import Feature, presence
from graphkin._graph.threads import in_pieces
from graphkin._methods.core.channels import inverse


@dataclass(frozen=True, eq=False)
class Scaler:
    """`fitted` has a row of parameters for each column."""

    fitted: Floats

    def __getitem__(self, kept: Integers) -> Self:
        return replace(self, fitted=self.fitted[kept])


class Ranks(Scaler):
    """A row has evenly spaced quantiles: all of the column's values in order, or only a few."""

    def transform(self, table: Floats) -> Floats:
        """From 0 to 1. A value that many share gets the middle of their ranks."""
        levels = np.linspace(0, 1, self.fitted.shape[1])
        both = [
            np.interp(x, own, levels) + 1 - np.interp(-x, -own[::-1], levels)
            for x, own in zip(table.T, self.fitted, strict=True)
        ]
        return np.column_stack(both) / 2


class Standard(Scaler):
    """A row has the mean, and the inverse of the standard deviation."""

    @classmethod
    def fit(cls, table: Floats, rows: Integers) -> "Standard":
        fitted = np.zeros((2, table.shape[1]))
        if not len(rows):
            return cls(fitted.T)

        def measure(columns: slice) -> None:
            sample = np.ma.masked_invalid(table[rows, columns], copy=False)
            unit = np.abs(sample).max(axis=0).filled(0).astype(np.float64)
            sample = sample * inverse(unit)  # so that no square overflows
            mean, deviation = sample.mean(axis=0).filled(0), sample.std(axis=0).filled(0)
            fitted[:, columns] = mean * unit, inverse(deviation) * inverse(unit)

        in_pieces(measure, table.shape[1], len(rows))
        return cls(fitted.T)

    def transform(self, table: Floats) -> Floats:
        """Standard scores from -5 to 5, and 0 for a missing value."""
        with np.errstate(over="ignore", invalid="ignore"):
            scores = np.clip((table - self.fitted[:, 0]) * self.fitted[:, 1], -5, 5)
        return np.nan_to_num(scores.astype(np.float32), copy=False)


@dataclass(frozen=True, eq=False)
class TfIdf(Scaler):
    """A row has the inverse document frequency. `usual` is the median count's logarithm."""

    usual: float = 0.0

    @classmethod
    def fit(cls, counts: sp.csr_array) -> "TfIdf":
        holders = np.bincount(counts.indices, minlength=counts.shape[1])
        idf = 1 + np.log((1 + presence(counts).sum()) / (1 + holders), dtype=np.float32)
        usual = np.median(np.log(np.abs(counts.data))) if counts.nnz else 0
        return cls(idf[:, None], float(usual))

    def transform(self, feature: Feature) -> sp.csr_array:
        """Rows of length 1."""
        counts = as_sparse(feature)
        # A word that is said twice does not count twice, and no large number drowns the others.
        data = np.sign(counts.data) * np.logaddexp(0, np.log(np.abs(counts.data)) - self.usual)
        data = data.astype(np.float32) * self.fitted[:, 0].astype(np.float32)[counts.indices]
        sizes = np.diff(counts.indptr)
        squares = np.add.reduceat(data**2, counts.indptr[:-1][sizes > 0], dtype=np.float64)
        data *= inverse(np.sqrt(squares)).repeat(sizes[sizes > 0])
        return sp.csr_array((data, counts.indices, counts.indptr), shape=counts.shape)


def as_sparse(feature: Feature) -> sp.csr_array:
    return sp.csr_array(np.nan_to_num(feature)) if isinstance(feature, np.ndarray) else feature
