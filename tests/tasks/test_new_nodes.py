"""What the stored model makes of new nodes, through `--only-new`, `predict` and a worker."""

import datetime as dt

import numpy as np
import pytest
import scipy.sparse as sp

import graphkin
from benchmarks import new_nodes
from benchmarks.property_graphs import PropertyGraph
from graphkin._base.limits import FAR_LINKS
from graphkin._base.seed_table import SeedTable
from graphkin._db import models
from graphkin.errors import GuardError, InputError
from graphkin.generators import block_model
from tests.support import accounts, arrivals, numbering
from tests.support.accounts import cypher, holding, value
from tests.support.arrivals import FRAUD, JOB, SAFE, arrive, classes, only_new, store_model


@pytest.fixture
def stored(driver):
    arrivals.create(driver)
    store_model(driver)
    return driver


def predicted(driver, job, *ids):
    return graphkin.predict(driver, job, ids)["community"].tolist()


def test_new_nodes_that_link_only_to_each_other(stored):
    arrive(stored, 200, FRAUD)
    arrive(stored, 201, [200])
    arrive(stored, 202, [201])
    arrive(stored, 210)
    arrive(stored, 211, [210])
    arrive(stored, 220, risk="safe")
    arrive(stored, 221, [220])
    ids = 200, 201, 202, 210, 211, 220, 221
    before = accounts.state(stored), accounts.records(stored)
    alone = [graphkin.predict(stored, JOB, id).iloc[0] for id in ids]
    assert (accounts.state(stored), accounts.records(stored)) == before
    result = only_new(stored)
    assert classes(stored, *ids) == ["fraud"] * 3 + [None] * 2 + ["safe"] * 2
    assert (result.unreached, result.relationships) == (2, 8)
    table = result.to_dataframe().set_index("key").loc[list(ids)]
    assert [row["community"] for row in alone] == table["community"].tolist()
    np.testing.assert_array_equal([row["confidence"] for row in alone], table["confidence"])


def test_new_seeds(driver):
    arrivals.create(driver)
    cypher(driver, "MATCH (n:Account) WHERE n.id % 20 = 0 SET n.checked = n.truth")
    job = JOB | {"trusted": "checked", "merge": "bad=fraud"}
    store_model(driver, job)
    many = range(1, 20)
    arrive(driver, 200, many, risk="fraud")
    arrive(driver, 201, many, checked="bad")
    arrive(driver, 202, many, risk="unknown")
    arrive(driver, 203, many, risk="mule")
    arrive(driver, 204, risk="fraud")
    (warning,) = only_new(driver, job).warnings
    assert "knows no class 'mule'" in warning
    assert classes(driver, *range(200, 205)) == ["safe", "fraud", "safe", None, "fraud"]
    flags = [holding(driver)[id].get("community_suspect") for id in (200, 201, 202, 204)]
    assert flags == [True, False, None, False]


def test_the_better_source_wins_on_a_new_node(driver):
    arrivals.create(driver)
    cypher(
        driver,
        """MATCH (n:Account) WHERE n.id % 3 = 0
        SET n.good = n.truth, n.poor = CASE WHEN n.id % 9 = 0 THEN ['fraud', 'safe'][n.id / 100]
            ELSE n.truth END""",
    )
    job = JOB | {"seed": ["poor", "good"]}
    store_model(driver, job)
    arrive(driver, 200, good="fraud", poor="safe")
    arrive(driver, 201, good="safe", poor="fraud")
    table = only_new(driver, job).to_dataframe().sort_values("key")
    assert table["community"].tolist() == ["fraud", "safe"]
    assert table["suspect"].all()


def test_more_features_than_the_server_looks_up_one_by_one(driver):
    arrivals.create(driver)
    rows = [{f"f{k}": own + k for k in range(101)} for own in (0, 1)]
    cypher(driver, "MATCH (n:Account) SET n += $rows[n.id / 100]", rows=rows)
    store_model(driver, job := JOB | {"feature": list(rows[0])})
    arrive(driver, 200, **rows[0])
    arrive(driver, 201, **rows[1])
    assert predicted(driver, job, 200, 201) == ["safe", "fraud"]


