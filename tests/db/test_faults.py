"""A network that fails, a server that is silent, and an administrator who steps in."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

import graphkin
from graphkin._db.queue import claim_next
from graphkin._db.session import database, heartbeat
from graphkin._db.session.database import Database, rows
from graphkin.errors import AccessError
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, predicted, value
from tests.support.pausing import paused, resume, wait_until
from tests.support.relay import Relay


@pytest.fixture
def relay(server):
    relay = Relay(server)
    yield relay
    relay.close()


@pytest.mark.parametrize("options", [{}, {"transaction_size": 50}])
def test_a_write_whose_commit_is_unanswered_counts_once(driver, relay, options):
    accounts.create(driver)
    relay.cut_after = b"$hundreds"
    with relay.driver() as relayed:
        result = graphkin.run(relayed, JOB | options)
    assert (relay.cuts, result.changed, result.warnings) == (1, 200, [])
    assert accounts.records(driver)[0]["changed"] == 200
    assert graphkin.clear(driver, JOB) == 200


def test_a_claim_whose_commit_is_unanswered_is_kept(driver, relay):
    cypher(driver, "CREATE (:GraphkinJob)")
    relay.cut_after = b"j.attempts"
    with relay.driver() as relayed:
        claim = claim_next(Database(relayed))
    assert (relay.cuts, claim.properties["attempts"]) == (1, 1)


def test_outages_leave_the_tries_for_deadlocks(driver, relay, monkeypatch):
    monkeypatch.setattr("graphkin._base.control.Control.sleep", lambda *_: None)
    cypher(driver, "CREATE (:Doomed)")

    def work(tx):
        if relay.cuts < database.TRIES:
            relay.cut_after = b"RETURN 7"
        elif rows(tx, "MATCH (n:Doomed) RETURN n"):
            cypher(driver, "MATCH (n:Doomed) DELETE n")
            rows(tx, "CREATE (n) WITH n DELETE n RETURN n.gone")  # a passing fault
        return rows(tx, "RETURN 7")[0][0]

    with relay.driver() as relayed:
        db = Database(relayed)
        db.read("RETURN 1")
        assert db.transact(work) == 7
    assert value(driver, "MATCH (n:Doomed) RETURN count(n)") == 0


def test_a_silent_server_ends_the_run_but_a_slow_one_does_not(driver, relay, monkeypatch):
    accounts.create(driver)
    monkeypatch.setattr(database, "PATIENCE", 2.0)
    monkeypatch.setattr("graphkin._tasks.supervision.GRACE", 0.1)
    with ThreadPoolExecutor(1) as pool, driver.session() as session:
        with session.begin_transaction() as other:
            other.run("MATCH (n {id: 3}) SET n.busy = true").consume()
            slow = pool.submit(graphkin.run, driver, JOB)
            wait_until(lambda: accounts.waiting_for_a_lock(driver))
            with relay.driver() as relayed:
                with pytest.raises(AccessError, match="not answered for 2 seconds"):
                    graphkin.run(
                        relayed,
                        JOB | {"write": "other"},
                        progress=lambda *_: setattr(relay, "silent", True),
                    )
                relay.close()
        assert slow.result().changed == 200


def test_a_transaction_that_is_terminated_is_not_tried_again(driver):
    accounts.create(driver)
    terminate = """
        SHOW TRANSACTIONS YIELD transactionId AS id, status WHERE status STARTS WITH 'Blocked'
        TERMINATE TRANSACTIONS id YIELD message RETURN count(message)"""
    with ThreadPoolExecutor(1) as pool, driver.session() as session:
        with session.begin_transaction() as other:
            other.run("MATCH (n {id: 3}) SET n.busy = true").consume()
            running = pool.submit(graphkin.run, driver, JOB)
            wait_until(lambda: value(driver, terminate))
        with pytest.raises(AccessError, match="terminated"):
            running.result()
    assert (predicted(driver), accounts.leases(driver)) == (set(), 0)


def test_a_wait_for_a_lock_that_outlasts_its_time_limit_is_tried_again(driver, monkeypatch):
    cypher(driver, "CREATE (:Wanted {turns: 0})")
    turn, tries = "MATCH (n:Wanted) SET n.turns = n.turns + 1 RETURN n.turns", []
    with driver.session() as session, session.begin_transaction() as other:
        other.run(turn).consume()
        with monkeypatch.context() as patch:
            patch.setattr(database, "TRIES", 1)
            with pytest.raises(AccessError, match="waiting for a lock"):
                Database(driver).transact(lambda tx: rows(tx, turn), timeout=0.2)

        def work(tx):
            if tries:
                other.commit()
            tries.append(tx)
            return rows(tx, turn)[0][0]

        assert Database(driver).transact(work, timeout=0.2) == 2
    assert len(tries) == 2


def test_an_error_of_the_driver_keeps_its_cause(driver, server):
    limits = {"max_connection_pool_size": 1, "connection_acquisition_timeout": 1}
    auth = server.user, server.password
    with (
        neo4j.GraphDatabase.driver(server.uri, auth=auth, **limits) as small,
        small.session() as session,
        session.begin_transaction(),
        pytest.raises(AccessError, match="from the pool"),
    ):
        Database(small).read("RETURN 1")


def test_a_run_that_froze_in_its_heartbeat_is_taken_over(driver, server, cli):
    accounts.create(driver)
    with paused(server, "heartbeat", 0, "run", *OPTIONS, lifetime=1) as frozen:
        frozen.send_signal(signal.SIGSTOP)
        wait_until(lambda: cli("run", *OPTIONS, "--timeout", 20).code == 0, 20)
        frozen.send_signal(signal.SIGCONT)
        status, _, err = resume(frozen)
    assert status == 6, err


def test_a_worker_that_froze_with_its_jobs_lock_loses_the_job(driver, monkeypatch):
    monkeypatch.setattr(heartbeat, "LIFETIME", 1.0)
    cypher(driver, "CREATE (:GraphkinJob)")
    claim, frozen, thawed = claim_next(Database(driver)), threading.Event(), threading.Event()
    stalled = Database(driver)
    checks = iter([lambda: None, lambda: (frozen.set(), thawed.wait(60))])
    stalled.control.check = lambda: next(checks, lambda: None)()
    with ThreadPoolExecutor(1) as pool:
        renewing = pool.submit(claim.renew, stalled)
        frozen.wait(60)
        try:
            wait_until(lambda: claim_next(Database(driver)))
            assert not renewing.done()
        finally:
            thawed.set()
        assert renewing.result() is False


def test_a_run_and_its_callers_queries_share_their_bookmarks(driver):
    accounts.create(driver)
    bookmarks = driver.execute_query_bookmark_manager
    before = set(bookmarks.get_bookmarks())
    graphkin.run(driver, JOB)
    assert before.isdisjoint(bookmarks.get_bookmarks())


def test_two_loads_at_once_do_not_duplicate(driver, cli, tmp_path, monkeypatch):
    (tmp_path / "nodes.csv").write_text("id\n1\n2\n")
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n")
    load = ("load", tmp_path / "nodes.csv", tmp_path / "edges.csv", "--label", "N", "--type", "T")
    run, second = neo4j.Transaction.run, []

    def load_beside(tx, statement, *values):
        if "MERGE (n:" in statement:
            monkeypatch.setattr(neo4j.Transaction, "run", run)
            second.append(cli(*load).code)
        return run(tx, statement, *values)

    monkeypatch.setattr(neo4j.Transaction, "run", load_beside)
    assert (cli(*load).code, second) == (0, [6])
    assert value(driver, "MATCH ()-[r:T]->() RETURN count(r)") == 1
    assert accounts.leases(driver) == 0


@pytest.mark.parametrize("statement", ["UNWIND [1, 0] AS x RETURN 1 / x", "RETURN nothing"])
def test_a_failed_transaction_leaves_its_connection_to_the_next_session(driver, server, statement):
    """The pool has one connection, and another session takes it the moment that it is free."""
    taken = []

    def work(tx):
        try:
            rows(tx, statement)
        except neo4j.exceptions.ClientError as error:
            taken.append(other.begin_transaction())
            rows(taken[0], "CREATE (:Kept)")
            raise database.WrongGuess from error

    with server.driver() as fresh, fresh.session() as other:
        with pytest.raises(database.WrongGuess):
            Database(fresh).transact(work)
        taken[0].commit()
    assert value(driver, "MATCH (n:Kept) RETURN count(n)") == 1


def test_work_that_raises_is_rolled_back(driver):
    def work(tx):
        rows(tx, "MATCH (n:Kept) SET n.changed = true")
        raise database.WrongGuess

    cypher(driver, "CREATE (:Kept)")
    db = Database(driver)
    with pytest.raises(database.WrongGuess):
        db.transact(work)
    unlocked = "MATCH (n:Kept) SET n.free = true RETURN n.changed"
    assert db.transact(lambda tx: rows(tx, unlocked), timeout=5)[0][0] is None
