"""A small generated network in the database, and ways to look at it."""

import time

import numpy as np
import pytest
import scipy.sparse as sp

from graphkin import generators
from graphkin._db.cypher.names import quote

JOB = {"label": "Account", "type": "PAYS", "seed": "risk"}
OPTIONS = ("--label", "Account", "--type", "PAYS", "--seed", "risk")
WRITTEN = ("community", "community_confidence", "community_suspect")
SWEEP = "MATCH (n) WHERE NOT (n)--() DELETE n"

keyed = pytest.mark.parametrize("job", [JOB, JOB | {"key": "id"}], ids=["no key", "key"])


def flags(job):
    """A job as a command line."""
    words = []
    for name, given in job.items():
        for own in given if isinstance(given, list) else [given]:
            if own is not None and own is not False:
                words += [f"--{name.replace('_', '-')}", own][: 1 + (own is not True)]
    return words


def cypher(driver, statement, **values):
    return [row.data() for row in driver.execute_query(statement, values).records]


def value(driver, statement, **values):
    return driver.execute_query(statement, values).records[0][0]


def store(driver, adjacency, truth, seeds, classes, label="Account", kind="PAYS", seed="risk"):
    """Nodes get `id`, `truth` and their seed; relationships get their weight as `amount`."""
    upper = sp.triu(adjacency).tocoo()
    cypher(
        driver,
        f"""
        UNWIND range(0, size($truth) - 1) AS i
        CREATE (n:{quote(label)} {{id: i, truth: $truth[i]}}) SET n.{quote(seed)} = $seeds[i]
        WITH collect(n) AS nodes
        UNWIND range(0, size($rows) - 1) AS i
        WITH nodes[$rows[i]] AS a, nodes[$columns[i]] AS b, $weights[i] AS weight
        CREATE (a)-[:{quote(kind)} {{amount: weight}}]->(b)""",
        truth=[classes[k] for k in truth],
        seeds=[classes[k] if k >= 0 else None for k in seeds],
        rows=upper.row.tolist(),
        columns=upper.col.tolist(),
        weights=upper.data.tolist(),
    )


def create(driver, classes=("safe", "fraud"), size=100, **names):
    """Clear communities of `size` nodes, with 15 seeds a class, a tenth of them wrong."""
    rng = np.random.default_rng(7)
    inside = min(1, 14 / size)
    adjacency, truth = generators.block_model([size] * len(classes), inside, inside / 20, rng=rng)
    seeds = generators.noisy_seeds(truth, min(15, size // 2) * len(classes), 0.1, rng=rng)
    store(driver, adjacency, truth, seeds, classes, **names)
    return adjacency, truth, seeds


def state(driver, label="Account"):
    """Every property of every node, by `id`."""
    rows = cypher(driver, f"MATCH (n:{quote(label)}) RETURN properties(n) AS p")
    return {row["p"]["id"]: row["p"] for row in rows}


def predicted(driver, label="Account", write="community"):
    return {i for i, node in state(driver, label).items() if write in node}


def holding(driver, label="Account"):
    """The written properties, by `id`, of the nodes that have any."""
    found = {
        i: {name: node[name] for name in WRITTEN if name in node}
        for i, node in state(driver, label).items()
    }
    return {i: values for i, values in found.items() if values}


def records(driver):
    rows = cypher(driver, "MATCH (r:GraphkinRun) RETURN properties(r) AS r ORDER BY r.started")
    return [row["r"] for row in rows]


def leases(driver):
    return value(driver, "MATCH (l:GraphkinLease) RETURN count(l)")


def swap_seeds(driver):
    """Exchange the two classes, so that the next run changes every node."""
    cypher(
        driver,
        "MATCH (n:Account) WHERE n.risk IS NOT NULL "
        "SET n.risk = CASE n.risk WHEN 'safe' THEN 'fraud' ELSE 'safe' END",
    )


def take_ids(driver, doomed, create):
    """Delete the nodes `n` that `doomed` matches, and make a node `n` with each one's id.

    `create` sees the dead node's properties as `old`, and sets what it likes on the new `n`.
    """
    dead = value(
        driver,
        f"MATCH (n:Account|Firm|Product) WHERE {doomed} "
        "WITH n, elementId(n) AS id, properties(n) AS old "
        "DETACH DELETE n RETURN collect({id: id, old: old})",
    )
    assert dead
    found = "MATCH (n:Blank) WHERE elementId(n) IN $ids RETURN count(n)"
    deadline = time.monotonic() + 60
    while value(driver, found, ids=[node["id"] for node in dead]) < len(dead):
        assert time.monotonic() < deadline, "the server did not reuse the ids"
        time.sleep(0.05)
        cypher(driver, "UNWIND range(1, 2000) AS i CREATE (:Blank)")
    cypher(
        driver,
        "UNWIND $dead AS dead MATCH (n) WHERE elementId(n) = dead.id "
        f"WITH n, dead.old AS old REMOVE n:Blank {create}",
        dead=dead,
    )
    cypher(driver, "MATCH (n:Blank) DELETE n")


def waiting_for_a_lock(driver):
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"
    return value(driver, blocked) > 0


def copy_everything(driver):
    """As an export and an import would: the same accounts and ledger, with other ids."""
    cypher(
        driver,
        """
        CALL () {
            MATCH (l:GraphkinLedger) CREATE (c:GraphkinLedger) SET c = properties(l) DETACH DELETE l
        }
        CALL () { MATCH (n:Account) WITH n ORDER BY -id(n) CREATE (c:Copy) SET c = properties(n) }
        CALL () {
            MATCH (c:Copy) WITH c ORDER BY c.id WITH collect(c) AS copies
            MATCH (a:Account)-[:PAYS]->(b)
            WITH copies[a.id] AS a, copies[b.id] AS b CREATE (a)-[:PAYS]->(b)
        }
        CALL () { MATCH (n:Account) DETACH DELETE n }
        CALL () { MATCH (c:Copy) REMOVE c:Copy SET c:Account }""",
    )
