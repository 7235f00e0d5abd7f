"""What people read of a job with several sources."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import graphkin
from graphkin.generators import block_model
from tests.support import accounts, shared, sourced
from tests.support.accounts import cypher
from tests.support.report_data import Page
from tests.support.sourced import CLASSES, JOB, MODEL, OPTIONS, SELECTION, put


@pytest.fixture
def said(driver):
    return sourced.create(driver)[1]


def test_a_run_rates_each_source_wherever_it_reports(said, driver, cli, tmp_path):
    found = cli("run", *OPTIONS, "--json", "--report", tmp_path / "r.html").json
    model, coin, expert = found["sources"]
    counts = [int(np.sum(own >= 0)) for own in said.values()]
    assert [own["seeds"] for own in found["sources"]] == counts
    assert (expert["trusted"], model["useless"], coin["useless"]) == (True, False, True)
    assert model["accuracy"] == pytest.approx(0.87, abs=0.05)
    (record,) = cli("runs", "--json").json
    assert (record["sources"], record["basis"]) == (found["sources"], found["basis"])

    rows = Page((tmp_path / "r.html").read_text()).rows
    assert rows["sources"][1][:4] == ["model", "450", "100%", f"{model['accuracy']:.0%}"]
    assert "of 'law' as 'art'" in rows["sources"][1][4]
    assert rows["sources"][3][:4] == ["expert", "45", "10%", "trusted"]
    assert rows["suspects"][1][1] in ("model", "coin")
    assert len(rows["uncertain"]) == 11

    printed = cli("run", *OPTIONS).out
    assert f"{sum(counts):,} seeds on 450 nodes" in printed
    assert f"model 450 1.000 {model['accuracy']:.3f}" in " ".join(printed.split())
    assert "at least" not in printed


def test_without_trusted_seeds_it_says_less(said, cli):
    found = cli("run", *MODEL, "--dry-run").out
    assert all(text in found for text in ("at least", "Quality:   not known", "suggest --audit"))
    assert "higher or lower" in cli("evaluate", *MODEL).out
    assert "counts as right" in cli("evaluate", *MODEL, "--seed", "coin", "--plain").out
    assert cli("evaluate", *MODEL, "--truth", "truth", "--json").json["truth_nodes"] == 450


def test_a_doubtful_seed_has_its_source_and_what_the_others_said(said, driver, cli, tmp_path):
    found = cli("suspects", *OPTIONS, "--top", 10_000, "--json").json
    assert len(found) == 450 + np.sum(said["coin"] >= 0)
    for row in found:
        seeds = {
            name: CLASSES[own[row["key"]]] for name, own in said.items() if own[row["key"]] >= 0
        }
        assert row["given"] == seeds.pop(row["source"])
        assert {other["source"]: other["said"] for other in row["others"]} == seeds
    graphkin.run(driver, JOB)
    flagged = {i for i, node in accounts.state(driver).items() if node["community_suspect"]}
    assert flagged == {row["key"] for row in found if row["suspect"]} != set()

    printed = cli("suspects", *OPTIONS, "--output", tmp_path / "s.csv").out
    others, first = pd.read_csv(tmp_path / "s.csv")["others"][0], found[0]["others"][0]
    assert f"'{first['said']}' ({first['source']}" in others
    assert others in printed
    assert "Every seed is trusted" in cli("suspects", *MODEL[:-2], "--trusted", "expert").out


def test_explain_tells_what_each_source_said(said, driver, cli):
    key = int(np.argmax((said["expert"] == 1) & (said["model"] == 0)))
    found = cli("explain", *OPTIONS, "--node", key, "--json").json
    told = {row["source"]: row for row in found["sources"]}
    assert (found["given"], told["expert"]["said"], told["model"]["said"]) == ("law", "law", "art")
    assert found["suspicion"] < 0.5 < told["model"]["suspicion"]
    key = int(np.argmax((said["expert"] < 0) & (said["model"] == 2) & (said["coin"] == 2)))
    lifts = graphkin.explain(driver, JOB, key).sources.set_index("source")["lift"]
    assert 0.5 < lifts["coin"] < 2 < 10 < lifts["model"]
    assert "What its sources said" in cli("explain", *OPTIONS, "--node", key).out


def test_suggestions_are_not_trusted_where_a_source_covers_every_node(said, driver):
    found = graphkin.suggest(driver, JOB, 30)
    assert found["key"].nunique() == 30
    assert (said["expert"][found["key"]] < 0).all()


def test_a_hidden_seed_is_not_given_away_by_another_source(driver):
    """The links say nothing, so only a leak could predict a seed."""
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=300)
    accounts.store(driver, block_model([300], 0.03, 0.03, rng=rng)[0], truth, truth, CLASSES)
    for name in ("one", "copy"):
        put(driver, name, {i: CLASSES[truth[i]] for i in range(100)})

    def evaluated(**sources):
        return graphkin.evaluate(driver, SELECTION | sources | {"plain": True}).summary

    for sources in ({"seed": ["one", "copy"]}, {"trusted": ["one", "copy"]}):
        found = evaluated(**sources)
        assert (found["agreement"] < 0.65, found["estimated_accuracy"]) == (True, None)
    # A source on every node is evidence that the trusted nodes share with all the others.
    found = evaluated(seed="risk", trusted="one")
    assert (found["measured_on"], found["checks"]) == ("trusted", 100)
    assert found["estimated_accuracy"] > 0.9


def test_many_sources_leave_a_small_record_and_a_short_summary(driver, cli):
    rng = np.random.default_rng(0)
    adjacency, truth = block_model([30] * 4, 0.3, 0.01, rng=rng)
    accounts.store(driver, adjacency, truth, truth, "abcd")
    votes = np.where(rng.random((120, 200)) < 0.6, truth[:, None], rng.integers(4, size=(120, 200)))
    rows = [{f"worker{s}": "abcd"[k] for s, k in enumerate(row)} for row in votes]
    cypher(driver, "MATCH (n:Account) SET n += $rows[n.id]", rows=rows)
    options = [word for name in rows[0] for word in ("--seed", name)]
    assert "and 180 more" in cli("run", *MODEL[:-2], *options).out
    stored = accounts.records(driver)[0]["sources"]
    assert (len(json.loads(stored)), len(stored) < 40_000) == (200, True)
    assert max(map(len, cli("suspects", *MODEL[:-2], *options).out.splitlines())) < 250


def test_a_models_topics_on_cora_with_70_trusted_papers_and_a_random_source(driver):
    folder, rng = shared.folder("cora-model", "sources/data"), np.random.default_rng(0)
    nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv.gz")
    words = sp.load_npz(folder / "features.npz").tolil().rows
    trusted = nodes.index.isin(rng.choice(len(nodes), 70, replace=False))
    nodes = nodes.assign(
        words=[[f"w{word}" for word in own] for own in words],
        checked=nodes["truth"].where(trusted, ""),
        random=rng.choice(sorted(set(nodes["truth"])), len(nodes)),
    )
    cypher(
        driver,
        "UNWIND $nodes AS own CREATE (n:Paper) SET n = own WITH collect(n) AS papers "
        "UNWIND $edges AS e WITH papers[e[0]] AS a, papers[e[1]] AS b CREATE (a)-[:CITES]->(b)",
        nodes=nodes.fillna("").to_dict("records"),
        edges=edges[["source", "target"]].to_numpy().tolist(),
    )
    job = {"label": "Paper", "feature": "words", "trusted": "checked"}
    model, random, _ = graphkin.run(driver, job | {"seed": ["said_by_gpt35", "random"]}).sources
    right = "MATCH (n:Paper {checked: ''}) RETURN avg(toInteger(n.community = n.truth))"
    assert accounts.value(driver, right) >= 0.8
    assert (model["accuracy"], model["useless"]) == (pytest.approx(0.68, abs=0.1), False)
    assert random["useless"]
