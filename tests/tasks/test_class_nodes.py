"""Classes that are no property, and predictions in the form of the user's own model."""

import pandas as pd
import pytest

import graphkin
from graphkin._db.read import nodes, seeds
from graphkin._db.session.database import Database
from graphkin._job.parts import Seeding, Selection
from graphkin._tasks.starter import starter_file
from graphkin.errors import DataError, InputError
from tests.support import shops
from tests.support.accounts import cypher
from tests.support.shops import BY_RELATIONSHIP, JOB, everything

MEMBERS = "MATCH (p:Product)-[:PART_OF]->(c) "
QUERY = MEMBERS + "RETURN p AS node, c.categoryName AS class"


@pytest.fixture
def shop(driver):
    shops.create(driver)
    return driver


def tried(driver, **options):
    return graphkin.run(driver, JOB | {"dry_run": True} | options)


def test_a_relationship_a_query_and_a_property_give_the_same_result(shop, monkeypatch):
    cypher(shop, MEMBERS + "SET p.category = c.categoryName CREATE (c)-[:HAS]->(p)")
    monkeypatch.setattr(nodes, "IDS_AT_ONCE", {True: 100, False: 100})
    expected = tried(shop, seed="category").to_dataframe(probabilities=True)
    assert expected["seed"].count() == 80
    for options in (
        BY_RELATIONSHIP,
        BY_RELATIONSHIP | {"seed_relationship": "HAS"},
        {"seed_query": QUERY + ";"},
        {"seed_query": MEMBERS + "RETURN p AS node, c AS class", "class_property": "categoryName"},
    ):
        found = tried(shop, **options).to_dataframe(probabilities=True)
        pd.testing.assert_frame_equal(found, expected)


def test_the_seeds_type_is_no_link(shop):
    linked = {"through": ["Order", "Category"], **BY_RELATIONSHIP}
    assert tried(shop, **linked).relationships == 1600
    named = tried(shop, **linked, type=["CONTAINS", "PART_OF"])
    assert (named.relationships, "Take it out of --type" in str(named.warnings)) == (1600, True)
    with pytest.raises(DataError, match="No relationship links"):
        tried(shop, **linked, type="PART_OF")


def test_a_node_with_several_classes_from_one_source_is_no_seed(shop):
    cypher(
        shop,
        "MATCH (p:Product WHERE p.productID IN [0, 3, 6]), (c {categoryName: 'Tea'}) "
        "CREATE (p)-[:PART_OF]->(c)",
    )
    for options in (BY_RELATIONSHIP, {"seed_query": QUERY}):
        found = tried(shop, **options)
        assert (found.seeds, found.warnings[0][:28]) == (78, "2 nodes with several classes")
    assert tried(shop, **BY_RELATIONSHIP, merge="Wine=Tea").seeds == 79
    cypher(shop, "MATCH (c {categoryName: 'Tools'}) REMOVE c.categoryName")
    assert "Left out 20 relationships" in tried(shop, **BY_RELATIONSHIP).warnings[0]


def test_all_kinds_of_source_mix_and_any_is_trusted_by_its_name(shop, cli):
    cypher(shop, MEMBERS + "WHERE p.productID < 60 SET p.guess = c.categoryName")
    query = (
        f"{MEMBERS} UNWIND ['bob', 'ann', null] AS source "
        "WITH * WHERE source IS NULL OR p.productID < $few "
        "RETURN p AS node, c.categoryName AS class, source"
    )
    job = JOB | BY_RELATIONSHIP | {"seed": "guess", "seed_query": query, "param": ["few=30"]}
    job["trusted"] = ["ann", "PART_OF"]
    rated = graphkin.run(shop, job | {"dry_run": True}).sources
    assert [(own["source"], own["seeds"], own["trusted"]) for own in rated] == [
        *(("guess", 20, False), ("PART_OF", 80, True)),
        *(("ann", 10, True), ("bob", 10, False), ("query", 80, False)),
    ]
    seeding = Seeding(seed_relationship=["PART_OF"], class_property="categoryName")
    for given in (seeding, Seeding(seed_query=QUERY), Seeding(seed=["guess", "none"])):
        assert seeds.count_classes(Database(shop), Selection(label=["Product"]), given, 9) == 4

    cypher(shop, "CREATE (j:GraphkinJob) SET j = $job", job=job)
    assert "--allow-cypher" in cli("worker", "--once", "--json").json["message"]
    cypher(shop, "MATCH (j:GraphkinJob) SET j.status = 'queued'")
    assert cli("worker", "--once", "--allow-cypher", "--json").json["status"] == "done"
    assert shops.right(shop) > 0.9


