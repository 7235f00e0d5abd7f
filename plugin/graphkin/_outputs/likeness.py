"""How a node is like the members of a class, in words, tags or an embedding."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._methods.features.blocks import unit_rows
from graphkin._methods.features.scalers import Standard, TfIdf

Ways = Callable[[Integers], sp.csr_array] | None
"""From some nodes to their links, where their neighbours' values are to stand for their own."""

WORDS, OFTENER = 3, 1.25
"""The most words that are named, and how many times its usual weight one has among the members."""


@dataclass(frozen=True, eq=False)
class Likeness:
    """A feature in rows of length 1, with its mean over the members and over all nodes."""

    table: Feature
    present: Mask
    inside: Floats
    usual: Floats

    @classmethod
    def of(cls, feature: Feature, members: Mask) -> "Likeness":
        present = presence(feature)
        if isinstance(feature, np.ndarray):
            rows = np.flatnonzero(present)
            table = unit_rows(
                Standard.fit(feature, rows[:: len(rows) // 5000 + 1]).transform(feature)
            )
        else:
            table = TfIdf.fit(feature).transform(feature)
        means = (
            (own / own.sum()).astype(np.float32) @ table for own in (members & present, present)
        )
        return cls(table, present, *means)

    @property
    def scores(self) -> Floats:
        """How far each node points the way in which the members differ from all nodes."""
        return np.where(self.present, self.table @ (self.inside - self.usual), np.nan)

    def telling(self, nodes: Integers, words: Sequence[str | None], ways: Ways) -> list[list[str]]:
        """For each node, the `words` of its own that speak most for the class."""
        lead = (self.inside - self.usual) * (self.inside > OFTENER * self.usual)
        rows, found = sp.csr_array(self._rows(nodes, ways) * lead), []
        for start, end in zip(rows.indptr, rows.indptr[1:], strict=False):
            order = start + np.argsort(-rows.data[start:end], kind="stable")
            best = (words[rows.indices[at]] for at in order if rows.data[at] > 0)
            found.append([word for word in best if word is not None][:WORDS])
        return found

    def nearest(self, nodes: Integers, among: Integers, ways: Ways) -> Integers:
        """For each node, the most similar one `among` some, and itself only if that is all."""
        others = self._rows(among, ways)
        lengths = np.sqrt((others * others).sum(axis=1))
        cosines: Any = self._rows(nodes, ways) @ others.T
        cosines = (cosines.toarray() if sp.issparse(cosines) else cosines) / lengths.clip(min=1e-9)
        return among[
            np.where((nodes[:, None] == among) | (lengths == 0), -np.inf, cosines).argmax(1)
        ]

    def _rows(self, nodes: Integers, ways: Ways) -> Feature:
        return ways(nodes) @ self.table if ways else self.table[nodes]
