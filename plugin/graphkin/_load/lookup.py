"""The nodes of a load as the database has them: under which label and key, and in which form."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from graphkin._base.spelling import spelled
from graphkin._base.wording import count, shown, some
from graphkin._db.cypher import load as cypher
from graphkin._db.read import schema
from graphkin._db.session.database import Database
from graphkin._load.contents import Ends, Nodes, Value
from graphkin._load.names import respelled, spelling
from graphkin._load.numbers import integer
from graphkin._load.properties import Properties
from graphkin._load.spellings import key_form, key_values
from graphkin._load.table import fault
from graphkin.errors import GuardError, InputError


@dataclass(frozen=True)
class Stored:
    """Nodes in the database's spelling."""

    nodes: Nodes
    key: str
    properties: Properties
    keys: list[Value]
    """Each key as the database has it or will have it."""
    ids: list[str | None]
    """The id of each node that it has."""
    indexed: bool
    """Whether the key's index is ready."""

    def shown(self, position: int) -> str:
        """A node's key, for a message."""
        key = self.keys[position]
        return shown(key if type(key) in (str, int, float, bool) else spelled(key))


_Holders = list[tuple[Value, str]]
"""The key and the id of each node that a cell names."""


def labelled(database: Database, all_nodes: list[Nodes]) -> list[Nodes]:
    """Settle the label of ends for which the file has only an id group, or not even that."""
    open_ = [nodes.label_is_guess and not nodes.rows for nodes in all_nodes]
    if not any(open_):
        return all_nodes
    known = schema.labels(database)
    taken = {spelling(nodes.label, known) for nodes in all_nodes}
    return [
        _labelled(database, nodes, nodes.ends, known, taken) if is_open and nodes.ends else nodes
        for nodes, is_open in zip(all_nodes, open_, strict=True)
    ]


def _labelled(
    database: Database, nodes: Nodes, ends: Ends, known: list[str], taken: set[str | None]
) -> Nodes:
    if label := spelling(nodes.label, known):
        return replace(nodes, label=label)
    holders = [
        (label, key)
        for label, key in _indexed(database)
        if not (nodes.label and label in taken) and all(_holders(database, label, key, nodes.keys))
    ]
    if nodes.label and not holders:
        return nodes
    if not nodes.label and len(holders) == 1:
        return replace(nodes, label=holders[0][0], key=holders[0][1], key_is_guess=False)
    cause = f"the id group {shown(nodes.label)} is no label" if nodes.label else "it has no label"
    found = f"the nodes of {some(label for label, _ in holders)}" if holders else "no label's nodes"
    raise fault(
        ends.path,
        ends.lines[0],
        f"the {ends.columns[0]} {shown(nodes.keys[0])} is in no nodes file, {cause}, and {found} "
        f"have all such keys. Correct the row, or give the label with {ends.option}.",
    )


def look_up(database: Database, nodes: Nodes, warnings: list[str]) -> Stored:
    """Find which of the nodes exist, and refuse what could not be written as it is meant."""
    label, pattern = nodes.label, cypher.nodes(nodes.label)
    in_use = [row[0] for row in database.read(cypher.property_names(pattern))]
    key, *names = respelled([nodes.key, *nodes.properties], in_use)
    if nodes.ends and not nodes.rows and in_use:
        if nodes.key_is_guess:
            key = _key_in_use(database, nodes, nodes.ends, key, in_use)
        elif key not in in_use:
            warnings.append(
                f"No node with the label {shown(label)} had the key {shown(key)}, so no end of "
                f"{nodes.ends.path} is a node that was there before."
            )
    as_integers, indexed = nodes.integer_keys, False
    holders: list[_Holders] = [[]] * len(nodes.keys)
    if example := database.read(cypher.any_key(label, key)):
        as_integers, indexed = not example[0][0], (label, key) in _indexed(database)
        holders = list(_holders(database, label, key, nodes.keys, indexed=indexed))
    keys, ids = _stored_form(nodes, key, holders, as_integers=as_integers)
    if nodes.ends and not nodes.ends.create:
        _check_ends(nodes, nodes.ends, ids)
    properties = Properties(nodes, names)
    properties.follow_stored_types(database, pattern, in_use)
    return Stored(nodes, key, properties, keys, ids, indexed)


