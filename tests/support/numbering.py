"""Make a server that other tests have used give the same results as a new one.

`auto` draws its samples by the nodes' ids, and a used server deals out old ids in any order.
"""

from dataclasses import replace

import numpy as np

from graphkin._graph.graph import Graph
from graphkin._network import reading

_NODES = """
MATCH (n) WHERE n.id IS NOT NULL AND none(name IN labels(n) WHERE name STARTS WITH 'Graphkin')
RETURN id(n) AS node ORDER BY labels(n), size(toString(n.id)), n.id"""
_COPY = """
UNWIND $moves AS move MATCH (old), (new) WHERE id(old) = move[0] AND id(new) = move[1]
SET new = properties(old), new:$(labels(old))
WITH old, new MATCH (old)-[r]->(end)
WITH new, r, $places[toString(id(end))] AS place MATCH (other) WHERE id(other) = place
CREATE (new)-[copy:$(type(r))]->(other) SET copy = properties(r)"""


def put_in_order(driver):
    """Have the nodes' ids rise with their labels and keys, by copying the nodes if they do not.

    Once a ledger lists them, they are left as they are.
    """
    if driver.execute_query("MATCH (n:GraphkinLedger) RETURN 1 LIMIT 1").records:
        return
    old = [record["node"] for record in driver.execute_query(_NODES).records]
    if old == sorted(old):
        return
    blank = driver.execute_query("UNWIND $old AS _ CREATE (n) RETURN id(n) AS node", old=old)
    moves = list(zip(old, sorted(record["node"] for record in blank.records), strict=True))
    driver.execute_query(_COPY, moves=moves, places={str(a): b for a, b in moves})
    driver.execute_query("MATCH (n) WHERE id(n) IN $old DETACH DELETE n", old=old)


def count_from(first, monkeypatch):
    """Have `auto` see the ids that a new database would have given, from `first` on."""

    def numbered(*arguments, **named):
        graph = Graph(*arguments, **named)
        return replace(graph, ids=np.arange(len(graph.ids)) + first)

    monkeypatch.setattr(reading, "Graph", numbered)
