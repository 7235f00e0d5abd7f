"""The commands that answer questions about a job."""

import itertools

import numpy as np
import pytest

import graphkin
from graphkin.generators import block_model
from tests.support import accounts, papers
from tests.support.accounts import JOB, OPTIONS, cypher, state, value

KEYED = (*OPTIONS, "--key", "id")


@pytest.fixture
def nodes(driver):
    """The accounts, with a chain of three that no seed reaches. No test may change them."""
    accounts.create(driver)
    cypher(
        driver,
        "CREATE (:Account {id: 200})-[:PAYS]->(:Account {id: 201})-[:PAYS]->(:Account {id: 202})",
    )
    everything = "MATCH (n) RETURN collect(properties(n))"
    before = value(driver, everything)
    yield state(driver)
    assert value(driver, everything) == before


def test_suspects_are_the_wrong_seeds(nodes, cli):
    found = cli("suspects", *KEYED, "--top", 3, "--json").json
    wrong = {i for i, node in nodes.items() if node.get("risk", "") not in ("", node.get("truth"))}
    assert {row["key"] for row in found} == wrong
    for row in found:
        node = nodes[row["key"]]
        assert (row["given"], row["predicted"]) == (node["risk"], node["truth"])
        assert row["probability"] > 0.5
    header, *rows = (line.split() for line in cli("suspects", *KEYED).out.splitlines())
    assert header == ["key", "given", "predicted", "probability", "doubtful"]
    assert [row[-1] for row in rows] == ["true"] * 3 + ["false"] * 17
    assert cli("suspects", *KEYED, "--top", 0).code == 2


def test_suggestions_are_no_seeds_and_cover_what_no_seed_reaches(nodes, cli):
    found = cli("suggest", *KEYED, "--top", 10, "--json").json
    assert len({row["key"] for row in found}) == 10
    assert not any("risk" in nodes[row["key"]] for row in found)
    (unreached,) = [row for row in found if row["key"] >= 200]
    assert (unreached["reached"], unreached["community"]) == (False, None)
    assert "neighbours" in cli("suggest", *KEYED).out


def test_evaluate_sees_through_the_noise(nodes, cli):
    options = (*OPTIONS, "--truth", "truth", "--compare")
    found = cli("evaluate", *options, "--json").json
    assert found["agreement"] == pytest.approx(0.9)
    assert found["agreement"] < found["estimated_accuracy"] <= 1
    assert found["interval"][0] <= found["estimated_accuracy"] <= found["interval"][1]
    expected = cli("run", *OPTIONS, "--dry-run", "--json").json["expected_accuracy"]
    assert expected == round(found["estimated_accuracy"], 4)
    assert (found["accuracy"], found["truth_nodes"]) == (1, 170)
    assert [row["truth_recall"] for row in found["classes"]] == [1, 1]
    assert sum(row["seed_recall"] * row["seeds"] for row in found["classes"]) == pytest.approx(27)
    assert all(row["recall"] > 0.95 < row["precision"] for row in found["classes"])
    scores = [row["f1"] for row in found["methods"]]
    assert (len(scores), scores) == (7, sorted(scores, reverse=True))
    assert "poisson" in cli("evaluate", *options).out
    assert "Did you mean 'truth'" in cli("evaluate", *OPTIONS, "--truth", "truht").err


def test_explain_gives_seeds_with_real_paths(nodes, driver, cli):
    key = next(i for i, node in nodes.items() if "risk" not in node)
    found = cli("explain", *KEYED, "--node", key, "--json").json
    assert (found["key"], found["community"]) == (key, nodes[key]["truth"])
    assert sum(row["probability"] for row in found["probabilities"]) == pytest.approx(1)
    degree = value(driver, "MATCH ({id: $i})-[r]-() RETURN count(r)", i=key)
    assert sum(row["count"] for row in found["neighbours"]) == degree
    assert len(found["seeds"]) == 5
    distance = "MATCH p = shortestPath(({id: $a})-[*]-({id: $b})) RETURN length(p)"
    for seed in found["seeds"]:
        path = seed["path"]
        assert (path[0], path[-1], seed["given"]) == (key, seed["key"], nodes[seed["key"]]["risk"])
        assert value(driver, distance, a=key, b=seed["key"]) == len(path) - 1
        assert all(value(driver, distance, a=a, b=b) == 1 for a, b in itertools.pairwise(path))
    assert "weigh most" in cli("explain", *KEYED, "--node", key).out


def test_explain_an_unreached_or_unknown_node(nodes, driver, cli):
    element = value(driver, "MATCH (n {id: 201}) RETURN elementId(n)")
    assert "no seed reaches it" in cli("explain", *OPTIONS, "--node", element).out
    assert graphkin.explain(driver, JOB, element).seeds.empty
    unknown = cli("explain", *OPTIONS, "--node", 201)
    assert (unknown.code, "give --key" in unknown.err) == (2, True)


