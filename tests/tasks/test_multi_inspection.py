"""What people see of a job with several classes a node."""

import csv
import json
from collections import Counter

import numpy as np
import pyarrow.parquet as pq
import pytest

import graphkin
from tests.support.accounts import cypher, flags, state, value
from tests.support.report_data import Page

TAGS = ["plain", 'a, "b"; c', "=1+1", "<b>é</b>"]
JOB = {"label": "Post", "type": "CITES", "seed": "tags", "key": "id", "multi": True, "noise": 0.1}
OPTIONS = flags(JOB)
SIZE, SEEDS = 240, 100
WRONG, LACKING = {0: 3, 1: 0, 2: 1, 3: 2}, {4: 2, 5: 3, 6: 0, 7: 1}
"""The seeds that were given a class too many, and those with one too few, each with that class."""
MISTAKES = {(key, TAGS[k], "wrong") for key, k in WRONG.items()} | {
    (key, TAGS[k], "lacking") for key, k in LACKING.items()
}


@pytest.fixture
def posts(driver):
    """Posts cite those with which they share a tag. The last one has no link."""
    rng = np.random.default_rng(0)
    truth = np.eye(4, dtype=bool)[rng.integers(4, size=SIZE)] | (rng.random((SIZE, 4)) < 0.15)
    truth[:8] = np.tile(np.eye(4, dtype=bool), (2, 1))
    truth[[*LACKING], [*LACKING.values()]] = True
    linked = np.triu(rng.random((SIZE, SIZE)) < 0.004 + 0.25 * (truth @ truth.T.astype(int)), 1)
    linked[:, -1] = False
    given = truth & (np.arange(SIZE) < SEEDS)[:, None]
    given[[*WRONG], [*WRONG.values()]], given[[*LACKING], [*LACKING.values()]] = True, False
    true, tags = (
        [[TAGS[k] for k in np.flatnonzero(row)] or None for row in x] for x in (truth, given)
    )
    cypher(
        driver,
        """
        UNWIND range(0, size($true) - 1) AS i
        CREATE (n:Post {id: i, truth: $true[i], tags: $tags[i]})
        WITH collect(n) AS nodes
        UNWIND $links AS link
        WITH nodes[link[0]] AS a, nodes[link[1]] AS b CREATE (a)-[:CITES]->(b)""",
        true=true,
        tags=tags,
        links=np.argwhere(linked).tolist(),
    )
    return linked | linked.T


def f1(pairs):
    """The micro F1 of pairs of a true and a predicted list."""
    right = sum(len(set(true) & set(found or ())) for true, found in pairs)
    return 2 * right / sum(len(true) + len(found or ()) for true, found in pairs)


def test_a_run_counts_a_node_in_each_of_its_communities(posts, driver, cli, tmp_path):
    found = cli("run", *OPTIONS, "--json", "--metrics-file", tmp_path / "run.prom").json
    nodes = _posts(driver)
    assert (found["multi"], found["expected_accuracy"], found["rare"]) == (True, None, [])
    assert (found["seeds"], found["unassigned"], len(found["communities"])) == (SEEDS, 1, 4)
    for entry in found["communities"]:
        tag = entry["community"]
        inside = np.array([tag in node.get("community", ()) for node in nodes])
        chances = [
            node["community_confidence"][node["community"].index(tag)]
            for node in nodes
            if tag in node.get("community", ())
        ]
        assert entry["size"] == inside.sum()
        assert entry["seeds"] == sum(tag in node.get("tags", ()) for node in nodes)
        assert entry["mean_confidence"] == pytest.approx(np.mean(chances), abs=1e-4)
        volume = min(posts[inside].sum(), posts[~inside].sum())
        assert entry["conductance"] == pytest.approx(
            posts[inside][:, ~inside].sum() / volume, abs=1e-4
        )
    real = f1([(node["truth"], node["community"]) for node in nodes[SEEDS:-1]])
    assert found["expected_micro_f1"] == pytest.approx(real, abs=0.07)
    assert graphkin.runs(driver, JOB)["expected_micro_f1"][0] == found["expected_micro_f1"]
    assert f'write="community"}} {SEEDS}.0' in (tmp_path / "run.prom").read_text()

    told = cli("run", *OPTIONS).out
    assert "micro F1" in told
    assert "--audit" not in told
    sizes = cypher(driver, told.partition("Look at it with:")[2])
    assert sorted(map(tuple, map(dict.values, sizes))) == sorted(
        (entry["community"], entry["size"]) for entry in found["communities"]
    )


