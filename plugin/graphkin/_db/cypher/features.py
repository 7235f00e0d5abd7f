"""Statements that read the nodes' features. They run in read transactions only."""

from collections.abc import Sequence

from graphkin._db.cypher.nodes import value
from graphkin._db.cypher.patterns import Ids, labels

LOOKED_UP = 100
"""The server finds a property by going through a node's others. Beyond so many, it takes all."""


def sizes(names: Sequence[str], name: str) -> str:
    """The sizes of the first `$sample` values of a property."""
    return f"""
MATCH (n{labels(names)}) WHERE {value(name)} IS NOT NULL
WITH {value(name)} AS v LIMIT $sample
RETURN collect({_size("v")})"""


def sizes_of_many(names: Sequence[str]) -> str:
    """For each of the first `$sample` nodes, the sizes of its properties `$names`."""
    return f"""
MATCH (n{labels(names)}) WITH n LIMIT $sample
WITH properties(n) AS own
RETURN [v IN [name IN $names | own[name]] | {_size("v")}]"""


def many(ids: Ids, count: int) -> str:
    """The ids of some nodes, and for each the list of its properties `$names`."""
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
WITH {ids.of("n")} AS node, {"n" if count <= LOOKED_UP else "properties(n)"} AS own
RETURN collect(node), collect([name IN $names | own[name]])"""


def _size(value: str) -> str:
    """The items of a list or about the words of a text; any other value, in a list of its own."""
    return f"""CASE WHEN {value} IS NULL THEN null
    WHEN {value} IS :: STRING THEN size({value}) / 6.0
    WHEN {value} IS :: LIST<ANY> THEN size({value}) ELSE [{value}] END"""
