"""A look at a database, for someone who has no job yet or whose job does not work."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphkin._db.cypher import nodes, own, relationships, server
from graphkin._db.read import schema
from graphkin._db.read.nodes import count_nodes
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection, Target

SAMPLE = 200_000
MOST_LABELS = 20

_WRITING = {"write", "set_property", "graph_actions"}


@dataclass(frozen=True)
class Property:
    name: str
    filled: int
    values: int
    """The distinct strings, integers and booleans."""
    words: float | None
    kinds: list[str]
    """The first word of each of its Cypher types."""


@dataclass(frozen=True)
class Label:
    name: str
    nodes: int
    sampled: int
    properties: list[Property]
    types: list[str]
    """The types that join two nodes of this label, commonest first."""
    around: list[str]
    """The other labels that join two of its nodes."""


def survey(db: Database, wanted: list[str]) -> list[Label]:
    """The wanted labels, or the largest ones. What graphkin wrote is left out."""
    sizes = {name: count_nodes(db, Selection(label=[name])) for name in wanted or schema.labels(db)}
    writes = db.read(own.WRITTEN)[0][0]
    written = {name for write in writes for name in Target((), write).properties}
    found = []
    for name in sorted(sizes, key=lambda name: (-sizes[name], name))[:MOST_LABELS]:
        census = db.read(nodes.property_census([name]), {"sample": SAMPLE})
        kinds = db.read(relationships.types_between([name]), {"sample": SAMPLE})
        properties = [Property(*row) for row in census if row["name"] not in written]
        sampled = min(SAMPLE, sizes[name])
        types, around = [row[0] for row in kinds], labels_around(db, [name])
        found.append(Label(name, sizes[name], sampled, properties, types, around))
    return found


def labels_around(db: Database, labels: Sequence[str]) -> list[str]:
    if not labels:
        return []
    return db.read(relationships.labels_around(labels), {"sample": SAMPLE})[0][0]


def release(db: Database) -> tuple[str, str]:
    """The server's version and edition."""
    version, edition = db.read(server.VERSION)[0]
    return version, edition


def is_read_only(db: Database) -> bool:
    return "read-write" not in db.read(server.ACCESS, {"name": db.name})[0][0]


def is_granted_writing(db: Database) -> bool:
    """Whether a role lets the user write here. Only Enterprise has roles."""
    return any(
        row["access"] == "GRANTED" and row["action"] in _WRITING
        for row in db.read(server.PRIVILEGES)
        if row["graph"].lower() in ("*", "home", "default", str(db.name).lower())
    )
