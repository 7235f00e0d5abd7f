"""What each release stored opens, reruns and clears."""

import base64
import json

import numpy as np
import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts, arrivals, markers, released
from tests.support.accounts import JOB, OPTIONS, SWEEP, cypher, predicted, state, take_ids, value

FORMATS = "MATCH (l:GraphkinLedger) RETURN collect(DISTINCT l.format)"
FORMAT_OF = {"0.1.0": 1, "0.2.0": 2, "0.3.0": 3}
EXPORTS = {
    "to Cypher": lambda held: np.frombuffer(held, np.int8).tolist(),
    "unsigned": list,
    "to JSON": lambda held: base64.b64encode(held).decode(),
}


@pytest.fixture
def earlier(server, release):
    """Runs the release's command line."""
    return lambda *words: released.python(release, "-m", "graphkin_cli", *words, env=server.env)


@pytest.fixture
def old(driver, release, earlier):
    """A database that the release has classified; in format 1 with confidences of 1 and others."""
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n.risk = CASE WHEN n.id % 2 = 0 THEN n.truth END")
    earlier("run", *OPTIONS, "--index")
    assert value(driver, FORMATS) == [FORMAT_OF[release.name]]
    sure = sum(node["community_confidence"] == 1 for node in state(driver).values())
    assert 0 < sure < 200 if release.name == "0.1.0" else sure == 0
    return driver


@pytest.mark.parametrize("options", [{}, {"key": "id", "transaction_size": 30}])
def test_it_reruns_with_no_overwrite(old, options):
    cypher(old, "MATCH (n) WHERE n.id < 5 REMOVE n:Account SET n:Closed")
    result = graphkin.run(old, JOB | options)
    assert (result.moved, result.warnings) == (5, [])
    assert (predicted(old), predicted(old, "Closed")) == (set(range(5, 200)), set())
    assert value(old, FORMATS) == [4]
    cypher(old, SWEEP)
    assert graphkin.run(old, JOB | options).status == "unchanged"
    assert list(graphkin.runs(old)["status"]) == ["unchanged", "written", "written"]
    assert graphkin.clear(old, JOB) == 195


def test_it_clears(old):
    assert graphkin.clear(old, JOB, history=True) == 200
    assert all(node.keys() <= {"id", "truth", "risk"} for node in state(old).values())
    assert value(old, "MATCH (n:!Account) RETURN count(n)") == 0
    assert value(old, "SHOW RANGE INDEXES YIELD name RETURN count(*)") == 0


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"], indirect=True)  # with byte arrays
@pytest.mark.parametrize("export", EXPORTS)
def test_its_export_is_taken_over(old, export):
    page = value(old, "MATCH (l:GraphkinLedger) RETURN properties(l)")
    arrays = {name: EXPORTS[export](held) for name, held in page.items() if type(held) is bytes}
    assert arrays
    cypher(old, "MATCH (l:GraphkinLedger) SET l += $arrays", arrays=arrays)
    accounts.copy_everything(old)
    assert graphkin.clear(old, JOB | {"dry_run": True}) == 200
    if export != "unsigned":
        assert graphkin.run(old, JOB).moved == 0
    assert (graphkin.clear(old, JOB), predicted(old)) == (200, set())


def test_an_edit_from_before_the_upgrade_is_kept(old):
    node = next(i for i, held in state(old).items() if held["community_confidence"] * 1e4 % 5 > 0.5)
    cypher(old, "MATCH (n:Account {id: $id}) SET n.community = 'mine'", id=node)
    assert [graphkin.run(old, JOB).kept for _ in range(2)] == [1, 1]
    assert (graphkin.clear(old, JOB), predicted(old)) == (199, {node})


