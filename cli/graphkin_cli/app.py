"""The `graphkin` command: its subcommands, and how each way of ending becomes an exit status."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Annotated

import typer

from graphkin import __version__
from graphkin.errors import GraphkinError
from graphkin_cli import terminal
from graphkin_cli.commands import cypher, demo, inspection, jobs, load, local, run
from graphkin_cli.help import Command, Group

app = typer.Typer(
    name="graphkin",
    help="Infer every node's class in a Neo4j graph from a few seeds, some of them wrong.",
    no_args_is_help=True,
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _register(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(command.__name__, cls=Command, rich_help_panel=panel)(command)


_register("Classify", run.run, run.predict, jobs.estimate, jobs.init, jobs.clear)
_register(
    "Inspect",
    *(inspection.evaluate, inspection.suspects, inspection.candidates, inspection.suggest),
    *(inspection.explain, inspection.doctor, cypher.runs),
)
_register("From Cypher", cypher.queries, cypher.worker)
_register("Get started", demo.demo, load.load)
app.add_typer(local.app, name="local", rich_help_panel="Get started")


def _print_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"graphkin {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def _needed_for(arguments: Sequence[str]) -> typer.Typer:
    """Typer builds every command that it knows at each start, which takes a tenth of a second."""
    named = [command for command in app.registered_commands if command.name in arguments[:1]]
    if not named:
        return app
    narrow = copy(app)
    narrow.registered_commands, narrow.registered_groups = named, []
    return narrow


class _Signalled(BaseException):
    """A signal to stop. Unlike KeyboardInterrupt, it passes through typer unchanged."""

    @property
    def exit_status(self) -> int:
        return 128 + self.args[0]


@contextmanager
def _signals_raise() -> Iterator[None]:
    def stop(number: int, frame: object) -> None:
        raise _Signalled(signal.Signals(number))

    on_main_thread = threading.current_thread() is threading.main_thread()
    caught = [signal.SIGINT, signal.SIGTERM] if on_main_thread else []
    if caught and hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        caught.append(signal.SIGHUP)  # a closed terminal, unless under nohup
    before = {number: signal.signal(number, stop) for number in caught}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    terminal.configure(json_output="--json" in arguments)
    try:
        with _signals_raise():
            _needed_for(arguments)(arguments, prog_name="graphkin")
    except SystemExit as end:
        return int(end.code or 0)
    except GraphkinError as error:
        return terminal.fail(str(error), error.exit_status)
    except _Signalled as stop:
        return terminal.fail(f"Stopped by {stop.args[0].name}.", stop.exit_status)
    except MemoryError:
        return terminal.fail("Out of memory. See what the job needs with `graphkin estimate`.", 1)
    except Exception as error:
        if os.environ.get("GRAPHKIN_DEBUG"):
            raise
        return terminal.fail(
            f"graphkin met a fault of its own: {type(error).__name__}: {error}. "
            "Run again with GRAPHKIN_DEBUG=1 for the traceback, and report it.",
            1,
        )
    return 0
