"""Statements that help to know a node again. They only read."""

from collections.abc import Sequence

from graphkin._db.cypher.patterns import Ids, labels

_FEW = 2
"""The neighbours that a node is known by."""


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
