"""Statements that read the classes that are no property of the nodes. They only read.

An answer has a record for a class, with the list of its nodes.
"""

from collections.abc import Sequence

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.nodes import distinct_classes
from graphkin._db.cypher.patterns import Ids, any_of, labels
from graphkin._db.cypher.queries import subquery


def to_class(names: Sequence[str], kind: str) -> str:
    """From a node `n` to its class `c`. If both have the labels, `c` is the target."""
    return f"""MATCH (n{labels(names)})-[r:{quote(kind)}]-(c)
WHERE (startNode(r) = n OR NOT c{any_of(names)})"""


def by_relationship(names: Sequence[str], kind: str, naming: str, ids: Ids) -> str:
    return f"""
{to_class(names, kind)} AND {ids.in_part("n")}
WITH c, collect({ids.of("n")}) AS members
RETURN c.{quote(naming)}, members, elementId(c)"""


def class_keys(names: Sequence[str], kind: str) -> str:
    return f"""
{to_class(names, kind)}
WITH DISTINCT c LIMIT 1000
UNWIND keys(c) AS key
RETURN collect(DISTINCT key)"""


def count_by_relationship(names: Sequence[str], kind: str, naming: str) -> str:
    return _count(to_class(names, kind), f"c.{quote(naming)}")


def count_by_query(query: str) -> str:
    return _count(subquery(query), "class")


def _count(rows: str, value: str) -> str:
    return f"{rows}\n{distinct_classes(value)}"


def by_query(query: str, ids: Ids, sourced: bool) -> str:
    # The last test is true of nodes, and a type error for a relationship, which has an id too.
    return f"""{subquery(query)}
WITH * WHERE node IS NOT NULL AND {ids.in_part("node")} AND labels(node) IS NOT NULL
RETURN {"source" if sourced else "null"}, class, collect({ids.of("node")})"""
