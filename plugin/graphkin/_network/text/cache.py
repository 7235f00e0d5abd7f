"""The embeddings that were made, in an SQLite file, by a digest of the revision and the text.

SQLite's transactions keep it whole through a kill, and let several runs share it.
"""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._local.home import cache_folder
from graphkin.errors import InputError

BYTES = 2_000_000_000
"""Beyond this size the oldest entries make room."""
PRECISION = np.dtype("<f2")
PATIENCE = 120
"""The seconds to wait for another run's write."""


def path() -> Path:
    return cache_folder() / "embeddings" / "cache.sqlite"


@dataclass(frozen=True)
class Cache:
    """The entries of one model."""

    connection: sqlite3.Connection
    revision: str
    width: int

    def get(self, texts: Sequence[str]) -> Floats:
        """A row a text, which is NaN where there is no entry."""
        table = np.full((len(texts), self.width), np.nan, PRECISION)
        statement = "SELECT vector FROM embeddings WHERE digest = ?"
        for row, text in enumerate(texts):
            for (vector,) in self.connection.execute(statement, [self._digest(text)]).fetchall():
                table[row] = np.frombuffer(vector, PRECISION)
        return table

    def put(self, texts: Sequence[str], table: Floats) -> None:
        vectors = (row.tobytes() for row in table.astype(PRECISION))
        rows = zip(map(self._digest, texts), vectors, strict=True)
        with self.connection as own:
            own.executemany("INSERT OR IGNORE INTO embeddings VALUES (?, ?)", rows)
            while self._used() > BYTES:
                oldest = "SELECT rowid FROM embeddings ORDER BY rowid LIMIT 64"
                if not own.execute(f"DELETE FROM embeddings WHERE rowid IN ({oldest})").rowcount:
                    break

    def _used(self) -> int:
        pages, free, size = (
            self.connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        return int((pages - free) * size)

    def _digest(self, text: str) -> bytes:
        return hashlib.sha256(f"{self.revision} {text}".encode()).digest()[:16]


@contextmanager
def opened(revision: str, width: int) -> Iterator[Cache]:
    file = path()
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not file.exists():  # closing a file would drop this process's locks on it
            file.touch(mode=0o600)
        with closing(sqlite3.connect(file, timeout=PATIENCE)) as connection:
            connection.execute(
                "CREATE TABLE IF NOT EXISTS embeddings (digest BLOB UNIQUE, vector BLOB)"
            )
            yield Cache(connection, revision, width)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"The cache of embeddings, {file}, cannot be used ({error}). Remove that file, or set "
            "GRAPHKIN_CACHE to a folder of yours that has room."
        ) from None
