"""No protection depends on `--key`."""

import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts
from tests.support.accounts import JOB, cypher, holding, predicted

UNIQUE = "CREATE CONSTRAINT FOR (n:Account) REQUIRE n.id IS UNIQUE"
OTHER = "CASE n.community WHEN 'safe' THEN 'fraud' ELSE 'safe' END"


def correct_two_alike(driver):
    """Exchange the classes of two nodes with one confidence, so that no count shows it."""
    (pair,) = cypher(
        driver,
        """MATCH (a:Account {community: 'safe'}), (b:Account {community: 'fraud'})
        WHERE a.community_confidence = b.community_confidence AND coalesce(a.risk, b.risk) IS NULL
        RETURN a.id, b.id LIMIT 1""",
    )
    ids = list(pair.values())
    cypher(driver, f"MATCH (n:Account) WHERE n.id IN $ids SET n.community = {OTHER}", ids=ids)
    return {i: holding(driver)[i] for i in ids}


@pytest.mark.parametrize("constraint", [False, True])
@pytest.mark.parametrize("run_first", [False, True])
def test_corrections_survive_a_copy(driver, constraint, run_first):
    accounts.create(driver)
    if constraint:
        cypher(driver, UNIQUE)
    graphkin.run(driver, JOB)
    corrected = correct_two_alike(driver)
    accounts.copy_everything(driver)
    for _ in range(2 * run_first):
        assert graphkin.run(driver, JOB).kept == 2
    assert (graphkin.clear(driver, JOB), holding(driver)) == (198, corrected)


def test_one_correction_in_a_copy_holds_up_no_other_node(driver):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    undone, corrected = correct_two_alike(driver)
    cypher(driver, f"MATCH (n:Account {{id: $id}}) SET n.community = {OTHER}", id=undone)
    accounts.copy_everything(driver)
    result = graphkin.run(driver, JOB)
    assert (result.kept, "may be someone's correction" in result.warnings[0]) == (1, True)
    assert (graphkin.clear(driver, JOB), predicted(driver)) == (199, {corrected})


def test_a_clear_that_cannot_tell_leaves_the_nodes(driver):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    corrected = correct_two_alike(driver)
    accounts.copy_everything(driver)
    with pytest.raises(GuardError, match="with its seeds"):
        graphkin.clear(driver, {"label": "Account"})
    assert 0 < graphkin.clear(driver, {"label": "Account", "keep_others": True}) < 198
    assert corrected.items() <= holding(driver).items()


def test_a_constraint_tells_a_newcomer_from_the_dead_node_whose_id_and_values_it_has(driver):
    accounts.create(driver)
    cypher(driver, UNIQUE)
    table = graphkin.run(driver, JOB).to_dataframe()
    assert table["key"].str.contains(":").all()  # nodes are still named by their element ids
    accounts.take_ids(driver, "n.id = 7", "SET n = old, n.id = 900, n:Account")
    assert (graphkin.clear(driver, JOB), predicted(driver)) == (199, {900})


def test_nodes_may_lack_the_constraints_property_or_have_any_type_in_it(driver):
    accounts.create(driver)
    cypher(driver, "CREATE CONSTRAINT FOR (n:Account) REQUIRE n.code IS UNIQUE")
    day = "date('2020-01-01') + duration({days: n.id})"
    cypher(driver, f"MATCH (n) SET n.code = [null, toString(n.id), [n.id], {day}][n.id % 4]")
    assert graphkin.run(driver, JOB | {"store_model": True}).changed == 200
    cypher(driver, "MATCH (m {id: 1}) CREATE (:Account {id: 200, code: 'new'})-[:PAYS]->(m)")
    assert graphkin.run(driver, JOB | {"only_new": True}).changed == 1
    accounts.copy_everything(driver)
    result = graphkin.run(driver, JOB)
    assert (result.kept, result.warnings) == (0, [])
    assert (graphkin.clear(driver, JOB), holding(driver)) == (201, {})
