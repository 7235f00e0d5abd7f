"""Several classes a node, from the seeds to the database and back."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import graphkin
from graphkin._job.multi import REFUSED
from graphkin.errors import DataError, GuardError, InputError
from tests.support import accounts, interests, shared
from tests.support.accounts import WRITTEN, cypher, flags, holding, state, value
from tests.support.interests import CLASSES, JOB, micro_f1
from tests.support.manual import ROOT
from tests.support.pausing import paused

PLAIN = {"label": "Account", "type": "PAYS", "seed": "first"}
NO_SEED = JOB | {"seed": None, "type": None, "dry_run": True}
ROTATE = """
MATCH (n:Account) WHERE n.likes IS NOT NULL
SET n.likes = [k IN n.likes | {art: 'film', film: 'golf', golf: 'jazz', jazz: 'art'}[k]]"""
EDITS = [
    "community = n.community + 'mine'",
    "community = n.community[1..]",
    "community = n.community[1..] + n.community[0]",
    "community = n.community[0]",
    "community = []",
    "community_confidence = n.community_confidence + 0.1234",
    "community_confidence = n.community_confidence[..-1]",
    "community_confidence = n.community_confidence[1..] + n.community_confidence[0]",
    "community_confidence = [x IN n.community_confidence | 1.0]",
    "community_confidence = n.community_confidence[0]",
    "community = n.community[..1], n.community_confidence = n.community_confidence[..1]",
    "community_suspect = NOT coalesce(n.community_suspect, false)",
]
ELEMENT = "MATCH (n:Account {id: 1}) RETURN elementId(n)"
keyed = pytest.mark.parametrize("job", [JOB, JOB | {"key": "id"}], ids=["no key", "key"])


@pytest.fixture
def made(driver):
    return interests.create(driver)


def lists(driver):
    return {i: node.get("community") for i, node in state(driver).items()}


def seeds_read(driver, job):
    table = graphkin.run(driver, job | {"key": "id"}).to_dataframe()
    return {key: list(own) for key, own in zip(table.key, table.seed, strict=True) if own}


def edit(driver):
    """Make each edit on a node whose two lists show their order. Returns their values."""
    several = [i for i, own in holding(driver).items() if len(set(own[WRITTEN[1]])) > 1]
    for node, change in zip(several[: len(EDITS)], EDITS, strict=True):
        cypher(driver, f"MATCH (n:Account {{id: $id}}) SET n.{change}", id=node)
    return {i: own for i, own in holding(driver).items() if i in several[: len(EDITS)]}


def test_classify_takes_any_collection_and_gives_tuples():
    adjacency, truth, seeds = interests.generate()
    adjacency = sp.block_diag([adjacency, [[0]]], format="csr")
    found = graphkin.classify(adjacency, seeds, multi=True)
    assert found.classes.tolist() == list(CLASSES)
    assert found.labels[-1] is None
    assert micro_f1(found.labels, truth, seeds) > 0.8
    for own, row in zip(found.labels[:-1], found.probabilities, strict=False):
        assert type(own) is tuple
        assert [row[CLASSES.index(k)] for k in own] == sorted(row, reverse=True)[: len(own)]
    forms = [tuple, set, np.array, lambda own: own[0] if len(own) == 1 else own * 2]
    mixed = {node: forms[node % 4](own) for node, own in seeds.items()} | {1: [], 2: ["unknown"]}
    for given in (mixed, pd.Series(seeds).reindex(range(161)), pd.Series(seeds).explode()):
        assert graphkin.classify(adjacency, given, multi=True).labels.tolist() == [*found.labels]
    assert list(found.to_dataframe().community[0]) == list(found.labels[0])


@pytest.mark.parametrize(
    ("seeds", "options", "error", "words"),
    [
        ({0: ["a", "b"], 1: ["b"]}, {"multi": False}, DataError, "multi=True"),
        ({0: {"a", "b"}, 1: {"b"}}, {"multi": False}, DataError, "multi=True"),
        (np.eye(3, dtype=bool), {}, InputError, "mapping or Series"),
        (pd.DataFrame({"a": [1, 2, 1], "b": [1, 2, 2]}), {}, InputError, "several columns"),
        ({0: ["a"], 1: ["b"]}, {"rest": "c"}, DataError, "No seed has the class of the rest"),
        (
            pd.DataFrame({"a": [["x"], ["y"]], "b": [["x", "y"], None]}),
            {"trusted": ["a", "b"]},
            DataError,
            "node 0: 'a' says 'x', and 'b' says 'x', 'y'",
        ),
        ({0: ["a"], 1: ["b"]}, {"method": "poisson"}, InputError, "--method"),
        ({0: ["a"], 1: ["b"]}, {"multi": "yes"}, InputError, "true or false"),
        ({0: ["a"], 1: "a"}, {}, DataError, "leave out --multi"),
        ({0: [], 1: None}, {}, DataError, "no seeds"),
        ({0: [0, 1, 1], 1: [1, 0, 0]}, {}, DataError, "table of yes and no"),
        ({0: range(257), 1: 0}, {}, DataError, "limit is 256"),
        ({0: [{"a": 1}], 1: ["b"]}, {}, DataError, "cannot be a class"),
    ],
)
def test_classify_refuses(seeds, options, error, words):
    with pytest.raises(error, match=words):
        graphkin.classify(sp.csr_array(np.ones((3, 3))), seeds, **{"multi": True} | options)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["a;b", "a", "b"], "split(text, ';')"),
        (["a, b", "b, c", "c, a"], "split(text, ',')"),
        (["['a', 'b']", "a", "b"], "list in one string"),
        ([[0, 1, 1], [1, 0, 0], [1, 1, 1]], "table of yes and no"),
        ([["a", "b"], ["A"], ["a"]], "joined: 'A' as 'a'"),
        (["Arts, crafts", "Books, new", "Books, used"], None),
    ],
)
def test_lists_that_were_meant_otherwise_are_warned_of(given, words):
    found = graphkin.classify(sp.csr_array(np.ones((6, 6))), dict(enumerate(given)), multi=True)
    told = " ".join(found.warnings)
    assert words in told if words else "one string" not in told


def test_each_refusal_comes_before_connecting_and_is_in_the_manual(offline_cli):
    for more in (["--method", "poisson"], ["--index"]):
        outcome = offline_cli("run", *flags(JOB), *more)
        assert (outcome.code, f"--multi cannot go with {more[0]}" in outcome.err) == (2, True)
    page = (ROOT / "docs" / "multi.md").read_text("utf-8").partition("## What cannot go with")[2]
    listed = [re.sub("`", "", row) for row in re.findall(r"^\| (.*?) \|", page, re.MULTILINE)[2:]]
    assert sorted(", ".join(listed).split(", ")) == sorted(what.strip("`") for what in REFUSED)


def test_the_four_ways_give_the_same_seeds(driver, made):
    seeds = made[2]
    cypher(
        driver,
        """
        MATCH (n:Account) UNWIND n.likes AS name MERGE (c:Interest {name: name})
        FOREACH (_ IN CASE WHEN name < 'g' THEN [1] END | CREATE (n)-[:LIKES]->(c))
        FOREACH (_ IN CASE WHEN name > 'f' THEN [1] END | CREATE (n)-[:LOVES]->(c))
        SET n.text = "['" + reduce(t = n.likes[0], k IN n.likes[1..] | t + "', '" + k) + "']\"""",
    )
    for name in CLASSES:
        cypher(driver, f"MATCH (n:Account) WHERE '{name}' IN n.likes SET n:{name}")
    rows = "MATCH (n:Account)-->(c:Interest) RETURN n AS node, "
    for way in [
        {"seed": "likes"},
        {"seed": "text"},
        {"seed_label": list(CLASSES)},
        {"seed_relationship": ["LIKES", "LOVES"]},
        {"seed_query": rows + "c.name AS class"},
        {"seed_query": rows + "collect(c) AS class, 'me' AS source"},
    ]:
        assert seeds_read(driver, NO_SEED | way) == seeds, way
    by_class = NO_SEED | {"seed_query": rows + "c AS class, c AS source"}
    assert seeds_read(driver, by_class) == seeds
    with pytest.raises(GuardError, match="No model is stored"):
        graphkin.predict(driver, JOB, 1)
    with pytest.raises(DataError, match="give --multi"):
        graphkin.run(driver, JOB | {"multi": False})
    plain = graphkin.run(driver, NO_SEED | {"multi": False, "seed_label": list(CLASSES)})
    assert any("give --multi" in warning for warning in plain.warnings)
    needs = [
        graphkin.estimate(driver, NO_SEED | {"seed_label": CLASSES, "multi": m})
        for m in (False, True)
    ]
    assert needs[0].memory_bytes < needs[1].memory_bytes
    assert graphkin.estimate(driver, JOB).classes == len(CLASSES)


