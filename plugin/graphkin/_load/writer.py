"""Write checked contents to the database, so that writing them again changes nothing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from neo4j.exceptions import ConstraintError

from graphkin._base.progress import Progress, silent
from graphkin._base.wording import cut
from graphkin._db.session.database import Database
from graphkin._db.write.lease import LOADING, Lease
from graphkin._job.parts import Writing
from graphkin._load.contents import Contents, Nodes, Relationships
from graphkin._load.guard import Tally, check
from graphkin._load.links import Links, new_tally
from graphkin._load.lookup import ensure_index, labelled, look_up
from graphkin._load.node_writer import NodeWriter
from graphkin.errors import GuardError

_SAFELY = Writing()


@dataclass(frozen=True)
class LoadedLabel:
    label: str
    key: str
    nodes: int
    created: int
    updated: int
    differing: int
    properties: list[str]


@dataclass(frozen=True)
class LoadedType:
    type: str
    relationships: int
    created: int
    updated: int
    differing: int
    properties: list[str]


@dataclass(frozen=True)
class Loaded:
    """What the files held, and what of it was new to the database, or in a dry run would be.

    `differing` counts the nodes or relationships on which a stored value was not the file's.
    """

    status: str
    warnings: list[str]
    labels: list[LoadedLabel]
    types: list[LoadedType]


def write(
    database: Database, contents: Contents, progress: Progress = silent, writing: Writing = _SAFELY
) -> Loaded:
    """Compare all of the contents with the database, and only then write what it lacks.

    Each batch is a transaction of its own, and loading again completes an interrupted load.
    """
    all_nodes = labelled(database, contents.nodes)
    if writing.dry_run:
        return _Load(database, contents, all_nodes, writing, progress).outcome()
    labels = {nodes.label for nodes in all_nodes}
    labels.update(*{names for nodes in all_nodes for names in nodes.labels})
    lease = Lease(database, list(labels), LOADING)
    try:
        with lease.guarding():
            lease.acquire()
            load = _Load(database, contents, all_nodes, writing, progress)
            load.write(lease)
            return load.outcome()
    except GuardError as error:
        if not isinstance(cause := error.__cause__, ConstraintError):
            raise
        raise GuardError(
            f"A constraint refused a row: {cut(str(cause.message))}. Correct the file and load it "
            "again; the batches before that row's are in the database."
        ) from cause
    finally:
        if database.answered:
            lease.release()


class _Load:
    """Contents that have been compared with the database, and have not been refused."""

    def __init__(
        self,
        database: Database,
        contents: Contents,
        all_nodes: list[Nodes],
        writing: Writing,
        progress: Progress,
    ) -> None:
        self._database, self._writing, self._progress = database, writing, progress
        self._warnings = list(contents.warnings)
        found = [look_up(database, nodes, self._warnings) for nodes in all_nodes]
        self._nodes = [NodeWriter(stored, writing) for stored in found]
        groups: dict[tuple[str, int, int], list[Relationships]] = defaultdict(list)
        for part in contents.relationships:
            groups[part.type, part.start, part.end].append(part)
        self._links = [
            Links(database, parts, (found[start], found[end]), writing, parallel=contents.parallel)
            for (_, start, end), parts in groups.items()
        ]
        self._types: dict[str, Tally] = {links.type: new_tally(links.type) for links in self._links}
        self._tallies = [*(nodes.tally for nodes in self._nodes), *self._types.values()]
        self._node_count = sum(len(stored.keys) for stored in found)
        self._link_count = sum(links.total for links in self._links)

        advance = _Bar(progress, "Comparing", self._node_count + self._link_count)
        for nodes in self._nodes:
            nodes.compare(database, advance)
        for links in self._links:
            links.compare(self._types[links.type], advance)
        self._warnings += check(writing, self._tallies)

    def write(self, lease: Lease) -> None:
        for stored in (nodes.stored for nodes in self._nodes if not nodes.stored.indexed):
            ensure_index(self._database, stored.nodes.label, stored.key)
        advance = _Bar(self._progress, "Loading nodes", self._node_count)
        for nodes in self._nodes:
            nodes.write(lease, advance)
        advance = _Bar(self._progress, "Loading relationships", self._link_count)
        for links in self._links:
            links.write(lease, advance)

    def outcome(self) -> Loaded:
        labels = [
            LoadedLabel(
                label=stored.nodes.label,
                key=stored.key,
                nodes=len(stored.keys),
                created=tally.created,
                updated=tally.updated,
                differing=tally.differing,
                properties=stored.properties.names,
            )
            for stored, tally in ((nodes.stored, nodes.tally) for nodes in self._nodes)
        ]
        types = [
            LoadedType(
                type=name,
                relationships=sum(links.total for links in self._links if links.type == name),
                created=tally.created,
                updated=tally.updated,
                differing=tally.differing,
                properties=_distinct(links.names for links in self._links if links.type == name),
            )
            for name, tally in self._types.items()
        ]
        changes = any(tally.created or tally.updated for tally in self._tallies)
        status = "dry-run" if self._writing.dry_run else "written" if changes else "unchanged"
        return Loaded(status, self._warnings, labels, types)


@dataclass
class _Bar:
    progress: Progress
    stage: str
    total: int
    done: int = 0

    def __call__(self, more: int) -> None:
        self.done += more
        self.progress(self.stage, self.done, self.total)


def _distinct(lists: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))
