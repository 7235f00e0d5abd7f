"""Write a checked network to the database, so that writing it again changes nothing."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

from neo4j.exceptions import ConstraintError

from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import LOADING, Lease
from graphkin._load.links import Links
from graphkin._load.network import Network
from graphkin._load.table import respelled
from graphkin._load.values import Value, integer
from graphkin.errors import GuardError


@dataclass(frozen=True)
class Loaded:
    """What the files held, and what of it was new to the database."""

    status: str
    nodes: int
    relationships: int
    nodes_created: int
    nodes_updated: int
    relationships_created: int
    key: str
    node_properties: list[str]
    relationship_properties: list[str]
    warnings: list[str]


def load(
    database: Database, network: Network, label: str, type_: str | None, progress: Progress = silent
) -> Loaded:
    """Each batch is a transaction of its own, and loading again completes an interrupted load."""
    lease = Lease(database, [label], LOADING)
    try:
        with lease.guarding():
            lease.acquire()
            return _load(database, lease, network, label, type_, progress)
    except GuardError as error:
        if not isinstance(cause := error.__cause__, ConstraintError):
            raise
        raise GuardError(
            f"A constraint refused a row: {cause.message}. Correct the file and load it again; "
            "the batches before that row's are in the database."
        ) from cause
    finally:
        if database.answered:
            lease.release()


def _load(
    database: Database,
    lease: Lease,
    network: Network,
    label: str,
    type_: str | None,
    progress: Progress,
) -> Loaded:
    in_use = [row[0] for row in database.read(cypher.node_property_names(label))]
    key, *names = respelled([network.key, *network.node_properties], in_use)
    _index(database, label, key)
    keys, old = _stored_form(database, network, label, key)

    updated = 0
    statement = cypher.merge_nodes(label, key, names)
    for start in range(0, len(keys), cypher.BATCH):
        part = slice(start, start + cypher.BATCH)
        values = cypher.lists(column[part] for column in network.node_properties.values())
        batch = {"keys": keys[part], "old": old[part], **values}
        updated += lease.transact(partial(rows, statement=statement, values=batch))[0][0]
        progress("Loading nodes", min(start + cypher.BATCH, len(keys)), len(keys))

    links, warnings = (
        Links(database, lease, network, keys, label, key, type_),
        list(network.warnings),
    )
    links.write(progress)
    if links.beside:
        warnings.append(
            f"{count(links.beside, 'new relationship')} joined nodes that were already linked with "
            "other property values. Both are kept: delete the old ones if the file replaces them."
        )
    created = old.count(False)
    return Loaded(
        status="written" if created or updated or links.created else "unchanged",
        nodes=len(keys),
        relationships=len(network.sources),
        nodes_created=created,
        nodes_updated=updated,
        relationships_created=links.created,
        key=key,
        node_properties=names,
        relationship_properties=links.names,
        warnings=warnings,
    )


def _index(database: Database, label: str, key: str) -> None:
    schema = {"label": label, "key": key}
    if not database.write(cypher.INDEX_NAME, schema):
        database.write(cypher.create_index(label, key))
    for row in database.write(cypher.INDEX_NAME, schema):
        database.write(cypher.AWAIT_INDEX, {"name": row["name"]})


def _stored_form(
    database: Database, network: Network, label: str, key: str
) -> tuple[list[Value], list[bool]]:
    """Each key as the database has it or will have it, and whether it has it.

    The cell `7` names the node with 7 or with "7". Otherwise one more row with a key like `x`
    would turn a file's keys to text, and the next load would double every node.
    """
    numbers = [integer(text) for text in network.keys]
    stored: Counter[Value] = Counter()
    as_integers = network.integer_keys
    for (example,) in database.read(cypher.any_key(label, key)):
        as_integers = not isinstance(example, str)
        forms = [*network.keys, *(number for number in numbers if number is not None)]
        for start in range(0, len(forms), cypher.BATCH):
            part = {"keys": forms[start : start + cypher.BATCH]}
            stored.update(database.read(cypher.stored_keys(label, key), part)[0][0])
    keys: list[Value] = []
    for text, number in zip(network.keys, numbers, strict=True):
        if (holders := stored[text] + stored[number]) > 1:
            raise GuardError(
                f"{holders} nodes with the label {label!r} have {text!r} as their {key!r}, so the "
                "file's row cannot name one. Make the key unique, or choose another with --key."
            )
        numeric = number is not None and not stored[text] and (stored[number] or as_integers)
        keys.append(number if numeric else text)
    return keys, [form in stored for form in keys]
