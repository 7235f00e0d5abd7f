"""Statements that read relationships. They run in read transactions only.

Each returns a few long lists, because Bolt's cost is per record and per value.
"""

from collections.abc import Sequence

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.patterns import Ids, any_of, bare, derived
from graphkin._job.parts import Selection

ARROWS = ("-{}->", "<-{}-")
PACKED_BITS = 32
PACKED_LIMIT = 2**31
"""Both ends of a relationship fit in one integer while their ids are below this."""


def stored_count(label: str, type_: str, arrow: str) -> str:
    """The relationships that leave or enter a label, which the server knows without counting.

    An empty name stands for all.
    """
    node, kind = any_of([label] if label else []), any_of([type_] if type_ else [])
    return f"MATCH ({node}){arrow.format(f'[r{kind}]')}() RETURN count(r)"


def id_bound(type_: str, last: bool) -> str:
    """The first or last id of a type, from the order of the type lookup index."""
    order = "DESC" if last else "ASC"
    return f"MATCH ()-[r:{quote(type_)}]->() WITH r ORDER BY r {order} LIMIT 1 RETURN id(r)"


def by_id(selection: Selection, ids: Ids, packed: bool) -> str:
    """A range of relationship ids: the store is read in order, and a hub makes no chunk larger."""
    typed = f"r{any_of(selection.type)}" if selection.type else None
    return f"""
MATCH (source)-[r]->(target) WHERE id(r) IN range($graphkin_first, $graphkin_last)
{_lists(ids, packed, _weight(selection), typed)}"""


def degrees(selection: Selection, ids: Ids, both_ways: bool) -> str:
    pattern = f"(n)-[{any_of(selection.type)}]-{'' if both_ways else '>'}()"
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
WITH {ids.of("n")} AS node, COUNT {{ {pattern} }} AS d
WHERE d > 0
RETURN collect(node), collect(d)"""


def by_node(selection: Selection, ids: Ids, packed: bool, both_ways: bool, split: bool) -> str:
    """The relationships of some nodes. Read both ways, each belongs to its lower end."""
    tests = [f"{ids.of('source')} <= {ids.of('target')}"] if both_ways else []
    tests += [ids.in_part("r")] if split else []
    return f"""
MATCH (source) WHERE {ids.of("source")} IN $graphkin_ids
WITH source SKIP 0
MATCH (source)-[r{any_of(selection.type)}]-{"" if both_ways else ">"}(target)
{_lists(ids, packed, _weight(selection), " AND ".join(tests))}"""


def explain_query(selection: Selection) -> str:
    return f"EXPLAIN {bare(selection)}"


def count_query(selection: Selection) -> str:
    return f"{derived(selection)} RETURN count(*)"


def by_query(selection: Selection, ids: Ids, packed: bool, weighted: bool, share: bool) -> str:
    """One part of the user's query; with `share`, the pairs whose lower end is among some nodes."""
    source, target = ids.of("source"), ids.of("target")
    tests = ["source IS NOT NULL", "target IS NOT NULL", ids.in_part("source")]
    if share:
        tests.append(
            f"CASE WHEN {source} < {target} THEN {source} ELSE {target} END IN $graphkin_ids"
        )
    # Always true of nodes, and a type error for a relationship, whose id would pass for a node's.
    tests.append("labels(source) + labels(target) IS NOT NULL")
    weight = "weight" if weighted else None
    return f"{derived(selection)}\n{_lists(ids, packed, weight, ' AND '.join(tests))}"


def types_between(names: Sequence[str]) -> str:
    """The types that join nodes of the same labels, in a sample."""
    return f"""
MATCH (n{any_of(names)}) WITH n LIMIT $sample
MATCH (n)-[r]->({any_of(names)}) WITH r LIMIT $sample
RETURN type(r) AS type, count(*) AS count ORDER BY count DESC, type"""


def _weight(selection: Selection) -> str | None:
    return f"r.{quote(selection.weight)}" if selection.weight else None


def _lists(ids: Ids, packed: bool, weight: str | None, test: str | None) -> str:
    source, target = ids.of("source"), ids.of("target")
    tests = [test] if test else []
    lists = [source, target]
    if packed:
        # An end beyond the limit is outside the selection, and would spill into the other end.
        tests += [f"{source} < {PACKED_LIMIT}", f"{target} < {PACKED_LIMIT}"]
        lists = [f"{source} * {2**PACKED_BITS} + {target}"]
    if weight:
        lists.append(f"coalesce({weight}, [])")  # collect() would drop a null, and shift the rest
    where = f"WITH * WHERE {' AND '.join(tests)}\n" if tests else ""
    return where + "RETURN " + ", ".join(f"collect({item})" for item in lists)
