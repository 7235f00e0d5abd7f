"""The index that `--index` makes on the written property."""

import hashlib
import json
from collections.abc import Iterable

from graphkin._db.cypher import server
from graphkin._db.session.database import Database
from graphkin._job.parts import Target


def create_indexes(db: Database, target: Target) -> None:
    for label in target.label:
        db.write(server.create_index(_index_name(label, target.write), label, target.write))


def drop_indexes(db: Database, names: Iterable[str], write: str) -> None:
    """Drop the indexes that `create_indexes` made. One that the user made has another name."""
    made = {_index_name(label, write) for label in names}
    for index in made.intersection(db.read(server.INDEXES)[0][0]):
        db.write(server.drop_index(index))


def _index_name(label: str, write: str) -> str:
    return "graphkin_" + hashlib.sha256(json.dumps([label, write]).encode()).hexdigest()[:12]
