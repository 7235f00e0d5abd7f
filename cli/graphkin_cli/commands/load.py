"""`graphkin load`: CSV files into the database."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._base.wording import count
from graphkin._job.job import Job, part
from graphkin._job.parts import Server, Writing
from graphkin_cli import terminal
from graphkin_cli.options import opened, takes_job

if TYPE_CHECKING:
    from graphkin._load.writer import Loaded, LoadedLabel, LoadedType

_LISTED = 30


def _format(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The files")


def _graph(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The graph")


def _stored(text: str, name: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel="Stored values")


@takes_job(Server, "json")
def load(
    job: Job,
    nodes: Annotated[
        Path | None,
        typer.Argument(help="A file with a row for each node, or APOC's export.", readable=False),
    ] = None,
    edges: Annotated[
        Path | None, typer.Argument(help="A file with a row for each relationship.", readable=False)
    ] = None,
    more: Annotated[
        list[Path] | None,
        typer.Argument(help="The other files of an export, in any order.", readable=False),
    ] = None,
    edges_option: Annotated[
        Path | None,
        typer.Option(
            "--edges",
            help="The edges file. With no nodes file, its ends are created.",
            readable=False,
            rich_help_panel="The graph",
        ),
    ] = None,
    label: Annotated[str | None, _graph("The label to give the nodes.")] = None,
    type_: Annotated[str | None, _graph("The type to give the relationships.", "--type")] = None,
    create_ends: Annotated[
        bool, _graph("Create an end that is in neither file nor database.", "--create-ends")
    ] = False,
    target_label: Annotated[
        str | None, _graph("The targets have this label, and keys of their own.")
    ] = None,
    target_key: Annotated[str | None, _graph("The property that names each target.")] = None,
    key: Annotated[str | None, _format("The column that names each node. Default: id.")] = None,
    source: Annotated[str | None, _format("The column with each start. Default: source.")] = None,
    target: Annotated[str | None, _format("The column with each end. Default: target.")] = None,
    node_columns: Annotated[
        str | None, _format("Names for a nodes file with no header, such as id,class.")
    ] = None,
    edge_columns: Annotated[
        str | None, _format("Names for an edges file with no header, such as source,target,weight.")
    ] = None,
    text: Annotated[list[str] | None, _format("A column to keep as text. Repeatable.")] = None,
    encoding: Annotated[str | None, _format("Such as cp1250, where it cannot be told.")] = None,
    separator: Annotated[str | None, _format("One character, or tab, or space.")] = None,
    array_separator: Annotated[str, _format("Between the items of neo4j-admin's arrays.")] = ";",
    decimal: Annotated[str | None, _format("point or comma, where it cannot be told.")] = None,
    multiline: Annotated[
        bool, _format("Quoted cells may have lines that look like rows.", "--multiline")
    ] = False,
    overwrite: Annotated[
        bool, _stored("Replace those that differ. An empty cell removes one.", "--overwrite")
    ] = False,
    keep_others: Annotated[
        bool, _stored("Keep those that differ, and only fill in what is absent.", "--keep-others")
    ] = False,
    parallel: Annotated[
        bool,
        _stored("A row with other values is a further relationship of its nodes.", "--parallel"),
    ] = False,
    dry_run: Annotated[
        bool, _stored("Write nothing, and count what would change.", "--dry-run")
    ] = False,
) -> None:
    """Load nodes and relationships from CSV files or edge lists.

    A load that would change or remove a stored value is refused, and writes nothing.
    """
    from graphkin._load.files import read_files
    from graphkin._load.options import Options
    from graphkin._load.writer import write
    from graphkin._tasks.supervision import supervised

    job = replace(job, label=() if label is None else label, type=() if type_ is None else type_)
    job = replace(job, overwrite=overwrite, keep_others=keep_others, dry_run=dry_run)
    options = Options(
        label=label,
        target_label=target_label,
        type=type_,
        create_ends=create_ends,
        parallel=parallel,
        key=key,
        target_key=target_key,
        source=source,
        target=target,
        node_columns=node_columns,
        edge_columns=edge_columns,
        text=text or (),
        encoding=encoding,
        separator=separator,
        array_separator=array_separator,
        decimal=decimal,
        multiline=multiline,
    )
    with terminal.progress_bars() as progress:
        progress("Reading the files", 0, None)
        files = [path for path in (nodes, edges, *(more or ())) if path]
        contents = read_files(files, [edges_option] if edges_option else [], options)
    with opened(job) as (driver, job), terminal.progress_bars() as progress:
        loaded = supervised(
            driver, job, lambda db: write(db, contents, progress, part(job, Writing))
        )
    for warning in loaded.warnings:
        terminal.warn(warning)
    if job.json:
        terminal.emit_json(asdict(loaded))
    else:
        _print_summary(loaded)


def _print_summary(loaded: "Loaded") -> None:
    def listed(names: list[str]) -> str:
        more = [f"and {len(names) - _LISTED:,} more"] if names[_LISTED:] else []
        return ", ".join([*map(terminal.visible, names[:_LISTED]), *more]) or "none"

    def counts(one: "LoadedLabel | LoadedType") -> str:
        tense = "to be " if loaded.status == "dry-run" else ""
        differing = f", {one.differing:,} with other values stored" if one.differing else ""
        return f"{one.created:,} {tense}created, {one.updated:,} {tense}updated{differing}"

    for nodes in loaded.labels:
        terminal.say(
            f"{count(nodes.nodes, 'node')} with the label {terminal.visible(nodes.label)}: "
            f"{counts(nodes)}.\n"
            f"  Properties: {listed([f'{nodes.key} (the key)', *nodes.properties])}."
        )
    for links in loaded.types:
        terminal.say(
            f"{count(links.relationships, 'relationship')} of the type "
            f"{terminal.visible(links.type)}: {counts(links)}.\n"
            f"  Properties: {listed(links.properties)}."
        )
    if loaded.status == "dry-run":
        terminal.say("Dry run: nothing was written.")
    elif loaded.status == "unchanged":
        kept = any(one.differing for ones in (loaded.labels, loaded.types) for one in ones)
        terminal.say(f"Unchanged: the database already had {'the rest' if kept else 'all of it'}.")
