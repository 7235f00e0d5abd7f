"""A node's surroundings as a row of numbers. The fit and a new node both get theirs from here.

A *channel* is the links of one type and direction, or those of them on one side of a feature of the
relationships, such as the negative ratings. Each gives the number of its links and its neighbours'
classes, weighted by their confidence, as shares and as logarithms of counts. A linking node stands
for the mean of its other neighbours. Then come the node's own features, and for each type and
direction the mean of those of its relationships and of its linking nodes.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from graphkin._base.around import Around, Surroundings, Way
from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.lists import Lists
from graphkin._graph.features import presence
from graphkin._methods.features.scalers import TfIdf
from graphkin._methods.inductive.encoder import Encoded, Encoder

Channel = tuple[Way, int, int]
"""With the place of a feature of the relationships and a side of it, or -1 and -1."""
Entries = tuple[Integers, Integers, Floats]

DEGREES = 8
"""A degree's effect is a broken line through 1, 3, 7 and so on, with so many points."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Which inputs there are, and in what order.

    Attributes:
        count: The number of classes.
        multi: Whether a node may have several.
        plain: Whether types and directions are ignored.
        unit: The mean weight of a relationship.
        own, of_links, of_linking: The features of the node, its relationships and linking nodes.
        left_out: The features for which there was no room. It is not stored.
    """

    count: int
    multi: bool
    plain: bool
    unit: float
    channels: Sequence[Channel]
    own: Sequence[Encoder]
    of_links: Sequence[Encoder]
    of_linking: Sequence[Encoder]
    left_out: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        near: Around,
        count: int,
        multi: bool,
        plain: bool,
        groups: Sequence[list[Encoder]],
        room: int,
    ) -> "Layout":
        """At most `room` inputs, and half of them for the channels, the commonest first."""
        unit = 1.0 if near.weight is None or not len(near.weight) else float(near.weight.mean())
        whole = cls(count, multi, plain, unit, (), groups[0], groups[1], groups[2])
        sides = [encoder.encode(near.link_values[encoder.name]).side for encoder in whole.of_links]
        sizes = Counter[Channel]()
        for channel, links in whole.sorted_into_channels(near, sides):
            sizes[channel] += len(links)
        channels = sorted(sizes, key=lambda channel: (-sizes[channel], channel))
        whole = replace(whole, channels=channels[: max(room // 2 // whole.channel_width, 1)])
        repeats = 1, len(whole.ways), sum(way.linking for way in whole.ways)
        kept = _fitted_in(groups, repeats, room - whole.start_of_features)
        pairs = zip(chain(*groups), chain(*kept), strict=True)
        left_out = [before.name for before, after in pairs if before.width and not after.width]
        return cls(count, multi, plain, unit, whole.channels, kept[0], kept[1], kept[2], left_out)

    @cached_property
    def places(self) -> dict[Channel, int]:
        return {channel: place for place, channel in enumerate(self.channels)}

    @cached_property
    def ways(self) -> list[Way]:
        return [way for way, feature, _ in self.channels if feature < 0]

    @property
    def channel_width(self) -> int:
        return 2 * self.count + DEGREES

    @property
    def start_of_features(self) -> int:
        return len(self.channels) * self.channel_width

    @property
    def width(self) -> int:
        own, links, linking = (
            sum(encoder.width for encoder in part)
            for part in (self.own, self.of_links, self.of_linking)
        )
        return self.start_of_features + own + sum(links + linking * w.linking for w in self.ways)

    def way(self, way: Way) -> Way:
        return Way("", True, way.linking) if self.plain else way

    def sorted_into_channels(
        self, near: Around, sides: Sequence[Integers]
    ) -> Iterator[tuple[Channel, Integers]]:
        """Each channel with some of its links. In a plain graph it comes up several times."""
        for number, way in enumerate(map(self.way, near.ways)):
            links = np.flatnonzero(near.way == number)
            yield (way, -1, -1), links
            for feature, side in enumerate(sides):
                for own in np.unique(side[links]).tolist():
                    if own >= 0:
                        yield (way, feature, own), links[side[links] == own]


def _fitted_in(
    groups: Sequence[list[Encoder]], repeats: Sequence[int], room: int
) -> list[list[Encoder]]:
    """Numbers first, as they cannot be cut. Then each has an equal share of what room is left."""
    groups = [group.copy() for group in groups]
    places = [(g, c) for g, group in enumerate(groups) for c in range(len(group))]
    places.sort(key=lambda at: groups[at[0]][at[1]].width * repeats[at[0]])
    places.sort(key=lambda at: isinstance(groups[at[0]][at[1]].scaler, TfIdf))
    for done, (g, c) in enumerate(places):
        encoder, times = groups[g][c], max(repeats[g], 1)
        share = room // (len(places) - done) if isinstance(encoder.scaler, TfIdf) else room
        groups[g][c] = encoder.within(max(share, 0) // times)
        room -= groups[g][c].width * repeats[g]
    return groups


class Inputs:
    """The inputs of some nodes. All but their neighbours' classes is worked out once.

    Attributes:
        features: A row a node, for the inputs from `start_of_features` on; `None` for none.
        described: The nodes that have a value of their own, or a linking node that has.
        odd: For each feature, the number of values that could not be read.
        far: For each feature, the nodes that have, or mostly link by, values unlike all known ones.
    """

    def __init__(self, layout: Layout, seen: Surroundings) -> None:
        self._layout, self._seen, near = layout, seen, seen.near
        self.size, self.odd = len(near.nodes), Counter[str]()
        self.far: dict[str, Mask] = {}
        of_links = self._encode(layout.of_links, near.link_values, near.own)
        parts = [
            (np.full(len(links), layout.places[channel]), links)
            for channel, links in layout.sorted_into_channels(near, [e.side for e in of_links])
            if channel in layout.places
        ]
        channel, links = np.concatenate([np.empty((2, 0), np.intp), *parts], axis=1)
        cells = near.own[links].astype(np.intp) * len(layout.channels) + channel
        self._hops = seen.far.rows(near.other) if seen.far else np.full(len(near.own), -1)
        self.features, self.described = self._features(of_links, channel, links)

        # Parallel relationships count once, or with the sum of their weights.
        others = np.unique(near.other, return_inverse=True)[1]
        _, first, pair = np.unique(cells * len(others) + others[links], True, True)
        self._cells, self._links = cells[first], links[first]
        self._weights: NDArray[Any] = np.ones(len(first))
        if near.weight is not None:
            self._weights = np.bincount(pair, near.weight[links] / layout.unit, len(first))

    def _encode(
        self,
        encoders: Sequence[Encoder],
        values: Mapping[str, Sequence[object]],
        owners: Integers | None = None,
    ) -> list[Encoded]:
        """`owners` has the node of each value."""
        found = [encoder.encode(values[encoder.name]) for encoder in encoders]
        for encoder, encoded in zip(encoders, found, strict=True):
            self.odd[encoder.name] += int(encoded.odd.sum())
            if owners is not None and encoded.far.any():
                lead = np.bincount(owners, 1.0 * encoded.far - presence(encoded.table), self.size)
                self.far[encoder.name] = (lead > 0) | self.far.get(encoder.name, False)
        return found

    def _features(
        self, of_links: list[Encoded], channel: Integers, links: Integers
    ) -> tuple[sp.csr_array | None, Mask]:
        layout, near, far = self._layout, self._seen.near, self._seen.far
        tables = [own.table for own in self._encode(layout.own, near.values, np.arange(self.size))]
        of_linking = self._encode(layout.of_linking, far.values) if far else []
        for way in layout.ways if of_links or of_linking else ():
            own = links[channel == layout.places[way, -1, -1]]
            means = _means(near.own[own], own, (self.size, len(near.own)))
            tables += [means @ encoded.table for encoded in of_links]
            if far and way.linking and of_linking:
                own = own[self._hops[own] >= 0]
                means = _means(near.own[own], self._hops[own], (self.size, len(far.nodes)))
                tables += [means @ encoded.table for encoded in of_linking]
        if not tables:
            return None, np.zeros(self.size, bool)
        joined = tables[0] if len(tables) == 1 else sp.hstack(tables, format="csr")
        return joined, np.diff(joined.indptr) > 0

    def of_neighbours(self, held: Lists) -> tuple[Entries, Mask]:
        """The channels' inputs, where the nodes themselves have the classes `held`.

        Also the nodes that have a neighbour with a class.
        """
        layout, near, count = self._layout, self._seen.near, self._layout.count
        theirs = near.given(near.rows(near.other), held).held[self._links]
        pairs, classes, strength = self._votes(theirs)
        direct = ~near.linking[self._links[pairs]]
        votes = pairs[direct], classes[direct], strength[direct]
        if self._seen.far:
            passed = self._passed_on(self._seen.far, held)
            votes = tuple(map(np.concatenate, zip(votes, passed, strict=True)))  # type: ignore[assignment]
        pairs, classes, strength = votes
        used, cell = np.unique(self._cells, return_inverse=True)
        slots, slot = np.unique(cell[pairs] * count + classes, return_inverse=True)
        sums = np.bincount(slot, strength * self._weights[pairs], len(slots))
        voters = np.unique(pairs)
        totals = np.bincount(cell[voters], self._weights[voters], len(used))
        at, classes = np.divmod(slots, count)
        degree = np.minimum(np.log2(1 + np.bincount(cell)) - 1, DEGREES - 1)
        below, every = np.minimum(degree.astype(np.intp), DEGREES - 2), np.arange(len(used))
        rows, channel = np.divmod(
            used[np.concatenate([at, at, every, every])], len(layout.channels)
        )
        steps = 2 * count + below
        columns = np.concatenate([classes, count + classes, steps, steps + 1])
        values = [sums / totals[at], np.log1p(sums), 1 + below - degree, degree - below]
        heard = np.bincount(rows[: len(at)], minlength=self.size) > 0
        return (rows, channel * layout.channel_width + columns, np.concatenate(values)), heard

    def _votes(self, held: Lists) -> Entries:
        """The row of each class, the class, and how far its confidence is from a guess.

        A class always counts a little. One of several is guessed to be absent.
        """
        known = held.items["community"] >= 0
        items, guess = held.items[known], 0 if self._layout.multi else 1 / self._layout.count
        strength = ((items["confidence"] - guess) / (1 - guess)).clip(0.01, 1)
        return held.rows[known], items["community"], strength

    def _passed_on(self, far: Around, held: Lists) -> Entries:
        """For each link to a linking node, the mean over that node's other neighbours."""
        near, count = self._seen.near, self._layout.count
        pairs = np.flatnonzero(near.linking[self._links] & (self._hops[self._links] >= 0))
        hop, own = self._hops[self._links[pairs]], near.own[self._links[pairs]]
        # The nodes in question are known from their own side, which misses none of them.
        old = np.flatnonzero((near.rows(far.other) < 0) & (far.held.sizes > 0) & ~far.strange)
        others = np.unique(far.other[old], return_inverse=True)[1]
        old = old[np.unique(far.own[old].astype(np.intp) * len(old) + others, True)[1]]
        new, assigned = np.unique(hop * self.size + own, return_index=True)[1], held.sizes > 0
        new = new[assigned[own[new]]]
        hops = np.r_[far.own[old], hop[new]]
        rows, classes, strength = self._votes(Lists.joined([far.held[old], held[own[new]]]))
        sums = sp.csr_array((strength, (hops[rows], classes)), shape=(len(far.nodes), count))[hop]
        rows, classes, strength = self._votes(held[own])
        rest = (sums - sp.csr_array((strength, (rows, classes)), shape=sums.shape)).tocoo()
        voters = np.bincount(hops, minlength=len(far.nodes))[hop] - assigned[own]
        rows = rest.row[kept := rest.data > 1e-9]
        return pairs[rows], rest.col[kept], rest.data[kept] / voters[rows]


def _means(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sp.csr_array:
    return sp.csr_array((1 / np.bincount(rows)[rows], (rows, columns)), shape=shape)
