"""Saving a file whole or not at all, and never over someone else's."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from graphkin.errors import InputError

IsOwn = Callable[[Path], bool]
"""Whether a file that is not empty is the command's own earlier output."""


@contextmanager
def replacing(path: Path, option: str, is_own: IsOwn = lambda _: True) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place once the block has ended well."""
    with _scratch(path, option) as (scratch, target):
        yield scratch
        _check_own(path, option, is_own)
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def check_writable(path: Path, option: str, is_own: IsOwn = lambda _: True) -> None:
    """Find out before the work, not after it, that `replacing` would fail."""
    with _scratch(path, option) as (scratch, _):
        scratch.touch()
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
