"""Write checked contents to the database, so that writing them again changes nothing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from neo4j.exceptions import ConstraintError

from graphkin._base.progress import Progress, silent
from graphkin._base.wording import count, cut
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database, rows
from graphkin._db.write.lease import LOADING, Lease
from graphkin._load.contents import Contents, Nodes
from graphkin._load.links import Links
from graphkin._load.lookup import Stored, ensure_index, labelled, look_up
from graphkin.errors import GuardError


@dataclass(frozen=True)
class LoadedLabel:
    label: str
    key: str
    nodes: int
    created: int
    updated: int
    properties: list[str]


@dataclass(frozen=True)
class LoadedType:
    type: str
    relationships: int
    created: int
    properties: list[str]


@dataclass(frozen=True)
class Loaded:
    """What the files held, and what of it was new to the database. `key` is the first label's."""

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
    labels: list[LoadedLabel]
    types: list[LoadedType]


def write(database: Database, contents: Contents, progress: Progress = silent) -> Loaded:
    """Each batch is a transaction of its own, and loading again completes an interrupted load."""
    all_nodes = labelled(database, contents.nodes)
    labels = {nodes.label for nodes in all_nodes}
    labels.update(*{names for nodes in all_nodes for names in nodes.labels})
    lease = Lease(database, list(labels), LOADING)
    try:
        with lease.guarding():
            lease.acquire()
            return _write(database, lease, contents, all_nodes, progress)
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


def _write(
    database: Database, lease: Lease, contents: Contents, all_nodes: list[Nodes], progress: Progress
) -> Loaded:
    warnings = list(contents.warnings)
    found = [look_up(database, nodes, warnings) for nodes in all_nodes]
    # Only now, so that a load that is refused leaves no index for a key that no node has.
    for stored in found:
        if not stored.indexed:
            ensure_index(database, stored.nodes.label, stored.key)

    advance = _Bar(progress, "Loading nodes", sum(len(stored.keys) for stored in found))
    labels = [_write_nodes(lease, stored, advance) for stored in found]

    total = sum(len(part.sources) for part in contents.relationships)
    advance = _Bar(progress, "Loading relationships", total)
    by_type: dict[str, list[Links]] = defaultdict(list)
    for part in contents.relationships:
        links = Links(database, lease, part, found[part.start], found[part.end])
        links.write(advance)
        by_type[part.type].append(links)
    types = [
        LoadedType(
            type=name,
            relationships=sum(links.total for links in parts),
            created=sum(links.created for links in parts),
            properties=_distinct(links.names for links in parts),
        )
        for name, parts in by_type.items()
    ]
    if beside := sum(links.beside for parts in by_type.values() for links in parts):
        warnings.append(
            f"{count(beside, 'new relationship')} joined nodes that were already linked with "
            "other property values. Both are kept: delete the old ones if the file replaces them."
        )
    created, updated = sum(one.created for one in labels), sum(one.updated for one in labels)
    linked = sum(one.created for one in types)
    return Loaded(
        status="written" if created or updated or linked else "unchanged",
        nodes=sum(one.nodes for one in labels),
        relationships=total,
        nodes_created=created,
        nodes_updated=updated,
        relationships_created=linked,
        key=labels[0].key,
        node_properties=_distinct(one.properties for one in labels),
        relationship_properties=_distinct(one.properties for one in types),
        warnings=warnings,
        labels=labels,
        types=types,
    )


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


def _write_nodes(lease: Lease, stored: Stored, advance: _Bar) -> LoadedLabel:
    nodes, updated = stored.nodes, 0
    step = cypher.batch_size(len(stored.names))
    for start in range(0, nodes.rows, step):
        part = slice(start, min(start + step, nodes.rows))
        columns = [column[part] for column in nodes.properties.values()]
        labels = nodes.labels[part]
        others = sorted(set().union(*labels) - {nodes.label})
        statement = cypher.merge_nodes(nodes.label, stored.key, bool(columns), others)
        batch = {
            "keys": stored.keys[part],
            "old": stored.old[part],
            "rows": cypher.maps(stored.names, zip(*columns, strict=True)),
            "labels": list(map(list, labels)),
            "others": others,
        }
        updated += lease.transact(partial(rows, statement=statement, values=batch))[0][0]
        advance(part.stop - start)

    # A mere end keeps whatever properties it has.
    new = [stored.keys[i] for i in range(nodes.rows, len(stored.keys)) if not stored.old[i]]
    statement = cypher.merge_nodes(nodes.label, stored.key, False, [])
    advance(len(stored.keys) - nodes.rows - len(new))
    for start in range(0, len(new), cypher.BATCH):
        keys = new[start : start + cypher.BATCH]
        lease.transact(partial(rows, statement=statement, values={"keys": keys}))
        advance(len(keys))
    created = stored.old.count(False)
    return LoadedLabel(nodes.label, stored.key, len(stored.keys), created, updated, stored.names)
