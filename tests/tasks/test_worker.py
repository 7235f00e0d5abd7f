"""Jobs that are started from Cypher."""

import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from graphkin._db.cypher import server as statements
from graphkin._db.queue import claim_next
from graphkin._db.session.database import Database
from graphkin._tasks import worker
from graphkin.errors import GraphkinError
from tests.support import accounts
from tests.support.accounts import JOB, cypher, value
from tests.support.pausing import paused, wait_until


def submit(driver, **options):
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=JOB | options)


def job(driver):
    return value(driver, "MATCH (j:GraphkinJob) RETURN properties(j)")


def test_a_job_is_run_and_linked_to_its_run(driver, cli):
    accounts.create(driver)
    submit(driver, name="nightly")
    assert cli("worker", "--once").code == 0
    assert job(driver)["status"] == "done"
    assert value(driver, "MATCH (:GraphkinJob)-[:GRAPHKIN_RAN_AS]->(r) RETURN r.changed") == 200
    cypher(driver, "MATCH (j:GraphkinJob) SET j.status = 'queued'")
    cli("worker", "--once")
    assert job(driver)["message"].startswith("unchanged")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"label": "Acount"}, "Did you mean 'Account'"),
        ({"sede": "x"}, "Did you mean 'seed'"),
        ({"noise": "much"}, "must be"),
        ({"where": "true"}, "--allow-cypher"),
        ({"Relationship-Query": "RETURN 1"}, "--allow-cypher"),
        ({"overwrite": True}, "worker's rights"),
        ({"output": "stolen.csv"}, "worker's rights"),
        ({"database": "system"}, "worker's rights"),
    ],
)
def test_a_bad_job_fails_with_its_message(driver, cli, options, words):
    accounts.create(driver)
    submit(driver, **options)
    assert cli("worker", "--once").code == 0
    assert (job(driver)["status"], job(driver)["exit_status"]) == ("failed", 2)
    assert words in job(driver)["message"]
    assert not accounts.predicted(driver)


def test_free_cypher_where_it_is_allowed(driver, cli):
    accounts.create(driver)
    submit(driver, where="n.id >= $low", param=["low=10"])
    cli("worker", "--once", "--allow-cypher")
    assert accounts.predicted(driver) == set(range(10, 200))


def test_no_two_workers_take_the_same_job(driver):
    cypher(driver, "UNWIND range(1, 40) AS i CREATE (:GraphkinJob {id: i})")

    def drain(_):
        db = Database(driver)
        return [claim.properties["id"] for claim in iter(lambda: claim_next(db), None)]

    with ThreadPoolExecutor(4) as pool:
        taken = [i for share in pool.map(drain, range(4)) for i in share]
    assert sorted(taken) == list(range(1, 41))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_dead_workers_job_is_taken_again(driver, server, cli, number):
    accounts.create(driver)
    submit(driver)
    with paused(server, "Writing", 1, "worker", lifetime=2) as first:
        cli("worker", "--once")
        assert (job(driver)["status"], job(driver)["attempts"]) == ("running", 1)
        first.send_signal(number)
        first.wait(30)
    assert job(driver)["status"] == ("queued" if number == signal.SIGTERM else "running")
    wait_until(lambda: cli("worker", "--once").code == 0 and job(driver)["status"] == "done")
    assert len(accounts.predicted(driver)) == 200


def test_a_job_that_outlives_three_workers_is_given_up(driver, cli):
    submit(driver, status="running", attempts=3)
    cli("worker", "--once")
    assert "3 workers died" in job(driver)["message"]


ALLOWED = [f"--allow={name}" for name in ("Account", "PAYS", "risk", "community")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "200 nodes of 200 written"),
        ({"feature": ["truth"]}, "does not allow 'truth'"),
        ({"write": "admin", "key": "id"}, "does not allow 'id', 'admin'"),
        ({"seed_relationship": "PAYS"}, "does not allow 'name'"),
        ({"label": []}, "Give the job a 'label'"),
        ({"type": []}, "Give the job a 'type'"),
    ],
)
def test_a_job_may_use_only_the_allowed_names(driver, cli, options, words):
    accounts.create(driver)
    cypher(driver, "MATCH (a {id: 1}), (b {id: 2}) CREATE (a)-[:DATES {name: 'x'}]->(b)")
    submit(driver, **options)
    assert cli("worker", "--once", *ALLOWED).code == 0
    assert words in job(driver)["message"]
    assert bool(accounts.records(driver)) == (not options)


def test_a_server_with_roles_needs_the_allowed_names(driver, cli, monkeypatch):
    """Community has none, so the statement that asks for the edition names another."""
    monkeypatch.setattr(
        statements, "VERSION", "RETURN '5.26.0' AS version, 'enterprise' AS edition"
    )
    accounts.create(driver)
    submit(driver)
    refused = cli("worker", "--once")
    assert (refused.code, "--allow" in refused.err, "status" in job(driver)) == (2, True, False)
    assert (cli("worker", "--once", *ALLOWED).code, job(driver)["status"]) == (0, "done")


def test_an_idle_worker_looks_ever_more_seldom(driver, cli, monkeypatch):
    pauses = []

    def sleep(seconds):
        pauses.append(seconds)
        if sum(pauses) > 600:
            raise GraphkinError("enough")

    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: sum(pauses), sleep=sleep))
    cli("worker")
    assert (pauses[0], pauses[-1], pauses == sorted(pauses)) == (0.5, 5, True)
