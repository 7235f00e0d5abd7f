"""Statements that read a few nodes and what is around them. They run in read transactions only."""

from collections.abc import Sequence
from typing import Literal

from graphkin._db.cypher.features import LOOKED_UP
from graphkin._db.cypher.names import quote
from graphkin._db.cypher.nodes import value
from graphkin._db.cypher.patterns import (
    NO_PREDICTION,
    Ids,
    any_of,
    predicate,
    selected_labels,
    short_labels,
)
from graphkin._job.parts import Seeding, Selection, Target

By = Literal["id", "element id", "key", "key as text"]


def unclassified(selection: Selection, target: Target, ids: Ids) -> str:
    """No index holds what is absent, so the server passes over the labels' nodes once."""
    return f"""
MATCH (n{selected_labels(selection)}) WHERE {_is_empty(target)} AND {predicate(selection)}
RETURN collect({ids.of("n")})"""


def _is_empty(target: Target) -> str:
    return f"coalesce({', '.join(map(value, target.properties))}) IS NULL"


def selected(selection: Selection, seeding: Seeding, ids: Ids, by: By, empty: Target | None) -> str:
    """The selected nodes among `$graphkin_wanted`; with `empty`, those that hold no prediction.

    Each is a list: its id, its name, its properties `$graphkin_names`, its seed labels, and the
    classes that each of the seed relationships gives it.
    """
    name = value(selection.key) if selection.key else "elementId(n)"
    sought = {"id": ids.of("n"), "key as text": f"toStringOrNull({name})"}.get(by, name)
    linked = [
        f"""COLLECT {{ MATCH (n)-[r:{quote(kind)}]-(c)
        WHERE startNode(r) = n OR NOT c{any_of(selection.label)}
        RETURN c.{quote(seeding.class_property)} }}"""
        for kind in seeding.seed_relationship
    ]
    test = f" AND {_is_empty(empty)}" if empty else ""
    seed_labels = "[label IN labels(n) WHERE label IN $graphkin_seed_labels]"
    return f"""
MATCH (n{any_of(selection.label) if "key" in by else ""}) WHERE {sought} IN $graphkin_wanted
WITH n SKIP 0
WHERE n{selected_labels(selection)} AND {predicate(selection)}{test}
RETURN collect([{", ".join([ids.of("n"), name, _PROPERTIES, seed_labels, *linked])}])"""


_PROPERTIES = f"""CASE WHEN size($graphkin_names) <= {LOOKED_UP}
    THEN [name IN $graphkin_names | n[name]]
    ELSE [own IN [properties(n)] | [name IN $graphkin_names | own[name]]][0] END"""


def properties(ids: Ids) -> str:
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $graphkin_wanted
RETURN collect({ids.of("n")}), collect({_PROPERTIES})"""


def links(selection: Selection, ids: Ids, held: Target | None, *, far: bool) -> str:
    """Up to `$most` relationships of each of the nodes `$ids`, with a record for each way.

    After the way come the lists of both ends, of what the other end has `held`, of any weights, and
    of each of the features, where NaN is missing. From a linking node, which is `far`, only the
    selected nodes count. Its newest neighbours may all be new, so it also gives some with a class.
    """
    ends = (
        selected_labels(selection) if far else short_labels([*selection.label, *selection.through])
    )
    found = f"""MATCH (n)-[r{any_of(selection.type)}]-(m)
    WHERE m <> n AND m{ends} AND NOT type(r) IN $barred"""
    if not selection.type:
        found += f" AND {NO_PREDICTION}"
    parts, columns = [found], list[str]()
    if held:
        columns += [f"m.{quote(name)}" for name in held.properties[:2]]
        parts += [f"{found} AND {columns[0]} IS NOT NULL"] * far
    names: Sequence[str] = [*filter(None, [selection.weight]), *selection.relationship_feature]
    columns += [f"r.{quote(name)}" for name in names]
    lists = [ids.of("n"), ids.of("m"), *(f"coalesce({column}, NaN)" for column in columns)]
    collected = ", ".join(f"collect({own}) AS v{i}" for i, own in enumerate(lists))
    linking = f"NOT m{selected_labels(selection)}" if selection.through and not far else "false"
    return f"""
MATCH (n) WHERE {ids.of("n")} IN $ids
CALL (n) {{
    {" UNION ".join(f"{part} RETURN r, m LIMIT $most" for part in parts)}
}}
RETURN type(r), startNode(r) = n, {linking} AS linking, {collected}"""
