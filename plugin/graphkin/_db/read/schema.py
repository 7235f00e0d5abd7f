"""What the database is, and whether it has the names that a job uses."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import neo4j

from graphkin._base.numbers import to_bytes
from graphkin._base.wording import shown
from graphkin._db.cypher import server
from graphkin._db.cypher.patterns import Ids
from graphkin._db.cypher.relationships import explained
from graphkin._db.read.misnamed import LABEL, PROPERTY, TYPE, Lookup
from graphkin._db.session.database import Database, Values
from graphkin._job import sources
from graphkin._job.job import OWN_LABELS, OWN_TYPES
from graphkin._job.parts import Seeding, Selection, Target
from graphkin.errors import AccessError, DataError, GraphkinError, InputError


def connect(db: Database) -> str:
    """Make first contact, settle which database the default is, and return its unique id."""
    identity = db.read(server.IDENTITY)[0]
    db.name = db.name or identity["name"]
    return str(identity["id"])


def find_ids(db: Database) -> Ids:
    try:
        sample = db.read(server.ID_SAMPLE, option="id()")
    except InputError:
        return Ids(None)
    if not sample:
        return Ids(None)
    number, element = sample[0]
    return Ids(element.removesuffix(str(number)) if element.endswith(f":{number}") else None)


def labels(db: Database) -> list[str]:
    return [label for label in db.read(server.LABELS)[0][0] if label not in OWN_LABELS]


def types(db: Database) -> list[str]:
    return [name for name in db.read(server.TYPES)[0][0] if name not in OWN_TYPES]


def properties(db: Database) -> list[str]:
    return db.read(server.PROPERTIES)[0][0]


def with_key(db: Database, target: Target) -> Target:
    """With no key of its own, the target gets a property that is unique on each of its labels.

    Such a key only tells a node from a later one with the same id. A node may lack it.
    """
    if target.key or not target.label:
        return target
    try:
        constraints = db.read(server.UNIQUE)
    except AccessError:  # a role need not let its users see the constraints
        db.control.check()
        return target
    unique = {name for name, on in constraints if set(target.label) <= set(on)}
    names = sorted(unique.difference(target.properties))
    # An id is the least likely to be edited.
    return replace(target, key=min(names, key=lambda n: not n.lower().endswith("id"), default=None))


def transaction_memory(db: Database) -> int | None:
    """The bytes that the server allows a transaction, if it tells this user."""
    try:
        settings = db.read(server.MEMORY_LIMITS)[0][0]
    except GraphkinError:
        db.control.check()
        return None
    return min(filter(None, (to_bytes(str(text)) for text in settings)), default=None)


def columns_of(db: Database, query: str, values: Values, option: str) -> list[str]:
    """Plan a user's query without running it, and refuse one that writes."""

    def plan(tx: neo4j.Transaction) -> tuple[list[str], str | None]:
        result = tx.run(explained(query), dict(values))
        return list(result.keys()), result.consume().query_type

    columns, kind = db.transact(plan, write=False, option=option)
    if kind != "r":
        raise InputError(f"{option} tries to write. Give Cypher that only reads.")
    return columns


def lookup(db: Database, selected: Sequence[str]) -> Lookup:
    return Lookup(db, selected, labels(db), types(db))


def check_labels(
    db: Database, names: Sequence[str], option: str = "--label", selected: Sequence[str] = ()
) -> None:
    if not names:
        return
    if not (known := labels(db)):
        raise DataError(
            f"There is no node with the label {shown(names[0])}: the database {db.name!r} has no "
            "labelled nodes. Check --database, or fill it with `graphkin load`."
        )
    _require(db, selected, LABEL, [(option, name) for name in names], known)


def check_names(db: Database, selection: Selection, seeding: Seeding) -> None:
    """Refuse a label, type or property that the database does not know."""
    label, stored = selection.label, not selection.relationship_query
    check_labels(db, label)
    check_labels(db, seeding.seed_label, "--seed-label", label)
    check_labels(db, selection.through, "--through", label)
    kinds = [("--seed-relationship", name) for name in seeding.seed_relationship]
    if kinds := kinds + [("--type", name) for name in selection.type if stored]:
        _require(db, label, TYPE, kinds, types(db))
    wanted = [("--key", selection.key), ("--weight", selection.weight if stored else None)]
    wanted += [("--time", selection.time)]
    wanted += [("--seed", name) for name in seeding.seed]
    if not seeding.seed_query:  # whose sources are not known yet
        wanted += [("--trusted", name) for name in sources.properties(seeding)]
    wanted += [*node_features(selection), *(("--show", name) for name in selection.show)]
    wanted += [("--relationship-feature", n) for n in selection.relationship_feature if stored]
    check_properties(db, wanted, label)
    if linking := [("--through-feature", name) for name in selection.through_feature]:
        check_properties(db, linking, selection.through)


def node_features(selection: Selection) -> list[tuple[str, str]]:
    """Each with its option. A category feature may only mark another one as codes."""
    marked = {*selection.feature, *selection.through_feature, *selection.relationship_feature}
    return [
        *(("--feature", name) for name in selection.feature),
        *(("--text-feature", name) for name in selection.text_feature),
        *(("--category-feature", n) for n in selection.category_feature if n not in marked),
    ]


def check_properties(
    db: Database, wanted: Iterable[tuple[str, str | None]], selected: Sequence[str] = ()
) -> None:
    """Each comes with its option. `selected` are the labels on which it is expected."""
    _require(db, selected, PROPERTY, wanted, properties(db))


def _require(
    db: Database,
    selected: Sequence[str],
    kind: str,
    wanted: Iterable[tuple[str, str | None]],
    known: Iterable[str],
) -> None:
    known = set(known)
    for option, name in wanted:
        if name and name not in known:
            hint = lookup(db, selected).hint(option, kind, name)
            raise InputError(f"{option}: the database has no {kind} {shown(name)}. {hint}")
