"""Seeds as people have them, on a real server: placeholders, flags, one class, a rare class."""

import json

import numpy as np
import pandas as pd
import pytest

import graphkin
from graphkin._db.session.database import Database
from graphkin._tasks import stages
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher, state, value
from tests.support.rings import ring_among

KEYED = (*OPTIONS, "--key", "id")
ONLY_FLAGS = ("--unknown", "false", "--rest", "false")


@pytest.fixture
def groups(driver):
    """Two groups of 12 with one link between them. The keys run from 1,000."""
    cypher(
        driver,
        """
        UNWIND range(0, 23) AS i CREATE (n:Account {id: 1000 + i}) WITH collect(n) AS nodes
        UNWIND range(0, 23) AS i UNWIND [1, 2, 5] AS step
        WITH nodes[i] AS a, nodes[i / 12 * 12 + (i + step) % 12] AS b CREATE (a)-[:PAYS]->(b)""",
    )
    cypher(driver, "MATCH (a {id: 1011}), (b {id: 1012}) CREATE (a)-[:PAYS]->(b)")
    return driver


def communities(driver):
    return [node.get("community") for _, node in sorted(state(driver).items())]


def test_a_placeholder_is_no_class(groups, cli):
    cypher(
        groups,
        "MATCH (n) SET n.risk = CASE WHEN n.id % 4 > 0 THEN 'Unknown' "
        "WHEN n.id < 1012 THEN 'licit' ELSE 'illicit' END",
    )
    outcome = cli("run", *OPTIONS)
    assert communities(groups) == ["licit"] * 12 + ["illicit"] * 12
    assert "Left out 18 seeds with the placeholder 'Unknown'" in outcome.err
    assert "tau" not in outcome.out
    assert "tau" in cli("run", *OPTIONS, "--verbose").out


def test_a_flag_that_is_false_on_all_other_nodes(groups, cli, tmp_path):
    cypher(groups, "MATCH (n) SET n.risk = n.id IN [1013, 1014, 1018, 1020, 1022]")
    assert " ".join(ONLY_FLAGS) in cli("run", *OPTIONS, "--dry-run").err
    assert cli("evaluate", *OPTIONS, "--json").json["majority_baseline"] == 19 / 24
    alone = cli("evaluate", *OPTIONS, "--unknown", "false", "--rest", "false", "--json").json
    assert alone["majority_baseline"] is None
    assert "cannot show how large the class is" in alone["reason"]
    refused = cli("run", *OPTIONS, "--unknown", "false")
    assert (refused.code, "one class, true" in refused.err, "--rest" in refused.err) == (
        4,
        True,
        True,
    )
    files = ("--report", tmp_path / "report.html", "--output", tmp_path / "all.csv")
    assert cli("run", *KEYED, *ONLY_FLAGS, *files).code == 0
    saved = pd.read_csv(tmp_path / "all.csv", dtype=str).set_index("key")
    assert saved.loc["1020", ["community", "seed", "suspect"]].tolist() == ["true", "true", "false"]
    assert repr(communities(groups)) == repr([False] * 12 + [True] * 12)

    listed = cli("suspects", *KEYED, *ONLY_FLAGS, "--output", tmp_path / "suspects.csv").out
    key, given, *_ = listed.splitlines()[1].split()
    assert (len(key), given) == (4, "true")
    assert len(pd.read_csv(tmp_path / "suspects.csv")) == 5
    assert f"{key} is in true" in cli("explain", *KEYED, *ONLY_FLAGS, "--node", key).out
    assert len(cli("suggest", *KEYED, *ONLY_FLAGS, "--json").json) == 19
    compared = cli("evaluate", *OPTIONS, *ONLY_FLAGS, "--compare", "--json")
    assert {row["method"] for row in compared.json["methods"]} == {"auto", "plain"}

    job = JOB | {"unknown": False, "rest": False, "share": "true=0.5", "write": "queued"}
    cypher(groups, "CREATE (j:GraphkinJob) SET j = $job", job=job)
    cli("worker", "--once")
    assert value(groups, "MATCH (n:Account) WHERE n.queued = n.community RETURN count(n)") == 24


