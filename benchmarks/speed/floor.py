"""The bare queries of any client: read nodes and relationships, write two properties.

Nothing is solved, checked or guarded, and the ids are taken to be those of a fresh import.
"""

import json
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import neo4j

SESSIONS = 4
READ_BATCH = 100_000
WRITE_BATCH = 32_000

NODES = """
MATCH (n:Node)
RETURN collect(id(n)), collect(CASE WHEN n.seed IS NOT NULL THEN [id(n), n.seed] END)"""
COUNT = "MATCH ()-[r:LINK]->() RETURN count(r)"
RELATIONSHIPS = """
MATCH (a)-[r]->(b) WHERE id(r) IN range($first, $last)
RETURN collect(id(a) * 4294967296 + id(b))"""
WRITE = """
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE id(n) = $ids[i]
SET n.community = $classes[i], n.community_confidence = $confidences[i]
RETURN count(*)"""


def main() -> None:
    driver = neo4j.GraphDatabase.driver(
        os.environ["NEO4J_URI"],
        auth=(os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]),
        notifications_min_severity="OFF",
    )

    def first_value(statement: str, **values: object):
        return driver.execute_query(statement, values).records[0][0]

    def read(first: int) -> int:
        return len(first_value(RELATIONSHIPS, first=first, last=first + READ_BATCH - 1))

    def write(first: int) -> int:
        part = ids[first : first + WRITE_BATCH]
        confidences = [random.random() for _ in part]
        return first_value(WRITE, ids=part, classes=[i % 2 for i in part], confidences=confidences)

    with driver, ThreadPoolExecutor(SESSIONS) as pool:
        start = time.perf_counter()
        ids, total = first_value(NODES), first_value(COUNT)
        # One batch more allows for gaps among the ids. The count is checked below.
        found = sum(pool.map(read, range(0, total + READ_BATCH, READ_BATCH)))
        middle = time.perf_counter()
        written = sum(pool.map(write, range(0, len(ids), WRITE_BATCH)))
        end = time.perf_counter()
    if (found, written) != (total, len(ids)):
        raise SystemExit(f"Read {found} of {total} relationships, wrote {written} of {len(ids)}.")
    print(json.dumps({"seconds": {"read": middle - start, "write": end - middle}}))


if __name__ == "__main__":
    main()
