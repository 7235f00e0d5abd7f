"""A second question uses the fit that is there, unless anything behind it has changed."""

import time

import pytest

import graphkin
from graphkin._tasks import stages
from tests.support import accounts
from tests.support.accounts import cypher

JOB = accounts.JOB | {"key": "id", "weight": "amount", "feature": "age", "time": "day"}


@pytest.fixture
def fits(driver, monkeypatch):
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n.age = n.id % 7, n.day = n.id % 11")
    made, predict = [], stages.predict
    monkeypatch.setattr(stages, "predict", lambda *given: made.append(1) or predict(*given))
    return made


def test_the_questions_share_one_fit_and_leave_it_as_it_was(driver, server, fits):
    def answers(own):
        yield graphkin.explain(own, JOB, 5).seeds.to_dict()
        yield graphkin.suspects(own, JOB).to_dict()
        yield graphkin.candidates(own, JOB, "fraud").to_dict()
        yield graphkin.suggest(own, JOB).to_dict()
        yield graphkin.evaluate(own, JOB).summary.to_dict()

    first = list(answers(driver))
    cypher(driver, "MATCH (n) SET n.unread = 1")
    assert list(answers(driver)) == first
    assert len(fits) == 1
    with server.driver() as other:
        assert next(answers(other)) == first[0]
    assert len(fits) == 2


def test_each_change_is_seen(driver, fits):
    one = (
        "MATCH (n:Account)-[r]->(m) WHERE n.risk = 'safe' WITH n, r, m ORDER BY n.id, m.id LIMIT 1 "
    )
    changes = ["SET r.amount = 2", "SET n.age = 9", "SET n.day = 3.5", "DELETE r"]
    changes += [
        "CREATE (m)-[:PAYS {amount: r.amount}]->(n) DELETE r",
        "CREATE (:Account {id: 999})",
    ]
    graphkin.suspects(driver, JOB)
    for done, change in enumerate([*changes, "SET n.risk = 'fraud'"], 2):
        cypher(driver, one + change)
        graphkin.suspects(driver, JOB)
        assert len(fits) == done, change
    graphkin.suspects(driver, JOB | {"noise": 0.3})
    assert len(fits) == done + 1


def test_the_fit_has_the_classes_of_now_and_outlives_its_time_limit(driver, fits, monkeypatch):
    graphkin.explain(driver, JOB | {"timeout": 600}, 5)
    cypher(driver, "MATCH (n {risk: 'safe'}) SET n.risk = 'sound'")
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000)
    assert set(graphkin.suggest(driver, JOB, 50)["community"]) == {"sound", "fraud"}
    assert len(fits) == 1


def test_a_worker_keeps_its_fit(driver, cli, fits):
    for dry_run in (True, False):
        cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=JOB | {"dry_run": dry_run})
    assert cli("worker", "--once").code == 0
    assert (len(fits), len(accounts.predicted(driver))) == (1, 200)
