"""Replacing a file in one step."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def draft_of(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """An empty file beside `path`, which takes its place once the block has ended well."""
    draft = path.parent / f".graphkin-{uuid.uuid4().hex}.tmp"
    try:
        draft.touch(mode, exist_ok=False)
        yield draft
        with draft.open("rb") as written, suppress(OSError):  # not every file system can
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