def _posts(driver):
    nodes = state(driver, "Post")
    return [nodes[i] for i in range(SIZE)]


def test_the_files_have_the_lists_that_were_written(posts, driver, cli, tmp_path):
    table = graphkin.run(driver, JOB | {"output": tmp_path / "out.parquet"}).to_dataframe()
    assert cli("run", *OPTIONS, "--output", tmp_path / "out.csv", "--probabilities").code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    columns = ("community", "confidence", "seed")
    saved = [
        {"key": int(x["key"])} | {k: json.loads(x[k] or "null") for k in columns} for x in rows
    ]
    nodes = _posts(driver)
    for found in (
        table.to_dict("records"),
        pq.read_table(tmp_path / "out.parquet").to_pylist(),
        saved,
    ):
        assert len(found) == SIZE
        for row in found:
            node = nodes[row["key"]]
            assert row["community"] == node.get("community")
            assert row["confidence"] == node.get("community_confidence")
            assert row["seed"] == (sorted(node.get("tags", ())) or None)
    for tag, chance in zip(saved[0]["community"], saved[0]["confidence"], strict=True):
        assert float(rows[0][f"probability_{tag}"]) == pytest.approx(chance, abs=3e-4)


def test_suspects_have_a_wrong_class_and_a_lacking_one(posts, cli):
    found = cli("suspects", *OPTIONS, "--json").json
    assert {(x["key"], x["community"], x["mistake"]) for x in found[:8]} == MISTAKES
    chances = [row["probability"] for row in found]
    assert chances == sorted(chances, reverse=True)
    for row in found:
        assert (row["community"] in row["given"]) == (row["mistake"] == "wrong")
        assert row["suspect"] == (row["probability"] > 0.5)
    assert '"a, \\"b\\"; c"' in cli("suspects", *OPTIONS, "--top", 10).out


def test_candidates_go_by_the_class_alone_and_suggestions_by_doubt(posts, driver):
    table = graphkin.run(driver, JOB | {"dry_run": True}).to_dataframe(True).set_index("key")
    chances = table[f"probability_{TAGS[2]}"].loc[range(SEEDS, SIZE - 1)]
    found = graphkin.candidates(driver, JOB, TAGS[2], 50)
    assert found["probability"].tolist() == pytest.approx(chances.nlargest(50).tolist(), abs=1e-5)
    assert any(table["community"][key][0] != TAGS[2] for key in found["key"])

    asked = graphkin.suggest(driver, JOB, 10)
    assert asked["key"].nunique() == 10
    assert asked["key"].min() >= SEEDS
    for column in ("community", "confidence"):
        assert asked[column].tolist() == table[column][asked["key"]].tolist()


def test_a_reason_counts_the_seeds_that_list_the_class_anywhere(posts, driver):
    cypher(driver, "MATCH (n:Post) WHERE n.id >= 20 REMOVE n.tags")
    job = JOB | {"plain": True}
    graphkin.run(driver, job)
    tag, nodes = TAGS[2], _posts(driver)
    seeds = [x["id"] for x in nodes[:20] if tag in x["tags"] and tag in x["community"]]
    assert any(len(nodes[key]["tags"]) > 1 for key in seeds)
    found = graphkin.candidates(driver, job, tag)
    for key, reasons in zip(found["key"], found["reasons"], strict=True):
        if linked := posts[key, seeds].sum():
            assert f"linked to {linked} seed{'s' * int(linked > 1)} of '{tag}'" in reasons
    assert posts[found["key"]][:, seeds].any()


