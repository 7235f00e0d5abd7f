"""Runs that are killed, stopped, timed out or cut off from their server."""

import json
import signal

import pytest

import graphkin
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, leases, state, value
from tests.support.pausing import paused, resume, wait_until

BATCHED = ("--transaction-size", "10")
LAPSED = "MATCH (l:GraphkinLease) RETURN all(t IN collect(l.expires) WHERE t < datetime())"


@pytest.fixture
def change(driver):
    """A classified graph that has changed since. Returns its state now, and after a calm run."""
    states = []
    for rehearsal in (True, False):
        accounts.create(driver)
        graphkin.run(driver, JOB)
        accounts.swap_seeds(driver)
        cypher(driver, "MATCH (n:Account)-[r]-() WHERE n.id % 20 = 0 DELETE r")
        if rehearsal:
            graphkin.run(driver, JOB)
        states.insert(0, state(driver))
        if rehearsal:
            cypher(driver, "MATCH (n) DETACH DELETE n")
    return states


@pytest.mark.parametrize(
    ("stage", "done", "options"),
    [
        ("Reading relationships", 0, ()),
        ("Writing", 1, ()),
        ("commit", 0, ()),
        ("Writing", 1, BATCHED),
        ("Writing", 10, BATCHED),
        ("commit", 0, BATCHED),
    ],
)
def test_kill_9_loses_nothing(driver, server, cli, change, stage, done, options):
    before, calm = change
    with paused(server, stage, done, "run", *OPTIONS, *options, lifetime=1) as process:
        process.kill()
    wait_until(lambda: value(driver, LAPSED))

    left = state(driver)
    if options:
        assert left != before
        assert all(left[i] in (before[i], calm[i]) for i in before)
        record = accounts.records(driver)[-1]
        assert record["unfinished"]
        assert record["changed"] == sum(left[i] != before[i] for i in before)
    else:
        assert left == before
    assert graphkin.runs(driver)["status"][0] == "interrupted"

    assert cli("run", *OPTIONS, *options).code == 0
    assert state(driver) == calm
    assert [(r["status"], r["unfinished"]) for r in accounts.records(driver)][1] == (
        "interrupted",
        False,
    )
    assert leases(driver) == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_rolls_back_and_releases_the_lease(driver, server, number, tmp_path):
    accounts.create(driver)
    metrics = tmp_path / "run.prom"
    with paused(server, "commit", 0, "run", *OPTIONS, "--metrics-file", metrics) as process:
        process.send_signal(number)
        assert process.wait(30) == 128 + number
        assert process.stderr.read() == f"Error: Stopped by {number.name}.\n"
    assert not accounts.predicted(driver)
    assert leases(driver) == 0
    assert accounts.records(driver)[0]["status"] == "interrupted"
    assert f"}} {128 + number}.0" in metrics.read_text()


def test_the_timeout_ends_a_run_that_waits_for_a_lock(driver, cli):
    accounts.create(driver)
    assert cli("run", *OPTIONS, "--write", "warm").code == 0
    with driver.session() as session, session.begin_transaction() as other:
        other.run("MATCH (n {id: 150}) SET n.busy = true").consume()
        outcome = cli("run", *OPTIONS, "--timeout", "2")
    assert outcome.code == 3
    assert "time limit of 2 s" in outcome.err
    assert not accounts.predicted(driver)
    assert leases(driver) == 0
    assert accounts.records(driver)[-1]["error"] in outcome.err


@pytest.mark.server  # to go first, since a restart loses all that the server has compiled
def test_a_run_outlasts_a_server_restart(driver, server, change):
    with paused(server, "Writing", 2, "run", *OPTIONS, *BATCHED, "--json") as process:
        server.stop()
        process.stdin.write("\n")
        process.stdin.flush()
        server.start()
        status, out, err = resume(process)
    assert status == 0, err
    assert "unsafe to use" in err
    before, calm = change
    assert state(driver) == calm
    record = accounts.records(driver)[-1]
    assert (record["status"], record["unfinished"]) == ("written", False)
    assert (
        record["changed"] == json.loads(out)["changed"] == sum(before[i] != calm[i] for i in calm)
    )
