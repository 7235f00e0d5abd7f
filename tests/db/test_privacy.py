"""graphkin's own nodes hold no one's data, though what it prints has examples."""

import pytest

import graphkin
from tests.support import markers
from tests.support.accounts import cypher, flags, records, value
from tests.support.arrivals import SAFE, arrive
from tests.support.markers import JOB, NUMBER, TEXT

FAULTS = {
    "a repeated key": ("MATCH (n {id: 6}) SET n.name = $text + 'key5'", {}),
    "a repeated number": (
        "MATCH (n {id: 6}) SET n.id = $number WITH n MATCH (m {id: 7}) SET m.id = $number",
        {"key": "id", "where": None},
    ),
    "a seed that is no class": (
        "MATCH (n {id: 6}) SET n.risk = [$text + reduce(t = '', "
        "i IN range(1, 90) | t + 'x'), $text]",
        {},
    ),
    "a feature of another type": ("MATCH (n {id: 6}) SET n.balance = [$text]", {}),
    "a bad weight": ("MATCH ()-[r]->() SET r.amount = -$number", {"weight": "amount"}),
    "the server's words": ("RETURN 1", {"where": "datetime({timezone: $skip}) IS NULL"}),
    "someone's value": ("MATCH (n {id: 6}) SET n.mine = 1", {"write": "mine"}),
}


@pytest.fixture
def marked(driver):
    markers.create(driver)
    return driver


def test_no_kind_of_run_stores_a_marker(marked, cli):
    def run(*words):
        done = cli(*words)
        assert (done.code, markers.found(marked)) == (0, set())
        return done.err

    assert f"'{TEXT}odd'" in run("run", *flags(JOB), "--store-model")
    assert "1 value of another form, such as …, counted" in records(marked)[0]["warnings"][0]
    arrive(marked, 200, SAFE, name=f"{TEXT}new", spent=f"{TEXT}odd")
    arrive(marked, 201, SAFE, name=f"{TEXT}seed", risk=f"{TEXT}class")
    assert f"'{TEXT}class'" in run("run", *flags(JOB), "--only-new")
    cypher(marked, "MATCH (n {id: 201}) DETACH DELETE n")
    cypher(marked, "MATCH (n {id: 5}) SET n.community = 'edited'")
    assert f"'{TEXT}key5'" in run("run", *flags(JOB), "--transaction-size", 5)
    run("run", *flags(JOB), "--write", "lists", "--multi")
    cypher(marked, "CREATE (j:GraphkinJob) SET j = $job", job=JOB)
    assert f"'{TEXT}key5'" in run("worker", "--once", "--allow-cypher")
    assert "Kept 1 node (…)" in value(marked, "MATCH (j:GraphkinJob) RETURN j.message")
    assert f"'{TEXT}key5'" in run("clear", "--label", "Account", "--key", "name")


@pytest.mark.parametrize(("change", "options"), FAULTS.values(), ids=FAULTS)
def test_no_failure_stores_a_marker(marked, cli, change, options):
    cypher(marked, change, text=TEXT, number=NUMBER)
    job = {name: own for name, own in (JOB | options).items() if own}
    cypher(marked, "CREATE (j:GraphkinJob) SET j = $job", job=job)
    printed = cli("worker", "--once", "--allow-cypher").err
    assert TEXT in printed or str(NUMBER) in printed
    assert ([run["status"] for run in records(marked)], markers.found(marked)) == (
        ["failed"],
        set(),
    )


def test_the_model_still_knows_what_several_nodes_share(marked):
    graphkin.run(marked, JOB | {"store_model": True})
    arrive(marked, 200, name="new", city="fr")
    assert graphkin.predict(marked, JOB, "new")["community"].tolist() == ["fraud"]