def test_explain_has_every_class_of_a_node_and_of_its_neighbours(posts, driver, cli):
    graphkin.run(driver, JOB)
    nodes = _posts(driver)
    key = next(i for i in range(SEEDS, SIZE) if len(nodes[i]["community"]) > 1)
    found = cli("explain", *OPTIONS, "--node", key, "--json").json
    assert (found["community"], found["given"]) == (nodes[key]["community"], None)
    assert found["confidence"] == pytest.approx(nodes[key]["community_confidence"], abs=3e-4)
    around = Counter(tag for i in np.flatnonzero(posts[key]) for tag in nodes[i]["community"])
    assert {row["community"]: row["count"] for row in found["neighbours"]} == around
    for row in found["neighbours"]:
        assert row["share"] == pytest.approx(row["count"] / posts[key].sum())
    assert len(found["seeds"]) == 5
    for seed in found["seeds"]:
        assert seed["given"] == sorted(nodes[seed["key"]]["tags"])
        assert seed["path"] == [key, seed["key"]]
    assert f"{TAGS[2]} is lacking with" in cli("explain", *OPTIONS, "--node", 4).out
    assert f"{TAGS[0]} is wrong with probability 0.9" in cli("explain", *OPTIONS, "--node", 1).out
    assert "no seed reaches it" in cli("explain", *OPTIONS, "--node", SIZE - 1).out


def test_evaluate_scores_against_the_seeds_and_the_truth(posts, driver, cli):
    cypher(driver, "MATCH (n:Post {id: 200}) SET n.truth = n.truth + 'no seed has this'")
    graphkin.run(driver, JOB)
    pairs = [(node["truth"], node.get("community", [])) for node in _posts(driver)[SEEDS:]]
    options = (*OPTIONS, "--truth", "truth", "--compare")
    found = cli("evaluate", *options, "--json").json
    assert (found["truth_nodes"], found["checks"]) == (SIZE - SEEDS, SEEDS)
    assert found["truth_micro_f1"] == pytest.approx(f1(pairs))
    each = [f1([[{tag} & set(own) for own in pair] for pair in pairs]) for tag in TAGS]
    assert found["truth_macro_f1"] == pytest.approx(sum(each) / 5)
    low, high = found["micro_f1_interval"]
    assert found["baseline_micro_f1"] < 0.6 < low < found["micro_f1"] < high
    assert found["macro_f1"] == pytest.approx(found["micro_f1"], abs=0.05)
    assert (found["estimated_accuracy"], found["agreement"]) == (None, None)
    assert [row["method"] for row in found["methods"]][-1] == "commonest"
    for row in found["classes"]:
        named = [true for true, own in pairs if row["community"] in own]
        assert row["truth_precision"] == np.mean([row["community"] in true for true in named])
    counted = Counter()
    for band in found["calibration"]:
        counted[band["against"]] += band["pairs"]
        assert band["low"] <= band["expected"] <= band["high"]
    assert counted == {"seeds": 4 * SEEDS, "truth": 4 * (SIZE - SEEDS)}
    assert f"micro F1 {found['truth_micro_f1']:.1%}" in cli("evaluate", *options[:-1]).out
    assert "has one of the seeds' classes" in cli("evaluate", *OPTIONS, "--truth", "id").err
    cypher(driver, "MATCH (n:Post) SET n.words = [n.id, n.id + 1000]")
    assert "480 values that no seed has" in cli("evaluate", *OPTIONS, "--truth", "words").err


def test_evaluate_does_not_let_a_seed_give_itself_away(posts, driver):
    drawn = np.random.default_rng(1).choice(TAGS, (SEEDS, 2)).tolist()
    cypher(driver, "MATCH (n:Post) SET n.tags = $drawn[n.id]", drawn=drawn)
    found = graphkin.evaluate(driver, JOB).summary
    assert found["micro_f1"] < found["baseline_micro_f1"] + 0.05
    assert "not clearly predicted better" in found["caveat"]


def test_evaluate_copes_with_a_fold_that_takes_a_whole_class(posts, driver, cli):
    cypher(driver, "MATCH (n:Post) SET n.tags = [['x'], ['x', 'y']][n.id]")
    found = cli("evaluate", *OPTIONS, "--json").json
    assert [row["seed_recall"] for row in found["classes"]] == [1, 0]


