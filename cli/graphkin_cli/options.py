"""The options that make up a job, declared once for all the commands that take them."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphkin._base.choices import METHODS, RELAXATIONS
from graphkin._files.metrics import measured
from graphkin._job import Job, option
from graphkin.errors import InputError
from graphkin_cli import connection, terminal

if TYPE_CHECKING:
    import neo4j

Group = dict[str, Any]


def _group(panel: str, **options: tuple[Any, str, str]) -> Group:
    """Each option is its type, its metavar and its help. `None` stands for "not given"."""
    declared = {}
    for name, (kind, metavar, text) in options.items():
        flag = option(name)
        declared[name] = Annotated[
            kind | None,
            typer.Option(
                f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
                metavar=metavar or None,
                help=text,
                rich_help_panel=panel,
                show_default=False,
            ),
        ]
    return declared


FILE = _group("Options", job=(Path, "FILE", "A TOML job file. Other options override its keys."))
SELECTION = _group(
    "Selection",
    label=(list[str], "LABEL", "Read the nodes with this label. Repeat for more."),
    type=(list[str], "TYPE", "Read relationships of this type. Repeat for more. Default: all."),
    where=(str, "CYPHER", "A predicate on n that narrows the nodes."),
    param=(list[str], "K=V", "A parameter of your Cypher. V is JSON, or else text."),
    relationship_query=(str, "CYPHER", "A query that returns source, target and maybe weight."),
    weight=(str, "PROPERTY", "A numeric relationship property."),
    seed=(str, "PROPERTY", "The node property that holds the known classes."),
    seed_label=(list[str], "LABEL", "Instead of --seed: a label that is a class. Repeat it."),
    key=(str, "PROPERTY", "A unique node property that names nodes and guards the write."),
    write=(str, "PROPERTY", "The property for the result. Default: community."),
)
MODEL = _group(
    "Method",
    method=(str, "NAME", f"One of {', '.join(METHODS)}. Default: auto."),
    noise=(float, "SHARE", "The share of wrong seeds, where it is known."),
    min_confidence=(float, "SHARE", "Leave less certain nodes unassigned."),
    tau=(float, "NUMBER", "spectral: the paper's τ."),
    lambda_=(float, "NUMBER", "spectral: the paper's λ. inf makes the seeds hard constraints."),
    relaxation=(str, "NAME", f"spectral: one of {', '.join(RELAXATIONS)}."),
)
WRITING = _group(
    "Writing",
    dry_run=(bool, "", "Write nothing to the database."),
    overwrite=(bool, "", "Replace values that graphkin did not write."),
    max_change=(float, "SHARE", "Refuse to move more than this share of the classified nodes."),
    transaction_size=(int, "NODES", "Write up to so many nodes at once. Default: 250000."),
    index=(bool, "", "Create an index on the written property."),
    output=(Path, "FILE", "Save the predictions as .csv or .parquet."),
    report=(Path, "FILE", "Save an HTML report."),
    metrics_file=(Path, "FILE", "Save Prometheus metrics, on failure too."),
)
LIMITS = _group(
    "Limits",
    timeout=(float, "SECONDS", "End a run that takes longer."),
    max_memory=(str, "SIZE", "Refuse a job that needs more, such as 2GB. Default: all there is."),
)
CLUSTER = _group("Limits", scheduler=(str, "ADDRESS", "Hold the graph on this Dask cluster."))
CONNECTION: Group = {
    "uri": connection.Uri,
    "user": connection.User,
    "database": connection.DatabaseName,
    "env_file": connection.EnvFile,
    "password_file": connection.PasswordFile,
}
PRINTING = _group(
    "Options",
    json=(bool, "", "Print JSON on standard output."),
    log_format=(str, "text|json", "The format of messages on standard error."),
)
STUDY = (FILE, SELECTION, MODEL, LIMITS, CLUSTER, CONNECTION, PRINTING)
"""What a command needs to read and classify a graph."""


def pick(group: Group, *names: str) -> Group:
    return {name: group[name] for name in names}


def takes_job(
    *groups: Group, measures: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, and hand it the job that they make as its first argument.

    A command with a parameter `named` also learns which options the user has set. For one that
    `measures`, a faulty job shows in the metrics file.
    """
    shared = {name: kind for group in groups for name, kind in group.items()}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(list(inspect.signature(command).parameters.items())[1:])
        wants_named = own.pop("named", None) is not None

        def entry(**given: Any) -> None:
            flags = {name: given.pop(name) for name in shared}
            flags = {name: value for name, value in flags.items() if value not in (None, [])}
            try:
                options = _merge(dict(flags))
                job = Job(**options)
            except InputError:
                if not measures:
                    raise
                with measured(_for_metrics(flags)):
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
    from graphkin._jobfile import read_options

    options = read_options(path)
    if "seed" in flags or "seed_label" in flags:
        options = {k: v for k, v in options.items() if k not in ("seed", "seed_label")}
    if "param" in flags:
        flags["param"] = {**options.get("param", {}), **Job(param=flags["param"]).param}
    _print_as(options | flags)
    return options | flags


def _for_metrics(flags: dict[str, Any]) -> Job:
    """As much of a faulty job as it takes to report its failure to the monitoring."""
    from graphkin._jobfile import read_options

    wanted = ("metrics_file", "label", "write", "database")
    options: dict[str, Any] = {}
    with suppress(InputError):
        options |= read_options(flags["job"], only=wanted) if "job" in flags else {}
    with suppress(InputError):
        return Job(**options | {name: flags[name] for name in wanted if name in flags})
    return Job()


def _print_as(options: dict[str, Any]) -> None:
    terminal.configure(
        json_output=options.get("json", False), log_format=options.get("log_format", "text")
    )


@contextmanager
def opened(job: Job) -> Iterator[tuple["neo4j.Driver", Job]]:
    """A driver, and the job with the settings that the environment added. None is a secret."""
    with connection.connected(job) as (driver, settings):
        yield driver, replace(job, uri=settings.uri, user=settings.user, database=settings.database)