def test_a_plausible_correction_from_before_the_upgrade_is_kept(old):
    other = "CASE n.community WHEN 'safe' THEN 'fraud' ELSE 'safe' END"
    cypher(old, f"MATCH (n:Account {{id: 1}}) SET n.community = {other}")
    assert graphkin.run(old, JOB).kept == 1
    assert (graphkin.clear(old, JOB), predicted(old)) == (199, {1})


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"], indirect=True)  # with no anchors
def test_its_swept_ledger_is_missed(old):
    cypher(old, SWEEP)
    for command in (graphkin.run, graphkin.clear):
        with pytest.raises(GuardError, match="is gone"):
            command(old, JOB)
    graphkin.run(old, JOB | {"overwrite": True})
    assert graphkin.clear(old, JOB) == 200


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"], indirect=True)
def test_pages_with_keys_and_later_changes_open_beside_another_jobs(driver, release, earlier):
    accounts.create(driver)
    accounts.create(driver, label="Firm")
    earlier("run", *OPTIONS, "--key", "id", "--transaction-size", 50)
    earlier("run", *OPTIONS, "--key", "id", "--where", "n.id > 0")
    earlier("run", *OPTIONS[2:], "--label", "Firm")
    cypher(driver, "MATCH (n:Account {id: 3}) SET n.community_confidence = 1.0")
    narrower = JOB | {"key": "id", "where": "n.id > 1"}
    with pytest.raises(GuardError, match="differs from the last run's, in --where"):
        graphkin.run(driver, narrower)
    result = graphkin.run(driver, narrower | {"max_change": 1})
    assert (result.kept, result.removed) == (1, 1)
    assert sorted(value(driver, FORMATS)) == [FORMAT_OF[release.name], 4]
    assert graphkin.clear(driver, JOB | {"label": "Firm"}) == 200
    assert (graphkin.clear(driver, JOB), predicted(driver)) == (197, {3})
    with pytest.raises(AssertionError, match="later release"):
        earlier("run", *OPTIONS)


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


def test_its_records_lose_their_values_and_keep_the_rest(driver, release, earlier):
    markers.create(driver)
    job = {name: markers.JOB[name] for name in ("label", "seed", "key", "where", "param")}
    earlier("run", *accounts.flags(job))
    cypher(driver, "MATCH (n {id: 6}) SET n.mine = 1")
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=job | {"write": "mine"})
    earlier("worker", "--once", "--allow-cypher")
    assert markers.found(driver) >= {("GraphkinRun", "job"), ("GraphkinRun", "error")}
    before = graphkin.runs(driver).drop(columns=["job", "error", "warnings"])

    cypher(driver, "MATCH (n {id: 7}) REMOVE n:Account")
    graphkin.run(driver, job)  # with the same parameters, as the earlier record still shows
    cypher(driver, "MATCH (n {id: 7}) SET n:Account")
    assert markers.found(driver) == set()
    after = graphkin.runs(driver)[1:].reset_index(drop=True)
    assert after[before.columns].equals(before)
    assert "'mine'" in after["error"][0]
    assert after["job"][1]["param"] == graphkin.runs(driver)["job"][0]["param"]
    assert after["job"][1].items() <= graphkin.runs(driver)["job"][0].items()


@pytest.mark.parametrize("release", ["0.3.0"], indirect=True)
def test_its_model_answers_as_before_and_loses_its_values(driver, earlier):
    markers.create(driver)
    job = markers.JOB
    earlier("run", *accounts.flags(job), "--store-model")
    assert ("GraphkinModel", "data") in markers.found(driver)
    arrivals.arrive(driver, 200, name="a", city="fr", balance=30.5)
    arrivals.arrive(driver, 201, [1, 2, 101], name="b", on_links={"channel": "web", "fee": 3})
    asked = "predict", *accounts.flags(job), "--node", "a", "--node", "b", "--json"
    before = json.loads(earlier(*asked))
    now = graphkin.predict(driver, job, ["a", "b"])
    assert now["community"].tolist() == [row["community"] for row in before]
    assert now["confidence"].tolist() == pytest.approx([r["confidence"] for r in before], abs=0.02)
    assert arrivals.only_new(driver, job).changed == 2
    assert markers.found(driver) == set()
    cypher(driver, "MATCH (n) WHERE n.id >= 200 REMOVE n.community, n.community_confidence")
    assert graphkin.predict(driver, job, ["a", "b"]).equals(now)


@pytest.mark.parametrize("release", ["0.3.0"], indirect=True)
def test_its_result_that_was_no_better_than_chance_is_still_known_as_such(driver, earlier):
    arrivals.create(driver)
    cypher(driver, "MATCH (n) SET n.risk = CASE WHEN n.id % 3 = 0 THEN n.id / 3 % 2 END")
    earlier("run", *OPTIONS, "--store-model")
    assert "not to be relied on" in arrivals.only_new(driver, JOB).warnings[0]
    cypher(driver, "MATCH (n:Account) WHERE n.id % 15 = 0 REMOVE n.risk")
    assert graphkin.run(driver, JOB).status == "written"
