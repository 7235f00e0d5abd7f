"""Statements that look at up to `$sample` nodes of a label, to learn how a database is modelled."""

from collections.abc import Sequence

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.patterns import Ids, any_of, labels

_FAR_LABEL = "head([name IN $labels WHERE name IN labels(m)])"
"""Of the node `m`, the first among `$labels`."""

OF_PROPERTY = "CASE WHEN n[$name] IN $known THEN n[$name] END"
OF_LIST = "CASE WHEN n[$name] IS :: LIST<STRING> THEN head(n[$name]) END"
OF_LABELS = "head([name IN labels(n) WHERE name IN $known])"
"""These three, and `of_relationship`, are a node's class or null."""


def of_relationship(kind: str) -> str:
    return f"head(COLLECT {{ MATCH (n)-[:{quote(kind)}]-(c) RETURN elementId(c) LIMIT 1 }})"


def _some(names: Sequence[str]) -> str:
    return f"MATCH (n{labels(names)}) WITH n LIMIT $sample"


def properties(names: Sequence[str]) -> str:
    return _census(_some(names))


def relationship_properties(names: Sequence[str], types: Sequence[str]) -> str:
    """The same of the relationships at those nodes."""
    return _census(
        f"{_some(names)} MATCH (n)-[r{any_of(types)}]-() WITH DISTINCT r AS n LIMIT $sample"
    )


def _census(rows: str) -> str:
    return f"""{rows}
UNWIND keys(n) AS name
WITH name, n[name] AS value
WITH name, value, CASE WHEN value IS :: FLOAT THEN value <> floor(value) ELSE false END AS fraction
WITH name, value, fraction,
     CASE WHEN value IS :: STRING | INTEGER | FLOAT | BOOLEAN AND NOT fraction
     THEN value END AS plain
WHERE plain IS NULL OR trim(toString(plain)) <> ''
RETURN name, count(*) AS filled, count(DISTINCT plain) + sum(toInteger(fraction)) AS values,
       avg(CASE WHEN plain IS :: STRING NOT NULL THEN size(split(plain, ' ')) END) AS words,
       collect(DISTINCT split(valueType(value), ' ')[0]) AS kinds
ORDER BY name"""


def tallies(names: Sequence[str]) -> str:
    """How many nodes have each value of the properties `$names`."""
    return f"""{_some(names)}
UNWIND $names AS name
WITH name, n[name] AS value WHERE value IS NOT NULL
RETURN name, value, count(*) AS nodes ORDER BY nodes DESC, value"""


def lists(names: Sequence[str]) -> str:
    """For each of the properties `$names`: the nodes with a list of strings, and its strings."""
    return f"""{_some(names)}
UNWIND $names AS name
WITH n, name, n[name] AS held WHERE held IS :: LIST<STRING>
UNWIND held AS item
RETURN name, count(DISTINCT n), count(DISTINCT item) ORDER BY name"""


def label_sets(names: Sequence[str]) -> str:
    return f"{_some(names)} RETURN labels(n), count(*)"


def ways(names: Sequence[str]) -> str:
    """For each type and label that the nodes lead to: the relationships, and both ends' nodes."""
    return f"""{_some(names)}
MATCH (n)-[r]-(m{labels(())}) WITH n, r, m LIMIT $links
WITH type(r) AS type, {_FAR_LABEL} AS label, count(*) AS links,
     count(DISTINCT n) AS near, count(DISTINCT m) AS far
RETURN type, label, links, near, far ORDER BY links DESC, type, label"""


def seeds_and_others(names: Sequence[str], ids: Ids, class_: str) -> str:
    """The number of seeds; up to `$most` of them with their classes; and as many other nodes.

    The sine shuffles them, and in the same way each time.
    """
    return f"""{_some(names)}
WITH {ids.of("n")} AS node, {class_} AS class ORDER BY sin(1000.0 * {ids.spread("n")})
RETURN count(class), collect(CASE WHEN class IS NOT NULL THEN node END)[..$most],
       collect(class)[..$most], collect(CASE WHEN class IS NULL THEN node END)[..$most]"""


def neighbours(ids: Ids) -> str:
    """For each type and label, some of the nodes `$ids` and up to `$most` neighbours of each."""
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
CALL (n) {{
    MATCH (n)-[r]-(m) WITH r, m LIMIT $links
    RETURN type(r) AS type, {_FAR_LABEL} AS label, collect(DISTINCT {ids.of("m")})[..$most] AS far
}}
RETURN type, label, collect({ids.of("n")}), collect(far)"""


def link_values(types: Sequence[str], name: str) -> str:
    """The values of a property on some relationships of the node `n`."""
    return f"COLLECT {{ MATCH (n)-[r{any_of(types)}]-() WITH r LIMIT 20 RETURN r.{quote(name)} }}"
