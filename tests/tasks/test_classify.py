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
        (EDGES, pd.Series([0, 1], ["a", "a"]), DataError, "If they are votes"),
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


def rated(result):
    return [(own["source"], own["seeds"], own["trusted"]) for own in result.sources]


def test_a_table_has_a_column_a_source():
    columns = {"model": SIDES, "rule": dict.fromkeys(SIDES, -1) | {"a": 1}, "checked": {"j": 0}}
    seeds, matrix = pd.DataFrame(columns), nx.to_scipy_sparse_array(GRAPH)
    for graph, table in (
        (GRAPH, seeds[::-1]),
        (EDGES, seeds.astype("Int64")),
        (matrix, seeds),
        (matrix, seeds.reset_index(drop=True).fillna(-1).astype(int)),
    ):
        result = graphkin.classify(graph, table, trusted=["checked"])
        assert rated(result) == [("model", 10, False), ("rule", 1, False), ("checked", 1, True)]
        assert (result.classes.dtype.kind, result.classes.tolist()) == ("i", [0, 1])
        assert list(result.labels) == [SIDES[key] for key in (SIDES, sorted(SIDES))[graph is EDGES]]
    few = graphkin.classify(matrix, pd.DataFrame({7: ["y", "x"]}, index=[9, 0]), trusted=7)
    assert (list(few.labels), rated(few)) == (["x"] * 5 + ["y"] * 5, [("7", 2, True)])


def test_minus_one_in_a_series_is_unknown_unless_it_must_be_a_class():
    seeds = pd.Series(dict.fromkeys(SIDES, -1) | {"j": 0, "a": 1})
    result = graphkin.classify(EDGES, seeds)
    assert (result.classes.tolist(), "-1" in str(result.warnings)) == ([0, 1], False)
    assert "Left out 7 seeds with -1" in graphkin.classify(EDGES, seeds.drop("b")).warnings[0]
    assert graphkin.classify(EDGES, seeds, unknown=[]).classes.tolist() == [-1, 0, 1]
    assert graphkin.classify(EDGES, seeds.replace(0, -1), rest=0).classes.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("seeds", "trusted", "words"),
    [
        (pd.DataFrame({"checked": SIDES}), "cheked", "Did you mean 'checked'"),
        (SIDES, "checked", "as a DataFrame"),
        (pd.DataFrame([[0, 1]], ["a"], ["x", "x"]), (), "its own name"),
        (pd.DataFrame(index=["a"]), (), "its own name"),
        (pd.DataFrame(np.zeros((1, 1001)), ["a"]), (), "the limit"),
        (type("DataFrame", (), {"__module__": "polars.dataframe.frame"})(), (), "to_pandas"),
    ],
)
def test_a_fault_in_the_sources_is_named(seeds, trusted, words):
    with pytest.raises(InputError, match=words):
        graphkin.classify(GRAPH, seeds, trusted=trusted)
