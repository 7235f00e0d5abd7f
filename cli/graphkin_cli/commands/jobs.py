"""Before and after a run: `init`, `estimate` and `clear`."""

import os
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import graphkin
from graphkin._base.wording import count, size, some
from graphkin._job.job import Job
from graphkin._job.parts import Printing, Server
from graphkin._outputs.atomic import check_writable, replacing
from graphkin.errors import InputError
from graphkin_cli.options import ABOUT, RUN, opened, takes_job
from graphkin_cli.terminal import emit_json, progress_bars, say, visible, warn


@takes_job("label", Server, Printing)
def init(
    job: Job,
    file: Annotated[Path, typer.Argument(help="The job file to write.")] = Path("job.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Look at the database, and write a commented job file to start from."""
    from graphkin._tasks.starter import starter_file
    from graphkin._tasks.supervision import supervised

    if os.path.exists(file) and not force:
        raise InputError(f"{file} exists. Name another file, or replace it with --force.")
    check_writable(file, "The job file")
    with opened(job) as (driver, job):
        text, seeded, left_out, fault = supervised(
            driver, job, lambda db: starter_file(db, job.label)
        )
    with replacing(file, "The job file") as scratch:
        scratch.write_text(text, encoding="utf-8")
    if job.json:
        emit_json({"file": file, "left_out": left_out, "fault": fault})
    else:
        if left_out:
            say(f"Left out {visible(some(left_out, 12))}. The file says why.")
        advice = "Read it" if seeded else "Nothing looks like a class, so give it its seeds"
        say(f"Wrote {file}. {advice}, then: graphkin run --job {shlex.quote(str(file))} --dry-run")
    if fault:
        warn(f"The job does not run as it stands. {fault}")


@takes_job(*RUN)
def estimate(job: Job) -> None:
    """Count a job's selection, and predict its memory and time."""
    with opened(job) as (driver, job):
        needs = graphkin.estimate(driver, job)
    if job.json:
        emit_json(asdict(needs))
        return
    say(
        f"{count(needs.nodes, 'node')}, up to {count(needs.relationships, 'relationship')} and "
        f"{count(needs.classes, 'class', 'classes')}."
    )
    if needs.through or needs.features:
        say(
            f"{count(needs.through, 'linking node')}, and features of about "
            f"{count(needs.features, 'value')} a node."
        )
    say(f"Memory: about {size(needs.memory_bytes)}, of {size(needs.max_memory_bytes)} allowed.")
    say(f"Time: roughly {needs.seconds:,.0f} s, on two cores shared with the server.")
    if job.text_model:
        say(f"Of that, {needs.text_seconds:,.0f} s go to text that is not yet in the cache.")
    if needs.fits:
        say("It fits in one process.")
    elif needs.workers:
        say(f"It needs a cluster: --scheduler, with {count(needs.workers, 'worker')} of that size.")
    else:
        say("It does not fit, even with a cluster: select fewer nodes, or allow more memory.")


@takes_job(*ABOUT, "dry_run", "keep_others", "transaction_size", "timeout")
def clear(
    job: Job,
    history: Annotated[bool, typer.Option("--history", help="Remove the run records too.")] = False,
) -> None:
    """Remove what graphkin wrote to --write on all nodes with --label."""
    from graphkin._tasks.clear import clear_counting

    with opened(job) as (driver, job), progress_bars() as progress:
        cleared = clear_counting(driver, job, history, progress)
    removed = cleared.removed
    if job.json:
        status = "dry-run" if job.dry_run else "cleared" if removed else "unchanged"
        emit_json({"status": status, **asdict(cleared)})
    else:
        verb, left = ("Would remove", "leave") if job.dry_run else ("Removed", "left")
        kept = f", and {left} it on {count(cleared.kept, 'node')}" * bool(cleared.kept)
        say(f"{verb} {job.write} and its confidence from {count(removed, 'node')}{kept}.")
