"""Types, direction, linking nodes and features, on a real server."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from neo4j.vector import Vector

import graphkin
from graphkin._base import limits
from graphkin._db.read import features
from graphkin.generators import noisy_seeds
from tests.support import accounts, numbering, papers, shared
from tests.support.accounts import cypher, state, value
from tests.support.papers import JOB, OPTIONS, right
from tests.support.report_data import Page
from tests.support.rings import ring_among


def test_papers_are_linked_through_their_authors(driver, cli, tmp_path):
    papers.create(driver)
    refused = cli("run", *OPTIONS, "--type", "WROTE")
    assert (refused.code, "give --through Author" in refused.err) == (4, True)
    through = (*OPTIONS, "--type", "WROTE", "--through", "Author", "--where", "n.id >= 0")
    found = cli("run", *through, "--json", "--report", tmp_path / "report.html").json
    assert "Expected accuracy" in Page((tmp_path / "report.html").read_text()).texts
    assert (found["nodes"], found["through"], found["changed"]) == (240, 60, 240)
    assert right(driver) > 0.9
    assert value(driver, "MATCH (a:Author) RETURN collect(DISTINCT size(keys(a)))") == [2]
    assert cli("estimate", *through, "--json").json["through"] == 60
    assert all(row["key"] >= 0 for row in cli("suggest", *through, "--json").json)
    assert (
        len(cli("explain", *through, "--plain", "--node", 7, "--json").json["seeds"][0]["path"]) % 2
    )
    ignored = cli("run", *through, "--method", "spectral", "--feature", "year")
    assert ("ignores features" in ignored.err, right(driver) > 0.8) == (True, True)


def test_the_useful_type_is_found_and_named(driver, cli, tmp_path):
    papers.create(driver)
    graphkin.run(driver, JOB | {"plain": True})
    plain = right(driver)
    result = graphkin.run(driver, JOB | {"report": tmp_path / "report.html"})
    assert right(driver) > 0.9 > plain + 0.1
    assert [part["source"] for part in result.evidence] == ["CITES", "MENTIONS"]
    assert json.loads(accounts.records(driver)[-1]["evidence"]) == result.evidence
    assert graphkin.runs(driver)["evidence"][0] == result.evidence
    rows = Page((tmp_path / "report.html").read_text()).rows
    assert rows["evidence"][1][:2] == ["CITES", "relationship"]
    assert [row[i + 1] for i, row in enumerate(rows["type-1"][1:])] == ["0%"] * 3
    explained = cli("explain", *OPTIONS, "--node", 7, "--json").json
    assert (explained["evidence"][0]["source"], explained["seeds"]) == ("CITES", [])
    cited = [
        row for row in explained["links"] if (row["type"], row["direction"]) == ("CITES", "out")
    ]
    assert sum(row["count"] for row in cited) == value(
        driver, "MATCH ({id: 7})-[:CITES]->(m) RETURN count(DISTINCT m)"
    )


def test_a_stored_graph_scores_as_it_does_in_memory(driver, monkeypatch):
    """Public papers, linked through authors and subjects, with their words as lists of strings."""
    folder = shared.folder("acm-words", "property/data")
    nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv.gz")
    words, truth = sp.load_npz(folder / "features.npz"), pd.factorize(nodes["truth"])[0]
    targets, seeds = truth >= 0, np.full(len(truth), -1)
    seeds[targets] = noisy_seeds(truth[targets], 60, 0.1, rng=0)
    cypher(
        driver,
        """UNWIND range(0, size($labels) - 1) AS i
        CREATE (n:$($labels[i]) {id: i, seed: nullIf($seeds[i], -1), words: $words[i]})
        WITH collect(n) AS nodes UNWIND $edges AS edge
        WITH nodes[edge[0]] AS a, nodes[edge[1]] AS b, edge[2] AS kind
        CREATE (a)-[:$(kind)]->(b)""",
        labels=nodes["label"].tolist(),
        seeds=seeds.tolist(),
        words=[list(map(str, row)) for row in words.tolil().rows],
        edges=edges[["source", "target", "type"]].to_numpy().tolist(),
    )
    numbering.put_in_order(driver)
    numbering.count_from(0, monkeypatch)
    label, others = nodes["label"][targets].iloc[0], sorted(set(nodes["label"][~targets]))
    job = {"label": label, "through": others, "feature": "words", "seed": "seed"}
    assert graphkin.run(driver, job).changed == targets.sum()
    assert value(driver, "MATCH (n) WHERE n.id >= 0 RETURN count(n.community)") == targets.sum()
    stored = np.full(len(truth), -1)
    for row in cypher(driver, f"MATCH (n:{label}) RETURN n.id AS id, n.community AS community"):
        stored[row["id"]] = row["community"]
    links = {
        kind: sp.csr_array(
            (np.ones(len(some)), (some["source"], some["target"])), (len(truth),) * 2
        )
        for kind, some in edges.groupby("type")
    }
    direct = graphkin.classify(links, seeds, features=words, targets=targets).labels
    scores = [np.mean((found == truth)[targets & (seeds < 0)]) for found in (stored, direct)]
    assert scores[0] == pytest.approx(scores[1], abs=0.01)
    assert scores[0] > 0.85


def test_with_a_key_the_result_does_not_depend_on_the_nodes_ids(driver):
    """From confirmed cases and a feature, random nodes stand in for the rest."""
    rng = np.random.default_rng(0)
    adjacency, truth = ring_among(400, 30, rng)
    seeds = np.where((truth == 1) & (np.cumsum(truth) <= 12), 1, -1)
    for label in ("Account", "Copy"):
        accounts.store(driver, adjacency, truth, seeds, ("safe", "fraud"), label)
    cypher(driver, "MATCH (n:Account|Copy) SET n.tags = ['t' + n.id % 40, 'u' + n.id % 7]")
    job = {"seed": "risk", "rest": "safe", "feature": "tags", "key": "id", "dry_run": True}
    first, second = (
        graphkin.run(driver, job | {"label": label}).to_dataframe().sort_values("key")
        for label in ("Account", "Copy")
    )
    assert first["confidence"].tolist() == pytest.approx(second["confidence"].tolist(), abs=0.005)


def test_rare_types_are_taken_together(driver, monkeypatch):
    papers.create(driver)
    monkeypatch.setattr(limits, "TYPES", 2)
    cypher(driver, "MATCH (a {id: 1}), (b {id: 2}) CREATE (a)-[:X]->(b), (a)-[:Y]->(b)")
    query = "MATCH (source:Paper)-[r]->(target) RETURN source, target, type(r) AS type"
    for options in ({"type": ["X", "CITES", "MENTIONS", "Y"]}, {"relationship_query": query}):
        evidence = graphkin.run(driver, JOB | options | {"dry_run": True}).evidence
        assert {part["source"] for part in evidence} == {"CITES", "MENTIONS", "(other types)"}


KINDS = {
    "number": "n.k * 10 + n.id % 7",
    "date": "date('2020-01-01') + duration({days: n.k * 100 + n.id % 7})",
    "duration": "duration({months: n.k * 10, days: n.id % 7})",
    "category": "toString(n.k) + toString(n.id % 7 % 2)",
    "tags": "[toString(n.k), 'tag ' + toString(n.id % 5)]",
    "embedding": "[n.k + (n.id % 7) / 30.0, (n.id % 5) / 1.0]",
    "point": "point({x: n.k + (n.id % 7) / 30.0, y: n.id % 5})",
    "text": "['Graphs', 'Genes', 'Stars'][n.k] + ', part ' + toString(n.id % 5)",
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_feature_alone_classifies(driver, monkeypatch, kind):
    monkeypatch.setattr(features, "NUMBERS_AT_ONCE", 100)
    papers.create(driver, links=False)
    cypher(driver, f"MATCH (n:Paper) WHERE n.id % 10 > 0 SET n.x = {KINDS[kind]}")
    result = graphkin.run(driver, JOB | {"text_feature" if kind == "text" else "feature": "x"})
    assert result.evidence == [{"source": "x", "kind": "feature", "share": 1}]
    described = [node for i, node in state(driver, "Paper").items() if i % 10]
    assert np.mean([node["community"] == node["k"] for node in described]) > 0.95


def test_a_vector_is_read_as_its_numbers():
    """Community cannot store one, so this is the driver's type with no server."""
    _, table = features._compact(np.arange(2), [Vector([1, 2], "i8"), Vector([0.5, 4.0], "f32")])
    assert table.tolist() == [[1, 2], [0.5, 4]]