FAULTS = [
    ("MATCH (p:Product) SET p.x = 1 RETURN p AS node, 1 AS class", "only reads"),
    ("CREATE (p:Product) RETURN p AS node, 1 AS class", "only reads"),
    ("CALL db.createLabel('X') MATCH (p) RETURN p AS node, 1 AS class", "only reads"),
    (MEMBERS + "RETURN p, c", "AS node"),
    (MEMBERS + "RETURN p.productID AS node, 1 AS class", "cannot run --seed-query"),
    ("MATCH ()-[r]->() RETURN r AS node, 1 AS class", "cannot run --seed-query"),
    (MEMBERS + "RETURN p AS node, c AS class", "--class-property"),
    (MEMBERS + "RETURN p AS node, labels(c) AS class", "cannot be a class"),
    (MEMBERS + "RETURN p AS node, 1 AS class, [1] AS source", "Name each source"),
    (MEMBERS + "RETURN c AS node, 1 AS class", "no seeds"),
    (MEMBERS + "UNWIND range(0, 1000) AS source RETURN p AS node, 1 AS class, source", "limit"),
]


def test_a_faulty_query_is_refused_and_changes_nothing(shop):
    before = everything(shop)
    for query, words in FAULTS:
        with pytest.raises((InputError, DataError), match=words):
            graphkin.run(shop, JOB | {"seed_query": query})
    with pytest.raises(InputError, match="another option names it too"):
        tried(shop, seed="price", seed_query=QUERY + ", 'price' AS source")
    with pytest.raises(InputError, match="--trusted: the database has no property 'nobody'"):
        tried(shop, trusted="nobody", seed_query=QUERY)
    assert everything(shop) == before


MISNAMED = [
    ("--seed PART_OF", "give --seed-relationship PART_OF"),
    ("--seed category", "give --seed-relationship PART_OF"),
    ("--seed categoryName", "give --seed-relationship PART_OF --class-property categoryName"),
    ("--trusted Cheap", "give --seed-label Cheap"),
    ("--seed quantity", "--seed-query"),
    ("--seed-label shelf", "give --seed shelf"),
    ("--seed-relationship Category", "give --seed-relationship PART_OF"),
    ("--seed-relationship PART_OF", "Give --class-property"),
    ("--seed shelf --feature SUPPLIES", "give --type SUPPLIES"),
    ("--seed shelf --feature Supplier", "give --through Supplier"),
    ("--seed shelf --feature quantity", "give --relationship-feature quantity"),
    ("--seed shelf --feature orderID", "give --through Order --through-feature orderID"),
    ("--seed shelf --weight price", "give --feature price"),
    ("--seed shelf --weight CONTAINS", "give --type CONTAINS"),
    ("--seed shelf --type Supplier", "give --through Supplier"),
    ("--seed shelf --type quantity", "give --relationship-feature quantity"),
]


