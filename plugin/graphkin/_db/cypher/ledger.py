"""Statements that help to know a node again. They only read."""

from collections.abc import Sequence

from graphkin._db.cypher.entries import CLASS, CONFIDENCE, each
from graphkin._db.cypher.nodes import key_columns, value
from graphkin._db.cypher.patterns import Ids, labels

_FEW = 2
"""The neighbours that a node is known by."""


def differing(ids: Ids, properties: Sequence[str], in_a_row: bool, key: str | None = None) -> str:
    """How many of some nodes exist, and the places of those that hold anything but their entry.

    To Cypher 1.0 equals 1, so a float never passes for a class here. Nor does a node with a flag.
    With a `key`, the nodes' `key_columns` follow.
    """
    keys = f", {key_columns(ids, key)}" if key else ""
    community, confidence, suspect = map(value, properties)
    return f"""{each(ids, in_a_row)}
RETURN count(*), collect(CASE WHEN {community} = {CLASS} AND {community} IS NOT :: FLOAT
    AND {confidence} = {CONFIDENCE} AND {suspect} IS NULL THEN null ELSE i END){keys}"""


def some_neighbours(ids: Ids) -> str:
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
CALL (n) {{
    MATCH (n)--(m) WHERE m <> n WITH DISTINCT {ids.short("m")} AS other LIMIT {_FEW}
    RETURN min(other) AS first, max(other) AS last
}}
WITH n, first, last WHERE first IS NOT NULL
RETURN collect({ids.of("n")}), collect(first), collect(last)"""


def linked(ids: Ids) -> str:
    return _passing(ids, "(n)--()")


def linked_to(ids: Ids) -> str:
    return _passing(ids, f"MATCH (n)--(m) WHERE {ids.short('m')} = $others[i]")


def linked_like_members(names: Sequence[str], ids: Ids) -> str:
    """Linked to a node of these labels by a type that also joins that node to another of them."""
    member = labels(names)
    return _passing(ids, f"MATCH (n)-[r]-({member})-[s]-({member}) WHERE type(r) = type(s)")


def _passing(ids: Ids, pattern: str) -> str:
    return f"""
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE {ids.of("n")} = $ids[i]
WITH n, i WHERE EXISTS {{ {pattern} }}
RETURN collect({ids.of("n")})"""
