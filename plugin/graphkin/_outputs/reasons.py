"""Why a node may be in a class, in the data's own terms.

A reason is a fact about the node that puts it in a group, such as those that were paid by a seed
of the class, or the top 1% by some amount. It counts if the prediction finds the class clearly
more often in that group than among all nodes. So it describes the result, and proves nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.spelling import spelled
from graphkin._base.wording import count, cut, shown, some
from graphkin._graph.features import Feature, presence
from graphkin._methods.core.channels import bare
from graphkin._methods.prediction import Basis, Inference
from graphkin._network.network import Network
from graphkin._outputs.likeness import Likeness

MOST = 3
"""The reasons for one node, each from another property, or another type or kind of neighbour."""
TAILS = (1, 5, 10, 25)
"""The groups of a quantity, in percent of the nodes that have it."""
ODDS = 2.0
"""How many times the usual odds of the class a group must have."""
DOUBT = 10
"""So many usual nodes are added to each group, so that a tiny one is no strong reason."""


@dataclass(frozen=True)
class _Reason:
    """`places` are those among the asked nodes that are in the group, each with its text."""

    source: str
    group: Mask
    places: Integers
    texts: Sequence[str]


def reasons(
    network: Network, prediction: Inference, wanted: int, rows: Integers
) -> list[list[str]]:
    """For each of some distinct nodes, the strongest first."""
    open_ = prediction.reached & (network.given < 0)
    chances = np.where(open_, prediction.probabilities[:, wanted], 0).astype(np.float64)
    usual = chances.sum() / max(open_.sum(), 1)
    found: list[list[tuple[float, str, str]]] = [[] for _ in rows]
    named = (
        prediction.labels == wanted if prediction.chosen is None else prediction.chosen[:, wanted]
    )
    for reason in _Facts(network, named, prediction.basis, wanted, rows).all():
        size = np.count_nonzero(reason.group & open_)
        share = (chances.sum(where=reason.group) + DOUBT * usual) / (size + DOUBT)
        if share * (1 - usual) > ODDS * usual * (1 - share):
            for place, text in zip(reason.places.tolist(), reason.texts, strict=True):
                found[place].append((-share, reason.source, text))
    return [_strongest(own) for own in found]


def _strongest(found: list[tuple[float, str, str]]) -> list[str]:
    by_source: dict[str, str] = {}
    for _, source, text in sorted(found):
        by_source.setdefault(source, text)
    return list(by_source.values())[:MOST]


@dataclass(frozen=True)
class _Facts:
    """All that could be a reason for the nodes in `rows`. The `named` nodes have the class."""

    network: Network
    named: Mask
    basis: Basis
    wanted: int
    rows: Integers

    def all(self) -> Iterator[_Reason]:
        yield from self._links()
        for name, feature in self.network.graph.features.items():
            if columns := self.network.summary_columns.get(name):
                for column, values in zip(columns, feature.T, strict=True):
                    yield from self._tails(name, column, values) if column else ()
            elif not presence(feature)[self._selected].any():
                yield from self._of_linking_nodes(name, feature)
            else:
                yield from self._own(name, feature)

    @cached_property
    def _selected(self) -> Mask:
        return np.arange(len(self.named)) < len(self.network.nodes.index)

    @cached_property
    def _seeds(self) -> Mask:
        """Those of the class that the result bears out."""
        seed_table = self.network.seed_table
        if not seed_table.multi:
            return (self.network.given == self.wanted) & self.named
        return (
            np.isin(np.arange(seed_table.size), seed_table.nodes[seed_table.classes == self.wanted])
            & self.named
        )

    @cached_property
    def _members(self) -> list[tuple[Floats, str, str]]:
        """The seeds of the class and its likely members: their marks, and the noun for them."""
        classes = self.network.classes
        of = f" of {shown(classes.values[self.wanted])}"
        seed = ("seed" + of, "seeds" + of)
        if classes.rest not in (None, self.wanted) and len(classes.values) == 2:
            seed = ("confirmed case", "confirmed cases")
        likely = self.named & (self.network.given < 0)
        other = "other high-ranking node" if self.basis == "ranking" else "other likely member"
        return [
            (self._seeds.astype(np.float32), *seed),
            (likely.astype(np.float32), other, other + "s"),
        ]

    def _links(self) -> Iterator[_Reason]:
        graph, around = self.network.graph, self.network.graph.links.unweighted_product
        for marks, *noun in [] if graph.relations else self._members:
            counts = around(marks)
            yield _counted("links", counts > 0, counts[self.rows], "linked to ", noun)
        for name, relation in graph.relations.items():
            source = name.partition(" (")[0]  # the sides of a type are one source
            for way, side, product, fetch, degrees in (
                ("to", "outgoing", relation.forward, relation.rows, relation.counts[0]),
                ("from", "incoming", relation.backward, relation.columns, relation.counts[1]),
            ):
                linked = fetch(self.rows).astype(bool)
                for marks, *noun in self._members:
                    yield _counted(
                        source, product(marks) > 0, linked @ marks, f"{name} {way} ", noun
                    )
                yield from self._tails(source, f"number of {side} {name} links", degrees)
        if not self._selected.all():
            marks, _, seeds = self._members[0]
            counts = around(((around(marks) > 0) & ~self._selected).astype(np.float32))
            noun = [f"linking node with {seeds}", f"linking nodes with {seeds}"]
            yield _counted("shared", counts > 0, counts[self.rows], "shares ", noun)

    def _tails(
        self,
        source: str,
        what: str,
        values: Any,
        ends: Sequence[str] = ("bottom", "top"),
        tails: Sequence[int] = TAILS,
    ) -> Iterator[_Reason]:
        """Nodes with equal values are in a tail only if all of them fit."""
        values = np.where(self._selected, values, np.nan)
        ordered = np.sort(values[~np.isnan(values)])
        for end in ends if len(ordered) else ():
            left = np.ones(len(self.rows), bool)
            for percent in tails:
                inside = len(ordered) * percent // 100
                group = values > ordered[-1 - inside] if end == "top" else values < ordered[inside]
                if len(places := np.flatnonzero(left & group[self.rows])):
                    texts = [f"{what} is in the {end} {percent}%"] * len(places)
                    yield _Reason(source, group, places, texts)
                left &= ~group[self.rows]

    def _own(self, name: str, feature: Feature) -> Iterator[_Reason]:
        """A category or a flag is told by its value, and any other number by its rank."""
        if not isinstance(feature, np.ndarray):
            single = np.diff(feature.indptr).max() == 1
            codes = np.full(len(self.named), np.nan)
            codes[presence(feature)] = feature.indices if single else 0
        else:
            codes = feature[:, 0]
            single = feature.shape[1] == 1 and np.isin(codes[~np.isnan(codes)], (0, 1)).all()
            if feature.shape[1] == 1 and not single:
                yield from self._tails(name, name, codes)
                return
        if not single:
            yield from self._alike(name, feature)
            return
        stored, own = self.network.properties([name], self.rows)[name], codes[self.rows]
        for code in np.unique(own[~np.isnan(own)]):
            places = np.flatnonzero(own == code)
            texts = [f"{name} is {_value(stored[place])}" for place in places.tolist()]
            yield _Reason(name, codes == code, places, texts)

    def _of_linking_nodes(self, name: str, feature: Feature) -> Iterator[_Reason]:
        if isinstance(feature, np.ndarray) and feature.shape[1] == 1:
            means = self._means(feature[:, 0])
            yield from self._tails(name, f"its linking nodes' mean {name}", means)
        else:
            yield from self._alike(name, feature, linking=True)

    def _means(self, values: Floats) -> Floats:
        """Over each node's neighbours that have a value."""
        both = np.column_stack([np.nan_to_num(values), ~np.isnan(values)])
        sums = self.network.graph.links.unweighted_product(both)
        return sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], np.nan)

    def _alike(self, name: str, feature: Feature, *, linking: bool = False) -> Iterator[_Reason]:
        """The nodes that are most like the seeds in a wide feature, or whose `linking` ones are."""
        graph, marks = self.network.graph, self._seeds.astype(np.float32)
        members = graph.links.unweighted_product(marks) > 0 if linking else self._seeds
        if not (members & presence(feature)).any():
            return
        found, ways = Likeness.of(feature, members), bare(graph.links).rows if linking else None
        scores = self._means(found.scores) if linking else found.scores
        whose = f"its linking nodes' {name}" if linking else name
        reader = graph.readings[name].reader if name in graph.readings else None
        # Each tail counts by itself: a narrow one may be too small, and equal tags may fill a half.
        tails = (self._tails(name, "", scores, ["top"], [percent]) for percent in (*TAILS, 50))
        for reason in chain.from_iterable(tails):
            rows = self.rows[reason.places]
            if reader and reader.kind != "numbers":
                words = found.telling(rows, reader.columns, ways)
                texts = [own and f"{whose} has {some(own)}" for own in words]
            else:
                seeds = found.nearest(rows, np.flatnonzero(self._seeds), ways)
                texts = [
                    f"{whose} is most like that of {_value(key)}, a {self._members[0][1]}"
                    for key in self.network.nodes.names(seeds)
                ]
            told = np.flatnonzero([bool(text) for text in texts])
            yield _Reason(name, reason.group, reason.places[told], [str(texts[i]) for i in told])


def _counted(source: str, group: Mask, counts: Floats, start: str, noun: Sequence[str]) -> _Reason:
    places = np.flatnonzero(counts > 0)
    texts = [start + count(round(number), *noun) for number in counts[places].tolist()]
    return _Reason(f"{source} {noun[0]}", group, places, texts)


def _value(stored: Any) -> str:
    return shown(stored) if isinstance(stored, str) else cut(spelled(stored), 80)
