"""From a stream of relationships straight to a graph's bands and typed links, by sorting.

Each relationship becomes one integer. From its highest bits down, that holds the strip of its
higher end, its lower end, the higher end's place in the strip, the type and the direction. Sorted,
repeats lie side by side, and the pairs are in square tiles that fit the processor's cache.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Links, Typed
from graphkin._graph.assembly import require_finite, sound
from graphkin._graph.bands import MOST_BITS, Band, band_bits, listed, outgrows_cache
from graphkin._graph.matrix import LARGE, BandOperator, precision, rescale
from graphkin._graph.relation import MatrixRelation
from graphkin._graph.tally import Tally
from graphkin._graph.threads import in_pieces, side_by_side

_NEAR = 1 << 19
"""Up to so many nodes, a product is as fast whatever the order within a tile."""


@dataclass(frozen=True)
class _Code:
    """The widths in bits of a node, of a place in a strip, and of a type with a direction."""

    node: int
    place: int
    tag: int

    def pack(self, source: Integers, target: Integers, kind: int) -> Integers:
        high = np.maximum(source, target)
        keys = (high >> self.place).astype(np.int64)
        keys <<= self.node
        keys |= np.minimum(source, target)
        keys <<= self.place
        keys |= high & ((1 << self.place) - 1)
        keys <<= self.tag
        keys |= (source > target).view(np.uint8) + np.uint8(2 * kind)
        return keys

    def strips(self, keys: Integers) -> Integers:
        """In 16 bits, which NumPy sorts by counting."""
        return (keys >> (self.node + self.place + self.tag)).astype(np.uint16)

    def ends(self, keys: Integers, strip: int) -> tuple[Integers, Integers]:
        """The lower and the higher ends."""
        low = (keys >> (self.place + self.tag)).astype(np.int32)
        low &= (1 << self.node) - 1
        high = (keys >> self.tag).astype(np.int32)
        high &= (1 << self.place) - 1
        high |= strip << self.place
        return low, high


def assemble(
    size: int, chunks: deque[Typed], *, typed: bool
) -> tuple[BandOperator, dict[str, MatrixRelation], Tally]:
    """The merged links, and if `typed` those of each type. It empties `chunks`, to free them.

    The keys have room for `limits.NODES` and `limits.TYPES`, with one more type for the others.
    """
    names, total = sorted({name for name, _ in chunks}), sum(len(c[0]) for _, c in chunks)
    node = (size - 1).bit_length()
    place = band_bits(size) if 2 * total >= LARGE else min(node, MOST_BITS)
    code = _Code(node, place, max(2 * len(names) - 1, 1).bit_length())
    keys, weights, tally = _packed(code, names, chunks, total)
    strips = range(((size - 1) >> place) + 1)
    cuts = _group(code, len(strips), keys, weights)

    def decode(strip: int) -> tuple[Links, list[Links]]:
        own = _sorted(keys, weights, cuts[:, strip : strip + 2])
        return _decode(code, strip, *own, len(names) if typed else 0)

    pairs, kinds = map(list, zip(*side_by_side(decode, strips), strict=True))
    keys = weights = None  # to free them
    count = sum(len(low) for low, _, _ in pairs)
    dtype = precision(2 * count)
    relations = _relations(size, dict(zip(names, zip(*kinds, strict=True), strict=False)), dtype)
    del kinds
    return _operator(size, place, pairs, dtype), relations, tally.with_pairs(count)


def _packed(
    code: _Code, names: list[str], chunks: deque[Typed], total: int
) -> tuple[Any, Any, Tally]:
    """The keys and any weights of the sound relationships, which the tally counts as pairs."""
    weighted = any(weight is not None for _, (_, _, weight) in chunks)
    keys, weights, tally = np.empty(total, np.int64), np.empty(total if weighted else 0), Tally()
    while chunks:
        name, links = chunks.popleft()
        (source, target, weight), counted = sound(links)
        part = slice(tally.pairs, tally.pairs + counted.pairs)
        keys[part] = code.pack(source, target, names.index(name))
        if weight is not None:
            weights[part] = weight
        tally += counted
    return keys[: tally.pairs], weights[: tally.pairs] if weighted else None, tally


def _group(code: _Code, count: int, keys: Integers, weights: Floats | None) -> Integers:
    """Order each piece of the arrays by strips, in place, so that each strip can be sorted alone.

    Returns a row for each piece: where each of the `count` strips starts, and where the last ends.
    """

    def order(piece: slice) -> Integers:
        strips = code.strips(keys[piece])
        places = strips.argsort(kind="stable")
        keys[piece] = keys[piece][places]
        if weights is not None:
            weights[piece] = weights[piece][places]
        return np.append(piece.start, np.bincount(strips, minlength=count)).cumsum()

    return np.array(in_pieces(order, max(len(keys), 1), 4))


def _sorted(keys: Integers, weights: Floats | None, bounds: Integers) -> tuple[Integers, Any]:
    """All that lies between some pairs of bounds, in the order of the keys."""
    runs = list(starmap(slice, bounds.tolist()))
    keys = np.concatenate([keys[run] for run in runs])
    if weights is None:
        keys.sort()
        return keys, None
    order = keys.argsort()
    return keys[order], np.concatenate([weights[run] for run in runs])[order]


def _distinct(keys: Integers, weights: Floats | None, ignored: int) -> tuple[Integers, Any]:
    """The first of each run of keys that differ only in the `ignored` lowest bits, and its sum."""
    first = np.ones(len(keys), bool)
    first[1:] = (keys[1:] ^ keys[:-1]) >= 1 << ignored
    if first.all():
        return keys, weights
    if weights is not None:
        with np.errstate(over="ignore"):
            weights = np.add.reduceat(weights, np.flatnonzero(first))
        require_finite(weights)
    return keys[first], weights


def _decode(
    code: _Code, strip: int, keys: Integers, weights: Floats | None, types: int
) -> tuple[Links, list[Links]]:
    """One strip's pairs, and for each of so many types its links, with their direction."""
    keys, weights = _distinct(keys, weights, 0)
    kinds: list[Links] = []
    if types:
        source, target = code.ends(keys, strip)
        tags = keys.astype(np.uint8) & ((1 << code.tag) - 1)
        turn = (target - source) * (tags & 1)
        source += turn
        target -= turn
        for kind in range(types):
            chosen = np.flatnonzero(tags >> 1 == kind) if types > 1 else slice(None)
            own = None if weights is None else weights[chosen]
            kinds.append((source[chosen], target[chosen], own))
    keys, weights = _distinct(keys, weights, code.tag)
    return (*code.ends(keys, strip), weights), kinds


