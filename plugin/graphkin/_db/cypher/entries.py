"""How a statement takes some nodes and a prediction for each; `ledger.sending` gives the values.

Small numbers come as byte arrays, which the driver sends whole and Cypher indexes like lists.
"""

from graphkin._db.cypher.patterns import Ids

STEPS = 10_000
"""A confidence is written in so many steps from 0 to 1."""

_CLASS = "$values[$classes[{0}]]"
_CONFIDENCE = f"($hundreds[{{0}}] * 100 + $units[{{0}}]) / {STEPS}.0"
"""The very float that Python gets from the same division."""
CLASS, CONFIDENCE = _CLASS.format("i"), _CONFIDENCE.format("i")

_LIST = """CASE WHEN $bounds[i] < $bounds[i + 1]
    THEN [j IN range($bounds[i], $bounds[i + 1] - 1) | {}] END"""
CLASSES, CONFIDENCES = _LIST.format(_CLASS.format("j")), _LIST.format(_CONFIDENCE.format("j"))
"""The same where a node has the items from one of `$bounds` to the next; null for none."""

ID_RANGE = "range($first, $first + $count - 1)"
"""The nodes where `$ids` is null."""


def each(ids: Ids, in_a_row: bool = False) -> str:
    """The `i`-th node as `n`: of `$ids`, or if that is null of `$count` ids from `$first` on.

    `in_a_row` is for the second case only, and takes one seek in place of one for each node.
    """
    if in_a_row:
        return f"MATCH (n) WHERE id(n) IN {ID_RANGE}\nWITH n, id(n) - $first AS i"
    node = "coalesce($ids[i], $first + i)" if ids.numeric else "$ids[i]"
    return f"""
UNWIND range(0, $count - 1) AS i
MATCH (n) WHERE {ids.of("n")} = {node}"""
