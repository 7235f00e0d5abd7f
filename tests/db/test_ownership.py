"""No value that graphkin did not write is removed or replaced."""

from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, keyed, predicted, state, take_ids, value
from tests.support.pausing import wait_until

OWN_VALUES = """
SET n.id = old.id + 1000, n.community = old.community, n.community_confidence =
    CASE old.id % 3 WHEN 0 THEN 1.0 WHEN 1 THEN 0.9 ELSE old.community_confidence END"""


@keyed
@pytest.mark.parametrize("command", [graphkin.run, graphkin.clear])
def test_other_nodes_with_dead_ids_keep_their_values(driver, job, command, caplog):
    accounts.create(driver)
    graphkin.run(driver, job)
    take_ids(driver, "n.id % 4 = 0", OWN_VALUES + ", n:Product")
    before = state(driver, "Product")
    outcome = command(driver, job)
    assert len(before) == 50
    assert state(driver, "Product") == before
    assert "left as it is on 50 nodes" in caplog.text + str(getattr(outcome, "warnings", ""))
    assert len(predicted(driver)) == (150 if command is graphkin.run else 0)


@keyed
@pytest.mark.parametrize("confidence", [1.0, 0.9, 0.9999, 0.8731])
def test_a_new_selected_node_with_its_own_values_stops_the_run(driver, job, confidence):
    accounts.create(driver)
    graphkin.run(driver, job)
    own = f"n:Account, n.community = 'safe', n.community_confidence = {confidence}"
    link = "WITH n MATCH (m:Account) WHERE m.id IN [1, 2] CREATE (n)-[:PAYS]->(m)"
    take_ids(driver, "n.id = 0", f"SET n.id = 0, {own} {link}")
    cypher(driver, f"CREATE (n {{id: 900}}) SET {own} {link}")
    before = state(driver)
    # With its id and its key, the first of them counts as the old node, edited.
    with pytest.raises(GuardError, match="1 selected node" if "key" in job else "2 selected nodes"):
        graphkin.run(driver, job)
    assert state(driver) == before
    assert graphkin.clear(driver, job) == 199
    assert [state(driver)[i] for i in (0, 900)] == [before[0], before[900]]


def while_waiting_for(driver, change, command):
    """Commit a change to node 3 while the command waits for that node's lock."""
    with ThreadPoolExecutor(1) as pool, driver.session() as session:
        with session.begin_transaction() as other:
            other.run(f"MATCH (n {{id: 3}}) {change}").consume()
            running = pool.submit(command)
            wait_until(lambda: accounts.waiting_for_a_lock(driver))
        return running.result()


@pytest.mark.parametrize(
    ("options", "change", "left"),
    [
        ({}, "SET n.community = 'mine'", {"community": "mine"}),
        ({"key": "id"}, "SET n.community = 'mine'", {"community": "mine"}),
        ({"transaction_size": 50}, "SET n.community_confidence = 1", {"community_confidence": 1}),
        ({}, "SET n.community_suspect = true", {"community_suspect": True}),
        ({}, "REMOVE n:Account", {}),
        ({"key": "id"}, "SET n.id = 3000", {}),
        ({"key": "id", "overwrite": True}, "SET n.id = 3000", {}),
        ({"where": "n.closed IS NULL"}, "SET n.closed = true", {}),
    ],
)
def test_a_node_is_tested_under_its_lock(driver, options, change, left):
    accounts.create(driver)
    result = while_waiting_for(driver, change, lambda: graphkin.run(driver, JOB | options))
    node = value(driver, "MATCH (n) WHERE n.id IN [3, 3000] RETURN properties(n)")
    assert {name: node[name] for name in node if name.startswith("community")} == left
    assert result.changed == 199
    assert "changed or deleted 1 node" in result.warnings[-1]
    assert accounts.records(driver)[-1]["warnings"] == result.warnings


@pytest.mark.parametrize("batch", [1, 1000], ids=["ids in a row", "any ids"])
@pytest.mark.parametrize(
    "change", ["SET n.id = 3000", "REMOVE n.id", "REMOVE n:Account", "SET n.community = 'mine'"]
)
def test_a_node_with_a_constraint_is_tested_under_its_lock(driver, monkeypatch, batch, change):
    monkeypatch.setattr("graphkin._db.write.writer.BATCH", batch)
    accounts.create(driver, size=20)
    cypher(driver, "CREATE CONSTRAINT FOR (n:Account) REQUIRE n.id IS UNIQUE")
    node = value(driver, "MATCH (n {id: 3}) RETURN elementId(n)")
    assert while_waiting_for(driver, change, lambda: graphkin.run(driver, JOB)).changed == 39
    left = value(driver, "MATCH (n) WHERE elementId(n) = $node RETURN keys(n)", node=node)
    assert not {"community_confidence", "community_suspect"} & set(left)


@pytest.mark.parametrize("command", [graphkin.run, graphkin.clear])
def test_a_prediction_that_is_replaced_meanwhile_is_kept(driver, command):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    accounts.swap_seeds(driver)
    change = "SET n.community = 'mine', n.community_confidence = 0.5"
    while_waiting_for(driver, change, lambda: command(driver, JOB))
    assert graphkin.clear(driver, JOB) == (199 if command is graphkin.run else 0)
    assert predicted(driver) == {3}
    assert state(driver)[3]["community_confidence"] == 0.5


