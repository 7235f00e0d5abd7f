"""Statements that look for a name among the user's data, after an option has not found it."""

from collections.abc import Sequence

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.patterns import labels


def node_keys(names: Sequence[str]) -> str:
    return _keys(f"MATCH (x{labels(names)})")


def relationship_keys(names: Sequence[str]) -> str:
    return _keys(f"MATCH ({labels(names)})-[x]-()")


def _keys(match: str) -> str:
    return f"{match} WITH x LIMIT $sample UNWIND keys(x) AS key RETURN collect(DISTINCT key)"


def on_nodes(names: Sequence[str], key: str) -> str:
    """The labels of a node that has the property."""
    return f"MATCH (x{labels(names)}) WHERE x.{quote(key)} IS NOT NULL RETURN labels(x) LIMIT 1"


def carrying(names: Sequence[str], label: str) -> str:
    return f"MATCH (x:{quote(label)}) WHERE x{labels(names)} RETURN 1 LIMIT 1"


def leading_to(names: Sequence[str], label: str) -> str:
    """The commonest type between the two."""
    return f"""
MATCH ({labels(names)})-[r]-(:{quote(label)}) WITH r LIMIT $sample
RETURN type(r) AS type, count(*) AS found ORDER BY found DESC, type LIMIT 1"""
