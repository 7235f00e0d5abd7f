"""What the properties of a node's relationships say of it, gathered as the links stream by."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Typed, Valued
from graphkin._graph.graph import Graph
from graphkin._graph.link_properties import LinkProperty
from graphkin._graph.readings import Reading, of_odd

PARTS, ALL_PARTS = 9, 64
"""The most parts that one type is split into, and all types together."""
QUANTITIES = ("mean", "spread of", "least", "greatest", "roundness of")
"""What follows a quantity's count. Roundness is how many of 1, 10, 100 and 1,000 divide it."""

_COUNT, _SUM, _SQUARES, _ROUND, _LEAST, _GREATEST = range(6)


@dataclass(frozen=True)
class Table:
    """A row a node, and the name of each column. A count has none: it says what the degree does."""

    values: Floats
    columns: Sequence[str]


@dataclass
class Summaries:
    """Running totals for each type and property: by direction, then by total, then by node.

    Attributes:
        types: The types that are told apart. With none, neither sides nor directions are.
        directed: Whether the links out of a node and into it are summed apart.
        odd: For each property of text, the values that were not of its form: how many, and one.
        columns: Once they are added to a graph: the names of each of their features' columns.
    """

    size: int
    properties: Sequence[LinkProperty]
    types: Sequence[str]
    directed: bool = True
    totals: dict[tuple[int, str], Floats] = field(default_factory=dict)
    odd: dict[int, tuple[int, str]] = field(default_factory=dict)
    columns: dict[str, Sequence[str]] = field(default_factory=dict)

    def passing(self, chunks: Iterable[Valued]) -> Iterator[Typed]:
        """The same links, with each type split by its properties' sides."""
        for kind, links, values in chunks:
            coded = []
            for number, (own, given) in enumerate(zip(self.properties, values, strict=True)):
                typed, odd = own.typed(given)
                if odd:
                    self._note(number, odd.total(), min(odd))
                coded.append(own.coded(typed))
                self._add(number, kind, links[0], links[1], coded[-1])
            yield from self._split((kind, links), coded)

    def _note(self, number: int, times: int, text: str) -> None:
        before, other = self.odd.get(number, (0, text))
        self.odd[number] = before + times, min(text, other)

    def _add(self, number: int, kind: str, source: Integers, target: Integers, x: Floats) -> None:
        if not (kept := ~np.isnan(x) & (source != target)).all():
            source, target, x = source[kept], target[kept], x[kept]
        if not len(x):
            return
        totals, ways = self._totals(number, kind), ((0, source), (-1, target))
        if self.properties[number].categories is not None:
            for way, nodes in ways:
                np.add.at(totals[way].reshape(-1), x.astype(np.int64) * self.size + nodes, 1.0)
            return
        x = x.clip(-1e150, 1e150)  # so that no square overflows
        roundness = sum(
            (x == unit * np.rint(x / unit)).view(np.int8) for unit in (1, 10, 100, 1000)
        )
        sums: dict[int, Floats | float] = {
            _COUNT: 1.0,
            _SUM: x,
            _SQUARES: x * x,
            _ROUND: np.asarray(roundness, np.float64),
        }
        for way, nodes in ways:
            for row, terms in sums.items():
                np.add.at(totals[way, row], nodes, terms)
            np.minimum.at(totals[way, _LEAST], nodes, x)
            np.maximum.at(totals[way, _GREATEST], nodes, x)

    def _totals(self, number: int, kind: str) -> Floats:
        if (number, kind) not in self.totals:
            categories = self.properties[number].categories
            rows = 1 + len(QUANTITIES if categories is None else categories)
            totals = np.zeros((1 + (self.directed and bool(self.types)), rows, self.size))
            if categories is None:
                totals[:, _LEAST], totals[:, _GREATEST] = np.inf, -np.inf
            self.totals[number, kind] = totals
        return self.totals[number, kind]

    def _split(self, chunk: Typed, coded: Sequence[Floats]) -> Iterator[Typed]:
        """The properties take their turns in order, each if its sides still fit."""
        kind, (source, target, weight) = chunk
        room = min(PARTS, ALL_PARTS // (len(self.types) + 1)) if kind in self.types else 0
        names, parts = [list[str]()], np.zeros(len(source), np.int8)
        for own, column in zip(self.properties, coded, strict=True):
            sides = [*([side] for side in own.sides), []]
            if own.sides and len(names) * len(sides) <= room:
                names = [name + side for name in names for side in sides]
                parts = parts * np.int8(len(sides)) + own.side(column)
        if len(names) == 1:
            yield chunk
            return
        for part in np.flatnonzero(np.bincount(parts)).tolist():
            at = np.flatnonzero(parts == part)
            name = f"{kind} ({', '.join(names[part])})" if names[part] else kind
            yield name, (source[at], target[at], None if weight is None else weight[at])

    def join(self, other: "Summaries") -> "Summaries":
        """Add the totals of other links of the same graph."""
        for number, odd in other.odd.items():
            self._note(number, *odd)
        for (number, kind), theirs in other.totals.items():
            totals = self._totals(number, kind)
            if self.properties[number].categories is not None:
                totals += theirs
                continue
            totals[:, :_LEAST] += theirs[:, :_LEAST]
            totals[:, _LEAST] = np.minimum(totals[:, _LEAST], theirs[:, _LEAST])
            totals[:, _GREATEST] = np.maximum(totals[:, _GREATEST], theirs[:, _GREATEST])
        return self

    def added_to(self, graph: Graph) -> Graph:
        """The graph with the summaries among its features. It empties the totals."""
        tables = self.tables(graph.features)
        self.columns = {name: table.columns for name, table in tables.items()}
        features = {**graph.features, **{name: table.values for name, table in tables.items()}}
        return replace(graph, features=features, readings={**graph.readings, **self._readings()})

    def _readings(self) -> dict[str, Reading]:
        readings = {}
        for number, own in enumerate(self.properties):
            doubts = own.reading.doubts
            if number in self.odd:
                doubts += (of_odd(own.name, own.reading.kind, *self.odd[number]),)
            readings[f"{own.name} of the relationships"] = replace(own.reading, doubts=doubts)
        return readings

    def tables(self, taken: Iterable[str]) -> dict[str, Table]:
        """One for each property and type. It empties the totals.

        A table has its property's name, and its type's too where that alone is `taken` or would
        not tell it from another. A property that no link has gets one with no values.
        """
        tables, taken = {}, set(taken)
        for number, own in enumerate(self.properties):
            kinds = sorted(kind for which, kind in self.totals if which == number)
            for kind in kinds or ["the relationships"]:
                name = (
                    own.name
                    if len(kinds) < 2 and own.name not in taken
                    else f"{own.name} of {kind}"
                )
                if kinds:
                    totals = self.totals.pop((number, kind))
                    tables[name] = Table(_values(own, totals), _columns(own, name, len(totals)))
                else:
                    tables[name] = Table(np.full((self.size, 1), np.nan), [name])
        return tables


def _columns(own: LinkProperty, name: str, ways: int) -> list[str]:
    columns = []
    for way in ("outgoing ", "incoming ") if ways == 2 else ("",):
        if own.categories is None:
            columns += ["", *(f"{summary} {way}{name}" for summary in QUANTITIES)]
        else:
            columns += ["", *(f"share of {way}{name} = {value}" for value in own.categories)]
    return columns


def _values(own: LinkProperty, totals: Floats) -> Floats:
    """The totals become the summaries, in place. A node with no value at all has a row of NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        for way in totals:
            (_quantities if own.categories is None else _shares)(way)
    totals[:, :, ~totals[:, 0].any(axis=0)] = np.nan
    return totals.reshape(-1, totals.shape[2]).T


def _quantities(totals: Floats) -> None:
    count, sums, squares, roundness, least, greatest = totals
    mean = sums / count
    deviation = np.sqrt((squares / count - mean**2).clip(min=0))
    # Rounding must not rank the nodes whose values are all the same.
    same = least == greatest
    mean[same], deviation[same] = least[same], 0
    totals[1:] = mean, deviation, least, greatest, roundness / count
    totals[1:, count == 0] = np.nan


def _shares(totals: Floats) -> None:
    """The count, and the share of each category but the rarer ones."""
    count = totals.sum(axis=0)
    totals[1:] = totals[:-1] / count
    totals[0] = count
