"""The options that make up a job, declared once for all the commands that take them."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._job.job import Job, check_files_differ, files_of, part
from graphkin._job.option import declared, flag
from graphkin._job.parts import (
    Limits,
    Model,
    Outputs,
    Printing,
    Seeding,
    Selection,
    Server,
    Writing,
)
from graphkin._outputs.metrics import measured
from graphkin.errors import InputError
from graphkin_cli import connection, terminal

if TYPE_CHECKING:
    import neo4j

Group = dict[str, Any]
"""Options as typer takes them, by the names of their fields."""

_PANELS = {
    Selection: "Selection",
    Seeding: "Seeds",
    Model: "Method",
    Writing: "Writing",
    Outputs: "Files",
    Limits: "Limits",
    Server: "Connection",
    Printing: "Printing",
}
_FIRST = (
    *("label", "seed", "type", "through", "feature", "text_feature", "time", "key", "write"),
    *("dry_run", "report"),
)
"""What a first job needs. The help shows these before all the others."""
_OF_FULL_RUNS = ("output", "probabilities", "report")


def _declare(name: str, parsed: Any, metavar: str, text: str, panel: str) -> Any:
    """`None` stands for "not given"."""
    names = flag(name) + (f"/--no-{flag(name)[2:]}" if parsed is bool else "")
    return Annotated[
        parsed | None,
        typer.Option(
            names, metavar=metavar or None, help=text, rich_help_panel=panel, show_default=False
        ),
    ]


_ALL: Group = {
    "job": _declare(
        "job", Path, "FILE", "A TOML job file. Other options override its keys.", "Options"
    ),
    **{
        name: _declare(
            name, own.rule.parsed, own.metavar, own.help, "Options" if name in _FIRST else panel
        )
        for kind, panel in _PANELS.items()
        for name, own in declared(kind).items()
    },
}

Wanted = type | str
"""All the options of a part of a job, or the one with this name."""

ABOUT: tuple[Wanted, ...] = ("job", Selection, Seeding, "write", Server, Printing)
"""What says which job a command is about."""
STUDY: tuple[Wanted, ...] = (*ABOUT, Model, Limits)
"""What a command needs to read and classify a graph."""
RUN: tuple[Wanted, ...] = (*STUDY, Writing, Outputs)


def takes_job(
    *wanted: Wanted, measures: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, and hand it the job that they make as its first argument.

    A command with a parameter `named` also learns which options the user has set. For one that
    `measures`, a faulty job shows in the metrics file.
    """
    names = {
        name for item in wanted for name in ([item] if isinstance(item, str) else declared(item))
    }
    shared = {name: kind for name, kind in _ALL.items() if name in names}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(list(inspect.signature(command).parameters.items())[1:])
        wants_named = own.pop("named", None) is not None

        def entry(**given: Any) -> None:
            flags = {name: given.pop(name) for name in shared}
            flags = {name: value for name, value in flags.items() if value not in (None, [])}
            try:
                options = _merge(dict(flags))
                job = Job(**options)
                files = {"--job": flags.get("job"), **files_of(job)}
                saved = given.get("output") or given.get("file")
                check_files_differ({"The file to save": saved, **files})
            except InputError:
                if measures:
                    # The job's own fault is the one to tell, even if its metrics file is refused.
                    with suppress(InputError), measured(_for_metrics(flags)):
                        raise
                raise
            command(job, **given, **({"named": set(options)} if wants_named else {}))

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [parameter.replace(kind=keyword) for parameter in own.values()]
        parameters += [
            inspect.Parameter(name, keyword, default=None, annotation=kind)
            for name, kind in shared.items()
        ]
        entry.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        entry.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        entry.__name__, entry.__doc__ = command.__name__, command.__doc__
        return entry

    return decorate


def _merge(flags: dict[str, Any]) -> dict[str, Any]:
    """The job file's keys, overridden by the command line."""
    _print_as(flags)
    if (path := flags.pop("job", None)) is None:
        return flags
    from graphkin._job.files import read_options

    options = read_options(path)
    if "seed" in flags or "seed_label" in flags:
        options = {k: v for k, v in options.items() if k not in ("seed", "seed_label")}
    if flags.get("only_new") and not options.get("only_new"):
        # The job's table and report tell of its full runs, and are not for a few new nodes.
        options = {k: v for k, v in options.items() if k not in _OF_FULL_RUNS}
    if "param" in flags:
        flags["param"] = {**options.get("param", {}), **Job(param=flags["param"]).param}
    _print_as(options | flags)
    return options | flags


def _for_metrics(flags: dict[str, Any]) -> Job:
    """As much of a faulty job as it takes to report its failure to the monitoring."""
    from graphkin._job.files import read_options

    wanted = ("metrics_file", "label", "write", "database", "only_new", "dry_run")
    options: dict[str, Any] = {}
    with suppress(InputError):
        options |= read_options(flags["job"], only=wanted) if "job" in flags else {}
    return Job(**options | {name: flags[name] for name in wanted if name in flags})


def _print_as(options: dict[str, Any]) -> None:
    terminal.configure(
        json_output=options.get("json", False), log_format=options.get("log_format", "text")
    )


@contextmanager
def opened(job: Job) -> Iterator[tuple["neo4j.Driver", Job]]:
    """A driver, and the job with the settings that the environment added. None is a secret."""
    with connection.connected(part(job, Server)) as (driver, settings):
        yield driver, replace(job, uri=settings.uri, user=settings.user, database=settings.database)
