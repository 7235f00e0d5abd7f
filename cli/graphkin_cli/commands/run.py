"""`graphkin run` and `graphkin predict`."""

from typing import Annotated

import typer

from graphkin._job.job import Job, part, require_seeds
from graphkin._job.parts import Model, Seeding
from graphkin._outputs.metrics import measured
from graphkin_cli import frames, terminal
from graphkin_cli.connection import import_lean_driver
from graphkin_cli.options import ABOUT, RUN, opened, takes_job
from graphkin_cli.summary import print_summary


@takes_job(*RUN, measures=True)
def run(job: Job) -> None:
    """Infer every node's class, and write it to the database."""
    # Measured from here, so that a missing server or password shows in the metrics too.
    with measured(job) as measurement:
        import_lean_driver()
        from graphkin._tasks.run import run_measured

        require_seeds(part(job, Seeding))
        with opened(job) as (driver, job), terminal.progress_bars() as progress:
            result = run_measured(driver, job, measurement, progress=progress)

    fields = result.to_dict()
    terminal.log.debug("The run has ended.", extra={"event": "finished", "data": fields})
    if job.json:
        for warning in result.warnings:
            terminal.warn(warning)
        terminal.emit_json(fields)
        return
    print_summary(result, verbose=job.verbose)
    for path in filter(None, (job.output, job.report)):
        terminal.say(f"Saved {path}.")


@takes_job(*ABOUT, Model, "timeout")
def predict(
    job: Job,
    node: Annotated[
        list[str],
        typer.Option(metavar="KEY", help="Its --key, or else its element id. Repeat for more."),
    ],
) -> None:
    """Classify some nodes by the stored model, and write nothing."""
    from graphkin._tasks.newcomers.predicting import answer_for, listed
    from graphkin._tasks.supervision import supervised

    with opened(job) as (driver, job):
        found = supervised(driver, job, lambda db: answer_for(db, job, listed(node)))
    frames.answer(found, job.json, "")
    for warning in found.attrs["warnings"]:
        terminal.warn(warning)
