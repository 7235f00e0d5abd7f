"""The properties of relationships and of linking nodes as evidence, in memory and on a server."""

import tomllib

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphkin
from graphkin._base.progress import silent
from graphkin._db.cypher import relationships as statements
from graphkin._db.read import link_values, relationships
from graphkin._tasks.inspection.study import study
from graphkin.errors import InputError
from tests.support import accounts, ratings
from tests.support.accounts import cypher, flags
from tests.support.ratings import JOB, rated

IDLE = ["day", "channel", "flagged"]
QUERY = "MATCH (source)-[r:RATES]->(target) RETURN source, target, r.vote AS vote, r.day AS day"


def classify(edges, seeds, **options):
    return graphkin.classify(edges, pd.Series(seeds)[seeds >= 0], **options)


def right(labels, truth, seeds):
    return np.mean((np.asarray(labels) == truth)[seeds < 0])


@pytest.mark.parametrize("name", ["rating", "stars", "vote", "agrees", "amount"])
def test_a_property_that_gives_a_link_its_meaning_or_describes_a_node_is_found(name):
    edges, truth, seeds = rated()
    result = classify(edges, seeds, relationship_features=[name])
    assert right(result.labels, truth, seeds) > 0.9
    assert right(classify(edges, seeds).labels, truth, seeds) < 0.6
    assert name in result.evidence[0]["source"]


@pytest.mark.parametrize("seed", range(3))
def test_properties_that_say_nothing_do_no_harm(seed):
    edges, truth, seeds = rated(seed=seed)
    edges = edges[edges["agrees"]]
    without, beside = (classify(edges, seeds, relationship_features=n).labels for n in ([], IDLE))
    assert right(beside, truth, seeds) > right(without, truth, seeds) - 0.02 > 0.9


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_a_networkx_graph_may_lack_it_on_some_edges(kind):
    edges, truth, seeds = rated()
    graph = kind()
    graph.add_nodes_from(range(len(truth)))
    for i, edge in enumerate(edges.itertuples()):
        graph.add_edge(edge.source, edge.target, **({"Vote": edge.vote} if i % 4 else {}))
    assert right(classify(graph, seeds, relationship_features="Vote").labels, truth, seeds) > 0.9


def test_a_node_that_only_the_targets_name_has_no_links():
    edges, _, seeds = rated()
    table = classify(edges, seeds, targets=pd.Series([True] * 401)).to_dataframe()
    assert table["community"].isna().tolist() == [False] * 400 + [True]


def test_a_name_that_the_edges_lack_is_refused():
    edges, _, seeds = rated()
    with pytest.raises(InputError, match="Did you mean 'amount'"):
        classify(edges, seeds, relationship_features=["Amount"])
    with pytest.raises(InputError, match="which a matrix does not have"):
        graphkin.classify(np.ones((400, 400)), seeds, relationship_features=["amount"])


@pytest.mark.parametrize("way", ["by id", "by node", "by query"])
def test_a_stored_graph_gets_the_answer_that_it_has_in_memory(driver, monkeypatch, way):
    monkeypatch.setattr(relationships, "CHUNK", 500)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0 if way == "by id" else np.inf)
    edges, truth, seeds = rated()
    edges = edges.assign(vote=edges["vote"].where(edges.index % 5 > 0))
    ratings.store(driver, edges, truth, seeds)
    job = JOB | {"relationship_feature": ["vote", "day"], "dry_run": True}
    result = graphkin.run(
        driver, job | ({"relationship_query": QUERY} if way == "by query" else {})
    )
    found = result.to_dataframe().sort_values("key")["community"].to_numpy()
    assert (
        np.mean(found == classify(edges, seeds, relationship_features=["vote", "day"]).labels)
        > 0.98
    )
    assert right(found, truth, seeds) > 0.9
    assert result.relationships == len(edges)


def test_the_other_commands_take_them(driver, cli, tmp_path):
    edges, truth, seeds = rated()
    ratings.store(driver, edges, truth, seeds)
    options = (*flags(JOB), "--relationship-feature", "amount", "--weight", "amount", "--json")
    assert (
        cli("run", *options, "--report", tmp_path / "r.html").json["evidence"][0]["source"]
        == "amount"
    )
    assert cli("evaluate", *options, "--truth", "truth").code == 0
    assert cli("explain", *options, "--node", 7).json["evidence"][0]["source"] == "amount"
    assert cli("run", *options, "--plain").json["evidence"][0]["source"] == "amount"
    plain, rich = cli("estimate", *flags(JOB), "--json").json, cli("estimate", *options).json
    assert (plain["features"], rich["features"]) == (0, 12)
    assert rich["memory_bytes"] > plain["memory_bytes"]

    cypher(
        driver, "MATCH ()-[r:RATES]->() SET r.tx_id = id(r), r.note = randomUUID(), r.tags = [1]"
    )
    cli("init", tmp_path / "job.toml")
    proposed = tomllib.loads((tmp_path / "job.toml").read_text())["relationship_feature"]
    assert set(proposed) == set(edges.columns) - {"source", "target"}


