"""The statements of `graphkin load`.

Properties travel as a map for each row, so that no statement grows with the number of columns.
"""

from collections.abc import Iterable, Sequence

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
BATCH = 10_000
"""Rows in one transaction."""
_BATCH_VALUES = 200_000

Keyed = tuple[str, str]
"""A label, and the property that names its nodes."""


def batch_size(columns: int) -> int:
    """Fewer rows where they are wide."""
    return min(BATCH, _BATCH_VALUES // max(columns, 1))


def maps(names: Sequence[str], rows: Iterable[Sequence[object]]) -> list[dict[str, object]]:
    return [dict(zip(names, row, strict=True)) for row in rows]


def create_index(label: str, key: str) -> str:
    return f"CREATE INDEX IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(key)})"


def node_property_names(label: str) -> str:
    return f"MATCH (n{labels([label])}) UNWIND keys(n) AS name RETURN DISTINCT name"


def relationship_property_names(type_: str) -> str:
    return f"MATCH ()-[r:{quote(type_)}]->() UNWIND keys(r) AS name RETURN DISTINCT name"


def any_key(label: str, key: str) -> str:
    stored = f"n.{quote(key)}"
    return f"MATCH (n{labels([label])}) WHERE {stored} IS NOT NULL RETURN {stored} LIMIT 1"


def any_relationship(type_: str) -> str:
    return f"MATCH ()-[r:{quote(type_)}]->() RETURN 1 LIMIT 1"


def stored_keys(label: str, key: str) -> str:
    """Each of `$keys` once for every node that has it."""
    return f"UNWIND $keys AS key {_seek('n', label, key, 'key')} RETURN collect(key)"


def stored_labels(label: str, key: str) -> str:
    """For each of `$keys`: its position, and its node's labels."""
    seek = _seek("n", label, key, "$keys[i]")
    return f"UNWIND range(0, size($keys) - 1) AS i {seek} RETURN collect([i, labels(n)])"


def merge_nodes(label: str, key: str, properties: bool, others: Sequence[str]) -> str:
    """Create the nodes that are missing, set those that differ, and count the old ones set.

    Each node gets those of the `others`, which are also `$others`, that are in its `$labels`.
    """
    merge = f"""
UNWIND range(0, size($keys) - 1) AS i
MERGE (n:{quote(label)} {{{quote(key)}: $keys[i]}})"""
    differs, changes = [], []
    if properties:
        differs.append(f"any(name IN keys(row) WHERE NOT {_same('had[name]', 'row[name]')})")
        changes.append("SET n += row")
    if others:
        differs.append("any(name IN $labels[i] WHERE NOT name IN labels(n))")
        changes += [
            f"FOREACH (x IN [name IN $labels[i] WHERE name = $others[{j}]] | SET n:{quote(name)})"
            for j, name in enumerate(others)
        ]
    if not changes:
        return merge + " RETURN 0"
    return f"""{merge}
WITH n, i, $rows[i] AS row, properties(n) AS had
WHERE {" OR ".join(differs)}
{" ".join(changes)}
RETURN count(CASE WHEN $old[i] THEN 1 END)"""


def _same(a: str, b: str) -> str:
    """Equality under which null is null and NaN is NaN, in a list too."""
    return f"""CASE
    WHEN {a} IS NULL OR {b} IS NULL THEN {a} IS NULL AND {b} IS NULL
    WHEN {a} = {b} THEN true
    WHEN {a} = {a} OR {b} = {b} THEN false
    ELSE size([] + {a}) = size([] + {b}) AND all(j IN range(0, size([] + {a}) - 1)
        WHERE toString(([] + {a})[j]) = toString(([] + {b})[j]))
END"""


def stored_relationships(start: Keyed, type_: str, end: Keyed) -> str:
    """For each relationship of each pair: the pair's position, then its properties `$names`."""
    return f"""{_pairs(start, end)}
MATCH (a)-[r:{quote(type_)}]->(b)
WITH i, properties(r) AS had
RETURN collect([i] + [name IN $names | had[name]])"""


def create_relationships(start: Keyed, type_: str, end: Keyed, properties: bool) -> str:
    values = "SET r = $rows[i]" if properties else ""
    return f"{_pairs(start, end)} CREATE (a)-[r:{quote(type_)}]->(b) {values} RETURN count(*)"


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
