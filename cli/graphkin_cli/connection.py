"""The options that name a server, and the driver that they lead to."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from getpass import getpass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._base.control import Background
from graphkin._job import Job

if TYPE_CHECKING:
    import neo4j

    from graphkin._connection import Connection


def _option(name: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel="Connection", show_default=False)


Uri = Annotated[str | None, _option("--uri", "The server. Else NEO4J_URI, else the local server.")]
User = Annotated[str | None, _option("--user", "The user. Else NEO4J_USERNAME, else neo4j.")]
DatabaseName = Annotated[str | None, _option("--database", "The database. Else NEO4J_DATABASE.")]
EnvFile = Annotated[
    Path | None, _option("--env-file", "A file of NEO4J_ variables, such as Aura's credentials.")
]
PasswordFile = Annotated[
    Path | None, _option("--password-file", "A file with the password. Else NEO4J_PASSWORD.")
]


def import_lean_driver() -> None:
    """Import the driver without its optional support for pandas and Arrow values as parameters.

    A run sends none, and importing the two takes a quarter of a second and some 80 MB.
    """
    hidden = [name for name in ("pandas", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]


@contextmanager
def connected(job: Job) -> Iterator[tuple["neo4j.Driver", "Connection"]]:
    """A driver for the job's `uri`, `user`, `database`, `env_file` and `password_file`."""
    from graphkin._connection import resolve

    at_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    connection = resolve(job, getpass if at_terminal else None)
    driver = connection.open()
    try:
        yield driver, connection
    finally:
        # A server that hangs must not keep the command from ending.
        Background(driver.close).wait(2)
