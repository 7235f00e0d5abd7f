"""A node's neighbours. One that only links the selected nodes has a label, and no class."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from graphkin._base.arrays import Integers
from graphkin._base.spelling import spelled
from graphkin._db.cypher import nodes as cypher
from graphkin._db.read.features import read_values
from graphkin._db.read.nodes import read_columns
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.table import class_column
from graphkin._tasks.starter.names import is_id, naming_rank


class Surroundings:
    """The tables about the neighbours of the node in `row`.

    A neighbour with several classes counts under each.
    """

    def __init__(
        self, db: Database, selection: Selection, network: Network, prediction: Inference, row: int
    ) -> None:
        self._db, self._selection, self._network, self._row = db, selection, network, row
        self._labels, self._chosen = prediction.labels, prediction.chosen
        self._selected = len(network.nodes.index)
        unit = np.zeros(network.graph.links.size)
        unit[row] = 1
        self._weights = network.graph.links.product(unit)
        self._around = np.flatnonzero(self._weights)
        self._through = self._labels_of(self._around)

    def neighbours(self) -> pd.DataFrame:
        counts, totals = Counter[tuple[int, str | None]](), dict[tuple[int, str | None], float]()
        for row in self._around.tolist():
            for kind in self._kinds(row):
                counts[kind] += 1
                totals[kind] = totals.get(kind, 0) + float(self._weights[row])
        kinds = sorted(totals, key=lambda kind: -totals[kind])
        whole = sum(self._weights[self._around].tolist())
        return pd.DataFrame(
            {
                **self._columns(kinds),
                "count": np.array([counts[kind] for kind in kinds], int),
                "share": np.array([totals[kind] / whole for kind in kinds], float),
            }
        )

    def links(self) -> pd.DataFrame:
        counts = Counter[tuple[str, str, tuple[int, str | None]]]()
        for name, relation in self._network.graph.relations.items():
            for direction, fetch in (("out", relation.rows), ("in", relation.columns)):
                around = fetch(np.array([self._row])).indices.tolist()
                counts.update(
                    (name, direction, kind) for row in around for kind in self._kinds(row)
                )
        found = counts.most_common()
        return pd.DataFrame(
            {
                "type": pd.Series([name for (name, _, _), _ in found], dtype=object),
                "direction": pd.Series([way for (_, way, _), _ in found], dtype=object),
                **self._columns([kind for (_, _, kind), _ in found]),
                "count": np.array([times for _, times in found], int),
            }
        )

    def linking(self, top: int) -> pd.DataFrame:
        """The linking nodes that it is most strongly tied to, and who else they link."""
        rows = self._around[self._around >= self._selected]
        rows = rows[np.argsort(-self._weights[rows], kind="stable")[:top]]
        count = len(self._network.classes.values)
        table = np.zeros((len(rows), count + 1), int)  # The last column is for the unassigned.
        totals = np.zeros(len(rows), int)
        if len(rows):
            own, others = self._network.graph.links.pairs(np.sort(rows))
            kept = (others < self._selected) & (others != self._row)
            places = np.argsort(rows)[np.searchsorted(np.sort(rows), own[kept])]
            np.add.at(totals, places, 1)
            if self._chosen is None:
                np.add.at(table, (places, self._labels[others[kept]]), 1)
            else:
                members, classes = np.nonzero(self._chosen[others[kept]])
                np.add.at(table, (places[members], classes), 1)
        most = table[:, :-1].max(axis=1)
        commonest = np.where(most > 0, table[:, :-1].argmax(axis=1), -1)
        return pd.DataFrame(
            {
                "id": pd.Series(self._network.names(rows), dtype=object),
                "node": pd.Series(self.described(rows), dtype=object),
                "others": totals,
                "commonest": class_column(self._network.classes.values, commonest),
                "share": np.where(most > 0, most / np.maximum(totals, 1), np.nan),
            }
        )

    def described(self, rows: Integers) -> list[str]:
        """A selected node's key, and a linking node as in `(:Author Ada)`.

        That has its key or a shown property, or else its name or title, or its element id.
        """
        selection, labels = self._selection, self._labels_of(rows)
        wanted = [*selection.show, *filter(None, [selection.key])] if labels else []
        wanted += self._naming_properties(np.array(list(labels), np.intp))
        stored = read_values(self._db, self._network.index, list(dict.fromkeys(wanted)), rows)
        found = []
        for row, *names in zip(
            rows.tolist(), *stored.values(), self._network.names(rows), strict=True
        ):
            name = next(name for name in names if name is not None)
            found.append(
                f"(:{labels[row]} {spelled(name)})" if row in labels else spelled(names[-1])
            )
        return found

    def _naming_properties(self, rows: Integers) -> list[str]:
        """Those of some nodes that look like a name or an id, the best first."""
        index, found = self._network.index, set[str]()
        for _, ((_, lists),) in read_columns(self._db, index, [cypher.KEYS], index.handles[rows]):
            found.update(*lists)
        telling = (own for own in sorted(found) if naming_rank(own) < 2 or is_id(own))
        return sorted(telling, key=naming_rank)

    def _labels_of(self, rows: Integers) -> dict[int, str]:
        """For each linking node among some rows, the first label of `through` that it has."""
        index, through = self._network.index, self._selection.through
        rows = np.unique(rows[rows >= self._selected])
        found = dict.fromkeys(rows.tolist(), through[0]) if through else {}
        if len(through) > 1:
            tests = [cypher.has_any([label]) for label in through]
            for _, columns in read_columns(self._db, index, tests, index.handles[rows]):
                for label, (having, _) in reversed(list(zip(through, columns, strict=True))):
                    found |= dict.fromkeys(having.tolist(), label)
        return found

    def _kinds(self, row: int) -> list[tuple[int, str | None]]:
        several = [] if self._chosen is None else np.flatnonzero(self._chosen[row]).tolist()
        return [(number, self._through.get(row)) for number in several or [int(self._labels[row])]]

    def _columns(self, kinds: Sequence[tuple[int, str | None]]) -> "dict[str, pd.Series[str]]":
        numbers = np.array([number for number, _ in kinds], int)
        columns = {"community": class_column(self._network.classes.values, numbers)}
        if self._selection.through:
            columns["through"] = pd.Series([label for _, label in kinds], dtype=object)
        return columns
