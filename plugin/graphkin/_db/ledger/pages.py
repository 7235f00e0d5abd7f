"""A `GraphkinLedger` node: some entries in their stored form, which docs/cypher.md describes."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._db.cypher.entries import STEPS
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger.entries import EDITED, FIELDS, Entries
from graphkin._db.read.rows import Handles, handles

_ALL = FIELDS.names or ()
_COLUMNS = {1: (), 2: _ALL[:-1], 3: _ALL, 4: _ALL}
"""What each format stores of an entry."""


@dataclass(frozen=True)
class Page:
    """A page as it was read.

    Attributes:
        numeric: Whether its ids are numbers, and not element ids.
        at_home: Whether it is in the database that it was written in, and not in a copy.
        mine: Whether its job shares a label with the one that reads it.
    """

    id: str
    format: int
    label: list[str]
    key: str | None
    sequence: int
    numeric: bool
    entries: Entries
    at_home: bool
    mine: bool

    def has_ids(self, ids: Ids) -> bool:
        """Whether its ids mean this database's nodes."""
        return self.at_home and self.numeric == ids.numeric


def pack(entries: Entries, ids: Ids) -> dict[str, Any]:
    if ids.numeric:
        nodes = np.diff(entries.handles, prepend=0).astype("<i8").tobytes()
    else:
        nodes = json.dumps(entries.handles.tolist()).encode()
    columns = b"".join(entries.rows[name].tobytes() for name in _ALL)
    return {
        "numeric": ids.numeric,
        "ids": _deflated(nodes),
        # Neighbours' ids hardly repeat, so a search for more than runs only doubles the time.
        "entries": _deflated(columns, zlib.Z_RLE),
        "classes": json.dumps(list(entries.classes)),
    }


def open_page(stored: Mapping[str, Any], *, at_home: bool, mine: bool) -> Page | None:
    """`None` if it is damaged."""
    try:
        label, key, sequence = stored["label"], stored.get("key"), stored.get("sequence", 0)
        if not (
            isinstance(label, list)
            and all(isinstance(name, str) for name in label)
            and isinstance(key, str | None)
            and isinstance(sequence, int)
        ):
            return None
        about = str(stored.get("id")), stored["format"], label, key, sequence, stored["numeric"]
        return Page(*about, unpack(stored), at_home, mine)
    except (zlib.error, KeyError, TypeError, ValueError):
        return None


def unpack(stored: Mapping[str, Any]) -> Entries:
    """A column that the page's format lacks is as in a removal."""
    nodes, classes, names = (
        _nodes(stored),
        json.loads(stored["classes"]),
        _COLUMNS[stored["format"]],
    )
    columns, offset = _inflated(stored["entries"]) if "entries" in stored else b"", 0
    rows = Entries.removals(nodes).rows
    for name in names:
        rows[name] = np.frombuffer(columns, FIELDS[name], len(nodes), offset)
        offset += FIELDS[name].itemsize * len(nodes)
    codes = rows["community"]
    if (
        offset < len(columns)
        or not isinstance(classes, list)
        or codes.max(initial=-1) >= len(classes)
        or (rows["confidence"][codes < EDITED] <= STEPS).any()  # lists come in pairs
    ):
        raise ValueError("The ids, the entries and the classes do not belong together.")
    return Entries(nodes, rows, classes)


def _nodes(stored: Mapping[str, Any]) -> Handles:
    plain = _inflated(stored["ids"])
    if stored["numeric"]:
        return np.frombuffer(plain, "<i8").cumsum()
    return handles(Ids(None), json.loads(plain))


def _deflated(plain: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    """As text, because APOC cannot import the GraphML that it makes of a byte array."""
    stream = zlib.compressobj(1, strategy=strategy)
    return base64.b64encode(stream.compress(plain) + stream.flush()).decode()


def _inflated(value: Any) -> bytes:
    """Earlier formats have bytes, which an export may have turned into integers or into Base64."""
    if isinstance(value, list):
        value = bytes(number & 0xFF for number in value)
    elif isinstance(value, str):
        value = base64.b64decode(value, validate=True)
    return zlib.decompress(value)
