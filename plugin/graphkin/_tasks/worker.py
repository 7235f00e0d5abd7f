"""Running the jobs that users create in Cypher."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import neo4j

from graphkin._base.control import Background
from graphkin._base.wording import count
from graphkin._db.queue import BOOKKEEPING, Claim, claim_next
from graphkin._db.read import schema
from graphkin._db.session.database import Database, log
from graphkin._db.session.heartbeat import Heartbeat
from graphkin._db.write.lease import Lease
from graphkin._job.files import options_from
from graphkin._job.job import Job
from graphkin._outputs.result import Result
from graphkin._tasks.allowance import Allowance
from graphkin._tasks.run import execute
from graphkin._tasks.supervision import GRACE, describe_failure, open_database
from graphkin.errors import BusyError, GraphkinError

NOTES = ("id", "name", "note", "created")
"""Properties for the user's own use."""
DEATHS = 3
"""Workers that a job may outlive, in case it is the job that kills them."""
BUSY_SECONDS = 600
"""How long a job waits for another run on the same property."""
PAUSES = 0.5, 5.0
"""The seconds between two looks for jobs: after a job, and at most."""


def serve(
    driver: neo4j.Driver,
    own: Job,
    *,
    allowance: Allowance,
    once: bool,
    interval: float | None,
    settled: Callable[[Mapping[str, Any]], None],
) -> None:
    """Take jobs one at a time. `own` has the worker's database and limits."""
    queue = Database(driver, own.database)
    schema.connect(queue)
    allowance.check_server(queue)
    log.info("Waiting for GraphkinJob nodes in %r.", queue.name, extra={"event": "waiting"})
    busy_at = time.monotonic()
    while True:
        if claim := claim_next(queue):
            settled({"job": claim.job, **_take(queue, claim, own, allowance)})
            busy_at = time.monotonic()
        elif once:
            return
        else:
            time.sleep(interval or pause_after(time.monotonic() - busy_at))


def pause_after(idle: float) -> float:
    """It grows with the seconds since the last job, as a server may log every look."""
    return min(max(idle / 100, PAUSES[0]), PAUSES[1])


def job_from(properties: Mapping[str, Any], own: Job, allowance: Allowance) -> Job:
    given = {k: v for k, v in properties.items() if k not in (*BOOKKEEPING, *NOTES)}
    allowance.check_keys(given)
    job = Job(**options_from(given))
    timeout = min(filter(None, (job.timeout, own.timeout)), default=None)
    return replace(job, database=own.database, max_memory=own.max_memory, timeout=timeout)


def _take(queue: Database, claim: Claim, own: Job, allowance: Allowance) -> dict[str, Any]:
    runs: list[Database] = []
    beat = Heartbeat(lambda: claim.renew(queue.aside(10)), lambda: _give_up(runs))

    def settle(db: Database, fields: dict[str, Any]) -> dict[str, Any]:
        beat.stop()
        claim.settle(db, runs[-1].tag if runs else None, fields)
        return fields

    try:
        if claim.properties["attempts"] > DEATHS:
            raise GraphkinError(
                f"{DEATHS} workers died while running this job. Check their memory and logs, "
                "then set its status to 'queued'."
            )
        job = job_from(claim.properties, own, allowance)
        allowance.check_names(queue, job)
        result = _run_when_free(queue, job, runs)
    except Exception as error:
        failure = describe_failure(error)
        ending = {"status": "failed", "message": failure["error"]}
        return settle(queue, {**ending, "exit_status": failure["exit_status"]})
    except BaseException:
        Background(lambda: settle(queue.aside(GRACE), {"status": "queued"})).wait(GRACE)
        raise
    among = f"{result.nodes:,}" + " new" * result.only_new
    message = f"{result.status}: {count(result.changed, 'node')} of {among} written."
    message = " ".join([message, *result.warnings])
    return settle(queue, {"status": "done", "message": message, "exit_status": 0})


def _run_when_free(queue: Database, job: Job, runs: list[Database]) -> Result:
    deadline = time.monotonic() + BUSY_SECONDS
    while time.monotonic() < deadline:
        runs.append(open_database(queue.driver, job))
        while (
            not job.dry_run
            and Lease(queue, job.label, job.write).is_taken()
            and time.monotonic() < deadline
        ):
            runs[-1].control.sleep(1)
        with suppress(BusyError):
            return execute(runs[-1], job, keep=True)
    raise BusyError(
        f"Other runs have been writing {job.write!r} for {BUSY_SECONDS} seconds. "
        "Set the job's status to 'queued' when they have ended."
    )


def _give_up(runs: list[Database]) -> None:
    for db in runs[-1:]:
        db.control.stop(GraphkinError("The job was deleted, or another worker has taken it."))
