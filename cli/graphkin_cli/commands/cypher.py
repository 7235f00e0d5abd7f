"""graphkin inside the database: `runs`, `queries` and `worker`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

import graphkin
from graphkin._job.job import Job
from graphkin._job.parts import Printing, Server
from graphkin._job.sources import has_seeds
from graphkin_cli import frames
from graphkin_cli.commands.inspection import Top
from graphkin_cli.options import ABOUT, opened, takes_job
from graphkin_cli.terminal import emit_json, log, say


@takes_job(*ABOUT)
def runs(job: Job, named: set[str], top: Top = 20) -> None:
    """List the latest runs: all, or those of --label and --write, or of a job."""
    from graphkin._tasks.inspection.history import list_runs

    write = job.write if "write" in named or has_seeds(job) else None
    with opened(job) as (driver, job):
        found = list_runs(driver, job, job.label, write, top)
    if not job.json and len(found):
        found = found.assign(
            started=[f"{time.astimezone():%Y-%m-%d %H:%M:%S}" for time in found["started"]],
            label=found["label"].map(", ".join),
            status=found["status"]
            + found["unfinished"].map({True: " (unfinished)", False: ""})
            + found["only_new"].map({True: " (only new)", False: ""}),
            track_record=[
                own and f"{own['agreement']:.0%} of {own['seeds']:,}, claimed {own['claimed']:.0%}"
                for own in found["track_record"]
            ],
        )
        columns = ["started", "label", "write", "status", "nodes", "changed", "noise"]
        found = found[columns + ["track_record"] * bool(found["track_record"].any()) + ["error"]]
    frames.answer(found, job.json, "No run is recorded.")


@takes_job(*ABOUT)
def queries(job: Job) -> None:
    """Print Cypher about this job's result, to paste into Neo4j Browser."""
    found = frames.records(graphkin.queries(job))
    if job.json:
        emit_json(found)
    else:
        say("\n\n".join(f"// {query['title']}\n{query['cypher']};" for query in found))


@takes_job("timeout", "max_memory", Server, Printing)
def worker(
    job: Job,
    allow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A label, type, property or text model for jobs. Repeat it."
        ),
    ] = None,
    allow_cypher: Annotated[
        bool, typer.Option("--allow-cypher", help="Accept where, param and the queries.")
    ] = False,
    once: Annotated[bool, typer.Option("--once", help="End when no job is waiting.")] = False,
    interval: Annotated[
        float | None,
        typer.Option(
            min=0.05,
            max=3600,
            metavar="SECONDS",
            help="The pause between looks. Default: 0.5 to 5.",
        ),
    ] = None,
) -> None:
    """Run the jobs that are created in Cypher, as GraphkinJob nodes."""
    from graphkin._tasks.allowance import Allowance
    from graphkin._tasks.worker import serve

    def settled(ending: Mapping[str, Any]) -> None:
        extra = {"event": "job", "data": ending}
        log.info("Job %s %s: %s", ending["job"], ending["status"], ending["message"], extra=extra)
        if job.json:
            emit_json(ending)

    with opened(job) as (driver, own):
        allowance = Allowance(allow or (), allow_cypher)
        serve(driver, own, allowance=allowance, once=once, interval=interval, settled=settled)
