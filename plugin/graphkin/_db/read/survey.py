"""A look at a database, for someone who has no job yet or whose job does not work."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphkin._base.limits import SAMPLED_LINKS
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
    of_relationships: list[Property]
    """The properties of the relationships at its nodes."""


def survey(db: Database, wanted: list[str]) -> list[Label]:
    """The wanted labels, or the largest ones."""
    sizes = {name: count_nodes(db, Selection(label=[name])) for name in wanted or schema.labels(db)}
    found = []
    for name in sorted(sizes, key=lambda name: (-sizes[name], name))[:MOST_LABELS]:
        kinds = db.read(relationships.types_between([name]), {"sample": SAMPLE})
        properties, sampled = properties_of(db, [name]), min(SAMPLE, sizes[name])
        types, around = [row[0] for row in kinds], labels_around(db, [name])
        links = db.read(nodes.relationship_census([name]), {"sample": SAMPLED_LINKS})
        of_links = [Property(*row) for row in links]
        found.append(Label(name, sizes[name], sampled, properties, types, around, of_links))
    return found


def properties_of(db: Database, labels: Sequence[str]) -> list[Property]:
    """What graphkin wrote is left out."""
    writes = db.read(own.WRITTEN)[0][0]
    written = {name for write in writes for name in Target((), write).properties}
    census = db.read(nodes.property_census(labels), {"sample": SAMPLE})
    return [Property(*row) for row in census if row["name"] not in written]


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


def is_read_only(db: Database) -> bool:
    return "read-write" not in db.read(server.ACCESS, {"name": db.name})[0][0]


def is_granted_writing(db: Database) -> bool:
    """Whether a role lets the user write here. Only Enterprise has roles."""
    return any(
        row["access"] == "GRANTED" and row["action"] in _WRITING
        for row in db.read(server.PRIVILEGES)
        if row["graph"].lower() in ("*", "home", "default", str(db.name).lower())
    )
