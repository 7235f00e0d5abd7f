"""Saving a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from graphkin.errors import InputError


@contextmanager
def replacing(path: Path, option: str) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place once the block has ended well."""
    with _scratch(path, option) as (scratch, target):
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def check_writable(path: Path, option: str) -> None:
    with _scratch(path, option) as (scratch, _):
        scratch.touch()


@contextmanager
def _scratch(path: Path, option: str) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".graphkin-{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{option}: {path} is a folder or a device. Name a file.")
        yield scratch, target
    except OSError as error:
        cause = error.strerror if target.parent.exists() else "its folder does not exist"
        raise InputError(
            f"{option}: cannot write {path}: {cause}. Choose a folder that you can write to."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