def test_one_seed_a_class_gets_no_estimate(groups, cli):
    cypher(groups, "MATCH (n) WHERE n.id IN [1003, 1020] SET n.risk = n.id")
    found = cli("evaluate", *OPTIONS, "--compare", "--json").json
    assert [found[name] for name in ("agreement", "estimated_accuracy", "interval")] == [None] * 3
    assert {row["estimated_accuracy"] for row in found["methods"]} == {None}
    assert found["reason"] in cli("evaluate", *OPTIONS, "--compare").out


def test_a_ring_is_found_from_some_of_its_members(driver, tmp_path):
    rng = np.random.default_rng(3)
    adjacency, truth = ring_among(2000, 40, rng)
    flagged = np.isin(np.arange(2000), rng.choice(np.flatnonzero(truth), 18, replace=False))
    accounts.store(driver, adjacency, truth, flagged.astype(int), (False, True))
    files = {"output": tmp_path / "all.csv", "probabilities": True}
    graphkin.run(driver, JOB | {"unknown": "false", "rest": "false", "key": "id"} | files)
    nodes = [node for node in state(driver).values() if not node["risk"]]
    found, real = ({n["id"] for n in nodes if n.get(name)} for name in ("community", "truth"))
    assert 2 * len(found & real) / (len(found) + len(real)) >= 0.9
    table = pd.read_csv(tmp_path / "all.csv", index_col="key")
    assert set(table[["probability_false", "probability_true"]].sum(axis=1).round(4)) == {1}
    assert truth[table["probability_true"].nlargest(30).index].all()


def test_sources_repeat_in_every_form_of_a_job(groups, cli, tmp_path):
    cypher(
        groups,
        "MATCH (n) WITH n, CASE WHEN n.id < 1012 THEN 'a' ELSE 'b' END AS class "
        "SET n.risk = class, n.rule = CASE n.id WHEN 1020 THEN class END, "
        "n.checked = CASE n.id % 6 WHEN 0 THEN class END",
    )
    job = JOB | {"seed": ["risk", "rule"], "trusted": "checked"}
    (tmp_path / "job.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in job.items()))
    assert cli("run", *OPTIONS, "--seed", "rule", "--trusted", "checked").code == 0
    assert cli("run", "--job", tmp_path / "job.toml").code == 0
    cypher(groups, "CREATE (j:GraphkinJob) SET j = $job", job=job)
    cli("worker", "--once")
    assert cli("run", *OPTIONS).code == 0
    jobs = [json.loads(record["job"]) for record in accounts.records(groups)]
    expected = [(["risk", "rule"], ["checked"])] * 3 + [(["risk"], None)]
    assert [(job["seed"], job.get("trusted")) for job in jobs] == expected
    assert cli("run", "--label", "Account", "--trusted", "checked", "--json").json["seeds"] == 4
    assert communities(groups) == ["a"] * 12 + ["b"] * 12

    cypher(groups, "MATCH (n {id: 1020}) SET n.checked = 'a'")
    refused = cli("run", *KEYED, "--trusted", "checked", "--trusted", "rule")
    assert (refused.code, "disagree on the node 1020" in refused.err) == (4, True)


def test_hundreds_of_sources_are_read(groups):
    votes = [{f"v{j}": "ab"[i // 12] for j in range(i, 200, 24)} for i in range(24)]
    cypher(groups, "MATCH (n) SET n += $votes[n.id - 1000]", votes=votes)
    job = graphkin.Job(label="Account", seed=[f"v{j}" for j in range(200)])
    seed_table = stages.select(Database(groups), job).classes.seed_table
    assert (seed_table.sources.tolist(), len(set(seed_table.nodes))) == (list(range(200)), 24)
