"""`classify` on graphs whose nodes and classes have names."""

import pickle
from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import graphkin
from graphkin.errors import DataError, InputError

GRAPH = nx.relabel_nodes(nx.barbell_graph(5, 0), dict(enumerate("jihgfedcba")))
EDGES = nx.to_pandas_edgelist(GRAPH)
SIDES = dict.fromkeys("jihgf", 0) | dict.fromkeys("edcba", 1)


@pytest.mark.parametrize(
    "graph",
    [
        GRAPH,
        nx.MultiDiGraph(GRAPH),
        EDGES,
        EDGES.assign(Weight=2, type="T").rename(columns=str.title),
    ],
    ids=["networkx", "directed", "edges", "typed"],
)
@pytest.mark.parametrize(
    "classes",
    [
        *(("x", "y"), (-1, 1), (False, True), (3, 7), (0.25, 0.5), (("a", 1), ("b", 2))),
        (date(2020, 1, 1), date(2021, 1, 1)),
    ],
    ids=str,
)
def test_nodes_and_classes_keep_their_names(graph, classes):
    seeds = {"j": classes[0], "a": classes[1], "b": None}
    for given in (seeds, pd.Series(seeds, dtype=object)):
        result = graphkin.classify(graph, given)
        table = result.to_dataframe(probabilities=True).set_index("key")
        assert repr(result.classes.tolist()) == repr(list(classes))
        assert table["community"].to_dict() == {key: classes[k] for key, k in SIDES.items()}
        assert list(result.labels) == list(table["community"])
        assert table["seed"].dropna().to_dict() == {"j": classes[0], "a": classes[1]}
        assert table.iloc[:, 4:].to_numpy() == pytest.approx(result.probabilities, abs=1e-6)


def test_a_matrix_gives_a_table_too_and_takes_a_series_as_an_array():
    matrix = sp.block_diag([nx.to_scipy_sparse_array(GRAPH), sp.csr_array((1, 1))])
    seeds = [5, *[-1] * 8, 9, -1]
    for given in (seeds, pd.Series(seeds, index=range(11, 0, -1)), {0: 5, np.int64(9): np.int8(9)}):
        result = pickle.loads(pickle.dumps(graphkin.classify(matrix, given)))
        table = result.to_dataframe()
        assert list(table) == ["key", "community", "confidence", "seed", "suspect"]
        assert list(table["community"]) == [5] * 5 + [9] * 5 + [None]
        assert result.labels.tolist() == [5] * 5 + [9] * 5 + [-1]


def test_placeholders_and_the_rest_work_as_in_the_database():
    seeds = dict.fromkeys("jihgfed", "n/a") | dict.fromkeys("cba", "ring")
    result = graphkin.classify(GRAPH, seeds, rest="other", share={"ring": 0.5})
    assert list(result.labels) == ["other"] * 5 + ["ring"] * 5
    assert "Left out 7" in result.warnings[0]
    assert list(graphkin.classify(GRAPH, seeds, unknown=[]).classes) == ["n/a", "ring"]
    result = graphkin.classify(GRAPH, dict.fromkeys("cba", (1, 2)), rest=(), share={(1, 2): 0.5})
    assert list(result.labels) == [()] * 5 + [(1, 2)] * 5


def test_features_and_targets_go_by_name():
    keys = [f"p{i}" for i in range(60)]
    edges = pd.DataFrame({"source": keys[:30], "target": "shop"})
    features = pd.DataFrame({"size": np.arange(60) % 2 * 9 + np.arange(60) % 5}, keys)[::-1]
    seeds = {key: "ab"[i % 2] for i, key in enumerate(keys[:21])}
    targets = pd.Series(True, keys)
    table = graphkin.classify(edges, seeds, features=features, targets=targets).to_dataframe()
    expected = {key: "ab"[i % 2] for i, key in enumerate(keys)} | {"shop": None}
    assert table.set_index("key")["community"].to_dict() == expected


@pytest.mark.parametrize(
    ("graph", "seeds", "error", "words"),
    [
        (GRAPH, {"j": 0, "z": 1}, InputError, "names 'z'"),
        (EDGES, {0: 0, 1: 1}, InputError, "same type"),
        (nx.to_pandas_edgelist(nx.path_graph(4)), {0: "x", "3": "y"}, InputError, "same type"),
        (EDGES, pd.Series([0, 1], ["a", "a"]), InputError, "several entries"),
        (EDGES.drop(columns="target"), {"j": 0}, InputError, "needs one `source`"),
        (EDGES.assign(weight=-1), {"j": 0, "a": 1}, DataError, "from 'j' to 'i'"),
        (GRAPH, {"j": [0], "a": 1}, DataError, "on the node 'j'"),
        (GRAPH, {"j": "x"}, DataError, "rest"),
        (nx.Graph(), {}, DataError, "no nodes"),
    ],
)
def test_a_fault_is_named(graph, seeds, error, words):
    with pytest.raises(error, match=words):
        graphkin.classify(graph, seeds)
