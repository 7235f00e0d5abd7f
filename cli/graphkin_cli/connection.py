"""From the options that name a server to a driver."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from getpass import getpass
from importlib import import_module
from typing import TYPE_CHECKING

from graphkin._base.control import Background
from graphkin._job.parts import Server

if TYPE_CHECKING:
    import neo4j

    from graphkin._job.connection import Connection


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
def connected(server: Server) -> Iterator[tuple["neo4j.Driver", "Connection"]]:
    from graphkin._job.connection import resolve

    at_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    connection = resolve(server, getpass if at_terminal else None)
    driver = connection.open()
    try:
        yield driver, connection
    finally:
        # A server that hangs must not keep the command from ending.
        Background(driver.close).wait(2)
