"""Running work against the database so that it ends cleanly, whatever ends it."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

import neo4j

from graphkin._base.control import Background, Control, StartOver
from graphkin._db.read import schema
from graphkin._db.session.database import Database, log
from graphkin._db.write.writer import Writer
from graphkin._job.job import Job
from graphkin.errors import AccessError, GraphkinError

T = TypeVar("T")

ATTEMPTS = 3
"""Times that a run may read the graph, if what it had read became unsafe to use."""
GRACE = 2.0
"""Seconds for each step of the clean-up, so that a hanging server cannot hold up the end."""


def supervised(driver: neo4j.Driver, job: Job, work: Callable[[Database], T]) -> T:
    """Run work that leaves no run record, within the job's time limit."""
    db = open_database(driver, job)
    return supervise(db, None, lambda: work(db))


def open_database(driver: neo4j.Driver, job: Job) -> Database:
    return Database(driver, job.database, Control(job.timeout))


def supervise(db: Database, writer: Writer | None, attempt: Callable[[], T]) -> T:
    """Run `attempt` under the writer's lease. On a failure or a signal, roll back and record it."""

    def work() -> T:
        with writer.lease.guarding() if writer else nullcontext():
            return _attempts(db, writer, attempt)

    task = Background(work)
    try:
        return task.result(db.control)
    except BaseException as error:
        db.control.stop()
        if db.answered and not task.wait(0):
            Background(lambda: db.aside(GRACE).terminate(db.tag)).wait(GRACE)
            task.wait(GRACE)
        if writer:
            failure = describe_failure(error)
            Background(lambda: writer.end(failure)).wait(2 * GRACE)
        raise


def _attempts(db: Database, writer: Writer | None, attempt: Callable[[], T]) -> T:
    schema.connect(db)
    if writer:
        writer.begin()
    else:
        db.catch_up_if_routed()
    for _ in range(ATTEMPTS):
        try:
            if writer:
                writer.before_reading()
            outcome = attempt()
        except StartOver as cause:
            reason = str(cause)
            log.info("What was read is unsafe to use: %s.", reason, extra={"event": "restart"})
        else:
            if writer:
                writer.end()
            return outcome
    raise AccessError(
        f"The run gave up after reading {ATTEMPTS} times: {reason}. Run it at a quieter time."
    )


def describe_failure(error: BaseException) -> dict[str, Any]:
    if isinstance(error, GraphkinError):
        return {"status": "failed", "error": str(error), "exit_status": error.exit_status}
    if isinstance(error, Exception):
        return {"status": "failed", "error": f"{type(error).__name__}: {error}", "exit_status": 1}
    return {"status": "interrupted", "error": "The run was stopped by a signal."}
