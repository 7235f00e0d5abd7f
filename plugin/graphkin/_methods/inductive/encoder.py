"""A feature as the run read and scaled it, without what only a few nodes have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.privacy import digest
from graphkin._graph.features import Feature, presence
from graphkin._graph.reader import Reader
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.features.blocks import NARROW, sample_rows, sparse_if_mostly_zeros
from graphkin._methods.features.scalers import Ranks, Standard, TfIdf, as_sparse
from graphkin._methods.inductive import anonymity, familiar

KNOTS = 5
"""A rank's effect is a broken line through so many points."""
SIDES = 3
"""The commonest codes of a relationship's feature, each of which gives the link its own meaning."""


@dataclass(frozen=True)
class Encoded:
    """A row a value. `odd` ones are not of the feature's kind, and count as missing.

    So do `far` ones, which are unlike all that were learned from.
    """

    table: sp.csr_array
    odd: Mask
    far: Mask
    side: Integers
    """Low or high, or the place of a common code; -1 for neither."""


@dataclass(frozen=True, eq=False)
class Encoder:
    """Both parts have the same columns. Words and codes are digests, the commonest first."""

    name: str
    reader: Reader
    scaler: Ranks | Standard | TfIdf
    squares: familiar.Range | None = None

    @classmethod
    def fit(
        cls,
        name: str,
        reader: Reader,
        values: Sequence[Any],
        learned: tuple[Feature, Integers] | None = None,
        ends: Integers | None = None,
    ) -> "Encoder":
        """`values` are the sample's, and only the words that several of them share are kept.

        A node's feature comes with what the run `learned` from: its matrix and its nodes' hashes.
        A relationship's has no such matrix, and its values come with their two `ends`.
        """
        feature, hashes = learned or (reader.read(values)[0], np.arange(len(values)))
        feature = sparse_if_mostly_zeros(feature, present := presence(feature), hashes)
        if not isinstance(feature, np.ndarray):
            weights, held = TfIdf.fit(feature), as_sparse(reader.read(values)[0]).tocoo()
            shared = anonymity.is_shared(held.col, None if ends is None else ends[:, held.row])
            order = np.argsort(-np.bincount(held.col), kind="stable")
            found = cls(name, reader, replace(weights, usual=round(weights.usual, 1)))
            return found[order[shared[order]]].digested()
        rows = sample_rows(SAMPLE, np.flatnonzero(present), hashes)
        if feature.shape[1] > NARROW:
            kept = np.arange(feature.shape[1] if len(rows) >= anonymity.SEVERAL else 0)
            scaler = Standard.fit(feature, rows)
            return cls(name, reader, scaler, familiar.usual_squares(scaler, feature[rows]))[kept]
        pairs = None if ends is None else ends[:, rows]
        table = np.array([anonymity.quantiles(own, pairs) for own in feature[rows].T])
        table = table.reshape(-1, len(anonymity.LEVELS))
        return cls(name, reader, Ranks(table))[np.flatnonzero(~np.isnan(table[:, 0]))]

    def digested(self) -> "Encoder":
        if self.reader.kind == "numbers":
            return self
        columns = list(map(digest, self.reader.columns))
        return replace(self, reader=replace(self.reader, columns=columns, digested=True))

    def __getitem__(self, kept: Integers) -> "Encoder":
        reader = self.reader[kept] if len(kept) else Reader("codes", ())  # a form may hold a unit
        return replace(self, reader=reader, scaler=self.scaler[kept])

    @property
    def width(self) -> int:
        return len(self.reader.columns) * (KNOTS if isinstance(self.scaler, Ranks) else 1)

    def within(self, room: int) -> "Encoder":
        """With only the commonest words. Numbers that do not fit are left out altogether."""
        kept = room if isinstance(self.scaler, TfIdf) else 0
        return self if self.width <= room else self[np.arange(kept)]

    def encode(self, values: Sequence[Any]) -> Encoded:
        """A value's row has a length of about 1, and a missing value's is empty."""
        side, scaler = np.full(len(values), -1), self.scaler
        if not self.width:
            return Encoded(sp.csr_array((len(values), 0)), side > 0, side > 0, side)
        feature, odd = self.reader.read(values)
        if isinstance(scaler, TfIdf):
            table = scaler.transform(feature)
            first = table.indices[table.indptr[:-1][present := presence(table)]]
            side[present] = np.where(first < SIDES, first, -1)
            return Encoded(table, odd, np.zeros_like(odd), side)
        rows, far = np.flatnonzero(presence(feature)), np.zeros_like(odd)
        far[rows] = self._far(feature[rows])
        rows = rows[~far[rows]]
        if isinstance(scaler, Standard):
            weights = scaler.transform(feature[rows]) / np.sqrt(self.width)
            columns = np.broadcast_to(np.arange(self.width), weights.shape)
        else:
            ranks = scaler.transform(feature[rows]) * (KNOTS - 1)
            below = np.minimum(ranks.astype(np.intp), KNOTS - 2)
            first = below + KNOTS * np.arange(ranks.shape[1])
            columns, weights = np.c_[first, first + 1], np.c_[1 + below - ranks, ranks - below]
            signed = scaler.fitted[0, 0] < 0 <= scaler.fitted[0, -1]
            side[rows] = feature[rows, 0] >= 0 if signed else 2 * ranks[:, 0] > KNOTS - 1
        entries = weights.ravel(), (rows.repeat(columns.shape[1]), columns.ravel())
        return Encoded(sp.csr_array(entries, shape=(len(values), self.width)), odd, far, side)

    def _far(self, table: Floats) -> Mask | bool:
        if isinstance(self.scaler, Standard) and self.squares:
            return familiar.far_lists(self.scaler, self.squares, table)
        return isinstance(self.scaler, Ranks) and familiar.far_numbers(self.scaler, table)