SEED_QUERY = "MATCH (n:Account) WHERE n.risk IS NOT NULL RETURN n AS node, n.risk AS class"
AS_LABELS = "MATCH (n:Account) WHERE n.risk IS NOT NULL SET n:$(n.risk)"
AS_NODES = """MATCH (n:Account) WHERE n.risk IS NOT NULL
MERGE (c:Risk {name: n.risk}) MERGE (n)-[:RATED]->(c)"""


@pytest.mark.parametrize(
    ("options", "restate"),
    [
        ({"seed_query": SEED_QUERY}, "RETURN 1"),
        ({"seed_label": ["safe", "fraud"]}, AS_LABELS),
        ({"seed_relationship": "RATED"}, AS_NODES),
    ],
    ids=["query", "labels", "relationship"],
)
def test_seeds_that_are_no_property(driver, options, restate):
    arrivals.create(driver)
    cypher(driver, restate)
    job = {"label": "Account", "key": "id", **options}
    store_model(driver, job)
    arrive(driver, 200, risk="fraud")
    arrive(driver, 201, SAFE)
    cypher(driver, restate)
    assert predicted(driver, job, 200, 201) == ["fraud", "safe"]
    assert only_new(driver, job).seeds == 1


def described(fraud, i):
    """Each property alone tells the class."""
    return {
        "age": 20 + 30 * fraud + i % 9,
        "opened": dt.date(2020 + 3 * fraud, 1, 1 + i % 28),
        "price": f"{1 + 5 * fraud}.{i % 9}00,50 €",
        "day": f"{13 + i % 15}/0{1 + 7 * fraud}/2024",
        "city": ["Oslo", "Lima", "Pune", "Kyiv"][2 * fraud + i % 2],
        "tags": [f"t{fraud}", f"all{i % 3}"],
        "vector": [fraud * (k % 2) + 0.01 * ((i * k) % 7) for k in range(20)],
        "note": f"{['Quiet saver', 'Urgent transfer'][fraud]} number {i}",
        "zip": [1000, 3000, 2000, 4000][2 * fraud + i % 2],
    }


