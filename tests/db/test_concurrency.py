"""Runs beside other runs, and beside other clients."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import graphkin
from graphkin._db.session.database import TRIES, Database
from graphkin._db.write.id_guard import IdGuard
from graphkin._db.write.writer import Writer
from graphkin._job.parts import Selection, Writing
from graphkin.errors import BusyError
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, state, value
from tests.support.pausing import paused, resume, wait_until

END_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.graphkin IS NOT NULL
TERMINATE TRANSACTIONS id YIELD message RETURN count(message)"""


def test_the_second_run_exits_6_for_as_long_as_the_first_lives(driver, server, cli):
    accounts.create(driver)
    with paused(server, "Classifying", 0, "run", *OPTIONS, lifetime=3) as first:
        expiry = value(driver, "MATCH (l:GraphkinLease) RETURN l.expires")
        wait_until(lambda: value(driver, "RETURN datetime() > $expiry", expiry=expiry))
        assert cli("run", *OPTIONS).code == 6
        assert cli("run", "--seed", "risk").code == 6
        assert cli("clear", *OPTIONS).code == 6
        assert cli("run", *OPTIONS, "--write", "other").code == 0
        assert cli("run", *OPTIONS, "--dry-run").code == 0
        assert resume(first)[0] == 0
    assert len(accounts.predicted(driver)) == 200


def test_of_two_runs_started_at_once_one_writes(driver):
    accounts.create(driver)
    start, refused = threading.Barrier(2), threading.Event()

    def run(_):
        start.wait()
        try:
            return graphkin.run(driver, JOB, progress=lambda *_: refused.wait(30)).status
        except BusyError as error:
            refused.set()
            return error.exit_status

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(run, range(2))) == {"written", 6}


def test_exactly_one_of_many_gets_the_lease(driver):
    def begin(writer):
        start.wait()
        try:
            writer.begin()
        except BusyError:
            return False
        return True

    start = threading.Barrier(4)
    with ThreadPoolExecutor(4) as pool:
        for _ in range(10):
            writers = [
                Writer(Database(driver), Selection(label=["Account"]), Writing(), {})
                for _ in range(4)
            ]
            assert sum(pool.map(begin, writers)) == 1
            for writer in writers:
                writer.end()


@pytest.mark.parametrize("stage", ["Classifying", "commit"])
def test_a_frozen_run_loses_its_lease_and_cannot_commit(driver, server, cli, stage):
    accounts.create(driver)
    with paused(server, stage, 0, "run", *OPTIONS, lifetime=1) as frozen:
        frozen.send_signal(signal.SIGSTOP)
        wait_until(lambda: cli("run", "--label", "Account", "--seed", "truth").code == 0)
        after = state(driver)
        frozen.send_signal(signal.SIGCONT)
        status, _, err = resume(frozen)
    assert status == 6, err
    assert state(driver) == after
    assert accounts.records(driver)[0]["status"] == "interrupted"


def test_a_deadlock_is_retried(driver, caplog):
    accounts.create(driver)
    ends = "MATCH (n:Account) WHERE n.risk IS NULL WITH n ORDER BY id(n) RETURN collect(n.id)"
    first, *_, last = value(driver, ends)
    caplog.set_level("INFO", "graphkin")
    with ThreadPoolExecutor(1) as pool, driver.session() as session:
        with session.begin_transaction() as other:
            # Neo4j ends the transaction that holds fewer locks, so this one takes many.
            other.run("UNWIND range(1, 2000) AS i CREATE (:Filler)-[:FILLS]->(:Filler)").consume()
            other.run("MATCH (n {id: $i}) SET n.busy = true", i=last).consume()
            running = pool.submit(graphkin.run, driver, JOB)
            wait_until(lambda: accounts.waiting_for_a_lock(driver))
            other.run("MATCH (n {id: $i}) SET n.busy = true", i=first).consume()
        assert running.result().changed == 200
    assert "Deadlock" in caplog.text


def test_more_deadlocks_are_outlasted_than_other_faults(driver, monkeypatch):
    monkeypatch.setattr("graphkin._base.control.Control.sleep", lambda *_: None)
    cypher(driver, "CREATE (:Door {side: 0}), (:Door {side: 1})")
    lock, rivals = "MATCH (n:Door {side: $side}) SET n.busy = rand()", []

    def rival():
        with driver.session() as session, session.begin_transaction() as other:
            other.run("UNWIND range(1, 50) AS i CREATE (:Filler)-[:FILLS]->(:Filler)").consume()
            for side in (1, 0):
                other.run(lock, side=side).consume()

    def work(tx):
        for earlier in rivals:
            earlier.result()
        tx.run(lock, side=0).consume()
        if len(rivals) <= TRIES:
            rivals.append(pool.submit(rival))
            wait_until(lambda: accounts.waiting_for_a_lock(driver))
        tx.run(lock, side=1).consume()
        return len(rivals)

    with ThreadPoolExecutor(1) as pool:
        assert Database(driver).transact(work) == TRIES + 1


def replace_nodes(driver, seconds):
    """Delete 50 nodes, and create others until one has taken a dead node's id or time is up."""
    dead = value(
        driver,
        "MATCH (n:Account) WHERE n.id % 4 = 0 WITH n, elementId(n) AS id DETACH DELETE n "
        "RETURN collect(id)",
    )
    create = (
        "UNWIND range(1, 200) AS i CREATE (n:Account {id: randomUUID(), new: true}) "
        "RETURN any(id IN collect(elementId(n)) WHERE id IN $dead)"
    )
    try:
        wait_until(lambda: value(driver, create, dead=dead), seconds)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("guard", ["open transaction", "key", "ended transaction", None])
def test_no_newcomer_gets_a_dead_nodes_prediction(driver, monkeypatch, guard):
    """With no guard, a newcomer does get one: so the other cases test the guard."""
    accounts.create(driver)
    reused = []

    def meddle(stage, done, total):
        if stage == "Classifying" and not reused:
            if guard == "ended transaction":
                assert value(driver, END_TRANSACTIONS)
            reused.append(replace_nodes(driver, 4 if guard == "open transaction" else 60))

    if guard is None:
        monkeypatch.setattr(IdGuard, "_open", lambda self: None)
        monkeypatch.setattr(IdGuard, "holds", lambda self: True)
    graphkin.run(driver, JOB | ({"key": "id"} if guard == "key" else {}), progress=meddle)

    assert reused == [guard != "open transaction"]
    misled = value(driver, "MATCH (n:Account {new: true}) RETURN count(n.community)")
    assert (misled > 0) == (guard is None)


@pytest.mark.parametrize("options", [{"weight": "amount", "key": "id"}, {"transaction_size": 100}])
def test_nodes_and_relationships_that_come_and_go_do_not_fail_a_run(driver, options):
    accounts.create(driver, size=500)
    done = threading.Event()

    def churn():
        rounds = 0
        while not done.is_set():
            rounds += 1
            cypher(driver, "MATCH (n:Account {new: true}) WITH n LIMIT 40 DETACH DELETE n")
            cypher(
                driver,
                "MATCH (m:Account) WHERE m.id % 20 = 0 AND m.new IS NULL "
                "CREATE (:Account {id: -m.id - 1000 * $k, new: true})-[:PAYS {amount: 1}]->(m)",
                k=rounds,
            )
        return rounds

    with ThreadPoolExecutor(1) as pool:
        churning = pool.submit(churn)
        try:
            for _ in range(5):
                accounts.swap_seeds(driver)
                assert graphkin.run(driver, JOB | options).changed >= 1000
        finally:
            done.set()
    assert churning.result() > 5