def test_the_options_on_classes_work_on_the_items(driver, made):
    cypher(driver, "MATCH (n {id: 0}) SET n.likes = ['Jazz', 'jazz', 'n/a', 'golf', '']")
    cypher(driver, "MATCH (n {id: 1}) SET n.likes = 'art'")
    cypher(driver, "MATCH (n {id: 3}) SET n.likes = []")
    cypher(driver, "MATCH (n {id: 6}) SET n.likes = ['golf']")
    job = JOB | {"dry_run": True, "merge": "Jazz=jazz", "unknown": ["n/a", "golf"]}
    read = seeds_read(driver, job)
    assert [read.get(node) for node in (0, 1, 3, 6)] == [["jazz"], ["art"], None, None]


def test_classes_of_two_types_are_refused_before_the_write(driver, made, cli):
    cypher(driver, "MATCH (n {id: 0}) SET n.likes = [7]")
    outcome = cli("run", *flags(JOB))
    assert (outcome.code, "several types" in outcome.err, holding(driver)) == (4, True, {})
    assert cli("run", *flags(JOB), "--merge", "7=seven").code == 0


@pytest.mark.parametrize("classes", [(1, 2, 300, 4), (True, False), (1.0, 2.0, 3.0)])
def test_the_lists_have_the_seeds_type(driver, classes):
    interests.create(driver, size=60, classes=classes)
    if 300 in classes:
        cypher(driver, "MATCH (n {id: 0}) SET n.likes = [5.0]")
    graphkin.run(driver, JOB)
    assert {type(k) for own in lists(driver).values() for k in own} == {type(classes[0])}
    assert graphkin.run(driver, JOB).status == "unchanged"
    assert graphkin.clear(driver, JOB) == 60