def test_an_audit_measures_whole_lists(posts, driver, cli):
    sample = graphkin.suggest(driver, JOB, audit=60)["key"].tolist()
    assert (len(set(sample)), min(sample) >= SEEDS) == (60, True)
    record = "MATCH (n:Post) WHERE n.id IN $keys SET n.checked = n.truth"
    cypher(driver, record, keys=sample[:9])
    assert "needs at least 10" in cli("evaluate", *OPTIONS, "--audit", "checked").err
    cypher(driver, record, keys=sample)
    found = cli("evaluate", *OPTIONS, "--audit", "checked", "--json").json
    graphkin.run(driver, JOB)
    pairs = value(
        driver,
        "MATCH (n:Post) WHERE n.checked IS NOT NULL RETURN collect([n.checked, n.community])",
    )
    assert (found["measured_on"], found["checks"], found["caveat"]) == ("audit", 60, None)
    assert found["micro_f1"] == pytest.approx(f1(pairs))
    assert "Against the 60 checks: micro F1" in cli("evaluate", *OPTIONS, "--audit", "checked").out


def test_several_sources_and_a_trusted_one(posts, driver, cli, tmp_path):
    cypher(
        driver,
        "MATCH (n:Post) SET n.expert = CASE WHEN n.id IN [0, 4] OR n.id >= 200 THEN n.truth END, "
        "n.model = CASE WHEN n.id % 5 = 1 THEN [$tags[n.id % 4]] WHEN n.id > 60 THEN n.truth END",
        tags=TAGS,
    )
    job = {k: v for k, v in JOB.items() if k != "noise"} | {
        "seed": ["tags", "model"],
        "trusted": "expert",
    }
    result = graphkin.run(driver, job | {"report": tmp_path / "report.html", "store_model": True})
    rated = {own["source"]: own["accuracy"] for own in result.sources}
    assert rated["model"] < rated["tags"] < rated["expert"] == 1
    assert result.noise_interval[0] <= result.noise <= result.noise_interval[1]
    rows = value(driver, "MATCH (n:Post) RETURN collect([n.truth, n.community, n.expert])")
    assert all(set(expert) == set(found) for _, found, expert in rows if expert)
    assert f1([row[:2] for row in rows]) > 0.95
    top = graphkin.suspects(driver, job, top=1000)
    assert set(top["source"]) == {"tags", "model"}
    mistake = top[(top["key"] == 0) & top["suspect"]].iloc[0]
    assert (mistake["source"], mistake["community"], mistake["mistake"]) == (
        "tags",
        TAGS[3],
        "wrong",
    )
    assert mistake["others"] == [{"source": "expert", "said": TAGS[0]}]
    assert cli("explain", *flags(job), "--node", 0).out.count("It is a seed of") == 2
    assert "42 trusted seeds, each hidden" in cli("evaluate", *flags(job)).out
    assert cli("suspects", *flags(job)).code == cli("run", *flags(job)).code == 0


def test_doctor_counts_a_seed_once(posts, driver):
    found = graphkin.doctor(driver, JOB)
    assert "error" not in set(found["status"])
    assert any(text.startswith(f"{SEEDS} seeds in 4 classes, with 1.") for text in found["message"])


