"""What the database is, and whether it has the names that a job uses."""

import re
from collections.abc import Iterable, Sequence

from graphkin._base.wording import near, shown
from graphkin._db.cypher import server
from graphkin._db.cypher.patterns import Ids
from graphkin._db.session.database import Database
from graphkin._job import sources
from graphkin._job.job import OWN_LABELS, OWN_TYPES
from graphkin._job.parts import Seeding, Selection
from graphkin.errors import DataError, GraphkinError, InputError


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


def transaction_memory(db: Database) -> int | None:
    """The bytes that the server allows a transaction, if it tells this user."""
    try:
        settings = db.read(server.MEMORY_LIMITS)[0][0]
    except GraphkinError:
        db.control.check()
        return None
    found = (re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)([KMGT])iB", str(text)) for text in settings)
    sizes = [float(m[1].replace(",", ".")) * 1024 ** " KMGT".index(m[2]) for m in found if m]
    return int(min(sizes)) if sizes else None


def check_labels(db: Database, names: Sequence[str], option: str = "--label") -> None:
    if not names:
        return
    if not (known := labels(db)):
        raise DataError(
            f"There is no node with the label {shown(names[0])}: the database {db.name!r} has no "
            "labelled nodes. Check --database, or fill it with `graphkin load`."
        )
    _require(option, "label", names, known)


def check_names(db: Database, selection: Selection, seeding: Seeding) -> None:
    """Refuse a label, type or property that the database does not know."""
    check_labels(db, selection.label)
    check_labels(db, seeding.seed_label, "--seed-label")
    check_labels(db, selection.through, "--through")
    if selection.type and not selection.relationship_query:
        _require("--type", "relationship type", selection.type, types(db))
    weight = None if selection.relationship_query else selection.weight
    wanted = [("--key", selection.key), ("--weight", weight)]
    wanted += [("--seed", name) for name in sources.seed_properties(seeding)]
    wanted += [("--trusted", name) for name in seeding.trusted]
    wanted += [("--category-feature", name) for name in selection.category_feature]
    wanted += [("--feature", name) for name in selection.feature]
    wanted += [("--show", name) for name in selection.show]
    wanted += [("--through-feature", name) for name in selection.through_feature]
    if not selection.relationship_query:
        wanted += [("--relationship-feature", name) for name in selection.relationship_feature]
    check_properties(db, wanted + [("--text-feature", name) for name in selection.text_feature])


def check_properties(db: Database, wanted: Iterable[tuple[str, str | None]]) -> None:
    known = db.read(server.PROPERTIES)[0][0]
    for option, name in wanted:
        _require(option, "property", [name] if name else [], known)


def _require(option: str, kind: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"{option}: the database has no {kind} {shown(name)}. {near(name, known)}"
            )
