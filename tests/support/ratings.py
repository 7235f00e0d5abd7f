"""Graphs on which only the relationships' properties tell the classes apart."""

import numpy as np
import pandas as pd

from graphkin.generators import noisy_seeds
from tests.support.accounts import cypher

JOB = {"label": "Account", "seed": "risk", "key": "id"}


def rated(size=400, degree=10, seed=0):
    """Random links. A `rating` is mostly high within a class and low across, the second class
    pays round sums, and `day`, `channel` and `flagged` say nothing."""
    rng = np.random.default_rng(seed)
    truth, count = rng.permutation(size) % 2, size * degree
    source, target = rng.integers(size, size=(2, count))
    friendly = (truth[source] == truth[target]) ^ (rng.random(count) < 0.1)
    amount = rng.integers(100_00, 10_000_00, count) / 100
    edges = pd.DataFrame(
        {
            "source": source,
            "target": target,
            "rating": np.where(friendly, 1, -1) * rng.integers(1, 11, count),
            "stars": np.where(friendly, 5, 1)
            + np.where(friendly, -1, 1) * rng.integers(2, size=count),
            "vote": np.where(friendly, "yes", "no"),
            "agrees": friendly,
            "amount": np.where(truth[source] == 1, amount.round(-2), amount),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(365, size=count), "D"),
            "channel": rng.choice(["web", "app", "desk", "post"], count),
            "flagged": rng.random(count) < 0.3,
        }
    )
    return edges, truth, noisy_seeds(truth, 60, 0.1, rng=rng)


def store(driver, edges, truth, seeds):
    rows = [
        {name: value for name, value in row.items() if not pd.isna(value)}
        for row in edges.assign(day=edges["day"].dt.date).to_dict("records")
    ]
    cypher(
        driver,
        """
        UNWIND range(0, size($truth) - 1) AS i
        CREATE (n:Account {id: i, truth: $truth[i], risk: nullIf($seeds[i], -1)})
        WITH collect(n) AS nodes UNWIND $rows AS row
        WITH nodes[row.source] AS a, nodes[row.target] AS b, row
        CREATE (a)-[r:RATES]->(b) SET r = row REMOVE r.source, r.target""",
        truth=truth.tolist(),
        seeds=seeds.tolist(),
        rows=rows,
    )