def test_a_sample_by_node_finds_the_values_and_dates_arrive_as_seconds(driver, monkeypatch):
    edges, truth, seeds = rated()
    ratings.store(driver, edges, truth, seeds)
    cypher(driver, "MATCH ()-[r]->() SET r.day = date('1969-12-30') + duration({days: id(r) % 4})")
    monkeypatch.setattr(link_values, "SAMPLED_LINKS", len(edges) // 20)
    monkeypatch.setattr(statements, "LOTS", 101)
    asked, write = [], statements.sample_values
    noting = lambda *given, by_node: asked.append(by_node) or write(*given, by_node=by_node)  # noqa: E731
    monkeypatch.setattr(statements, "sample_values", noting)
    job = graphkin.Job(**JOB, relationship_feature="day")
    day = study(driver, job, lambda _, network, __: network.graph.features["day"], silent)
    assert asked == [True]
    assert (np.nanmin(day[:, 3]), np.nanmax(day[:, 4])) == (-2 * 86400, 86400)


def test_a_property_that_the_sample_misses_is_still_read(driver, monkeypatch):
    monkeypatch.setattr(link_values, "SAMPLED_LINKS", 1)
    accounts.create(driver)
    cypher(driver, "MATCH ()-[r]->() WHERE id(r) % 10007 > 20 WITH r LIMIT 9 SET r.note = 'late'")
    job = JOB | {"relationship_feature": "note", "dry_run": True}
    assert graphkin.estimate(driver, job).features == 12
    assert graphkin.run(driver, job).warnings == []


@pytest.mark.parametrize(
    ("change", "options", "code", "message"),
    [
        (None, ("--relationship-feature", "amont"), 2, "Did you mean 'amount'"),
        (None, ("--relationship-feature", "x", "--relationship-query", QUERY), 2, "no column 'x'"),
        (None, ("--through-feature", "id"), 2, "Name their label with --through"),
        ("SET r.amount = 'ten'", ("--relationship-feature", "amount"), 4, "is a string, 'ten',"),
        (None, ("--relationship-feature", "truth"), 0, "'truth' has no value"),
    ],
)
def test_a_fault_is_named(driver, cli, change, options, code, message):
    accounts.create(driver)
    if change:
        cypher(driver, f"MATCH ()-[r]->() WITH r LIMIT 1 {change}")
    done = cli("run", *flags(JOB), *options)
    assert (done.code, message in done.err) == (code, True), done.err


@pytest.mark.parametrize("feature", ["price", "department"])
def test_a_property_of_the_linking_nodes_is_evidence(driver, feature):
    """Each product has two buyers, so the links alone carry few seeds far."""
    rng = np.random.default_rng(0)
    _, truth, seeds = rated()
    ratings.store(driver, rated()[0][:0], truth, seeds)
    products = [
        {
            "buyers": [int(buyer), int(rng.integers(400))],
            "price": float(rng.lognormal(2 * truth[buyer])),
            "department": f"d{truth[buyer] * 3 + rng.integers(4)}",
        }
        for buyer in np.repeat(np.arange(400), 6)
    ]
    cypher(
        driver,
        """UNWIND $products AS p CREATE (x:Product {price: p.price, department: p.department})
        WITH x, p UNWIND range(0, 1) AS i
        WITH x, p.buyers[i] AS id, ['BOUGHT', 'VIEWED'][i] AS kind
        WITH id, collect([x, kind]) AS links MATCH (a:Account {id: id})
        UNWIND links AS link WITH a, link[0] AS x, link[1] AS kind CREATE (a)-[:$(kind)]->(x)""",
        products=products,
    )

    def accuracy(**options):
        result = graphkin.run(driver, JOB | {"through": "Product", "dry_run": True} | options)
        found = result.to_dataframe().sort_values("key")["community"]
        return right(found, truth, seeds), result.evidence

    (without, _), (beside, evidence) = accuracy(), accuracy(through_feature=feature)
    assert beside > 0.9 > without + 0.25
    assert evidence[0]["source"] == feature
