"""The statements of `graphkin load`.

Properties travel as a map for each row, so that no statement grows with the number of columns.

To lock, a statement sets no property with `SET x += {}`, and the next one reads. `SET x.p = x.p` is
no way to do that: on a relationship, it can put back what it saw before it had the lock.
"""

from collections.abc import Sequence

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.patterns import labels

INDEX_NAME = """
SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND properties = [$key]
RETURN name"""
INDEXED_KEYS = """
SHOW RANGE INDEXES YIELD name, state, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND state = 'ONLINE' AND size(properties) = 1
    AND NOT name STARTS WITH 'graphkin_'
RETURN labelsOrTypes[0] AS label, properties[0] AS key ORDER BY label, key"""
AWAIT_INDEX = "CALL db.awaitIndex($name, 3600)"
# The driver cannot hold every date and duration that Cypher can, so those arrive as text.
_VALUES = """[value IN [name IN $names | x[name]] | CASE
    WHEN value IS :: STRING | INTEGER | FLOAT | BOOLEAN
        | LIST<STRING> | LIST<INTEGER> | LIST<FLOAT> | LIST<BOOLEAN> THEN value
    ELSE {type: valueType(value), texts: [item IN [] + value | toStringOrNull(item)]}
END]"""
STORED_NODES = f"""
UNWIND range(0, size($ids) - 1) AS i
MATCH (x) WHERE elementId(x) = $ids[i]
RETURN collect([i, labels(x), {_VALUES}])"""
"""For each of `$ids`: its position, its node's labels, and its `$names`."""
SET_ON_NODES = """
UNWIND keys($changes) AS id
MATCH (x) WHERE elementId(x) = id
SET x += $changes[id]"""
"""`$changes` has a map for each id, in which null removes a property."""
BATCH = 10_000
"""Rows in one transaction."""
_BATCH_VALUES = 200_000
SCANNED_KEYS = 200_000
"""Keys that one scan of a label looks for."""

Keyed = tuple[str, str]
"""A label, and the property that names its nodes."""


def batch_size(columns: int) -> int:
    """Fewer rows where they are wide."""
    return min(BATCH, _BATCH_VALUES // max(columns, 1))


def create_index(label: str, key: str) -> str:
    return f"CREATE INDEX IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(key)})"


def nodes(label: str) -> str:
    """The pattern in which `x` is each node with a label."""
    return f"(x{labels([label])})"


def relationships(type_: str) -> str:
    """The pattern in which `x` is each relationship of a type."""
    return f"()-[x:{quote(type_)}]->()"


def property_names(pattern: str) -> str:
    return f"MATCH {pattern} UNWIND keys(x) AS name RETURN DISTINCT name"


def property_types(pattern: str) -> str:
    """Each of `$names` that is in use, and the types of its values, from the commonest down."""
    return f"""
MATCH {pattern} UNWIND $names AS name
WITH name, x[name] AS value WHERE value IS NOT NULL
WITH name, valueType(value) AS type, count(*) AS uses ORDER BY uses DESC, type DESC
RETURN name, collect(type)"""


def any_key(label: str, key: str) -> str:
    """Whether some node's key is text, or no row if no node has the key."""
    stored = f"x.{quote(key)}"
    return f"MATCH {nodes(label)} WHERE {stored} IS NOT NULL RETURN {stored} IS :: STRING LIMIT 1"


def any_relationship(type_: str) -> str:
    return f"MATCH ()-[r:{quote(type_)}]->() RETURN 1 LIMIT 1"


def stored_keys(label: str, key: str, indexed: bool) -> str:
    """The key and the id of each node that has one of `$keys`. With no index, this is one scan."""
    node, stored = f"n:{quote(label)}", f"n.{quote(key)}"
    hint = f"USING INDEX SEEK {node}({quote(key)})" if indexed else ""
    return f"MATCH ({node}) {hint} WHERE {stored} IN $keys RETURN collect([{stored}, elementId(n)])"


def merge_nodes(label: str, key: str, properties: bool, others: Sequence[str]) -> str:
    """Create the nodes that are missing, with their `$rows`, and set no property of another.

    Each node gets those of the `others`, which are also `$others`, that are in its `$labels`.
    """
    labelling = (
        f"FOREACH (x IN [name IN $labels[i] WHERE name = $others[{j}]] | SET n:{quote(name)})"
        for j, name in enumerate(others)
    )
    return f"""
UNWIND range(0, size($keys) - 1) AS i
MERGE (n:{quote(label)} {{{quote(key)}: $keys[i]}})
{"ON CREATE SET n += $rows[i]" if properties else ""}
{" ".join(labelling)}"""


def lock_nodes(label: str, key: str) -> str:
    """Lock the nodes with `$keys`. For each: the key's position, and its id."""
    seek = _seek("x", label, key, "$keys[i]")
    return f"""
UNWIND range(0, size($keys) - 1) AS i {seek}
SET x += {{}} RETURN collect([i, elementId(x)])"""


def lock_relationships(start: Keyed, type_: str, end: Keyed) -> str:
    """Lock the relationships of each pair, and return their ids."""
    return f"{_pairs(start, end)} {_between(type_)} SET x += {{}} RETURN collect(elementId(x))"


def stored_relationships(start: Keyed, type_: str, end: Keyed) -> str:
    """For each relationship of each pair: the pair's position, its id, and its `$names`."""
    return f"{_pairs(start, end)} {_between(type_)} RETURN collect([i, elementId(x), {_VALUES}])"


def relationships_by_ids(type_: str) -> str:
    """The same for pairs of node ids, which needs no index."""
    return f"""
UNWIND range(0, size($sources) - 1) AS i
MATCH (a) WHERE elementId(a) = $sources[i]
MATCH (b) WHERE elementId(b) = $targets[i]
WITH i, a, b SKIP 0
{_between(type_)} RETURN collect([i, elementId(x), {_VALUES}])"""


def set_on_relationships(start: Keyed, type_: str, end: Keyed) -> str:
    """As `SET_ON_NODES`, but from the pairs: for an id, the planner may scan all relationships."""
    return f"""{_pairs(start, end)} {_between(type_)}
WITH x, $changes[elementId(x)] AS change WHERE change IS NOT NULL
SET x += change"""


def create_relationships(start: Keyed, type_: str, end: Keyed, properties: bool) -> str:
    values = "SET r = $rows[i]" if properties else ""
    return f"{_pairs(start, end)} CREATE (a)-[r:{quote(type_)}]->(b) {values} RETURN count(*)"


def _between(type_: str) -> str:
    return f"MATCH (a)-[x:{quote(type_)}]->(b)"


def _pairs(start: Keyed, end: Keyed) -> str:
    return f"""
UNWIND range(0, size($sources) - 1) AS i
{_seek("a", *start, "$sources[i]")}
{_seek("b", *end, "$targets[i]")}"""


def _seek(node: str, label: str, key: str, value: str) -> str:
    """The planner's counts may date from when the label was empty. It would then scan the label,
    or its whole index, for each row.
    """
    labelled = f"{node}:{quote(label)}"
    return f"MATCH ({labelled} {{{quote(key)}: {value}}}) USING INDEX SEEK {labelled}({quote(key)})"
