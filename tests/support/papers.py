"""A generated property graph in the database: papers of three topics, and their authors."""

import numpy as np

from tests.support.accounts import cypher, state

JOB = {"label": "Paper", "seed": "topic", "key": "id"}
OPTIONS = ("--label", "Paper", "--seed", "topic", "--key", "id")


def create(driver, *, links=True):
    """A paper's topic is `k`, and a quarter of them have it as a seed.

    It CITES the next topic and MENTIONS any. Its authors, whose ids are negative, are of its own.
    """
    rng = np.random.default_rng(5)
    cypher(
        driver,
        "UNWIND range(0, 239) AS i CREATE (:Paper "
        "{id: i, k: i % 3, topic: CASE i % 4 WHEN 1 THEN i % 3 END, year: $years[i]})",
        years=rng.integers(2000, 2020, 240).tolist(),
    )
    if not links:
        return
    cypher(driver, "UNWIND range(1, 60) AS i CREATE (:Author {id: -i, topic: 'no seed'})")
    papers = np.arange(240)

    def of_topic(topics, among):
        return 3 * rng.integers(among // 3, size=len(topics)) + topics % 3

    ends = {
        "CITES": (np.tile(papers, 4), of_topic(np.tile(papers, 4) + 1, 240)),
        "MENTIONS": (np.tile(papers, 10), rng.integers(240, size=2400)),
        "WROTE": (-1 - of_topic(np.tile(papers, 2), 60), np.tile(papers, 2)),
    }
    for kind, (sources, targets) in ends.items():
        cypher(
            driver,
            "MATCH (n:Paper|Author) WITH n ORDER BY n.id WITH collect(n) AS nodes "
            "UNWIND $pairs AS p "
            f"WITH nodes[p[0] + 60] AS a, nodes[p[1] + 60] AS b CREATE (a)-[:{kind}]->(b)",
            pairs=np.c_[sources, targets].tolist(),
        )


def right(driver):
    """The share of the papers that are no seeds and have their topic."""
    others = [node for node in state(driver, "Paper").values() if "topic" not in node]
    return np.mean([node.get("community") == node["k"] for node in others])