def test_features_of_every_kind(driver):
    """A new node has one property, and no link."""
    arrivals.create(driver)
    rows = [described(i // 100, i) for i in range(200)]
    cypher(driver, "MATCH (n:Account) SET n += $rows[n.id]", rows=rows)
    names = list(rows[0])
    job = JOB | {"feature": names[:-2], "text_feature": "note", "category_feature": "zip"}
    store_model(driver, job)
    wanted = {}
    for fraud in (0, 1):
        for name, own in described(fraud, 67).items():
            arrive(driver, id := 200 + len(wanted), **{name: own})
            wanted[id] = ["safe", "fraud"][fraud]
    arrive(driver, 300, note="words never seen", city="Atlantis", tags=["new"])
    arrive(driver, 301, SAFE, age="old", vector=[1.0])
    warnings = only_new(driver, job).warnings
    assert classes(driver, *wanted, 300, 301) == [*wanted.values(), None, "safe"]
    assert ["'age' has 1 value" in warnings[0], "'vector' has 1" in warnings[1]] == [True, True]


def test_a_relationships_feature_can_turn_its_meaning(driver):
    arrivals.create(driver)
    cypher(driver, "MATCH ()-[r:PAYS]->() SET r.rating = 5")
    cypher(
        driver,
        """MATCH (a:Account), (b:Account) WHERE a.truth <> b.truth AND (a.id * 31 + b.id) % 17 = 0
        CREATE (a)-[:PAYS {rating: -5, amount: 1}]->(b)""",
    )
    job = JOB | {"relationship_feature": "rating", "weight": "amount"}
    store_model(driver, job)
    arrive(driver, 200, range(8), on_links={"rating": 5, "amount": 1})
    arrive(driver, 201, range(8), on_links={"rating": -5, "amount": 1})
    arrive(driver, 202, range(8), on_links={"rating": 5, "amount": 0})
    assert predicted(driver, job, 200, 201, 202) == ["safe", "fraud", None]


def test_linking_nodes_with_features_and_more_neighbours_than_are_read(driver):
    """Every other account has only a shop of its own, so that the model needs the feature."""
    arrivals.create(driver)
    cypher(driver, "MATCH (n:Account)-[r:PAYS]-() WHERE n.id % 2 = 0 DELETE r")
    cypher(
        driver,
        """MATCH (n:Account) WITH n, [-1 - n.id, n.id / 10][n.id % 2] AS shop
        MERGE (s:Shop {id: shop, sells: n.truth + ' goods'})
        MERGE (n)-[:USES]->(s)""",
    )
    job = JOB | {"type": ["PAYS", "USES"], "through": "Shop", "through_feature": "sells"}
    store_model(driver, job)
    cypher(
        driver,
        """MATCH (s:Shop {id: 15}) REMOVE s.sells
        WITH s UNWIND range(1000, 1000 + 2 * $most) AS id
        CREATE (:Account {id: id})-[:USES]->(s)""",
        most=FAR_LINKS,
    )
    cypher(driver, "CREATE (:Account {id: 200})-[:USES]->(:Shop {sells: 'safe goods'})")
    assert predicted(driver, job, 1000, 200) == ["fraud", "safe"]
    (warning,) = only_new(driver, job).warnings
    assert "202 nodes are new since the full run, which classified 200" in warning
    assert set(classes(driver, *range(1000, 1201))) == {"fraud"}


def test_a_new_type_and_strange_values_are_left_out(driver):
    arrivals.create(driver)
    job = JOB | {"type": []}
    store_model(driver, job)
    arrive(driver, 200, SAFE, kind="NEVER_SEEN")
    cypher(driver, "MATCH (n:Account {id: 101}) SET n.community = 7")
    arrive(driver, 201, FRAUD)
    of_type, of_value = only_new(driver, job).warnings
    assert "no relationship type 'NEVER_SEEN'" in of_type
    assert "Left out 1 neighbour" in of_value
    assert classes(driver, 200, 201) == [None, "fraud"]


def test_one_known_class_and_a_selection(driver):
    arrivals.create(driver)
    cypher(driver, "MATCH (n:Account) SET n.risk = CASE WHEN n.id >= 170 THEN 'fraud' END")
    job = JOB | {"rest": "safe", "where": "n.id <> $out", "param": {"out": 202}, "plain": True}
    basis = store_model(driver, job).basis
    for id, links in ((200, range(10)), (201, range(160, 180)), (202, FRAUD)):
        arrive(driver, id, links)
    result = only_new(driver, job)
    assert classes(driver, 200, 201, 202) == ["safe", "fraud", None]
    assert result.basis == basis
    with pytest.raises(InputError, match="No selected node has the key 'id' = 202"):
        graphkin.predict(driver, job, 202)


def test_a_ranking_is_not_called_a_probability(driver):
    """The links show nothing of the class."""
    rng = np.random.default_rng(0)
    truth = (rng.random(800) < 0.2).astype(int)
    seeds = np.where(np.cumsum(truth) * truth % 5 == 1, 1, -1)
    adjacency = block_model([800], 0.01, 0.01, rng=rng)[0]
    accounts.store(driver, adjacency, truth, seeds, ("safe", "fraud"))
    job = JOB | {"rest": "safe", "plain": True}
    assert store_model(driver, job).basis == "ranking"
    arrive(driver, 800, SAFE)
    result = only_new(driver, job)
    assert (result.basis, result.expected_accuracy, result.changed) == ("ranking", None, 1)
    assert "only a ranking" in result.warnings[-1]


def test_what_cannot_work_says_what_to_do(stored):
    with pytest.raises(
        GuardError, match=r"differs from this one in --plain, --noise.*--store-model"
    ):
        only_new(stored, plain=True, noise=0.1)
    graphkin.predict(stored, JOB, 1)
    with pytest.raises(GuardError, match="in --key"):
        graphkin.predict(stored, accounts.JOB, 1)
    query = "MATCH (source)-->(target) RETURN source, target"
    for options in ({"relationship_query": query}, {"overwrite": True}, {"report": "r.html"}):
        with pytest.raises(InputError, match="--only-new"):
            only_new(stored, **options)
    for node in (None, [[1]], 2**70, "\ud800", True):
        with pytest.raises(InputError, match="cannot name a node"):
            graphkin.predict(stored, JOB, node)
    assert graphkin.predict(stored, JOB, []).empty


def test_predict_reads_a_model_once(stored, monkeypatch):
    reads, read = [], models.read_model
    monkeypatch.setattr(models, "read_model", lambda *given: reads.append(1) or read(*given))
    arrive(stored, 200, SAFE)
    assert predicted(stored, JOB, 200, "200") == ["safe", "safe"]
    assert (predicted(stored, JOB | {"timeout": 60}, 200), len(reads)) == (["safe"], 1)
    accounts.swap_seeds(stored)
    store_model(stored)
    assert (predicted(stored, JOB, 200), len(reads)) == (["fraud"], 2)


def test_the_command_line_and_a_worker(driver, cli, tmp_path):
    arrivals.create(driver)
    job, saved = tmp_path / "job.toml", tmp_path / "all.csv"
    job.write_text('label = "Account"\nseed = "risk"\nstore_model = true\noutput = "all.csv"')
    assert cli("run", "--job", job, "--only-new").code == 5
    assert cli("run", "--job", job).code == 0
    nightly = saved.read_text()
    arrive(driver, 200, FRAUD)
    element = value(driver, "MATCH (n:Account {id: 200}) RETURN elementId(n)")
    (found,) = cli("predict", "--job", job, "--node", element, "--json").json
    assert "Wrote community on 1 node" in cli("run", "--job", job, "--only-new").out
    held = holding(driver)[200]
    assert found == {
        "key": element,
        "community": "fraud",
        "confidence": held["community_confidence"],
    }
    assert saved.read_text() == nightly
    assert "written (only new)" in cli("runs").out
    arrive(driver, 201, SAFE)
    cypher(driver, "CREATE (:GraphkinJob {label: 'Account', seed: 'risk', only_new: true})")
    assert cli("worker", "--once", "--json").json["message"] == "written: 1 node of 1 new written."


def test_the_benchmark_in_memory_gives_the_databases_answers(driver, monkeypatch):
    """With a tenth of the accounts as linking nodes.

    Samples follow the nodes' order and ids, so both sides get the same ones.
    """
    adjacency, truth, seeds = arrivals.create(driver)
    tags = sp.csr_array(
        np.eye(4)[2 * truth + np.arange(200) % 2] * (np.arange(200) % 10 > 0)[:, None]
    )
    cypher(driver, "MATCH (n:Account) SET n.features = [toString(2 * (n.id / 100) + n.id % 2)]")
    cypher(driver, "MATCH (n:Account) WHERE n.id % 10 = 0 REMOVE n:Account SET n:Shop")
    cypher(driver, "MATCH (n:Account) WHERE n.id % 10 = 1 REMOVE n:Account, n.risk SET n:Later")
    numbering.put_in_order(driver)
    numbering.count_from(0, monkeypatch)
    ids = np.array(value(driver, "MATCH (n) WITH n ORDER BY id(n) RETURN collect(n.id)"))
    job = JOB | {"through": "Shop", "feature": "features"}
    store_model(driver, job)
    cypher(driver, "MATCH (n:Later) SET n:Account")
    table = only_new(driver, job).to_dataframe(probabilities=True)

    links = {"PAYS": sp.csr_array(sp.triu(adjacency, format="csr")[ids][:, ids])}
    graph = PropertyGraph(links, tags[ids], np.where(ids % 10, 1 - truth[ids], -1))
    given = np.where((seeds[ids] < 0) | (ids % 10 < 2), -1, 1 - seeds[ids])
    answer = new_nodes.only_new(graph, SeedTable.of(given), np.flatnonzero(ids % 10 == 1))
    assert table["key"].tolist() == ids[ids % 10 == 1].tolist()
    np.testing.assert_allclose(table["probability_fraud"], answer.probabilities[:, 0], atol=1e-5)