def _relations(
    size: int, pieces: dict[str, tuple[Links, ...]], dtype: np.dtype[Any]
) -> dict[str, MatrixRelation]:
    relations = {}
    for name, parts in pieces.items():
        source, target, weights = _joined(list(parts))
        if not len(source):
            continue
        data = np.broadcast_to(dtype.type(1), len(source))
        if weights is not None:
            data = rescale(weights, float(weights.max()), dtype)
        relations[name] = MatrixRelation(listed((size, size), source, target, data))
    return relations


def _joined(parts: list[Links]) -> Links:
    first, second, weights = zip(*parts, strict=True)
    joined = None if weights[0] is None else np.concatenate(weights)
    return np.concatenate(first), np.concatenate(second), joined


def _operator(size: int, place: int, strips: list[Links], dtype: np.dtype[Any]) -> BandOperator:
    """It empties `strips`, and frees each as soon as no band needs it."""
    tops = [float(w.max()) for _, _, w in strips if w is not None and len(w)]
    scale = max(tops, default=1.0)
    weighted = any(w is not None and w.min(initial=scale) < scale for _, _, w in strips)
    firsts = np.minimum(np.arange(len(strips) + 1) << place, size).astype(np.int32)
    parts: list[list[Links]] = []
    while strips:
        low, high, given = strips.pop(0)
        weights = rescale(given, scale, dtype) if weighted and given is not None else None
        # A band is its own strip turned over, then its tile of that strip and of each later one.
        parts.append([(high, low, weights)])
        for own, cut in zip(parts, pairwise(np.searchsorted(low, firsts)), strict=False):
            tile = slice(*cut)
            own.append((low[tile], high[tile], None if weights is None else weights[tile]))
    ones = np.ones(0 if weighted else max(sum(len(p[0]) for p in own) for own in parts), dtype)

    def gather(band: int) -> Band:
        turned, *tiles = parts[band]
        parts[band].clear()
        if size > _NEAR:
            tiles = [_by_columns(*tile) for tile in tiles]
        rows, columns, data = _joined([turned, *tiles])
        rows -= firsts[band]
        shape = int(firsts[band + 1] - firsts[band]), size
        made = listed(shape, rows, columns, ones[: len(rows)] if data is None else data)
        return made if outgrows_cache(size) else made.tocsr()

    return BandOperator(side_by_side(gather, range(len(parts))), scale, weighted=weighted)


def _by_columns(rows: Integers, columns: Integers, weights: Floats | None) -> Links:
    """A tile in the order of its columns, so that a product reads the vector from end to end."""
    keys = columns.astype(np.int64)
    keys <<= 32
    keys |= rows if weights is None else np.arange(len(keys))
    keys.sort()
    columns, rest = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return (rest, columns, None) if weights is None else (rows[rest], columns, weights[rest])