def ensure_index(database: Database, label: str, key: str) -> None:
    """Make sure that the key has an index, and wait until it can be used."""
    values = {"label": label, "key": key}
    if not database.write(cypher.INDEX_NAME, values):
        database.write(cypher.create_index(label, key))
    for row in database.write(cypher.INDEX_NAME, values):
        database.write(cypher.AWAIT_INDEX, {"name": row["name"]})


def _indexed(database: Database) -> list[tuple[str, str]]:
    return [(label, key) for label, key in database.write(cypher.INDEXED_KEYS)]


def _holders(
    database: Database, label: str, key: str, texts: list[str], *, indexed: bool = True
) -> Iterator[_Holders]:
    """For each text, the nodes whose key it spells.

    The cell `7` names the node with 7 or with "7". Otherwise one more row with a key like `x`
    would turn a file's keys to text, and the next load would double every node. But `1.10` names
    the number 1.1 only where no node has that very text.
    """
    step = cypher.BATCH if indexed else cypher.SCANNED_KEYS
    statement = cypher.stored_keys(label, key, indexed)
    for start in range(0, len(texts), step):
        part = list(map(key_values, texts[start : start + step]))
        asked = {key_form(value): value for values in part for value in values}
        found: dict[object, _Holders] = defaultdict(list)
        for stored, id_ in database.read(statement, {"keys": list(asked.values())})[0][0]:
            found[key_form(stored)].append((stored, id_))
        for text, *others in part:
            if text in found and integer(text) is None:
                others = []
            yield [one for value in (text, *others) for one in found.get(key_form(value), ())]


def _key_in_use(database: Database, nodes: Nodes, ends: Ends, usual: str, in_use: list[str]) -> str:
    """The key of an earlier load, since ends made under another would double its nodes."""
    indexed = [key for label, key in _indexed(database) if label == nodes.label]
    if usual in indexed and usual in in_use:
        return usual
    fitting = [key for key in indexed if any(_holders(database, nodes.label, key, nodes.keys))]
    fitting += [usual] if usual in in_use else []
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        f"It is not clear by which property {ends.path} names the nodes with the label "
        f"{shown(nodes.label)}. Give it with {ends.option.replace('label', 'key')}. "
        f"They have {some(sorted(in_use), 12)}."
    )


def _stored_form(
    nodes: Nodes, key: str, holders: list[_Holders], *, as_integers: bool
) -> tuple[list[Value], list[str | None]]:
    """Each key as it is or will be stored, and the id of its node if that exists."""
    keys: list[Value] = []
    named: dict[str, str] = {}
    for text, found in zip(nodes.keys, holders, strict=True):
        if len(found) > 1:
            raise GuardError(
                f"{len(found)} nodes with the label {shown(nodes.label)} have {shown(text)} as "
                f"their {shown(key)}, so the file's row cannot name one. Make the key unique, or "
                "choose another with --key."
            )
        if found and (first := named.setdefault(found[0][1], text)) != text:
            raise GuardError(
                f"The keys {shown(first)} and {shown(text)} both spell the {shown(key)} of one "
                f"node with the label {shown(nodes.label)}. If they are that node, spell them "
                "alike. If not, store its key as text."
            )
        number = integer(text) if as_integers else None
        keys.append(found[0][0] if found else text if number is None else number)
    return keys, [found[0][1] if found else None for found in holders]


def _check_ends(nodes: Nodes, ends: Ends, ids: list[str | None]) -> None:
    missing = [i for i, id_ in enumerate(ids[nodes.rows :]) if id_ is None]
    if not missing:
        return
    first = min(missing, key=ends.lines.__getitem__)
    more = f", like {count(len(missing) - 1, 'other end')}" if missing[1:] else ""
    raise fault(
        ends.files[first],
        ends.lines[first],
        f"the {ends.columns[first]} {shown(nodes.keys[nodes.rows + first])} is not a key of "
        f"{shown(nodes.label)} in the nodes file or the database{more}. Add the node, correct the "
        "row, or give --create-ends.",
    )