@pytest.mark.parametrize(
    ("usual", "odd", "words"),
    [
        ("1", "'one'", "a string"),
        ("1.5", "0.0 / 0.0", "nan"),
        ("[1.0, 2.0]", "[1.0, 1.0 / 0.0]", "inf"),
        ("[1.0, 2.0]", "[1.0]", "one length"),
        ("[1.0, 2.0]", "['a']", "a string"),
    ],
)
def test_a_bad_feature_names_its_node(driver, cli, monkeypatch, usual, odd, words):
    monkeypatch.setattr(features, "NUMBERS_AT_ONCE", 100)
    papers.create(driver, links=False)
    cypher(driver, f"MATCH (n:Paper) SET n.x = CASE n.id WHEN 123 THEN {odd} ELSE {usual} END")
    outcome = cli("run", *OPTIONS, "--feature", "x")
    assert (outcome.code, words in outcome.err, "the node 123" in outcome.err) == (4, True, True)


@pytest.mark.parametrize("name", ["topic", "community", "community_confidence"])
def test_the_seeds_and_the_result_are_no_features(offline_cli, name):
    outcome = offline_cli("run", *OPTIONS, "--feature", name)
    assert (outcome.code, "give the answer away" in outcome.err) == (2, True)


def test_init_proposes_linking_nodes_and_features(driver, cli, tmp_path):
    papers.create(driver)
    cypher(driver, "MATCH (:Paper)-[r]->(:Paper) DELETE r")
    cypher(driver, f"MATCH (n:Paper) SET n.tags = {KINDS['tags']}, n.title = 'On paper ' + n.id")
    assert cli("init", tmp_path / "job.toml").code == 0
    job = tomllib.loads((tmp_path / "job.toml").read_text())
    assert job == JOB | {
        "through": ["Author"],
        "feature": ["tags"],
        "time": "year",
        "text_feature": ["title"],
        "write": "community",
    }
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=job)
    cli("worker", "--once")
    assert right(driver) > 0.95
