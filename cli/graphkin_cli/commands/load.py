"""`graphkin load`: CSV files into the database."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._base.wording import count
from graphkin._job import Job
from graphkin.errors import InputError
from graphkin_cli import terminal
from graphkin_cli.connection import DatabaseName, EnvFile, PasswordFile, Uri, User, connected

if TYPE_CHECKING:
    from graphkin._db.load import Loaded


def _format(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The files")


def load(
    nodes: Annotated[Path, typer.Argument(help="CSV with a row for each node.", readable=False)],
    label: Annotated[str, typer.Option(help="The label to give the nodes.")],
    edges: Annotated[
        Path | None, typer.Argument(help="CSV with a row for each relationship.", readable=False)
    ] = None,
    type_: Annotated[
        str | None, typer.Option("--type", help="The type to give the relationships.")
    ] = None,
    key: Annotated[str, _format("The column that names each node.")] = "id",
    source: Annotated[str, _format("The column with a relationship's start.")] = "source",
    target: Annotated[str, _format("The column with a relationship's end.")] = "target",
    text: Annotated[list[str] | None, _format("A column to keep as text. Repeatable.")] = None,
    encoding: Annotated[str | None, _format("Such as cp1250, where it cannot be told.")] = None,
    separator: Annotated[str | None, _format("One character, or tab, or space.")] = None,
    decimal: Annotated[str | None, _format("point or comma, where it cannot be told.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    uri: Uri = None,
    user: User = None,
    database: DatabaseName = None,
    env_file: EnvFile = None,
    password_file: PasswordFile = None,
) -> None:
    """Load nodes and relationships from CSV files. Loading them again changes nothing."""
    from graphkin._db.load import load as write
    from graphkin._load.network import Format, read_network
    from graphkin._pipeline.supervision import supervised

    if (edges is None) != (type_ is None):
        raise InputError("An edges file and --type go together. Give both, or neither.")
    job = Job(
        label=label,
        type=() if type_ is None else type_,
        uri=uri,
        user=user,
        database=database,
        env_file=env_file,
        password_file=password_file,
    )
    form = Format(
        key=key,
        source=source,
        target=target,
        text=text or (),
        encoding=encoding,
        separator=separator,
        decimal=decimal,
    )
    with terminal.progress_bars() as progress:
        progress("Reading the files", 0, None)
        network = read_network(nodes, edges, form)
    with connected(job) as (driver, connection), terminal.progress_bars() as progress:
        job = replace(job, database=connection.database)
        loaded = supervised(driver, job, lambda db: write(db, network, label, type_, progress))
    for warning in loaded.warnings:
        terminal.warn(warning)
    if json:
        terminal.emit_json(asdict(loaded))
    else:
        _print_summary(loaded, label, type_)


def _print_summary(loaded: "Loaded", label: str, type_: str | None) -> None:
    def listed(names: list[str]) -> str:
        return ", ".join(map(terminal.visible, names)) or "none"

    terminal.say(
        f"{count(loaded.nodes, 'node')} with the label {terminal.visible(label)}: "
        f"{loaded.nodes_created:,} created, {loaded.nodes_updated:,} updated.\n"
        f"  Properties: {listed([f'{loaded.key} (the key)', *loaded.node_properties])}."
    )
    if type_ is not None:
        terminal.say(
            f"{count(loaded.relationships, 'relationship')} of the type {terminal.visible(type_)}: "
            f"{loaded.relationships_created:,} created.\n"
            f"  Properties: {listed(loaded.relationship_properties)}."
        )
    if loaded.status == "unchanged":
        terminal.say("Unchanged: the database already had all of it.")
