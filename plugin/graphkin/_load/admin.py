"""The headers of `neo4j-admin database import`, whose columns are `name:type`."""

import re
from dataclasses import replace

from graphkin._base import limits
from graphkin._base.wording import near, shown
from graphkin._load.columns import Column, EdgeHeader, NodeHeader, named_columns
from graphkin._load.declared import KINDS, Declaration, settings_of
from graphkin._load.options import Options
from graphkin._load.table import Table

_FIELD = re.compile(
    r"(?P<name>[^{]*):(?P<kind>[A-Za-z_]+)\s*(?P<array>\[\])?"
    r"(?:\((?P<group>[^()]*)\))?\s*(?P<settings>\{[^{}]*\})?(?:\((?P<late_group>[^()]*)\))?"
)
_ROLES = ("id", "start_id", "end_id", "label", "type", "ignore")


def kinds(names: list[str]) -> set[str]:
    """The types and roles that these names have, as they are spelled."""
    return {found["kind"] for found in map(_parsed, names) if found}


def has_roles(names: list[str], *roles: str) -> bool:
    return set(roles) <= {kind.lower() for kind in kinds(names)}


def untyped(name: str) -> str:
    """A column's name without its type or role, if it has a known one."""
    found = _parsed(name)
    return found["name"] if found and found["kind"].lower() in (*KINDS, *_ROLES) else name


def node_header(table: Table, options: Options, warnings: list[str]) -> NodeHeader:
    roles, properties = _declared(table, options, warnings)
    id_ = _only(table, roles, "id")
    _refuse_roles(table, roles, "nodes", "start_id", "end_id", "type")
    return NodeHeader(id_, id_, properties, roles["label"], options.array_separator)


def edge_header(table: Table, options: Options, warnings: list[str]) -> EdgeHeader:
    roles, properties = _declared(table, options, warnings)
    source = replace(_only(table, roles, "start_id"), name=":START_ID")
    target = replace(_only(table, roles, "end_id"), name=":END_ID")
    _refuse_roles(table, roles, "edges", "id", "label")
    type_ = _only(table, roles, "type") if roles["type"] else None
    return EdgeHeader(source, target, properties, type_, plain=False)


def _parsed(name: str) -> re.Match[str] | None:
    fits = ":" in name and len(name) <= limits.NAME_CHARACTERS
    return _FIELD.fullmatch(name) if fits else None


def _declared(
    table: Table, options: Options, warnings: list[str]
) -> tuple[dict[str, list[Column]], list[Column]]:
    """The columns by their role, and the properties, which are text unless declared."""
    roles: dict[str, list[Column]] = {role: [] for role in _ROLES}
    properties = []
    for column in named_columns(table, warnings):
        if not (found := _parsed(column.name)):
            if ":" in column.name:
                raise table.header_fault(
                    f"the column {shown(column.name)} is not of the form name:type. Correct it."
                )
            properties.append(replace(column, declared=Declaration("string")))
            continue
        name, kind = found["name"].strip(), found["kind"].lower()
        settings = settings_of(found["settings"] or "") | {"decimal": options.decimal or "."}
        if kind in roles:
            group = (found["group"] or found["late_group"] or "").strip()
            roles[kind].append(Column(name, column.position, None, group, settings))
        elif kind in KINDS and name:
            separator = options.array_separator if found["array"] else None
            properties.append(Column(name, column.position, Declaration(kind, separator, settings)))
        else:
            raise table.header_fault(
                f"the column {shown(column.name)} needs a name and a known type. "
                + near(kind, KINDS)
            )
    return roles, properties


def _only(table: Table, roles: dict[str, list[Column]], role: str) -> Column:
    if len(roles[role]) > 1:
        raise table.header_fault(f"several columns are :{role.upper()}. Join them in one.")
    return roles[role][0]


def _refuse_roles(table: Table, roles: dict[str, list[Column]], what: str, *wrong: str) -> None:
    for role in wrong:
        if roles[role]:
            raise table.header_fault(
                f"a :{role.upper()} column has no place in the {what} file. Remove it, or make "
                "it :IGNORE."
            )
