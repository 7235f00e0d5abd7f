"""Jobs from TOML files and from mappings."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from graphkin._base.text import read_text
from graphkin._base.wording import cut, near, shown
from graphkin._job import option
from graphkin._job.job import OPTIONS, PATHS, Job, check_files_differ, files_of
from graphkin.errors import InputError

JobLike = Job | Mapping[str, Any] | str | os.PathLike[str]

_FIELDS = {option.key(name): name for name in OPTIONS}
_TABLES = {name for name, declared in OPTIONS.items() if declared.rule.table}
# tomllib's time grows with the square of a dotted key's length.
_LONG_KEY = re.compile(r"(?<![^\n,{])(?![ \t]*+#)(?:[^.=,{\n]++\.){100}")


def as_job(job: JobLike) -> Job:
    """A job, from itself, from a mapping of its options, or from the path of its file."""
    if isinstance(job, Job):
        return job
    if isinstance(job, Mapping):
        return Job(**options_from(job))
    if isinstance(job, str | os.PathLike):
        found = Job(**read_options(Path(job)))
        check_files_differ({"The job file": Path(job), **files_of(found)})
        return found
    raise InputError(
        f"A job cannot be a {type(job).__name__}. Give a Job, a mapping or the path of a job file."
    )


def field_name(key: str) -> str:
    """The field that a key stands for: `dry-run`, `dry_run` and `Dry_Run` are the same."""
    plain = _plain(key)
    if plain in _FIELDS:
        return _FIELDS[plain]
    if "password" in plain:
        raise InputError(
            f"Unknown key {shown(key)}: a job holds no password. "
            "Use NEO4J_PASSWORD, env_file or password_file."
        )
    raise InputError(f"Unknown key {shown(key)}. {near(plain, _FIELDS)}")


def _plain(key: str) -> str:
    return str(key).strip().lower().replace("-", "_").rstrip("_")


def options_from(mapping: Mapping[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for key, value in mapping.items():
        name = field_name(key)
        if name in options:
            raise InputError(f"The key {shown(key)} is given twice, in two spellings. Keep one.")
        if value is not None:
            options[name] = OPTIONS[name].checked(name, value)
    return options


def read_options(path: Path, only: Sequence[str] = ()) -> dict[str, Any]:
    """A job file's options. Its relative paths start from its own folder, wherever it is run."""
    text = read_text(path, "job file")
    try:
        if _LONG_KEY.search(text):
            raise RecursionError
        table = tomllib.loads(text)
        if only:
            table = {key: value for key, value in table.items() if _plain(key) in only}
        for key, value in table.items():
            if isinstance(value, dict) and _plain(key) not in _TABLES:
                raise InputError(f"[{key}] is a section, but the keys are flat. Remove that line.")
        options = options_from(table)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"The job file {path} is not valid TOML: {cut(str(error))}{_at(text, error)}. "
            'Write each line as key = "value", with straight quotes, '
            "and single quotes around a value that has a backslash."
        ) from None
    except InputError as error:
        raise InputError(f"In the job file {path}: {cut(str(error))}") from None
    except (ValueError, OverflowError, RecursionError):
        raise InputError(
            f"In the job file {path}: a number has too many digits, or a value is nested too "
            "deeply. Correct it."
        ) from None
    if (model := options.get("text_model")) and os.path.isdir(path.parent / model):
        options["text_model"] = str(path.parent / model)
    return {name: path.parent / v if name in PATHS else v for name, v in options.items()}


def _at(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The name of the character that an error points to, if that may look like another."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    sign = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    odd = sign == "`" or not sign.isascii()
    return f", at U+{ord(sign):04X} ({unicodedata.name(sign, 'control').lower()})" if odd else ""
