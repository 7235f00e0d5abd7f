"""Deterministic sampling by each node's hash, so that one more node changes no other's draw."""

import numpy as np

from graphkin._base.arrays import Floats, Integers


def hashed(numbers: Integers, draw: int = 0) -> Integers:
    """64 bits for each number, which are as good as random. It is SplitMix64's last step."""
    bits = numbers.astype(np.uint64) + np.uint64(draw * 0xD1B54A32D192ED03 % 2**64)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def subsample(count: int, items: Integers, node_hashes: Integers) -> Integers:
    """At most `count` of the items, in their order. They are places in `node_hashes`."""
    if len(items) <= count:
        return items
    return items[np.sort(np.argpartition(hashed(node_hashes[items], 1), count)[:count])]


def in_order(items: Integers, node_hashes: Integers) -> Integers:
    """The items by their hashes, for work whose outcome would else follow the order of the rows."""
    return items[np.argsort(node_hashes[items], kind="stable")]


def signs(node_hashes: Integers, width: int, draw: int = 0) -> Floats:
    """For each hash, a row of 1 and -1."""
    words = [hashed(node_hashes, (draw + 1) << 32 | word) for word in range(-(-width // 64))]
    bits = np.unpackbits(np.column_stack(words).astype("<u8").view(np.uint8), axis=1, count=width)
    return 2 * bits.astype(np.float32) - 1
