"""The nodes of a load as the database has them: under which label and key, and in which form."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from graphkin._base.wording import count, shown, some
from graphkin._db.cypher import load as cypher
from graphkin._db.read import schema
from graphkin._db.session.database import Database
from graphkin._load.contents import Ends, Nodes, Value
from graphkin._load.names import respelled, spelling
from graphkin._load.numbers import integer
from graphkin._load.table import fault
from graphkin.errors import GuardError, InputError


@dataclass(frozen=True)
class Stored:
    """Nodes in the database's spelling."""

    nodes: Nodes
    key: str
    names: list[str]
    keys: list[Value]
    """Each key as the database has it or will have it."""
    old: list[bool]
    """Whether it has it."""
    indexed: bool
    """Whether the key's index is ready. The search needs it, if any node has the key."""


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
        if not (nodes.label and label in taken) and _has_all(database, label, key, nodes.keys)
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
    label = nodes.label
    in_use = [row[0] for row in database.read(cypher.node_property_names(label))]
    key, *names = respelled([nodes.key, *nodes.properties], in_use)
    if nodes.ends and not nodes.rows and in_use:
        if nodes.key_is_guess:
            key = _key_in_use(database, nodes, nodes.ends, key, in_use)
        elif key not in in_use:
            warnings.append(
                f"No node with the label {shown(label)} had the key {shown(key)}, so no end of "
                f"{nodes.ends.path} is a node that was there before."
            )
    stored: Counter[Value] = Counter()
    as_integers = nodes.integer_keys
    if example := database.read(cypher.any_key(label, key)):
        as_integers = not isinstance(example[0][0], str)
        ensure_index(database, label, key)
        for found in _holders(database, label, key, nodes.keys):
            stored.update(found)
    keys = _stored_form(nodes, key, stored, as_integers=as_integers)
    old = [form in stored for form in keys]
    if nodes.ends and not nodes.ends.create:
        _check_ends(nodes, nodes.ends, old)
    if nodes.label_is_guess and nodes.labels:
        _check_labels(database, nodes, key, keys, old)
    return Stored(nodes, key, names, keys, old, indexed=bool(example))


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
    database: Database, label: str, key: str, texts: list[str]
) -> Iterator[Counter[Value]]:
    """For each batch of texts: how many nodes have each, as text or as an integer."""
    for start in range(0, len(texts), cypher.BATCH):
        part = texts[start : start + cypher.BATCH]
        forms = [*part, *(number for number in map(integer, part) if number is not None)]
        yield Counter(database.read(cypher.stored_keys(label, key), {"keys": forms})[0][0])


def _has_all(database: Database, label: str, key: str, texts: list[str]) -> bool:
    starts = range(0, len(texts), cypher.BATCH)
    return all(
        set(map(str, found)) >= set(texts[start : start + cypher.BATCH])
        for start, found in zip(starts, _holders(database, label, key, texts), strict=True)
    )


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
    nodes: Nodes, key: str, stored: Counter[Value], *, as_integers: bool
) -> list[Value]:
    """The cell `7` names the node with 7 or with "7".

    Otherwise one more row with a key like `x` would turn a file's keys to text, and the next load
    would double every node.
    """
    keys: list[Value] = []
    for text in nodes.keys:
        number = integer(text)
        if (holders := stored[text] + stored[number]) > 1:
            raise GuardError(
                f"{holders} nodes with the label {shown(nodes.label)} have {shown(text)} as their "
                f"{shown(key)}, so the file's row cannot name one. Make the key unique, or choose "
                "another with --key."
            )
        numeric = number is not None and not stored[text] and (stored[number] or as_integers)
        keys.append(number if numeric else text)
    return keys


def _check_ends(nodes: Nodes, ends: Ends, old: list[bool]) -> None:
    missing = [i for i, is_old in enumerate(old[nodes.rows :]) if not is_old]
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


def _check_labels(
    database: Database, nodes: Nodes, key: str, keys: list[Value], old: list[bool]
) -> None:
    """Refuse to take `Item;Book` 1 for `Item;Film` 1 only because both are items."""
    rows = [row for row, labels in enumerate(nodes.labels) if old[row] and labels[1:]]
    for start in range(0, len(rows), cypher.BATCH):
        part = rows[start : start + cypher.BATCH]
        values = {"keys": [keys[row] for row in part]}
        for i, labels in database.read(cypher.stored_labels(nodes.label, key), values)[0][0]:
            given, had = set(nodes.labels[part[i]]), set(labels)
            if given - had and had - given:
                raise GuardError(
                    f"The node with the key {shown(keys[part[i]])} has the labels "
                    f"{some(sorted(had))}, and the file's has {some(sorted(given))}. They may be "
                    "two nodes. Give the label within which the keys are unique with --label."
                )
