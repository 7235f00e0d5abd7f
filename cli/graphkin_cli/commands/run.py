"""`graphkin run`."""

from graphkin._files.metrics import measured
from graphkin._job import Job, require_seeds
from graphkin_cli import terminal
from graphkin_cli.connection import import_lean_driver
from graphkin_cli.options import STUDY, WRITING, opened, takes_job
from graphkin_cli.summary import print_summary


@takes_job(*STUDY, WRITING, measures=True)
def run(job: Job) -> None:
    """Infer every node's community, and write it to the database."""
    # Measured from here, so that a missing server or password shows in the metrics too.
    with measured(job) as measurement:
        import_lean_driver()
        from graphkin._pipeline.run import run_measured

        require_seeds(job)
        with opened(job) as (driver, job), terminal.progress_bars() as progress:
            result = run_measured(driver, job, measurement, progress=progress)

    fields = result.to_dict()
    terminal.log.debug("The run has ended.", extra={"event": "finished", "data": fields})
    if job.json:
        for warning in result.warnings:
            terminal.warn(warning)
        terminal.emit_json(fields)
        return
    print_summary(result)
    for path in filter(None, (job.output, job.report)):
        terminal.say(f"Saved {path}.")
