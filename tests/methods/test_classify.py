"""What `classify` accepts and refuses, and what holds for every method."""

import doctest
import json
import math
from importlib import import_module

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin._base.choices import METHODS, RELAXATIONS
from graphkin._methods.inputs import as_matrix
from graphkin.errors import DataError, InputError
from tests.methods.small_graphs import apart, barbell, clique, connected, seeds_at

GRAPH, SEEDS = barbell(5), seeds_at(10, {0: 0, 9: 1})
HALVES = [0] * 5 + [1] * 5


@pytest.mark.parametrize(
    "module", ["generators", "_tasks.classify", "_methods.reference.spectral.parameters"]
)
def test_the_examples_run(module):
    outcome = doctest.testmod(import_module(f"graphkin.{module}"))
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
def test_any_format_and_type(layout, kind, dtype):
    adjacency = kind(GRAPH, dtype=dtype).asformat(layout)
    np.testing.assert_array_equal(as_matrix(adjacency, 10).toarray(), GRAPH.toarray())


@pytest.mark.parametrize("seeds", [SEEDS.tolist(), SEEDS.astype(np.int8), SEEDS.astype(float)])
def test_any_whole_seeds(seeds):
    assert classify(GRAPH.toarray(), seeds, "harmonic").labels.tolist() == HALVES


def test_untidy_entries_are_cleaned_in_a_copy():
    arrays = np.array([100, 9, 100, 0, 5], np.int8), [1, 0, 1, 2, 0], [0, 4, 5, 5]
    adjacency = sp.csr_array(arrays, shape=(3, 3))
    cleaned = as_matrix(adjacency, 3)
    assert cleaned.toarray().tolist() == [[0, 205, 0], [205, 0, 0], [0, 0, 0]]
    assert cleaned.nnz == 2
    assert adjacency.data.tolist() == [100, 9, 100, 0, 5]
    assert adjacency.indices.tolist() == [1, 0, 1, 2, 0]


def test_an_unweighted_pair_counts_once_in_either_direction():
    directed = np.triu(GRAPH.toarray())
    directed[1, 0] = 1
    np.testing.assert_array_equal(as_matrix(sp.csr_array(directed), 10).toarray(), GRAPH.toarray())


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_bad_weight_is_named(weight):
    adjacency = GRAPH.copy()
    adjacency[2, 3] = weight
    with pytest.raises(DataError, match="row 2, column 3"):
        classify(adjacency, SEEDS)


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"seeds": [-1] * 10}, DataError, "no seeds"),
        ({"seeds": [], "adjacency": sp.csr_array((0, 0))}, DataError, "no seeds"),
        ({"seeds": [4] * 10}, DataError, r"one class.*rest \(--rest\)"),
        ({"seeds": [4] * 10, "rest": 4}, DataError, "nothing to look for"),
        ({"seeds": [-1] * 10, "rest": 4}, DataError, "no seeds"),
        ({"seeds": np.arange(256), "rest": 256}, DataError, "257 classes"),
        ({"rest": -1}, InputError, "rest must be a class"),
        ({"rest": False}, InputError, "rest must be a class"),
        ({"rest": "other"}, InputError, "rest must be a class"),
        ({"rest": 2, "method": "poisson"}, InputError, "does not use rest.*'auto'"),
        ({"share": {0: 0.1}, "method": "spectral"}, InputError, "does not use share.*'auto'"),
        ({"share": 0.03}, InputError, "share must map"),
        ({"share": {"fraud": 0.03}}, InputError, "must be a class"),
        ({"share": {2: 0.03}}, InputError, "class 2, which no seed has"),
        ({"share": {1: 0}}, InputError, "above 0 and below 1"),
        ({"share": {1: 3}}, InputError, "above 0 and below 1"),
        ({"share": {1: math.nan}}, InputError, "above 0 and below 1"),
        ({"share": {0: 0.6, 1: 0.6}}, InputError, "add up to 1.2"),
        ({"share": {0: 0.2, 1: 0.3}}, InputError, "add up to 0.5, not to 1"),
        ({"share": {0: 0.5, 1: 0.5}, "rest": 2}, InputError, "leaves no nodes"),
        ({"seeds": np.arange(257)}, DataError, "257 classes.*identifier"),
        ({"adjacency": GRAPH * 1j}, DataError, "real numbers"),
        ({"adjacency": GRAPH[:9]}, InputError, "square"),
        ({"adjacency": "graph.npz"}, InputError, "sparse matrix"),
        ({"seeds": [0, 1]}, InputError, "2 entries"),
        ({"seeds": SEEDS[:, None]}, InputError, "shape"),
        ({"seeds": [[0], [1, 2]]}, InputError, "one integer a node"),
        ({"seeds": list("ababababab")}, InputError, "factorize"),
        ({"seeds": SEEDS * 2}, InputError, r"seeds\[1\] is -2"),
        ({"seeds": np.where(SEEDS < 0, np.nan, SEEDS)}, InputError, r"seeds\[1\] is nan"),
        ({"method": "Spectrl"}, InputError, "Did you mean 'spectral'"),
        ({"noise": 0.5}, InputError, "below 0.5"),
        ({"noise": 2 / 3, "seeds": np.arange(10) % 3}, InputError, "below 0.6667"),
        ({"noise": -0.1}, InputError, "noise"),
        ({"noise": math.nan}, InputError, "noise"),
        ({"noise": "0.1"}, InputError, "noise"),
        ({"min_confidence": 90}, InputError, "min_confidence"),
        ({"tau": 0}, InputError, "'auto' does not use tau"),
        ({"lambda_": 1, "method": "poisson"}, InputError, "'poisson' does not use lambda"),
        ({"relaxation": "degree"}, InputError, "does not use relaxation"),
        ({"method": "spectral", "relaxation": "normalised"}, InputError, "mean 'normalized'"),
        ({"method": "spectral", "tau": -1}, InputError, "tau"),
        ({"method": "spectral", "tau": 1e300}, InputError, "tau"),
        ({"method": "spectral", "lambda_": 0}, InputError, "lambda"),
        ({"method": "spectral", "lambda_": 1e300}, InputError, "hard constraints"),
    ],
)
def test_refusals(change, error, cause):
    with pytest.raises(error, match=cause):
        classify(**{"adjacency": GRAPH, "seeds": SEEDS, **change})


