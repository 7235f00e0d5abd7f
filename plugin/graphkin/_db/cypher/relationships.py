"""Statements that read relationships. They run in read transactions only.

Each returns a few long lists, because Bolt's cost is per record and per value.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from graphkin._base.choices import UNTYPED
from graphkin._db.cypher.names import quote
from graphkin._db.cypher.patterns import NO_PREDICTION, Ids, any_of, derived, labels
from graphkin._job.job import OWN_LABELS
from graphkin._job.parts import Selection

ARROWS = ("-{}->", "<-{}-")
PACKED_BASE = 2**32
PACKED_LIMIT = 2**31
"""Both ends of a relationship fit in one integer while their ids are below this."""
FLOAT_LIMIT = 2**26
"""Below this power of 2 they also fit in a float, which Python hands to NumPy five times faster."""
LOTS = 10_007
"""A sample is the relationships whose ids leave the lowest remainders by this prime."""
_QUERY_TYPE = f"coalesce(toStringOrNull(type), '{UNTYPED}')"


@dataclass(frozen=True)
class Answer:
    """The form of an answer: lists of the ends, of any weights, and of each of the `features`.

    Attributes:
        packed: One list holds both ends.
        by_type: There is a record for each type, with its name last.
        quick: Nothing is tested on each relationship. A missing weight then shortens its list, and
            an end that is too high to be packed is an arithmetic error.
        floating: A quick, packed answer is in floats, and scaled so that 2⁶³ is one source.
        features: Properties of the relationships, each with whether its dates come as seconds.
    """

    ids: Ids
    packed: bool
    by_type: bool
    quick: bool = False
    floating: bool = False
    features: Sequence[tuple[str, bool]] = ()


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


def by_id(selection: Selection, answer: Answer, every_type: bool) -> str:
    """A range of relationship ids: the store is read in order, and a hub makes no chunk larger."""
    typed = [] if every_type else [f"r{any_of(selection.type)}"]
    return f"""
MATCH (source)-[r]->(target) WHERE id(r) IN range($graphkin_first, $graphkin_last)
{_lists(answer, typed, _weight(selection), "type(r)", "r.")}"""


def degrees(selection: Selection, ids: Ids, both_ways: bool) -> str:
    pattern = f"(n)-[{any_of(selection.type)}]-{'' if both_ways else '>'}()"
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
WITH {ids.of("n")} AS node, COUNT {{ {pattern} }} AS d
WHERE d > 0
RETURN collect(node), collect(d)"""


def by_node(selection: Selection, answer: Answer, both_ways: bool, split: bool) -> str:
    """The relationships of some nodes. Read both ways, each belongs to its lower end."""
    ids, kind = answer.ids, any_of(selection.type)
    expand = f"MATCH (n)-[r{kind}]->(target) WITH n AS source, r, target"
    if both_ways:
        expand = f"""MATCH (n)-[r{kind}]-(m) WHERE {ids.of("n")} <= {ids.of("m")}
WITH startNode(r) AS source, r, endNode(r) AS target"""
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $graphkin_ids
WITH n SKIP 0
{expand}
{_lists(answer, [ids.in_part("r")] if split else [], _weight(selection), "type(r)", "r.")}"""


def explained(statement: str) -> str:
    return f"EXPLAIN {statement}"


def count_query(selection: Selection, typed: bool) -> str:
    """The number of rows, and the commonest types."""
    kind = _QUERY_TYPE if typed else f"'{UNTYPED}'"
    return f"""{derived(selection)}
