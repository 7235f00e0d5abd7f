"""Products in categories, modelled as Neo4j's guides advise: the class is a node."""

import numpy as np

from tests.support.accounts import cypher

CATEGORIES = ("Tea", "Tools", "Toys", "Wine")
JOB = {"label": "Product", "through": "Order", "key": "productID"}
BY_RELATIONSHIP = {"seed_relationship": "PART_OF", "class_property": "categoryName"}
SIZE = 240


def create(driver):
    """The product `id` is of the category `id % 4`, which a third of them are known to be PART_OF.

    An order CONTAINS products that are mostly of one category. Suppliers tell nothing.
    """
    rng = np.random.default_rng(11)
    cypher(
        driver,
        """
        UNWIND range(0, 3) AS k CREATE (c:Category {categoryID: k, categoryName: $names[k]})
        WITH collect(c) AS categories
        CALL () { UNWIND range(1, 12) AS i CREATE (s:Supplier {name: 'Firm ' + i})
                  RETURN collect(s) AS suppliers }
        UNWIND range(0, $size - 1) AS i
        CREATE (p:Product {productID: i, productName: 'Item ' + i, price: $prices[i]})
        WITH p, i, categories[i % 4] AS c, suppliers[$suppliers[i]] AS s
        CREATE (s)-[:SUPPLIES]->(p)
        FOREACH (_ IN CASE WHEN i % 3 = 0 THEN [1] END | CREATE (p)-[:PART_OF]->(c))""",
        names=CATEGORIES,
        size=SIZE,
        prices=rng.lognormal(3, 1, SIZE).round(2).tolist(),
        suppliers=rng.integers(12, size=SIZE).tolist(),
    )
    own = np.where(
        rng.random((400, 4)) < 0.9, np.arange(400)[:, None], rng.integers(4, size=(400, 4))
    )
    cypher(
        driver,
        """
        MATCH (p:Product) WITH p ORDER BY p.productID WITH collect(p) AS products
        UNWIND range(0, size($baskets) - 1) AS i CREATE (o:Order {orderID: i})
        WITH o, products, i UNWIND $baskets[i] AS j
        WITH o, products[j] AS p CREATE (o)-[:CONTAINS]->(p)""",
        baskets=(4 * rng.integers(SIZE // 4, size=(400, 4)) + own % 4).tolist(),
    )


def right(driver):
    """The share of the products with no category that were given theirs."""
    rows = cypher(driver, "MATCH (p:Product) RETURN p.productID AS id, p.community AS class")
    return np.mean([row["class"] == CATEGORIES[row["id"] % 4] for row in rows if row["id"] % 3])


def everything(driver):
    """The user's nodes and relationships, without the three properties that a run writes."""
    own = "!(GraphkinRun|GraphkinCommunity|GraphkinLedger|GraphkinLease|GraphkinJob|GraphkinModel)"
    nodes = cypher(
        driver,
        f"MATCH (n:{own}) RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS has",
    )
    links = cypher(
        driver,
        f"MATCH (:{own})-[r]->() RETURN elementId(r) AS id, [type(r)] AS labels, r{{.*}} AS has",
    )
    return {
        row["id"]: (
            set(row["labels"]),
            {name: value for name, value in row["has"].items() if not name.startswith("community")},
        )
        for row in nodes + links
    }
