"""What the last release stored opens, reruns and clears."""

import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts, released
from tests.support.accounts import JOB, OPTIONS, cypher, predicted, state, take_ids, value

FORMATS = "MATCH (l:GraphkinLedger) RETURN collect(DISTINCT l.format)"


@pytest.fixture
def old(driver, server, release):
    """A database that the release has classified, with confidences of 1 and others."""
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n.risk = CASE WHEN n.id % 2 = 0 THEN n.truth END")
    released.python(release, "-m", "graphkin_cli", "run", *OPTIONS, "--index", env=server.env)
    assert value(driver, FORMATS) == [1]
    sure = sum(node["community_confidence"] == 1 for node in state(driver).values())
    assert 0 < sure < 200
    return driver


@pytest.mark.parametrize("options", [{}, {"key": "id", "transaction_size": 30}])
def test_it_reruns_with_no_overwrite(old, options):
    cypher(old, "MATCH (n) WHERE n.id < 5 REMOVE n:Account SET n:Closed")
    result = graphkin.run(old, JOB | options)
    assert (result.moved, result.warnings) == (5, [])
    assert (predicted(old), predicted(old, "Closed")) == (set(range(5, 200)), set())
    assert value(old, FORMATS) == [2]
    assert graphkin.run(old, JOB | options).status == "unchanged"
    assert list(graphkin.runs(old)["status"]) == ["unchanged", "written", "written"]
    assert graphkin.clear(old, JOB) == 195


def test_it_clears(old):
    assert graphkin.clear(old, JOB, history=True) == 200
    assert all(node.keys() <= {"id", "truth", "risk"} for node in state(old).values())
    assert value(old, "MATCH (n:!Account) RETURN count(n)") == 0
    assert value(old, "SHOW RANGE INDEXES YIELD name RETURN count(*)") == 0


def test_its_copy_is_taken_over(old):
    accounts.copy_everything(old)
    assert graphkin.run(old, JOB).moved == 0
    assert graphkin.clear(old, JOB) == 200


def test_newcomers_with_its_dead_ids_keep_their_values(old):
    own = "SET n.id = old.id, n.community = old.community, n.community_confidence = 1.0"
    bought = "WITH n MATCH (m:Account {id: 1}) CREATE (m)-[:BUYS]->(n)"
    take_ids(old, "n.id % 10 = 0", f"{own}, n:Product {bought}")
    take_ids(old, "n.id = 7", f"{own}, n:Account")
    products = state(old, "Product")
    with pytest.raises(GuardError, match="1 selected node"):
        graphkin.run(old, JOB)
    assert graphkin.clear(old, JOB) == 179
    assert (predicted(old), state(old, "Product")) == ({7}, products)