WITH {kind} AS kind, count(*) AS found ORDER BY found DESC, kind
RETURN sum(found), collect(kind)[..$graphkin_most]"""


def by_query(selection: Selection, answer: Answer, weighted: bool, share: bool) -> str:
    """One part of the user's query; with `share`, the pairs whose lower end is among some nodes.

    The part comes in `$graphkin_records` records for each type.
    """
    ids = answer.ids
    source, target = ids.of("source"), ids.of("target")
    tests = ["source IS NOT NULL", "target IS NOT NULL", ids.in_part("source")]
    if share:
        tests.append(
            f"CASE WHEN {source} < {target} THEN {source} ELSE {target} END IN $graphkin_ids"
        )
    # Always true of nodes, and a type error for a relationship, whose id would pass for a node's.
    tests.append("labels(source) + labels(target) IS NOT NULL")
    weight = "weight" if weighted else None
    piece = f"{ids.spread('target')} % $graphkin_records"
    return f"{derived(selection)}\n{_lists(answer, tests, weight, _QUERY_TYPE, '')}, {piece}"


def sample_values(
    selection: Selection, ids: Ids, names: Sequence[str], typed: bool, *, by_node: bool
) -> str:
    """For each type, the values of some properties on `$graphkin_lots` in `LOTS` relationships.

    `by_node` draws their sources instead, which spares the server a scan of all relationships.
    """
    sources, kinds = any_of([*selection.label, *selection.through]), any_of(selection.type)
    drawn, owner, kind = f"% {LOTS} < $graphkin_lots", "r.", "type(r)"
    if selection.relationship_query:
        lot = f"({ids.spread('source')} + {ids.spread('target')})"
        found, owner = f"{derived(selection)}\nWITH * WHERE {lot} {drawn}", ""
        kind = _QUERY_TYPE if typed else "''"
    elif by_node:
        found = f"""MATCH (n{sources}) WHERE {ids.spread("n")} {drawn}
CALL (n) {{ MATCH (n)-[r{kinds}]->() RETURN r LIMIT 1000 }}"""
    else:
        found = f"MATCH ({sources})-[r{kinds}]->() WHERE {ids.spread('r')} {drawn}"
    lists = ", ".join(f"collect({owner}{quote(name)})[..$graphkin_most]" for name in names)
    return f"{found}\nRETURN {kind}, {lists}"


def labels_around(names: Sequence[str]) -> str:
    """The other labels that join two or more nodes of these, in a sample; the most used first."""
    return f"""
MATCH (n{labels(names)}) WITH n LIMIT $sample
MATCH (n)-[r]-(m:!({any_of([*names, *OWN_LABELS])[1:]})) WHERE NOT type(r) IN $barred
    AND {NO_PREDICTION}
WITH n, m LIMIT $sample
WITH m, count(DISTINCT n) AS members WHERE members > 1
UNWIND labels(m) AS label
WITH label, sum(members) AS links ORDER BY links DESC, label
RETURN collect(label)"""


def _weight(selection: Selection) -> str | None:
    return f"r.{quote(selection.weight)}" if selection.weight else None


def _feature(value: str, dated: bool) -> str:
    """NaN stands for a missing value, because collect() drops null."""
    if dated:  # `epochSeconds` would overflow in the furthest years
        value = f"""CASE
    WHEN {value} IS :: DATE NOT NULL THEN duration.inDays(date('1970-01-01'), {value}).days * 86400
    WHEN {value} IS :: LOCAL DATETIME NOT NULL | ZONED DATETIME NOT NULL
    THEN duration.inSeconds(datetime('1970-01-01T00:00Z'), {value}).seconds ELSE {value} END"""
    return f"coalesce({value}, NaN)"


def _lists(answer: Answer, tests: list[str], weight: str | None, kind: str, owner: str) -> str:
    """`owner` stands before a feature's name: the relationship, or nothing for a column."""
    source, target = answer.ids.of("source"), answer.ids.of("target")
    lists = [source, target]
    if answer.floating:
        # Too high a target overflows. Too high a source is rounded, and stays too high.
        lists = [f"{source} * {2**63}.0 + {target} * {2**63 // FLOAT_LIMIT}"]
    elif answer.packed:
        # An end beyond the limit is outside the selection, and would spill into the other end.
        if answer.quick:
            overflowing = -(-(2**63) // PACKED_LIMIT)
            target = f"{target} * {overflowing} / {overflowing}"
        else:
            tests = [*tests, f"{source} < {PACKED_LIMIT}", f"{target} < {PACKED_LIMIT}"]
        lists = [f"{source} * {PACKED_BASE} + {target}"]
    if weight:
        lists.append(weight if answer.quick else f"coalesce({weight}, [])")  # collect() drops null
    lists += [_feature(owner + quote(name), dated) for name, dated in answer.features]
    columns = [f"collect({item})" for item in lists] + [kind] * answer.by_type
    where = f"WITH * WHERE {' AND '.join(tests)}\n" if tests else ""
    return where + "RETURN " + ", ".join(columns)