def test_a_name_of_another_kind_gets_the_right_option(shop, cli):
    cypher(shop, "MATCH (p:Product) WHERE p.productID < 40 SET p.shelf = p.productID % 4, p:Cheap")
    cypher(shop, "MATCH ()-[r:CONTAINS]->() SET r.quantity = 2")
    selection = ("run", "--label", "Product", "--through", "Order")
    for options, advice in MISNAMED:
        assert advice in cli(*selection, "--dry-run", *options.split()).err, options
    assert cli(*selection, "--seed", "shelf").code == 0
    for name in ("communty", "zzz", "started", "formats"):
        said = cli(*selection, "--seed", name, "--dry-run").err
        assert "Choose from 'price', 'productID', 'productName', 'shelf'." in said, name


def test_predictions_become_labels_and_relationships_and_are_undone(shop):
    job = JOB | BY_RELATIONSHIP | {"through": ["Order", "Category"]}
    cypher(shop, "MATCH (p:Product {productID: 4}) SET p:Predicted_Tea")  # the user's own
    first, before = graphkin.run(shop, job), everything(shop)
    queries = graphkin.queries(job).set_index("name")["cypher"]
    for name in ("add_labels", "add_relationships") * 2:
        cypher(shop, queries[name])
    products = cypher(
        shop,
        "MATCH (p:Product) WHERE p.productID <> 4 RETURN p.productID % 3 = 0 AS seed, "
        "p.community AS class, p.community_confidence >= 0.9 AS sure, labels(p) AS labels, "
        "[(p)-[:PREDICTED_PART_OF]->(c) | c.categoryName] AS linked",
    )
    assert sum(p["sure"] for p in products) > 120
    for p in products:
        assert set(p["labels"]) - {"Product"} == (
            {"Predicted_" + p["class"]} if p["sure"] else set()
        )
        assert p["linked"] == [p["class"]] * (p["sure"] and not p["seed"])

    again = graphkin.run(shop, job)
    assert (again.status, again.seeds, again.relationships) == (
        "unchanged",
        80,
        first.relationships,
    )
    assert "redicted" not in starter_file(Database(shop), ())[0].lower()
    for name in ("remove_labels", "remove_relationships"):
        cypher(shop, queries[name])
    assert everything(shop) == before


@pytest.mark.parametrize(
    "seeds",
    [
        BY_RELATIONSHIP,
        {"seed_query": MEMBERS + "RETURN p AS node, c AS class", "class_property": "categoryName"},
    ],
)
def test_two_class_nodes_with_one_name_are_not_taken_for_one_class(shop, seeds):
    cypher(shop, "MATCH (c:Category) WHERE c.categoryID < 2 SET c.categoryName = 'Shoes'")
    with pytest.raises(DataError, match=r"'categoryName' 'Shoes'.*--class-property.*--seed-query"):
        tried(shop, **seeds)
    assert len(tried(shop, **seeds | {"class_property": "categoryID"}).communities) == 4
    assert len(tried(shop, seed_query=QUERY).communities) == 3


def test_linking_nodes_that_share_the_selected_label_only_link(shop):
    plain = tried(shop, **BY_RELATIONSHIP)
    cypher(shop, "MATCH (n:Product|Order) SET n:Base")
    assert tried(shop, **BY_RELATIONSHIP, through="Base").communities == plain.communities
    job = JOB | BY_RELATIONSHIP | {"label": "Base"}
    result = graphkin.run(shop, job | {"store_model": True})
    assert (result.nodes, result.through, result.communities) == (240, 400, plain.communities)
    assert graphkin.estimate(shop, job).nodes == 240
    cypher(
        shop,
        """CREATE (o:Order:Base)-[:CONTAINS]->(:Product:Base {productID: 900}) WITH o
        MATCH (p:Product) WHERE p.productID IN [3, 7, 11, 15] CREATE (o)-[:CONTAINS]->(p)""",
    )
    assert graphkin.run(shop, job | {"only_new": True}).to_dataframe()["community"].tolist() == [
        "Wine"
    ]
    assert cypher(shop, "MATCH (o:Order) WHERE o.community IS NOT NULL RETURN o") == []