@pytest.mark.parametrize("command", ["run", "clear"])
def test_a_removal_tests_the_key(driver, cli, monkeypatch, command):
    """The newcomers arrive between the read and the write, with the dead nodes' very values."""
    accounts.create(driver)
    cli("run", *OPTIONS, "--key", "id")
    cypher(driver, "MATCH (n) WHERE n.id < 10 REMOVE n:Account")
    run, swapped = neo4j.Transaction.run, []

    def swap_before_the_write(tx, statement, *values):
        if "SET n.`community`" in statement:
            monkeypatch.setattr(neo4j.Transaction, "run", run)
            # Ids are not reused while this transaction is open, so the same nodes play the part.
            cypher(driver, "MATCH (n) WHERE n.id < 10 SET n:Product, n.id = n.id + 1000")
            swapped.append(state(driver, "Product"))
        return run(tx, statement, *values)

    monkeypatch.setattr(neo4j.Transaction, "run", swap_before_the_write)
    assert cli(command, *OPTIONS, "--key", "id").code == 0
    assert len(predicted(driver, "Product")) == 10
    assert [state(driver, "Product")] == swapped


def test_a_job_may_gain_lose_or_change_its_key_and_so_may_a_node(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n.name = toString(n.id)")
    graphkin.run(driver, JOB)
    for key in ("id", "name", "name", None):
        cypher(driver, "MATCH (n:Account) WHERE n.id % 2 = 0 SET n.name = n.name + 'x'")
        assert graphkin.run(driver, JOB | {"key": key}).status == "unchanged"
    assert graphkin.clear(driver, JOB | {"key": "id"}) == 200


@pytest.mark.parametrize(("options", "cleared"), [({}, False), ({"key": "id"}, True)])
def test_only_a_key_knows_a_node_that_lost_its_label_and_its_links(driver, options, cleared):
    accounts.create(driver)
    graphkin.run(driver, JOB | options)
    cypher(driver, "MATCH (n {id: 3})-[r]-() DELETE r REMOVE n:Account SET n:Closed")
    warnings = graphkin.run(driver, JOB | options).warnings
    assert predicted(driver, "Closed") == (set() if cleared else {3})
    assert any("left as it is on 1 node" in warning for warning in warnings) != cleared
    assert not graphkin.run(driver, JOB | options).warnings


def test_a_node_of_a_derived_graph_loses_its_prediction_with_its_label(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (a)-[r]->(b) CREATE (a)-[:BUYS]->(:Item)<-[:BUYS]-(b) DELETE r")
    query = "MATCH (a)-[:BUYS]->()<-[:BUYS]-(b) RETURN a AS source, b AS target"
    job = {"label": "Account", "seed": "risk", "relationship_query": query}
    graphkin.run(driver, job)
    cypher(driver, "MATCH (n {id: 3}) REMOVE n:Account SET n:Closed")
    graphkin.run(driver, job)
    assert not predicted(driver, "Closed")


def test_what_another_job_cleared_is_not_taken_for_an_edit(driver):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, "MATCH (n:Account) SET n:Firm")
    graphkin.run(driver, JOB | {"label": "Firm"})
    assert graphkin.clear(driver, JOB | {"label": "Firm"}) == 200
    cypher(driver, "MATCH (n {id: 3}) SET n.community = n.truth, n.community_confidence = 1.0")
    with pytest.raises(GuardError, match="1 selected node"):
        graphkin.run(driver, JOB)
    graphkin.clear(driver, JOB)
    assert predicted(driver) == {3}
    assert value(driver, "MATCH (l:GraphkinLedger) RETURN count(l)") == 0


@keyed
def test_a_copy_with_new_ids_is_taken_over_but_no_stranger_in_it(driver, job):
    accounts.create(driver)
    graphkin.run(driver, job | {"transaction_size": 50})
    accounts.copy_everything(driver)
    assert graphkin.run(driver, job).status == "unchanged"
    accounts.copy_everything(driver)
    cypher(driver, "CREATE (:Account {id: 900, community: 'safe', community_confidence: 1.0})")
    with pytest.raises(GuardError, match="1 selected node"):
        graphkin.run(driver, job)
    assert graphkin.clear(driver, job) == 200
    assert predicted(driver) == {900}


@keyed
def test_an_edit_is_kept_in_a_copy(driver, job):
    accounts.create(driver)
    graphkin.run(driver, job)
    cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine'")
    graphkin.run(driver, job)
    cypher(driver, "MATCH (n {id: 4}) SET n.community_suspect = 'checked'")
    before = accounts.holding(driver)
    accounts.copy_everything(driver)
    assert graphkin.run(driver, job).kept == 2
    assert graphkin.clear(driver, job) == 198
    assert accounts.holding(driver) == {i: before[i] for i in (3, 4)}


def test_the_ledger_grows_with_the_changes_and_stays_bounded(driver):
    accounts.create(driver)
    pages = "MATCH (l:GraphkinLedger) RETURN collect(l.id)"
    graphkin.run(driver, JOB)
    first = value(driver, pages)
    graphkin.run(driver, JOB)
    assert value(driver, pages) == first
    graphkin.run(driver, JOB | {"where": "n.id <> 50", "max_change": 1})
    assert set(value(driver, pages)) > set(first)
    accounts.swap_seeds(driver)
    graphkin.run(driver, JOB | {"transaction_size": 20})
    assert len(value(driver, pages)) == 1
