"""Statements that read nodes. They run in read transactions only."""

from collections.abc import Sequence

from graphkin._db.cypher.entries import ID_RANGE
from graphkin._db.cypher.names import literal, quote
from graphkin._db.cypher.patterns import Ids, any_of, labels, predicate, selected_labels
from graphkin._job.job import OWN_LABELS
from graphkin._job.parts import Selection

HAS_A_SEED = "CASE WHEN any(name IN keys(n) WHERE name IN $graphkin_seeds) THEN true END"


def count(selection: Selection) -> str:
    if selection.where or selection.linking_only:
        return f"MATCH (n{selected_labels(selection)}) WHERE {predicate(selection)} RETURN count(n)"
    # The server knows the first number without counting, for one label or none.
    names = ", ".join(map(literal, selection.label))
    labelled = f" WHERE any(name IN labels(n) WHERE name IN [{names}])" if names else ""
    return f"""
MATCH (n{any_of(selection.label)}) WITH count(n) AS found
RETURN found - COUNT {{ MATCH (n{any_of(OWN_LABELS)}){labelled} }}"""


def select(selection: Selection, ids: Ids, split: bool, marks: Sequence[str]) -> str:
    """The selected nodes, and those of them at which any of the `marks` is not null.

    Ids without a gap, as an import leaves them, come as a map of the `first` and the `last`.
    """
    part = f"{ids.in_part('n')} AND " if split else ""
    marked = f"coalesce({', '.join(marks)}) IS NOT NULL" if marks else "false"
    run = """CASE WHEN found[-1] - found[0] + 1 = size(found) AND found = range(found[0], found[-1])
            THEN {first: found[0], last: found[-1]} ELSE found END"""
    return f"""
MATCH (n{selected_labels(selection)}) WHERE {part}{predicate(selection)}
WITH collect({ids.of("n")}) AS found, collect(CASE WHEN {marked} THEN {ids.of("n")} END) AS marked
RETURN {run if ids.numeric else "found"}, marked"""


def still_selected(selection: Selection, ids: Ids) -> str:
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $graphkin_ids
WITH n SKIP 0
WHERE n{selected_labels(selection)} AND {predicate(selection)}
RETURN collect({ids.of("n")})"""


KEYS = "keys(n)"


def value(name: str) -> str:
    return f"n.{quote(name)}"


def has_any(names: Sequence[str]) -> str:
    """True on a node with any of the labels, and else null."""
    return f"CASE WHEN n{labels(names)} THEN true END"


def seed_labels(names: Sequence[str]) -> str:
    """A node's labels among these, which are also `$graphkin_seed_labels`; null if it has none."""
    return (
        f"CASE WHEN n{any_of(names)} "
        "THEN [label IN labels(n) WHERE label IN $graphkin_seed_labels] END"
    )


def columns(ids: Ids, expressions: Sequence[str]) -> str:
    """For each expression, two lists: the nodes at which it is not null, and its values there.

    The first is null where it would repeat the nodes that were asked for.
    """
    wanted = _wanted(ids)
    named = ", ".join(f"{expression} AS v{i}" for i, expression in enumerate(expressions))
    numbers = range(len(expressions))
    present = ", ".join(f"v{i}" for i in numbers)
    lists = ", ".join(
        f"nullIf(collect(CASE WHEN v{i} IS NOT NULL THEN node END), {wanted}), collect(v{i})"
        for i in numbers
    )
    return f"""
MATCH (n) WHERE {ids.of("n")} IN {wanted}
WITH {ids.of("n")} AS node, {named}
WHERE coalesce({present}) IS NOT NULL
RETURN {lists}"""


def keys(ids: Ids, name: str) -> str:
    return f"MATCH (n) WHERE {ids.of('n')} IN {_wanted(ids)} RETURN {key_columns(ids, name)}"


def key_columns(ids: Ids, name: str) -> str:
    """As `columns`, for a property that few nodes lack. Those get a map, which no property is."""
    found = f"nullIf(collect({ids.of('n')}), {_wanted(ids)})"
    return f"{found}, collect(coalesce({value(name)}, {{}}))"


def _wanted(ids: Ids) -> str:
    return f"coalesce($ids, {ID_RANGE})" if ids.numeric else "$ids"


def lacking(selection: Selection, ids: Ids, name: str) -> str:
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids AND n{selected_labels(selection)} AND {value(name)} IS NULL
RETURN elementId(n) LIMIT 1"""


def having(names: Sequence[str], ids: Ids, properties: Sequence[str]) -> str:
    first = f"coalesce({', '.join(map(value, properties))})"
    return f"MATCH (n{labels(names)}) WHERE {first} IS NOT NULL RETURN {ids.of('n')}"


def seed_columns(ids: Ids) -> str:
    """For each of the properties `$graphkin_seeds`: its name, its nodes and its values there."""
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
UNWIND [name IN keys(n) WHERE name IN $graphkin_seeds] AS name
WITH {ids.of("n")} AS node, name, n[name] AS value WHERE value IS NOT NULL
RETURN name, collect(node), collect(value)"""


def seed_census(selection: Selection) -> str:
    """The number of distinct values in `$graphkin_seeds`, counted up to `$graphkin_most`."""
    return f"""
MATCH (n{selected_labels(selection)}) WHERE {predicate(selection)}
UNWIND [name IN keys(n) WHERE name IN $graphkin_seeds] AS name
{distinct_classes("n[name]")}"""


def distinct_classes(value: str) -> str:
    """Counts them up to `$graphkin_most`. `UNWIND` takes what is no list as a list of one."""
    return f"""UNWIND {value} AS graphkin_item
WITH DISTINCT graphkin_item LIMIT $graphkin_most
RETURN count(graphkin_item)"""
