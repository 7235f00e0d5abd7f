"""Only what changed is written, and only what is graphkin's is touched."""

import json

import pytest

import graphkin
from graphkin._db.write import records
from graphkin.errors import GuardError
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, predicted, state, value


@pytest.fixture
def classified(driver):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    return driver


def test_an_unchanged_graph_is_not_written(classified):
    before = state(classified)
    result = graphkin.run(classified, JOB)
    assert (result.status, result.changed) == ("unchanged", 0)
    assert state(classified) == before


def test_a_confidence_that_moves_a_little_is_not_written(classified):
    before = state(classified)
    job = JOB | {"noise": graphkin.run(classified, JOB).noise + 0.002}
    result = graphkin.run(classified, job)
    found = result.to_dataframe()["confidence"]
    assert (found != [node["community_confidence"] for node in before.values()]).any()
    assert (result.status, result.changed) == ("unchanged", 0)
    assert state(classified) == before


def test_only_nodes_that_differ_are_written(classified):
    before = state(classified)
    cypher(classified, "MATCH (n {id: 1}) REMOVE n.community")
    cypher(classified, "MATCH (n {id: 2}) REMOVE n.community_confidence")
    cypher(
        classified,
        "MATCH (n:Account) WHERE n.risk IS NOT NULL AND n.id > 2 WITH n LIMIT 1 "
        "REMOVE n.community_suspect",
    )
    assert graphkin.run(classified, JOB).changed == 3
    assert state(classified) == before


@pytest.mark.parametrize("transaction_size", [1, 1000])
def test_nodes_that_left_or_are_cut_off_lose_their_prediction(classified, transaction_size):
    a, b, c = [i for i, node in state(classified).items() if "risk" not in node][:3]
    cypher(classified, "MATCH (n {id: $a}) REMOVE n:Account SET n:Closed", a=a)
    cypher(classified, "MATCH ({id: $b})-[r]-() DELETE r", b=b)
    job = JOB | {"where": f"n.id <> {c}", "transaction_size": transaction_size, "max_change": 1}
    assert graphkin.run(classified, job).removed == 3
    everyone = state(classified) | state(classified, "Closed")
    assert {i for i, node in everyone.items() if node.keys() == {"id", "truth"}} == {a, b, c}


def test_a_narrower_selection_says_what_it_removes(classified, cli):
    narrow = (*OPTIONS, "--where", "n.id >= $least", "--param")
    warning = "in --where, --param, and the prediction would be removed from 9"
    tried = cli("run", *narrow, "least=9", "--dry-run")
    assert "It would remove the prediction from 9 nodes." in tried.out
    assert warning in tried.err
    assert warning in cli("run", *narrow, "least=9").err
    done = cli("run", *narrow, "least=9", "--max-change", 0.1)
    assert "Removed the prediction from 9 nodes." in done.out
    assert accounts.records(classified)[-1]["removed"] == 9

    cypher(classified, "MATCH (n:Account {id: 20}) REMOVE n:Account")
    same = cli("run", *narrow, "least=9", "--json").json
    assert (same["removed"], same["warnings"]) == (1, [])
    assert "in --param, and" in cli("run", *narrow, "least=10").err
    wider = cli("run", *OPTIONS, "--json").json
    assert (wider["removed"], wider["warnings"]) == (0, [])


def test_jobs_on_other_labels_share_a_property_in_peace(classified):
    accounts.create(classified, label="Firm")
    firms = JOB | {"label": "Firm"}
    graphkin.run(classified, firms)
    cypher(classified, "MATCH (n:Account {id: 5}) REMOVE n:Account SET n:Firm, n.id = 500")
    cypher(classified, "MATCH (n {id: 500}), (m:Firm {id: 1}) CREATE (n)-[:PAYS]->(m)")
    graphkin.run(classified, firms)
    graphkin.run(classified, JOB)
    assert graphkin.clear(classified, JOB) == 199
    assert predicted(classified, "Firm") == {*range(200), 500}


@pytest.mark.parametrize("name", ["community", "community_confidence", "community_suspect"])
def test_a_users_property_needs_overwrite(driver, cli, name):
    accounts.create(driver)
    cypher(driver, f"MATCH (n {{id: 3}}) SET n.{name} = 'mine'")
    before = state(driver)
    refused = cli("run", *OPTIONS)
    assert (refused.code, state(driver)) == (5, before)
    assert repr(name) in refused.err
    assert "would be refused" in cli("run", *OPTIONS, "--dry-run").err
    assert cli("run", *OPTIONS, "--overwrite").code == 0
    assert "mine" not in state(driver)[3].values()
    assert cli("run", *OPTIONS, "--json").json["status"] == "unchanged"


