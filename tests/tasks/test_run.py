"""The main job: what is read, and what is written."""

import csv

import neo4j
import numpy as np
import pandas as pd
import pytest

import graphkin
from tests.support import accounts, shared
from tests.support.accounts import JOB, OPTIONS, cypher, state, value


def test_a_run_writes_each_node_its_community_and_leaves_the_seeds(driver, cli):
    accounts.create(driver)
    cypher(driver, "CREATE (:Account {id: 200})-[:PAYS]->(:Account {id: 201})")
    before = state(driver)

    outcome = cli("run", *OPTIONS, "--json")

    assert outcome.code == 0, outcome.err
    after = state(driver)
    for i in range(200):
        node, seed = after[i], before[i].get("risk")
        assert node.pop("community") == node["truth"]
        assert 0.5 < node.pop("community_confidence") <= 1
        assert node.pop("community_suspect", None) == (seed and seed != node["truth"])
    assert after == before
    counts = {"nodes": 202, "seeds": 30, "suspects": 3, "unassigned": 2, "changed": 200}
    assert outcome.json.items() >= {"status": "written", "method": "auto", **counts}.items()
    assert outcome.json["seconds"].keys() == {"read", "solve", "write"}
    assert {c["community"]: c["size"] for c in outcome.json["communities"]} == {
        "safe": 100,
        "fraud": 100,
    }


def test_the_summary_ends_with_a_query_that_shows_the_result(driver, cli):
    accounts.create(driver)
    out = cli("run", *OPTIONS).out
    assert "200 nodes" in out
    assert [row["size"] for row in cypher(driver, out.split("Look at it with:")[1])] == [100, 100]


def test_polblogs_from_files_to_a_query(driver, cli, tmp_path):
    folder = shared.folder("polblogs")
    nodes = pd.read_csv(folder / "nodes.csv")
    seeds = np.random.default_rng(0).choice(len(nodes), 30, replace=False)
    given = nodes["truth"].iloc[seeds].copy()
    given.iloc[:3] = given.iloc[:3].map(
        dict(zip(p := nodes["truth"].unique(), p[::-1], strict=True))
    )
    nodes.assign(party=given.astype(object)).to_csv(tmp_path / "nodes.csv", index=False)
    names = ("--label", "Blog", "--type", "LINKS")

    assert cli("load", tmp_path / "nodes.csv", folder / "edges.csv", *names).code == 0
    assert cli("run", *names, "--seed", "party").code == 0

    right = "avg(CASE WHEN n.community = n.truth THEN 1 ELSE 0 END)"
    assert value(driver, f"MATCH (n:Blog) WHERE n.party IS NULL RETURN {right}") >= 0.93
    assert value(driver, "MATCH (n:Blog) WHERE n.party <> n.truth RETURN count(n)") == 3


@pytest.mark.parametrize("classes", [(7, 2**62), (True, False), (1, True), (1, "1"), (1.0, 2.0)])
def test_a_community_keeps_the_type_of_its_seeds(driver, classes):
    accounts.create(driver, classes)
    result = graphkin.run(driver, JOB)
    assert all(repr(n["community"]) == repr(n["truth"]) for n in state(driver).values())
    assert any("differ only" in w for w in result.warnings) == (repr(classes[0]) == "1")
    assert graphkin.run(driver, JOB).status == "unchanged"


