"""What the database is, and whether it has the names that a job uses."""

import hashlib
import json
from collections.abc import Iterable, Sequence

from graphkin._base.wording import near
from graphkin._db.cypher import server
from graphkin._db.cypher.patterns import Ids
from graphkin._db.database import Database
from graphkin._job import OWN_LABELS, Job
from graphkin.errors import DataError, InputError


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
    return [name for name in db.read(server.TYPES)[0][0] if not name.startswith("GRAPHKIN_")]


def check_labels(db: Database, job: Job) -> None:
    known = labels(db)
    if not known and job.label:
        raise DataError(
            f"There is no node with the label {job.label[0]!r}: the database {db.name!r} has no "
            "labelled nodes. Check --database, or fill it with `graphkin load`."
        )
    _require("--label", "label", job.label, known)
    _require("--seed-label", "label", job.seed_label, known)


def check_names(db: Database, job: Job) -> None:
    """Refuse a label, type or property that the database does not know."""
    check_labels(db, job)
    if job.type and not job.relationship_query:
        _require("--type", "relationship type", job.type, types(db))
    weight = None if job.relationship_query else job.weight
    check_properties(db, {"--seed": job.seed, "--key": job.key, "--weight": weight})


def check_properties(db: Database, wanted: dict[str, str | None]) -> None:
    known = db.read(server.PROPERTIES)[0][0]
    for option, name in wanted.items():
        _require(option, "property", [name] if name else [], known)


def _require(option: str, kind: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: the database has no {kind} {name!r}. {near(name, known)}")


def create_indexes(db: Database, job: Job) -> None:
    for label in job.label:
        db.write(server.create_index(_index_name(label, job.write), label, job.write))


def drop_indexes(db: Database, names: Iterable[str], write: str) -> None:
    """Drop the indexes that `create_indexes` made. One that the user made has another name."""
    made = {_index_name(label, write) for label in names}
    for index in made.intersection(db.read(server.INDEXES)[0][0]):
        db.write(server.drop_index(index))


def _index_name(label: str, write: str) -> str:
    return "graphkin_" + hashlib.sha256(json.dumps([label, write]).encode()).hexdigest()[:12]
