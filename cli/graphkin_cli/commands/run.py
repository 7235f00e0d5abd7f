"""`graphkin run`."""

from graphkin._job.job import Job, part, require_seeds, target
from graphkin._job.parts import Seeding
from graphkin._outputs.metrics import measured
from graphkin_cli import terminal
from graphkin_cli.connection import import_lean_driver
from graphkin_cli.options import RUN, opened, takes_job
from graphkin_cli.summary import print_summary


@takes_job(*RUN, measures=True)
def run(job: Job) -> None:
    """Infer every node's community, and write it to the database."""
    # Measured from here, so that a missing server or password shows in the metrics too.
    with measured(job.metrics_file, target(job), job.database) as measurement:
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