def test_classes_keep_their_numbers_and_unreached_nodes_get_none():
    result = classify(apart(clique(2), GRAPH), seeds_at(12, {2: 10**12, 11: 7}), "spreading")
    assert result.labels.tolist() == [-1] * 2 + [10**12] * 5 + [7] * 5
    assert result.classes.tolist() == [7, 10**12]
    assert result.probabilities[0].tolist() == [0.5, 0.5]
    assert np.flatnonzero(~np.isnan(result.suspicion)).tolist() == [2, 11]


def test_min_confidence_leaves_the_bridge_unassigned():
    result = classify(GRAPH, SEEDS, "harmonic", min_confidence=0.72)
    assert np.flatnonzero(result.labels < 0).tolist() == [4, 5]


def test_a_collapse_is_reported():
    result = classify(apart(clique(20), clique(1)), seeds_at(21, {0: 0, 20: 1}), "spreading")
    assert "collapsed into one class" in result.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_only_the_ratios_of_weights_matter(method, factor):
    adjacency = connected(60, 0.1, np.random.default_rng(0), weighted=True)
    seeds = seeds_at(60, {3 * index: index % 2 for index in range(9)})
    expected = classify(adjacency, seeds, method).labels
    np.testing.assert_array_equal(classify(adjacency * factor, seeds, method).labels, expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.data())
def test_any_small_graph_gets_a_well_formed_answer(method, data):
    size = data.draw(st.integers(2, 12))
    node, weight = st.integers(0, size - 1), st.sampled_from([1, 1, 1, 0, 0.3, 1e-300, 1e12])
    dense = np.zeros((size, size))
    for row, column, value in data.draw(st.lists(st.tuples(node, node, weight), max_size=30)):
        dense[row, column] = value
    seeds = [0, 1, *(data.draw(st.sampled_from([-1, -1, -1, 0, 1, 2])) for _ in range(size - 2))]
    options = {"noise": data.draw(st.sampled_from([None, 0, 0.49]))}
    if method == "spectral":
        options["relaxation"] = data.draw(st.sampled_from(RELAXATIONS))
        options["lambda_"] = data.draw(st.sampled_from([None, None, 1e-6, 1e6, math.inf]))
    result = classify(sp.csr_array(dense), seeds, method, **options)

    components = sp.csgraph.connected_components(dense > 0, directed=False)[1]
    reached = np.isin(components, components[np.array(seeds) >= 0])
    best = result.classes[result.probabilities.argmax(axis=1)]
    np.testing.assert_array_equal(result.labels, np.where(reached, best, -1))
    np.testing.assert_allclose(result.probabilities.sum(axis=1), 1)
    assert 0 <= np.nanmin(result.suspicion) <= np.nanmax(result.suspicion) <= 1
    assert json.loads(json.dumps(result.parameters, allow_nan=False)) == result.parameters
