"""Reading the selected nodes: their ids, seeds, keys and stored predictions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from math import isfinite
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Mask
from graphkin._base.progress import Progress, silent
from graphkin._base.source import Coded, Source
from graphkin._base.wording import shown, some
from graphkin._db.cypher import nodes as cypher
from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read.rows import CHUNK, Handles, RowIndex, Rows, chunks, handles, id_parameters
from graphkin._db.read.seeds import SeedReader
from graphkin._db.read.stored import Column, Stored, StoredBuilder
from graphkin._db.session.database import Database, Values
from graphkin._job import sources
from graphkin._job.parts import Seeding, Selection, Target
from graphkin.errors import DataError

IDS_AT_ONCE = {True: 1_000_000, False: 200_000}
"""Ids in one answer, as numbers and as element ids: some 30 MB of the server's heap."""
NAMED = 8
"""So many seed properties are named in a statement. The server takes seconds to plan hundreds."""


@dataclass(frozen=True)
class Seen:
    """Some nodes as they were read, in the order of their ids."""

    handles: Handles
    stored: Stored
    keys: NDArray[Any] | None
    labelled: Mask
    """Whether each has one of the labels that were asked for."""

    def __len__(self) -> int:
        return len(self.handles)

    def __getitem__(self, rows: Rows | Mask | slice) -> "Seen":
        keys = None if self.keys is None else self.keys[rows]
        return Seen(self.handles[rows], self.stored[rows], keys, self.labelled[rows])


@dataclass(frozen=True)
class Nodes:
    index: RowIndex
    seeds: Sequence[Source]
    keys: NDArray[np.object_] | None
    """Those that name the nodes, where the job has a key."""
    occupied: Handles | None
    """Those that may have a value in the written properties; `None` if a run has written them."""
    warnings: Sequence[str] = ()
    """About the reading of the seeds."""

    def names(self, rows: Rows) -> list[Any]:
        """The nodes' keys, or their element ids where the job has no key."""
        return self.index.element_ids(rows) if self.keys is None else as_names(self.keys[rows])

    def name(self, row: int) -> Any:
        return self.names(np.array([row]))[0]


def as_names(keys: NDArray[Any]) -> list[Any]:
    """A UUID is named by its text."""
    return [str(key) if type(key) is UUID else key for key in keys.tolist()]


def count_nodes(db: Database, selection: Selection) -> int:
    return db.read(cypher.count(selection), selection.param, option=selection.where and "--where")[
        0
    ][0]


def select(db: Database, selection: Selection, ids: Ids, expected: int) -> RowIndex:
    return _scan(db, selection, ids, expected, (), {})[0]


