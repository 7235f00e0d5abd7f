"""A look at a database, for someone whose job does not work."""

from collections.abc import Sequence

from graphkin._db.cypher import relationships, server
from graphkin._db.session.database import Database

SAMPLE = 200_000

_WRITING = {"write", "set_property", "graph_actions"}


def labels_around(db: Database, labels: Sequence[str], barred: Sequence[str] = ()) -> list[str]:
    """Those that join two nodes of these, by a type that is not `barred`."""
    if not labels:
        return []
    values = {"sample": SAMPLE, "barred": list(barred)}
    return db.read(relationships.labels_around(labels), values)[0][0]


def release(db: Database) -> tuple[str, str]:
    """The server's version and edition."""
    version, edition = db.read(server.VERSION)[0]
    return version, edition


def has_roles(db: Database) -> bool:
    return release(db)[1] != "community"


def is_read_only(db: Database) -> bool:
    return "read-write" not in db.read(server.ACCESS, {"name": db.name})[0][0]


def is_granted_writing(db: Database) -> bool:
    """Whether a role lets the user write here. Only Enterprise has roles."""
    return any(
        row["access"] == "GRANTED" and row["action"] in _WRITING
        for row in db.read(server.PRIVILEGES)
        if row["graph"].lower() in ("*", "home", "default", str(db.name).lower())
    )
