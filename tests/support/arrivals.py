"""Two clear communities of accounts, and new ones that arrive."""

import numpy as np

import graphkin
from graphkin import generators
from tests.support import accounts
from tests.support.accounts import cypher

JOB = accounts.JOB | {"key": "id"}
SAFE, FRAUD = [1, 2, 3, 4], [101, 102, 103, 104]


def create(driver):
    """The ids below 100 are safe, and the next 100 fraud. A tenth of the 30 seeds are wrong."""
    adjacency, truth = generators.block_model([100, 100], 0.14, 0.007, rng=7)
    order = np.argsort(truth, kind="stable")
    adjacency, truth = adjacency[order][:, order], truth[order]
    seeds = generators.noisy_seeds(truth, 30, 0.1, rng=7)
    accounts.store(driver, adjacency, truth, seeds, ("safe", "fraud"))
    return adjacency, truth, seeds


def store_model(driver, job=JOB, **options):
    return graphkin.run(driver, job | {"store_model": True} | options)


def only_new(driver, job=JOB, **options):
    return graphkin.run(driver, job | {"only_new": True} | options)


def arrive(driver, id, links=(), kind="PAYS", label="Account", on_links=None, **properties):
    """It pays half of its `links`, and the others pay it."""
    cypher(
        driver,
        f"""CREATE (n:{label} {{id: $id}}) SET n += $properties
        WITH n UNWIND range(0, size($links) - 1) AS i MATCH (m:Account|Firm {{id: $links[i]}})
        WITH [n, m][i % 2] AS a, [m, n][i % 2] AS b CREATE (a)-[r:{kind}]->(b) SET r = $on_links""",
        id=id,
        links=list(links),
        properties=properties,
        on_links=on_links or {},
    )


def classes(driver, *ids):
    held = accounts.holding(driver)
    return [held.get(id, {}).get("community") for id in ids]


def counted(driver, label):
    return accounts.value(driver, f"MATCH (n:{label}) RETURN count(n)")
