"""`graphkin local`: a Neo4j server on this machine."""

from typing import TYPE_CHECKING, Annotated

import typer

from graphkin.errors import AccessError
from graphkin_cli import terminal
from graphkin_cli.help import Command, Group

if TYPE_CHECKING:
    from pathlib import Path

    from graphkin._local import Address

app = typer.Typer(
    help="Run a Neo4j server on this machine, with neither Docker nor Java.",
    no_args_is_help=True,
    cls=Group,
)

_Demo = Annotated[bool, typer.Option("--demo", help="The server of `graphkin demo`, not your own.")]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@app.command(cls=Command)
def start(
    neo4j: Annotated[
        str | None, typer.Option(help="The Neo4j release for a new database, such as 2026.08.1.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="The Bolt port. Default: the last one, or 7687, if free.")
    ] = None,
    heap: Annotated[str, typer.Option(help="The most memory for queries.")] = "1g",
    page_cache: Annotated[str, typer.Option(help="The most memory for cached data.")] = "512m",
    demo: _Demo = False,
    json: _Json = False,
) -> None:
    """Start the server, and leave it running. The first start downloads Neo4j."""
    from graphkin._local import LocalServer

    server = LocalServer(_home(demo), neo4j, port=port, heap=heap, page_cache=page_cache)
    was_running = server.status()
    with terminal.progress_bars() as progress:
        address = server.start(progress)
    if was_running:
        terminal.note("It was running already. New sizes take effect after a stop and a start.")
    _report(address, server.home, json)


@app.command(cls=Command)
def status(demo: _Demo = False, json: _Json = False) -> None:
    """Say where the server listens. Exits with 3 if it is not running."""
    from graphkin._local import LocalServer

    server = LocalServer(_home(demo))
    address = server.status()
    if address is None:
        command = "graphkin local start" + " --demo" * demo
        raise AccessError(f"The local server is not running. Start it with `{command}`.")
    _report(address, server.home, json)


@app.command(cls=Command)
def stop(demo: _Demo = False, json: _Json = False) -> None:
    """Stop the server. Its data stays."""
    from graphkin._local import LocalServer

    server = LocalServer(_home(demo))
    stopped = server.stop()
    if json:
        terminal.emit_json({"status": "stopped", "was_running": stopped, "home": server.home})
    elif stopped:
        terminal.say(f"Stopped. The data stays in {server.home}.")
    else:
        terminal.say("The local server was not running.")


def describe(address: "Address") -> dict[str, object]:
    """All but the password."""
    shown = ("uri", "browser_url", "user", "password_file", "pid", "version")
    return {name: getattr(address, name) for name in shown}


def print_address(address: "Address") -> None:
    terminal.say(
        f"  Browser   {address.browser_url}\n"
        f"  URI       {address.uri}\n"
        f"  User      {address.user}\n"
        f"  Password  in {address.password_file}"
    )


def _home(demo: bool) -> "Path | None":
    from graphkin._local import demo_home

    return demo_home() if demo else None


def _report(address: "Address", home: "Path", json: bool) -> None:
    if json:
        terminal.emit_json({"status": "running", **describe(address), "home": home})
    else:
        terminal.say(f"Neo4j {address.version} is running, with its data in {home}.")
        print_address(address)