def test_the_queries_are_right_for_lists(posts, driver, cli):
    cypher(
        driver,
        "MATCH (n:Post) UNWIND n.tags AS tag MERGE (t:Tag {name: tag}) CREATE (n)-[:ABOUT]->(t)",
    )
    job = JOB | {"seed": None, "seed_relationship": "ABOUT"}
    graphkin.run(driver, job)
    nodes = _posts(driver)
    printed = cli("queries", *flags(job | {"noise": None}), "--json").json
    queries = {query["name"]: query["cypher"] for query in printed}
    found = {name: cypher(driver, text) for name, text in queries.items()}
    sizes = Counter(tag for node in nodes for tag in node.get("community", ()))
    for name in ("sizes", "communities"):
        assert {row["community"]: row["size"] for row in found[name]} == sizes
    least = sorted(node["community_confidence"][0] for node in nodes[:-1])[:25]
    assert [row["confidence"][0] for row in found["uncertain"]] == least
    ends = [(nodes[a]["community"], nodes[b]["community"]) for a, b in np.argwhere(posts)]
    links = Counter((x, y) for one, other in ends for x in one for y in other if x != y)
    assert {(row["community"], row["other"]): row["links"] for row in found["links"]} == links

    sure = {
        (node["id"], tag): chance
        for node in nodes[:-1]
        for tag, chance in zip(node["community"], node["community_confidence"], strict=True)
        if chance >= 0.9
    }
    assert max(Counter(key for key, _ in sure).values()) > 1
    own = min(sure)
    cypher(driver, "MATCH (n:Post {id: $id}) SET n:$('Predicted_' + $tag)", id=own[0], tag=own[1])
    for name in ("add_labels", "add_relationships") * 2:
        cypher(driver, queries[name])
    labels = (
        "MATCH (n:Post) UNWIND labels(n) AS l WITH * WHERE l <> 'Post' RETURN collect([n.id, l])"
    )
    assert sorted(value(driver, labels)) == sorted([i, f"Predicted_{tag}"] for i, tag in sure)
    linked = (
        "MATCH (n)-[p:PREDICTED_ABOUT]->(t) RETURN collect([n.id, t.name, p.graphkin_confidence])"
    )
    assert sorted(value(driver, linked)) == sorted(
        [i, tag, chance] for (i, tag), chance in sure.items() if tag not in nodes[i].get("tags", ())
    )
    for name in ("remove_labels", "remove_relationships"):
        cypher(driver, queries[name])
    assert (value(driver, labels), value(driver, linked)) == ([[own[0], f"Predicted_{own[1]}"]], [])
    assert _posts(driver) == nodes


def test_the_report_tells_of_lists(posts, driver, tmp_path):
    graphkin.run(driver, JOB)
    before = _posts(driver)
    cypher(driver, "MATCH (n:Post) SET n.tags = [x IN n.tags | replace(x, 'plain', 'new')]")
    result = graphkin.run(driver, JOB | {"report": tmp_path / "report.html"})
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "b" not in {tag for tag, _ in page.elements}
    assert {row[1]: (int(row[2]), int(row[4])) for row in page.rows["communities"][1:]} == {
        entry["community"]: (entry["size"], entry["seeds"]) for entry in result.communities
    }
    assert "Expected micro F1" in page.texts
    changes = [row[-3:] for row in page.rows["changes"][1:]]
    had = sum("plain" in node.get("community", ()) for node in before)
    has = sum("new" in node.get("community", ()) for node in _posts(driver))
    assert ["a former class", "dropped", str(had)] in changes
    assert ["new", "added", str(has)] in changes
    doubts = {(int(row[0]), *row[-3:-1]) for row in page.rows["suspects"][1:]}
    assert doubts >= {mistake for mistake in MISTAKES if mistake[1] != "plain"}


def test_a_linking_node_has_no_list(posts, driver, tmp_path):
    cypher(
        driver,
        """
        MATCH (n:Post) UNWIND n.truth AS tag
        MERGE (a:Author {name: tag + n.id % 3}) CREATE (a)-[:WROTE]->(n)""",
    )
    job = JOB | {"type": "WROTE", "through": "Author"}
    result = graphkin.run(driver, job | {"report": tmp_path / "report.html"})
    assert [entry["conductance"] for entry in result.communities] == [None] * 4
    nodes = _posts(driver)
    found = graphkin.explain(driver, job, 200)
    assert found.neighbours["through"].tolist() == ["Author"]
    assert len(found.linking) == len(nodes[200]["truth"])
    for row in found.linking.to_dict("records"):
        others = value(
            driver,
            "MATCH (a)-->(n) WHERE elementId(a) = $id AND n.id <> 200 RETURN collect(n.community)",
            id=row["id"],
        )
        tag, times = Counter(tag for own in others for tag in own).most_common(1)[0]
        assert (row["others"], row["commonest"]) == (len(others), tag)
        assert row["share"] == times / len(others)
    assert graphkin.suggest(driver, job, 5)["key"].min() >= SEEDS
