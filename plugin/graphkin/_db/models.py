"""A job's `GraphkinModel` node, which docs/cypher.md describes."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import neo4j

from graphkin._base.limits import MODEL_BYTES
from graphkin._db.cypher import own
from graphkin._db.scope import FORMAT, scope
from graphkin._db.session.database import Database, rows
from graphkin._job.parts import Target
from graphkin.errors import GuardError


@dataclass(frozen=True)
class Head:
    """What is known of a model before it is read.

    Attributes:
        stamp: Its node's element id and the id of its run. No other model has both.
        nodes, added: The nodes that its run classified, and those that it has since.
    """

    stamp: tuple[str, str]
    nodes: int
    added: int
    format: int


def find_model(tx: neo4j.Transaction, db: Database, target: Target) -> Head | None:
    """That of this job, or else of one that shares a label with it."""
    for element, run, nodes, added, stored_as in rows(tx, own.MODELS, scope(db, target)):
        if stored_as > FORMAT:
            raise GuardError(
                f"{target.write!r} was written by a later release of graphkin. Upgrade this one."
            )
        return Head((element, str(run)), nodes, added, stored_as)
    return None


def pack(document: Mapping[str, Any]) -> str | None:
    """`None` if it is past the limit."""
    plain = json.dumps(document).encode()
    if len(plain) > MODEL_BYTES:
        return None
    return base64.b64encode(zlib.compress(plain, 1)).decode()


def read_model(tx: neo4j.Transaction, head: Head) -> tuple[Any, int]:
    """What was packed, and its format; `None` if it is damaged or past the limit."""
    values = {"element": head.stamp[0], "most": 2 * MODEL_BYTES}
    try:
        data, stored_as = rows(tx, own.MODEL_DATA, values)[0]
        packed = base64.b64decode(data, validate=True)
        stream = zlib.decompressobj()
        plain = stream.decompress(packed, MODEL_BYTES + 1)
        return json.loads(plain) if stream.eof and len(plain) <= MODEL_BYTES else None, stored_as
    except (zlib.error, IndexError, TypeError, ValueError, RecursionError):
        return None, FORMAT


def read_record(tx: neo4j.Transaction, head: Head) -> Mapping[str, Any]:
    """That of the model's run; empty if it is gone."""
    return next((row[0] for row in rows(tx, own.RECORD, {"run": head.stamp[1]})), {})


def replace_model(db: Database, head: Head, data: str | None) -> None:
    """With the same model in today's format."""
    db.write(own.UPGRADE_MODEL, {"element": head.stamp[0], "data": data, "format": FORMAT})
