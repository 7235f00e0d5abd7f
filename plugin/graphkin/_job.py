"""A job: every option of a run, checked."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from graphkin._base.choices import METHODS, RELAXATIONS
from graphkin._base.wording import near
from graphkin.errors import InputError

OWN_LABELS = ("GraphkinRun", "GraphkinCommunity", "GraphkinLedger", "GraphkinLease", "GraphkinJob")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to read, how to classify it and where to write it.

    Each field is the option of `graphkin run` with the same name (`lambda_` is `--lambda`). A
    repeated option takes one string or several, and is held as a tuple. The fields from `uri` on
    are for the command line; a function that is given a driver connects through that.

    >>> Job(label="Paper", type="CITES", seed="topic").label
    ('Paper',)
    """

    label: Sequence[str] = ()
    type: Sequence[str] = ()
    where: str | None = None
    param: Mapping[str, Any] = field(default_factory=dict)
    relationship_query: str | None = None
    weight: str | None = None
    seed: str | None = None
    seed_label: Sequence[str] = ()
    key: str | None = None

    method: str = "auto"
    noise: float | None = None
    tau: float | None = None
    lambda_: float | None = None
    relaxation: str = "normalized"
    min_confidence: float = 0.0

    write: str = "community"
    dry_run: bool = False
    overwrite: bool = False
    max_change: float | None = None
    transaction_size: int = 250_000
    index: bool = False

    output: Path | None = None
    report: Path | None = None
    metrics_file: Path | None = None
    timeout: float | None = None
    max_memory: int | str | None = None
    scheduler: str | None = None
    database: str | None = None

    uri: str | None = None
    user: str | None = None
    env_file: Path | None = None
    password_file: Path | None = None
    json: bool = False
    log_format: str = "text"

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if value is not None or spec.default is not None:
                object.__setattr__(self, spec.name, checked(spec.name, value))
        _check_together(self)


def option(name: str) -> str:
    """A field's name on the command line."""
    return "--" + name.rstrip("_").replace("_", "-")


def checked(name: str, value: Any) -> Any:
    """A field's value in its one stored form."""
    rule: Callable[[Any], Any] = _RULES.get(name, _text)
    try:
        return rule(value)
    except _Expected as error:
        # A connection setting of the wrong type may still hold a password.
        given = "" if name == "uri" else f", not {value!r}"
        raise InputError(f"{name.rstrip('_')} ({option(name)}) must be {error}{given}.") from None


def written_properties(job: Job) -> tuple[str, str, str]:
    return job.write, f"{job.write}_confidence", f"{job.write}_suspect"


def require_seeds(job: Job) -> None:
    if not job.seed and not job.seed_label:
        raise InputError(
            "The job does not say where the known classes are. "
            "Give --seed with a node property, or --seed-label once for each class."
        )


def _check_together(job: Job) -> None:
    if job.seed and job.seed_label:
        raise InputError("--seed and --seed-label both name the known classes. Give one of them.")
    for name in ("seed", "key"):
        if getattr(job, name) in written_properties(job):
            raise InputError(
                f"--write {job.write!r} would overwrite the {name} property "
                f"{getattr(job, name)!r}. Choose another name for --write."
            )
    for label in {*job.label, *job.seed_label}.intersection(OWN_LABELS):
        raise InputError(f"The label {label!r} marks graphkin's own nodes. Select one of yours.")
    if job.output and job.output.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--output {job.output} has no known format. End it in .csv or .parquet.")
    named = (job.output, job.report, job.metrics_file, job.env_file, job.password_file)
    paths = [os.path.realpath(path) for path in named if path]
    if len(set(paths)) < len(paths):
        raise InputError("Two options name the same file. Give each a file of its own.")


class _Expected(Exception):
    """Says what a value should have been."""


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise _Expected("text that is not empty")
    if re.search("[\0\ud800-\udfff]", value):
        raise _Expected("valid Unicode text with no NUL")
    return value


def _names(value: Any) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in values):
        raise _Expected("a name or a list of names")
    return tuple(dict.fromkeys(map(_text, values)))


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise _Expected("true or false")
    return value


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise _Expected("the path of a file")
    return Path(os.path.expanduser(value))


def _number(wanted: str, holds: Callable[[float], bool]) -> Callable[[Any], float]:
    def rule(value: Any) -> float:
        is_number = not isinstance(value, bool) and hasattr(value, "__float__")
        if not (is_number and holds(value)):
            raise _Expected(wanted)
        return float(value)

    return rule


def _count(value: Any) -> int:
    return int(_number("a whole number above 0", lambda x: 1 <= x < 2**63 and x == int(x))(value))


def _choice(choices: Sequence[str]) -> Callable[[Any], str]:
    def rule(value: Any) -> str:
        if value not in choices:
            hint = near(value, choices) if isinstance(value, str) else ""
            guess = f" ({hint})" if hint.startswith("Did") else ""
            raise _Expected(f"one of {', '.join(choices)}{guess}")
        return value

    return rule


def _bytes(value: Any) -> int:
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", str(value), re.IGNORECASE)
    if found:
        number, unit, binary = found.groups()
        power = " kmgt".index((unit or " ").lower())
        if (total := int(float(number) * (1024 if binary else 1000) ** power)) > 0:
            return total
    raise _Expected("a size such as 800MB or 4GiB")


def _parameters(value: Any) -> dict[str, Any]:
    """Cypher parameters: a table, or `K=V` strings in which V is JSON or else text."""
    if not isinstance(value, Mapping):
        pairs = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(pair, str) and "=" in pair for pair in pairs):
            raise _Expected("NAME=VALUE")
        value = {name.strip(): _literal(text) for name, text in (p.split("=", 1) for p in pairs)}
    if not all(isinstance(name, str) and name[:9] not in ("", "graphkin_") for name in value):
        raise _Expected("named, with names that do not begin with graphkin_")
    return dict(value)


def _literal(text: str) -> Any:
    import json

    def integer(digits: str) -> int | str:
        return int(digits) if abs(int(digits)) < 2**63 else digits

    try:
        return json.loads(text, parse_constant=str, parse_int=integer)
    except ValueError:
        return text


_share = _number("a number from 0 to 1", lambda x: 0 <= x <= 1)
_not_negative = _number("a number that is not negative", lambda x: 0 <= x < math.inf)
PATHS = ("output", "report", "metrics_file", "env_file", "password_file")
_RULES: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("label", "type", "seed_label"), _names),
    **dict.fromkeys(("dry_run", "overwrite", "index", "json"), _flag),
    **dict.fromkeys(PATHS, _path),
    "param": _parameters,
    "method": _choice(METHODS),
    "relaxation": _choice(RELAXATIONS),
    "log_format": _choice(("text", "json")),
    "noise": _number("the share of wrong seeds, at least 0 and below 1", lambda x: 0 <= x < 1),
    "tau": _not_negative,
    "lambda_": _number("a number above 0, or inf", lambda x: x > 0),
    "min_confidence": _share,
    "max_change": _share,
    "timeout": _number("a number of seconds above 0", lambda x: 0 < x < math.inf),
    "transaction_size": _count,
    "max_memory": _bytes,
}
