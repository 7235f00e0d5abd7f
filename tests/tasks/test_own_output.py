"""graphkin's own output is never evidence by accident."""

import pytest

import graphkin
from graphkin.errors import InputError
from tests.support import shops
from tests.support.accounts import cypher, value
from tests.support.shops import BY_RELATIONSHIP, JOB, everything

FIRST = JOB | BY_RELATIONSHIP
SECOND = JOB | {"seed": "kind", "write": "other", "dry_run": True}


@pytest.fixture
def shop(driver):
    """A first job has run, and a third of the products have a seed for a second."""
    shops.create(driver)
    cypher(driver, "MATCH (p:Product) WHERE p.productID % 3 = 1 SET p.kind = p.productID % 4")
    graphkin.run(driver, FIRST)
    return driver


def paste(driver, name, job=FIRST):
    cypher(driver, graphkin.queries(job).set_index("name")["cypher"][name])


def test_predicted_relationships_are_no_links_unless_named(shop):
    job = SECOND | {"through": ["Order", "Category"], "dry_run": False, "store_model": True}
    before = graphkin.run(shop, job).relationships, graphkin.predict(shop, job, [2, 5])
    paste(shop, "add_relationships")
    again = graphkin.run(shop, job)
    assert (again.status, again.relationships) == ("unchanged", before[0])
    assert graphkin.predict(shop, job, [2, 5]).equals(before[1])
    named = job | {"type": ["CONTAINS", "PART_OF", "PREDICTED_PART_OF"], "dry_run": True}
    assert graphkin.run(shop, named).relationships > before[0]


def test_predictions_as_seeds_are_told_and_are_no_check(shop, cli):
    paste(shop, "add_labels")
    labels = {"seed": None, "seed_label": ["Predicted_Tea", "Predicted_Toys"]}
    for options in ({"seed": "community"}, {"seed": None, "trusted": "community"}, labels):
        result = graphkin.run(shop, SECOND | options)
        assert any("holds graphkin's own predictions" in text for text in result.warnings)
        assert (result.basis, result.sources[0]["trusted"]) == ("seeds", False)
        summary = graphkin.evaluate(shop, SECOND | options).summary
        assert (summary["checks"], summary["estimated_accuracy"]) == (0, None)
    printed = cli(
        "evaluate",
        "--label",
        "Product",
        "--through",
        "Order",
        "--seed",
        "community",
        "--write",
        "other",
        "--compare",
    )
    assert "cannot be estimated. --seed: 'community' holds" in printed.out


def test_predictions_as_a_feature_are_told_and_flatter_no_estimate(shop):
    unrelated = SECOND | {"feature": "community"}
    assert "--feature: 'community' holds graphkin's" in graphkin.run(shop, unrelated).warnings[0]
    assert graphkin.evaluate(shop, unrelated).summary["estimated_accuracy"] > 0.8
    same_seeds = FIRST | {"feature": "community", "write": "other"}
    assert graphkin.evaluate(shop, same_seeds).summary["estimated_accuracy"] is None


@pytest.mark.parametrize("option", ["truth", "audit"])
def test_predictions_are_no_truth_but_what_a_clear_leaves_is(shop, option):
    job = FIRST | {"write": "other"}
    with pytest.raises(InputError, match="holds graphkin's own predictions"):
        graphkin.evaluate(shop, job, **{option: "community"})
    cypher(shop, "MATCH (p:Product) SET p.community_confidence = 1.0")
    graphkin.clear(shop, FIRST | {"keep_others": True})
    assert graphkin.evaluate(shop, job, **{option: "community"}).summary["checks"] > 0


def test_the_undo_reaches_nodes_that_lost_the_label_but_not_another_jobs(shop):
    moved = "MATCH (p:Product) WHERE p.productID {} REMOVE p:Product SET p:{}"
    cypher(shop, moved.format(">= 120", "Service"))
    services = FIRST | {"label": "Service"}
    graphkin.run(shop, services)
    for name in ("add_labels", "add_relationships"):
        paste(shop, name, services)
    before = everything(shop)
    for name in ("add_labels", "add_relationships"):
        paste(shop, name)
    cypher(shop, moved.format("< 60", "Retired"))
    assert value(shop, "MATCH (:Retired&Predicted_Tea)-[p:PREDICTED_PART_OF]->() RETURN count(p)")
    for name in ("remove_labels", "remove_relationships"):
        paste(shop, name)
    cypher(shop, "MATCH (p:Retired) REMOVE p:Retired SET p:Product")
    assert everything(shop) == before


@pytest.mark.parametrize("multi", [False, True])
def test_a_class_that_was_corrected_in_place_and_is_trusted_counts_as_sure(shop, multi):
    job = JOB | {"seed": "kind", "trusted": "checked", "write": "own", "multi": multi}
    cypher(shop, "MATCH (p:Product {productID: 1}) SET p.checked = p.kind")
    graphkin.run(shop, job)
    cypher(
        shop,
        """MATCH (p:Product) WHERE p.productID IN [2, 5]
        SET p.own = $own, p.own_confidence = $low,
            p.checked = CASE p.productID WHEN 2 THEN 7 END""",
        own=[7] if multi else 7,
        low=[0.1] if multi else 0.1,
    )
    paste(shop, "add_labels", job)
    labelled = "MATCH (p:Product) WHERE any(x IN labels(p) WHERE x ENDS WITH '_7')"
    assert value(shop, f"{labelled} RETURN collect(p.productID)") == [2]
    uncertain = cypher(shop, graphkin.queries(job).set_index("name")["cypher"]["uncertain"])
    assert [row["key"] for row in uncertain if row["key"] in (2, 5)] == [5]
