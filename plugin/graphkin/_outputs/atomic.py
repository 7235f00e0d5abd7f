"""Saving a file whole or not at all, and never over someone else's."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from graphkin._base.drafts import draft_of
from graphkin.errors import InputError

IsOwn = Callable[[Path], bool]
"""Whether a file that is not empty is the command's own earlier output."""


@contextmanager
def replacing(path: Path, option: str, is_own: IsOwn = lambda _: True) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place once the block has ended well."""
    with _target(path, option) as target, draft_of(target) as scratch:
        yield scratch
        _check_own(path, option, is_own)
        if target.exists():
            shutil.copymode(target, scratch)


def check_writable(path: Path, option: str, is_own: IsOwn = lambda _: True) -> None:
    """Find out before the work, not after it, that `replacing` would fail."""
    with _target(path, option) as target, tempfile.TemporaryFile(dir=target.parent):
        _check_own(path, option, is_own)


def is_filled(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _check_own(path: Path, option: str, is_own: IsOwn) -> None:
    if is_filled(path) and not is_own(path):
        raise InputError(
            f"{option}: {path} exists, and may hold someone's work. A command replaces only its "
            "own earlier output, and never an audit's sheet. Give another name, or remove the file."
        )


@contextmanager
def _target(path: Path, option: str) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{option}: {path} is a folder or a device. Name a file.")
        yield target
    except OSError as error:
        cause = error.strerror if target.parent.exists() else "its folder does not exist"
        raise InputError(
            f"{option}: cannot write {path}: {cause}. Choose a folder that you can write to."
        ) from error
