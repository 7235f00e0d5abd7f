"""`graphkin load`: CSV files into the database."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._base.wording import count
from graphkin._job.job import Job
from graphkin._job.parts import Server
from graphkin.errors import InputError
from graphkin_cli import terminal
from graphkin_cli.options import opened, takes_job

if TYPE_CHECKING:
    from graphkin._load.writer import Loaded


def _format(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The files")


@takes_job(Server, "json")
def load(
    job: Job,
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
) -> None:
    """Load nodes and relationships from CSV files. Loading them again changes nothing."""
    from graphkin._load.network import Format, read_network
    from graphkin._load.writer import load as write
    from graphkin._tasks.supervision import supervised

    if (edges is None) != (type_ is None):
        raise InputError("An edges file and --type go together. Give both, or neither.")
    job = replace(job, label=label, type=() if type_ is None else type_)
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
    with opened(job) as (driver, job), terminal.progress_bars() as progress:
        loaded = supervised(driver, job, lambda db: write(db, network, label, type_, progress))
    for warning in loaded.warnings:
        terminal.warn(warning)
    if job.json:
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
