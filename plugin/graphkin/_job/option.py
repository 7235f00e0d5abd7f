"""What is said of an option, once, for the command line, job files, `GraphkinJob` and the help."""

from dataclasses import Field, dataclass, field, fields
from typing import Any, Literal

from graphkin._base.wording import shown
from graphkin._job.rules import Expected, Rule
from graphkin.errors import InputError

Queued = Literal["accepted", "cypher", "refused"]


@dataclass(frozen=True)
class Option:
    """An option's declaration.

    Attributes:
        queued: Whether a `GraphkinJob` may have it. Whoever creates one borrows the worker's
            rights, so "cypher" needs `--allow-cypher`, and the default is "refused".
        recorded: Whether the run's record keeps it. Paths and addresses stay out of the graph.
        secret: Whether a wrong value may hold a password, and so is not repeated in its error.
    """

    rule: Rule
    metavar: str
    help: str
    queued: Queued
    recorded: bool
    secret: bool

    def checked(self, name: str, value: Any) -> Any:
        try:
            return self.rule.check(value)
        except Expected as error:
            given = "" if self.secret else f", not {shown(value)}"
            raise InputError(f"{key(name)} ({flag(name)}) must be {error}{given}.") from None


def option(
    rule: Rule,
    metavar: str,
    help: str,
    *,
    default: Any = None,
    queued: Queued = "refused",
    recorded: bool = True,
    secret: bool = False,
) -> Any:
    """A dataclass field that carries its declaration."""
    metadata = {"option": Option(rule, metavar, help, queued, recorded, secret)}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def declared(part: Any) -> dict[str, Option]:
    """The options of a part, or of `Job`, by the names of their fields."""
    specs: tuple[Field[Any], ...] = fields(part)
    return {spec.name: spec.metadata["option"] for spec in specs}


def key(name: str) -> str:
    """A field's name in a job file: `lambda_` is `lambda`."""
    return name.rstrip("_")


def flag(name: str) -> str:
    """A field's name on the command line."""
    return "--" + key(name).replace("_", "-")
