"""A query that the server accepts works inside graphkin's statements too."""

import pytest

import graphkin
from graphkin._db.cypher.patterns import subquery
from graphkin.errors import InputError
from tests.support import accounts
from tests.support.servers import VERSION

SEEDS = "MATCH (n:Account) RETURN n AS node, n.risk AS class, n.id"
LINKS = "MATCH (a)-[r:PAYS]->(b) RETURN a AS source, b AS target, r.amount, type(r)"
CURRENT = pytest.mark.skipif(VERSION.startswith("5."), reason="this Neo4j has no Cypher 25")


@pytest.mark.parametrize(
    "options",
    ["", "// Mine\ncypher 5 runtime = slotted", pytest.param("CYPHER 25", marks=CURRENT)],
)
def test_options_and_columns_with_no_alias(driver, options):
    accounts.create(driver)
    job = {
        "label": "Account",
        "seed_query": f"{options} {SEEDS}",
        "relationship_query": f"{options} {LINKS}",
        "relationship_feature": "r.amount",
        "dry_run": True,
    }
    found, plain = (graphkin.run(driver, own) for own in (job, accounts.JOB | {"dry_run": True}))
    assert (found.seeds, found.relationships) == (plain.seeds, plain.relationships)
    writing = f"{options} MATCH (n) SET n.x = 1 RETURN n AS node, 1 AS class"
    with pytest.raises(InputError, match="tries to write"):
        graphkin.run(driver, job | {"seed_query": writing})


QUERIES = [
    "PROFILE CYPHER planner=cost CYPHER 5/* , */RETURN 1, true, null; // the end",
    "WITH {as: 1, limit: 2} AS m RETURN DISTINCT m.as, m.limit, m.as + 1 ORDER BY m.as, m.limit",
    "RETURN 'a, \\' RETURN `b` // c', \"AS\", [1, 2][0] /* d */ + 1 // e\n, {a: 1} SKIP 0 LIMIT $p",
    "RETURN 1 AS a, 1 + 1 LIMIT 1 UNION ALL RETURN 2 AS a, 1 + 1",
    "CALL () { RETURN 1 AS a } RETURN *, COUNT { RETURN 1 }, count(*), all(x IN [a] WHERE x > 0)",
    "WITH 1 AS limit, 2 AS `a b`, {x: 3} AS union RETURN `a b`, 1 + limit AS skip, 1 + union.x",
    "WITH 1 AS next, 2 AS offset return next, CASE WHEN true THEN offset END as order, $p",
    pytest.param("CYPHER 25 RETURN 1 AS a NEXT LET b = 2 RETURN ALL a, a + b", marks=CURRENT),
    pytest.param("CYPHER 25 WHEN true THEN RETURN 1 AS a ELSE RETURN 2 AS a", marks=CURRENT),
    pytest.param("CYPHER 25 { RETURN 1 AS a } UNION { RETURN 2 AS a }", marks=CURRENT),
]


@pytest.mark.parametrize("query", QUERIES)
def test_a_subquery_gives_the_rows_of_the_query(server, query):
    with server.driver() as driver:
        inside = accounts.cypher(driver, f"{subquery(query)} RETURN *", p=1)
        assert inside == accounts.cypher(driver, query, p=1)