@keyed
def test_the_lists_are_written_once_and_an_edit_survives(driver, made, job):
    _, truth, seeds = made
    job = job | {"transaction_size": 50 if "key" in job else 1000}
    result = graphkin.run(driver, job)
    written = holding(driver)
    assert micro_f1(lists(driver), truth, seeds) > 0.8
    for own in written.values():
        assert len(set(own["community"])) == len(own["community_confidence"]) > 0
        assert own["community_confidence"] == sorted(own["community_confidence"], reverse=True)
    assert sum(own["size"] for own in result.communities) == sum(map(len, lists(driver).values()))
    assert graphkin.run(driver, job).status == "unchanged"

    cypher(driver, "MATCH (n {id: 158}) REMOVE n.community")
    cypher(driver, "MATCH (n {id: 159}) REMOVE n.community_confidence")
    assert (graphkin.run(driver, job).changed, holding(driver)) == (2, written)

    edited = edit(driver)
    cypher(driver, ROTATE)
    result = graphkin.run(driver, job)
    assert (result.kept, result.changed) == (len(EDITS), len(truth) - len(EDITS))
    assert edited.items() <= holding(driver).items()
    assert graphkin.clear(driver, job) == result.changed
    assert holding(driver) == edited
    assert graphkin.run(driver, job).kept == len(EDITS)
    graphkin.run(driver, job | {"overwrite": True})
    graphkin.clear(driver, job)
    assert holding(driver) == {}


def test_a_list_that_is_edited_during_the_run_is_kept(driver, made):
    def meddle(stage, done, total):
        if stage == "Comparing":
            edited.update(edit(driver))

    edited = {}
    graphkin.run(driver, JOB)
    cypher(driver, ROTATE)
    result = graphkin.run(driver, JOB | {"where": "n.id >= 0"}, progress=meddle)
    assert result.changed == result.nodes - len(EDITS)
    assert edited.items() <= holding(driver).items()


def test_a_property_goes_from_classes_to_lists_and_back(driver, made):
    cypher(driver, "MATCH (n:Account) SET n.first = n.likes[0]")
    graphkin.run(driver, PLAIN | {"store_model": True})
    graphkin.run(driver, JOB)
    assert type(graphkin.predict(driver, JOB, value(driver, ELEMENT)).community[0]) is list
    graphkin.clear(driver, PLAIN)
    graphkin.run(driver, PLAIN)
    assert "multi" not in graphkin.runs(driver).job[0]
    cypher(driver, "MATCH (n {id: 159}) SET n.community = 'mine'")
    before = holding(driver)
    there = graphkin.run(driver, JOB)
    assert graphkin.runs(driver).job[0]["multi"] is True
    now = lists(driver)
    assert there.moved == sum(now[i] != [before[i]["community"]] for i in range(159)) < 159
    assert (there.changed, there.kept) == (159, 1)
    edited = edit_one(driver)
    back = graphkin.run(driver, PLAIN)
    assert (back.changed, back.kept, back.moved) == (158, 2, there.moved - 1)
    assert holding(driver) == before | edited
    assert graphkin.run(driver, PLAIN).status == "unchanged"
    graphkin.run(driver, JOB)
    graphkin.clear(driver, PLAIN)
    assert holding(driver) == {159: before[159]} | edited


def edit_one(driver):
    node = min(i for i, own in lists(driver).items() if type(own) is list and len(own) > 1)
    cypher(driver, f"MATCH (n {{id: {node}}}) SET n.community = n.community[..1]")
    return {node: holding(driver)[node]}


