"""People with several interests each, who know those who share one."""

import numpy as np
import scipy.sparse as sp

from tests.support.accounts import cypher

CLASSES = ("art", "film", "golf", "jazz")
JOB = {"label": "Account", "type": "PAYS", "seed": "likes", "multi": True}


def generate(size=160, classes=CLASSES):
    """The links, each node's true classes, and those of every third node as the seeds."""
    rng = np.random.default_rng(3)
    has = rng.random((size, len(classes))) < 0.15
    has[np.arange(size), rng.integers(len(classes), size=size)] = True
    common = has.astype(int) @ has.T
    upper = sp.csr_array(np.triu(rng.random((size, size)) < (40 * common + 1) / size, 1))
    truth = [[classes[k] for k in np.flatnonzero(row)] for row in has]
    return (upper + upper.T).astype(float), truth, dict(list(enumerate(truth))[::3])


def store(driver, adjacency, truth, seeds):
    """As accounts, so that the ways to look at those serve: with `id`, `truth` and `likes`."""
    upper = sp.triu(adjacency).tocoo()
    cypher(
        driver,
        """
        UNWIND range(0, size($truth) - 1) AS i
        CREATE (n:Account {id: i, truth: $truth[i], likes: $seeds[i]})
        WITH collect(n) AS nodes
        UNWIND range(0, size($rows) - 1) AS i
        WITH nodes[$rows[i]] AS a, nodes[$columns[i]] AS b CREATE (a)-[:PAYS]->(b)""",
        truth=truth,
        seeds=[seeds.get(node) for node in range(len(truth))],
        rows=upper.row.tolist(),
        columns=upper.col.tolist(),
    )


def create(driver, **shape):
    store(driver, *(made := generate(**shape)))
    return made


def micro_f1(found, truth, seeds):
    """On the nodes that are no seeds. `found` has a collection or `None` for each node."""
    pairs = [(set(found[i] or ()), set(own)) for i, own in enumerate(truth) if i not in seeds]
    return 2 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)