def test_blank_seeds_are_unknown(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (n) WHERE n.risk IS NULL SET n.risk = ['', ' ', 0.0 / 0.0][n.id % 3]")
    assert graphkin.run(driver, JOB).seeds == 30


def test_seed_labels_are_classes(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (n {risk: 'safe'}) SET n:safe")
    cypher(driver, "MATCH (n {risk: 'fraud'}) SET n:fraud")
    cypher(driver, "MATCH (n) WHERE n.risk IS NULL WITH n LIMIT 1 SET n:safe:fraud")
    result = graphkin.run(driver, {"label": "Account", "seed_label": ["safe", "fraud"]})
    assert result.seeds == 30
    assert any("several classes from one source" in warning for warning in result.warnings)
    assert all(node["community"] == node["truth"] for node in state(driver).values())


@pytest.mark.parametrize("method", ["spectral", "poisson", "centered", "spreading", "harmonic"])
def test_each_method_gives_what_classify_gives(driver, method):
    adjacency, _, seeds = accounts.create(driver, classes=(0, 1))
    result = graphkin.run(driver, JOB | {"method": method, "key": "id", "dry_run": True})
    table = result.to_dataframe().sort_values("key")
    assert list(table["community"]) == list(graphkin.classify(adjacency, seeds, method).labels)


def test_an_infinite_lambda_makes_the_seeds_hard(driver, cli):
    accounts.create(driver)
    assert cli("run", *OPTIONS, "--method", "spectral", "--lambda", "inf").code == 0
    assert all(n["community"] == n["risk"] for n in state(driver).values() if "risk" in n)
    assert cli("runs", "--json").json[0]["job"]["lambda"] == "inf"


def test_min_confidence_leaves_doubtful_nodes_unassigned(driver):
    accounts.create(driver)
    cypher(
        driver,
        "MATCH (a {truth: 'safe'}), (b {truth: 'fraud'}) WHERE a.risk IS NULL AND b.risk IS NULL "
        "WITH a, b ORDER BY a.id, b.id LIMIT 1 "
        "CREATE (a)<-[:PAYS]-(:Account {id: 200})-[:PAYS]->(b)",
    )
    assert graphkin.run(driver, JOB | {"min_confidence": 0.9}).unassigned >= 1
    assert 200 not in accounts.predicted(driver)
    assert value(driver, "MATCH (n) RETURN min(n.community_confidence)") >= 0.9


def test_a_dry_run_saves_files_and_writes_nothing(driver, cli, tmp_path):
    accounts.create(driver, ("=1+1", "-safe\r"))
    everything = "MATCH (n) RETURN collect(properties(n))"
    before = value(driver, everything)
    for name in ("out.csv", "out.parquet"):
        outcome = cli("run", *OPTIONS, "--key", "id", "--dry-run", "--output", tmp_path / name)
        assert outcome.code == 0, outcome.err
    assert value(driver, everything) == before
    with (tmp_path / "out.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 200
    assert {row["community"] for row in rows} == {"'=1+1", "'-safe\r"}
    assert set(pd.read_parquet(tmp_path / "out.parquet")["community"]) == {"=1+1", "-safe\r"}


def test_integer_classes_with_gaps_stay_integers_in_parquet(driver, tmp_path):
    accounts.create(driver, (1, 2**53 + 1))
    graphkin.run(driver, JOB | {"dry_run": True, "output": tmp_path / "out.parquet"})
    seeds = pd.read_parquet(tmp_path / "out.parquet")["seed"]
    assert (set(seeds.dropna().tolist()), seeds.isna().sum()) == ({1, 2**53 + 1}, 170)


def test_without_a_key_nodes_are_named_by_element_id(driver):
    accounts.create(driver)
    table = graphkin.run(driver, JOB).to_dataframe()
    rows = cypher(driver, "MATCH (n:Account) RETURN elementId(n) AS key, n.community AS community")
    assert dict(zip(table["key"], table["community"], strict=True)) == {
        row["key"]: row["community"] for row in rows
    }


def test_a_routing_uri_works(driver, server):
    accounts.create(driver)
    uri = server.uri.replace("bolt://", "neo4j://")
    with neo4j.GraphDatabase.driver(uri, auth=(server.user, server.password)) as routed:
        assert graphkin.run(routed, JOB).changed == 200


def test_with_no_label_all_but_graphkins_own_nodes_are_selected(driver):
    accounts.create(driver)
    assert graphkin.run(driver, {"seed": "risk"}).nodes == 200
    again = graphkin.run(driver, {"seed": "risk"})
    assert (again.nodes, again.status) == (200, "unchanged")