def test_doctor(nodes, cli, monkeypatch):
    def findings(*options):
        outcome = cli("doctor", *options, "--json")
        return outcome.code, [(c["check"], c["status"]) for c in outcome.json["checks"]]

    assert findings() == (0, [("connection", "ok"), ("server", "ok"), ("permissions", "ok")])
    assert "No seed reaches 3 nodes" in cli("doctor", *OPTIONS).out
    code, checks = findings(*OPTIONS, "--write", "truth")
    assert (code, ("write", "error") in checks, ("graph", "ok") in checks) == (5, True, True)
    assert "Did you mean 'Account'" in cli("doctor", "--label", "account").out
    monkeypatch.delenv("NEO4J_URI")
    assert findings() == (3, [("connection", "error")])


def test_communities_and_runs_can_be_queried(driver, cli):
    adjacency, truth, _ = accounts.create(driver)
    assert cli("runs").out == "No run is recorded.\n"
    for write in ("community", "community", "other"):
        cli("run", *OPTIONS, "--write", write)
    found = cypher(driver, "MATCH (c:GraphkinCommunity {write: 'community'}) RETURN c")
    cut = adjacency[truth == 0][:, truth == 1].sum()
    smaller = min(adjacency[truth == k].sum() for k in (0, 1))
    assert [row["c"]["size"] for row in found] == [100, 100]
    assert found[0]["c"]["conductance"] == pytest.approx(cut / smaller, abs=1e-4)
    assert [run["status"] for run in cli("runs", *OPTIONS, "--json").json] == [
        "unchanged",
        "written",
    ]
    assert len(cli("runs").out.splitlines()) == 4


def test_noise_that_is_possible_but_not_proven_is_told_and_recorded(driver, cli):
    adjacency, truth = block_model([200] * 3, 0.014, 0.007, rng=0)
    seeds = np.where(np.arange(600) % 8 == 0, truth, -1)
    accounts.store(driver, adjacency, truth, seeds, ["a", "b", "c"])
    found = cli("run", *OPTIONS, "--json").json
    least, most = found["noise_interval"]
    assert least <= found["noise"] < 0.01
    assert (most > 0.2, found["suspects"]) == (True, 0)
    assert graphkin.runs(driver)["noise_interval"][0] == [least, most]
    summary = cli("run", *OPTIONS).out
    for words in ("no seed is shown to be wrong", f"to {most:.0%} may be", "--noise", "--audit"):
        assert words in summary
    assert "may be wrong" not in cli("run", *OPTIONS, "--noise", 0.1, "--dry-run").out


def test_each_printed_query_runs_and_finds_something(driver, cli):
    accounts.create(driver)
    cli("run", *KEYED)
    queries = cli("queries", *KEYED).out.split(";")[:-1]
    assert len(queries) == 8
    assert all(cypher(driver, query) for query in queries)


def test_the_report_of_a_run_keeps_classes_as_text(driver, cli, tmp_path):
    accounts.create(driver, ("<script>x</script>", "a&b"))
    for _ in range(2):
        assert cli("run", *KEYED, "--report", tmp_path / "report.html").code == 0
        page = (tmp_path / "report.html").read_text()
        assert "&lt;script&gt;x" in page
        assert "<script>x" not in page


def test_explain_shows_a_linking_node_by_its_label_and_not_as_a_class(driver, cli):
    papers.create(driver)
    cypher(driver, "MATCH (a:Author) SET a.name = 'Ada' + -a.id")
    cypher(
        driver, "CREATE (v:Venue) WITH v MATCH (p:Paper) WHERE p.id < 3 CREATE (v)-[:WROTE]->(p)"
    )
    through = ("--through", "Venue", "--through", "Author", "--show", "name")
    options = (*papers.OPTIONS, "--type", "WROTE", *through, "--node", 0)
    found = cli("explain", *options, "--json").json
    authors = value(driver, "MATCH (:Paper {id: 0})--(a:Author) RETURN collect(DISTINCT a.name)")
    for table in ("neighbours", "links"):
        kinds = {row["through"]: (row["community"], row["count"]) for row in found[table]}
        assert kinds == {"Author": (None, len(authors)), "Venue": (None, 1)}
    linking = {row["node"]: row for row in found["linking"]}
    for author in authors:
        others = "MATCH ({name: $name})--(p) WHERE p.id > 0 RETURN count(DISTINCT p)"
        row = linking[f"(:Author {author})"]
        assert (row["others"], row["commonest"]) == (value(driver, others, name=author), 0)
    printed = cli("explain", *options, "--plain").out
    assert "(:Author)" in printed
    assert " - (:Author Ada" in printed


def test_links_that_mirror_the_seeds_flatter_no_method(driver):
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=300)
    seeds = np.where(np.arange(300) < 60, truth, -1)
    accounts.store(driver, block_model([300], 0.02, 0.02, rng=rng)[0], truth, seeds, "ab")
    cypher(
        driver,
        "MATCH (n) WHERE n.risk IS NOT NULL MERGE (c:Class {name: n.risk}) CREATE (n)-[:IS]->(c)",
    )
    job = {"label": "Account", "seed": "risk", "through": "Class"}
    assert graphkin.evaluate(driver, job, compare=True).methods["agreement"].max() < 0.75