def test_a_users_value_on_a_new_node_is_kept_after_earlier_runs(classified):
    cypher(classified, "CREATE (:Account {id: 900, community: 'safe'})")
    with pytest.raises(GuardError, match="1 selected node"):
        graphkin.run(classified, JOB)
    assert graphkin.clear(classified, JOB) == 200
    assert predicted(classified) == {900}


def test_a_value_that_a_user_sets_during_the_run_is_kept(driver):
    accounts.create(driver)

    def meddle(stage, done, total):
        if stage == "Classifying":
            cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine'")
            cypher(driver, "MATCH (n {id: 4}) SET n.closed = true")
            cypher(driver, "MATCH (n {id: 5}) REMOVE n:Account")

    assert graphkin.run(driver, JOB | {"where": "n.closed IS NULL"}, progress=meddle).changed == 197
    assert state(driver)[3]["community"] == "mine"
    assert (
        value(driver, "MATCH (n) WHERE n.id IN [3, 4, 5] RETURN count(n.community_confidence)") == 0
    )


def test_a_database_that_was_copied_goes_on(classified):
    cypher(
        classified,
        "MATCH (l:GraphkinLedger) CREATE (c:GraphkinLedger) SET c = properties(l) DETACH DELETE l",
    )
    graphkin.run(classified, JOB | {"where": "n.id > 0", "max_change": 1})
    assert predicted(classified) == set(range(1, 200))


def test_a_ledger_of_a_later_format_is_left_alone(classified):
    cypher(classified, "MATCH (l:GraphkinLedger) SET l.format = 99")
    with pytest.raises(GuardError, match="later release"):
        graphkin.run(classified, JOB)


def test_max_change(driver, cli):
    accounts.create(driver)
    assert cli("run", *OPTIONS, "--max-change", "0").code == 0
    accounts.swap_seeds(driver)
    before = state(driver)
    refused = cli("run", *OPTIONS, "--max-change", "0.2")
    assert (refused.code, state(driver)) == (5, before)
    assert "200 of the 200" in refused.err
    last = accounts.records(driver)[-1]
    assert (last["status"], last["exit_status"], last["moved"]) == ("failed", 5, 200)
    assert cli("run", *OPTIONS, "--max-change", "1").code == 0


def test_a_write_that_fails_late_leaves_nothing(driver, monkeypatch):
    monkeypatch.setattr("graphkin._db.write.writer.BATCH", 10)
    accounts.create(driver)
    cypher(driver, "CREATE CONSTRAINT FOR (n:Late) REQUIRE n.community IS UNIQUE")
    cypher(driver, "MATCH (n:Account) WITH n ORDER BY id(n) DESC LIMIT 3 SET n:Late")
    with pytest.raises(GuardError, match="constraint"):
        graphkin.run(driver, JOB)
    assert not predicted(driver)


def test_clear_removes_just_what_graphkin_wrote(driver, cli):
    accounts.create(driver)
    cypher(driver, "CREATE (:Club {id: 0, community: 'safe', community_confidence: 0.5})")
    cypher(driver, "CREATE INDEX mine FOR (n:Club) ON (n.community)")
    indexes = "SHOW INDEXES YIELD name, properties WHERE properties = ['community'] RETURN count(*)"
    everything = "MATCH (n) WITH n ORDER BY id(n) RETURN collect(properties(n))"
    before = value(driver, everything)
    cli("run", *OPTIONS, "--index")
    assert value(driver, indexes) == 2

    assert cli("clear", *OPTIONS, "--dry-run", "--json").json["removed"] == 200
    assert cli("clear", "--label", "Account", "--json").json["removed"] == 200
    assert [record["status"] for record in accounts.records(driver)] == ["written", "cleared"]
    assert cli("clear", "--label", "Account", "--history").code == 0
    assert value(driver, everything) == before
    assert value(driver, indexes) == 1


def test_the_record_tells_the_run_and_holds_no_secret(driver, cli, server):
    accounts.create(driver)
    result = cli("run", *OPTIONS, "--json").json
    (record,) = accounts.records(driver)
    for name in ("status", "nodes", "relationships", "seeds", "changed", "noise", "warnings"):
        assert record[name] == result[name]
    assert (record["format"], record["id"], record["unfinished"]) == (4, result["run"], False)
    assert record["started"] < record["finished"]
    assert json.loads(record["job"])["seed"] == ["risk"]
    assert json.loads(record["parameters"]) == result["parameters"]
    assert server.password not in str(value(driver, "MATCH (n) RETURN collect(properties(n))"))


def test_the_history_is_bounded_and_keeps_the_latest_result(classified, cli, monkeypatch):
    monkeypatch.setattr(records, "HISTORY", 3)
    for _ in range(5):
        cli("run", *OPTIONS, "--where", "false")
    assert [r["status"] for r in accounts.records(classified)] == ["written", *["failed"] * 3]
    cli("run", *OPTIONS)
    assert [r["status"] for r in accounts.records(classified)] == ["failed", "failed", "unchanged"]