@keyed
def test_a_copied_database_keeps_its_lists_apart_from_an_edited_one(driver, made, job):
    graphkin.run(driver, job)
    accounts.copy_everything(driver)
    edited = edit_one(driver)
    before = holding(driver)
    kept = graphkin.run(driver, job).kept
    graphkin.clear(driver, job)
    left = holding(driver)
    assert edited.items() <= left.items() <= before.items()
    # With no key, a list that the new ids have changed cannot be told from a correction.
    assert kept == len(left) <= (1 if job.get("key") else 16)


def test_the_guards_on_change_and_confidence(driver, made):
    graphkin.run(driver, JOB)
    before = holding(driver)
    least = sorted(own[WRITTEN[1]][0] for own in before.values())[2] + 0.0002
    strict = graphkin.run(driver, JOB | {"min_confidence": least})
    after = holding(driver)
    assert 3 <= strict.removed == len(before) - len(after)
    assert min(own[WRITTEN[1]][-1] for own in after.values()) > least - 0.0001
    shorter = [i for i, own in after.items() if own != before[i]]
    assert all(after[i]["community"] < before[i]["community"] for i in shorter)
    assert strict.moved == strict.removed + len(shorter) > strict.removed
    cypher(driver, ROTATE)
    with pytest.raises(GuardError, match="gain or lose a class"):
        graphkin.run(driver, JOB | {"max_change": 0.5})
    assert holding(driver) == after


def test_a_kill_between_batches_loses_nothing(driver, server, made):
    graphkin.run(driver, JOB)
    before = holding(driver)
    cypher(driver, ROTATE)
    with paused(server, "Writing", 1, "run", *flags(JOB), "--transaction-size", 5):
        pass
    cypher(driver, "MATCH (l:GraphkinLease) SET l.expires = datetime()")
    between = holding(driver)
    assert graphkin.run(driver, JOB).kept == 0
    after = holding(driver)
    assert between != before
    assert all(own in (before[i], after[i]) for i, own in between.items())
    assert graphkin.clear(driver, JOB) == len(before)


def test_from_a_csv_file_by_init_and_by_a_queued_job(driver, cli, tmp_path):
    adjacency, truth, seeds = interests.generate()
    nodes, edges, job = (tmp_path / name for name in ("nodes.csv", "edges.csv", "job.toml"))
    given = pd.Series(seeds).reindex(range(len(truth)))
    columns = {"likes:string[]": given.str.join(";"), "printed": given}
    pd.DataFrame(columns).to_csv(nodes, index_label="id:ID")
    pd.DataFrame(np.array(sp.triu(adjacency).nonzero()).T).to_csv(
        edges, header=["source", "target"], index=False
    )
    loaded = cli("load", nodes, edges, "--label", "Account", "--type", "PAYS")
    assert loaded.code == 0, loaded.err
    assert cli("init", job).code == 0
    keys = tomllib.loads(job.read_text())
    assert (keys["seed"], keys["multi"], keys.get("feature")) == ("likes", True, None)
    assert cli("run", "--job", job).code == 0
    queued = JOB | {"seed": "printed", "write": "b", "key": keys["key"]}
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=queued)
    assert cli("worker", "--once").code == 0
    assert value(driver, "MATCH (n:Account) WHERE n.b = n.community RETURN count(n)") == len(truth)


def test_proteins_score_in_the_database_as_in_memory(driver):
    folder = shared.folder("humloc", "multi/data")
    truth = pd.read_csv(folder / "nodes.csv").truth.fillna("").str.split(";").tolist()
    edges, features = pd.read_csv(folder / "edges.csv.gz"), sp.load_npz(folder / "features.npz")
    half = sp.csr_array((np.ones(len(edges)), (edges.source, edges.target)), (len(truth),) * 2)
    adjacency, features = (half + half.T).sign(), features.toarray()
    drawn = np.flatnonzero(np.random.default_rng(0).random(len(truth)) < 0.1).tolist()
    seeds = {node: truth[node] for node in drawn}
    interests.store(driver, adjacency, truth, seeds)
    cypher(driver, "MATCH (n:Account) SET n.profile = $rows[n.id]", rows=features.tolist())
    job = JOB | {"key": "id", "feature": "profile"}
    graphkin.run(driver, job)
    in_memory = graphkin.classify(adjacency, seeds, features=features, multi=True)
    scores = [micro_f1(own, truth, seeds) for own in (lists(driver), in_memory.labels)]
    assert scores[0] == pytest.approx(scores[1], abs=0.01)
    edited = edit_one(driver)
    again = graphkin.run(driver, job)
    assert (again.status, again.kept) == ("unchanged", 1)
    graphkin.clear(driver, job)
    assert holding(driver) == edited