def _parts(ids: Ids, nodes: int) -> int:
    return max(-(-nodes // IDS_AT_ONCE[ids.numeric]), 1)


def _scan(
    db: Database, selection: Selection, ids: Ids, expected: int, marks: Sequence[str], given: Values
) -> tuple[RowIndex, Handles]:
    """The selected nodes, and those of them that have a value for any of the `marks`."""
    parts = _parts(ids, expected)
    statement = cypher.select(selection, ids, parts > 1, marks)
    shared = {**selection.param, **given, "graphkin_parts": parts}

    def read(part: int) -> list[Handles]:
        values = {**shared, "graphkin_part": part}
        found, marked = db.read(statement, values, option=selection.where and "--where")[0]
        if isinstance(found, dict):
            found = np.arange(found["first"], found["last"] + 1)
        return [handles(ids, found), handles(ids, marked)]

    selected, marked = map(np.concatenate, zip(*db.map(read, range(parts)), strict=True))
    return RowIndex(ids, selected), marked


def still_selected(
    db: Database, selection: Selection, ids: Ids, wanted: Handles
) -> NDArray[np.bool_]:
    values = {**selection.param, "graphkin_ids": wanted.tolist()}
    found = db.read(cypher.still_selected(selection, ids), values, option="--where")[0][0]
    return np.isin(wanted, handles(ids, found))


def having(db: Database, labels: Sequence[str], ids: Ids, names: Sequence[str]) -> Handles:
    """The nodes with any of the labels and with any of these properties."""
    statement = cypher.having(labels, ids, names)
    return handles(ids, db.transact(lambda tx: tx.run(statement).value(), write=False))


def read_nodes(
    db: Database,
    selection: Selection,
    seeding: Seeding,
    target: Target,
    ids: Ids,
    expected: int,
    progress: Progress = silent,
) -> Nodes:
    names = list(sources.properties(seeding))
    many = len(names) > NAMED
    given = {"graphkin_seed_labels": list(seeding.seed_label), "graphkin_seeds": names}
    seeds = {name: cypher.value(name) for name in names if not many}
    if seeding.seed_label:
        seeds[sources.of_labels(seeding)] = cypher.seed_labels(seeding.seed_label)
    # Few nodes are seeds, or have a value before a first run. The scan finds them.
    first = target.write not in db.read(own.WRITTEN)[0][0]
    marks = [*seeds.values(), *[cypher.HAS_A_SEED] * many]
    marks += map(cypher.value, target.properties if first else ())
    index, marked = _scan(db, selection, ids, expected, marks, given)
    marked = np.unique(marked)

    reader = SeedReader(db, selection, seeding, index, _parts(ids, len(index)))
    others, warnings = reader.by_relationships_and_query()
    parts = reader.by_properties(names, marked) if many else {}
    parts |= {name: list[Coded]() for name in seeds}
    wanted = index.handles if selection.key else marked
    keys = np.full(len(index), None) if selection.key else None
    expressions = [*seeds.values(), *([cypher.value(selection.key)] if selection.key else [])]
    for done, columns in read_columns(db, index, expressions, wanted, given) if expressions else ():
        for name, column in zip(seeds, columns, strict=False):
            parts[name].append(Coded.of(*(column if name in names else _one_by_one(*column))))
        if keys is not None:
            keys[columns[-1][0]] = _plain_keys(selection, columns[-1][1])
        progress("Reading nodes", done, len(wanted))
    if keys is not None and (gone := _check_keys(db, selection, index, keys)).any():
        # A node that was deleted since it was listed: name it by its id; it gets no links.
        keys[gone] = index.element_ids(np.flatnonzero(gone))
    taken = {source.name for source in others}  # a trusted name may be one of the query's sources
    found = [
        Source(name, Coded.joined(part), name in seeding.trusted)
        for name, part in parts.items()
        if name not in taken
    ]
    sources.check_number(len(found) + len(others))
    return Nodes(index, found + others, keys, marked if first else None, warnings)


def _one_by_one(rows: Rows, lists: list[Any]) -> Column:
    return np.repeat(rows, np.fromiter(map(len, lists), np.intp)), list(chain.from_iterable(lists))


def read_stored(db: Database, target: Target, nodes: Nodes, wanted: Handles) -> Stored:
    """The written properties of the `wanted` nodes, in a table of all the selected ones."""
    stored, expressions = StoredBuilder(len(nodes.index)), map(cypher.value, target.properties)
    for _, columns in read_columns(db, nodes.index, list(expressions), wanted):
        stored.add(*columns)
    return stored.build()


def read_again(
    db: Database, target: Target, index: RowIndex, labels: Sequence[str], key: str | None
) -> Seen:
    """Whatever nodes have these ids now. One that is gone has no values."""
    names = [*target.properties, *([key] if key else [])]
    stored, labelled = StoredBuilder(len(index)), np.zeros(len(index), bool)
    keys = np.full(len(index), None) if key else None
    for _, columns in read_columns(db, index, [cypher.has_any(labels), *map(cypher.value, names)]):
        labelled[columns[0][0]] = True
        stored.add(*columns[1:4])
        if keys is not None:
            keys[columns[4][0]] = np.fromiter(columns[4][1], object)
    return Seen(index.handles, stored.build(), keys, labelled)


def passing(
    db: Database, ids: Ids, statement: str, wanted: Handles, others: Rows | None = None
) -> Mask:
    """Which of the nodes `$ids` a statement returns. `$others` has a number for each."""

    def read(chunk: slice) -> Mask:
        values = {"ids": wanted[chunk].tolist()}
        if others is not None:
            values["others"] = others[chunk].tolist()
        return np.isin(wanted[chunk], handles(ids, db.read(statement, values)[0][0]))

    return np.concatenate([np.empty(0, bool), *db.map(read, chunks(len(wanted)))])


def read_property(db: Database, index: RowIndex, name: str) -> Column:
    parts = [columns[0] for _, columns in read_columns(db, index, [cypher.value(name)])]
    return np.concatenate([rows for rows, _ in parts]), [v for _, values in parts for v in values]


def read_keys(db: Database, index: RowIndex, name: str) -> NDArray[Any]:
    """A property of each node as it is, or `None`. If all are integers, so is the array."""
    statement = cypher.keys(index.ids, name)

    def read(chunk: slice) -> NDArray[Any]:
        return as_keys(index, chunk, *db.read(statement, id_parameters(index.handles[chunk]))[0])

    return np.concatenate([np.empty(0, np.int64), *db.map(read, chunks(len(index)))])


def as_keys(
    index: RowIndex, chunk: slice, found: list[Any] | None, values: list[Any]
) -> NDArray[Any]:
    """The keys of a chunk of the rows, from `cypher.key_columns`."""
    if set(map(type, values)) == {int} and len(values) == chunk.stop - chunk.start:
        read = np.fromiter(values, np.int64, len(values))
    else:
        read = np.fromiter((None if type(key) is dict else key for key in values), object)
    if found is None:
        return read
    keys = np.empty(chunk.stop - chunk.start, read.dtype)
    keys[index.rows(found) - chunk.start] = read
    return keys


def read_columns(
    db: Database,
    index: RowIndex,
    expressions: list[str],
    only: Handles | None = None,
    given: Values | None = None,
    size: int = CHUNK,
) -> Iterator[tuple[int, list[Column]]]:
    """For each chunk, the nodes done so far and a column for each expression."""
    wanted = index.handles if only is None else only
    statement = cypher.columns(index.ids, expressions)

    def read(chunk: slice) -> tuple[int, list[Column]]:
        values = {**id_parameters(wanted[chunk]), **(given or {})}
        lists = list(db.read(statement, values)[0])
        rows = (index.rows(wanted[chunk] if own is None else own) for own in lists[::2])
        return chunk.stop, list(zip(rows, lists[1::2], strict=True))

    return db.map(read, chunks(len(wanted), size))


def sound_keys(
    db: Database, selection: Selection, index: RowIndex, read: list[Any]
) -> NDArray[np.object_]:
    """The keys of some nodes, once they have passed the tests that a run makes of all."""
    _plain_keys(selection, [key for key in read if key is not None])
    keys = np.fromiter(read, object, len(read))
    gone = _check_keys(db, selection, index, keys)
    keys[gone] = index.element_ids(np.flatnonzero(gone))
    return keys


def _plain_keys(selection: Selection, values: list[Any]) -> list[Any]:
    for value in values:
        if type(value) not in (str, int, UUID) and not (type(value) is float and isfinite(value)):
            raise DataError(
                f"The key {selection.key!r} holds {shown(value)}, which cannot name a node. "
                "Give --key a property of strings, numbers or UUIDs."
            )
    return values


def _check_keys(
    db: Database, selection: Selection, index: RowIndex, keys: NDArray[np.object_]
) -> NDArray[np.bool_]:
    """Refuse a key that is missing or repeated. Return the nodes that have gone meanwhile."""
    missing = np.fromiter((key is None for key in keys), bool, len(keys))
    absent = index.handles[missing]
    for chunk in chunks(len(absent)):
        statement = cypher.lacking(selection, index.ids, str(selection.key))
        for (element,) in db.read(statement, {"ids": absent[chunk].tolist()}):
            raise DataError(
                f"The key {selection.key!r} is missing on {len(absent):,} of the selected "
                f"nodes, such as the one with element id {element}. "
                "Set it on all of them, or leave out --key."
            )
    present = keys[~missing].tolist()
    if len(set(present)) < len(present):
        repeated = (key for key, times in Counter(as_names(keys[~missing])).items() if times > 1)
        raise DataError(
            f"The key {selection.key!r} is not unique: several nodes have {some(repeated)}. "
            "Give --key a unique property, or leave it out."
        )
    return missing
