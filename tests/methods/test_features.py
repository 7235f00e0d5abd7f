"""The encoding of a property's values, and the `Graph` that `classify`'s arguments make."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin._graph.features import FeatureError, encode, encode_text
from graphkin._graph.relation import MatrixRelation, drawn
from graphkin._methods.inputs import as_graph
from graphkin.errors import DataError, InputError

ROWS, NAN = np.array([4, 0, 2]), np.nan
NOON = dt.datetime(1970, 1, 2, 12)
EAST = dt.timezone(dt.timedelta(hours=2))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2.5, None], [1, 2.5, NAN]),
        ([True, False, np.True_], [1, 0, 1]),
        ([2**53 - 1, 2**53 - 2, 0], [2**53 - 1, 2**53 - 2, 0]),
        ([NOON.date(), NOON, NOON.replace(tzinfo=EAST)], [86400, 129600, 122400]),
        ([np.datetime64("1970-01-02"), pd.Timestamp(NOON), None], [86400, 129600, NAN]),
        ([dt.timedelta(minutes=1), np.timedelta64(2, "s"), None], [60, 2, NAN]),
        ([[1, 2.0], [], np.array([3, 4])], [[1, 2], [NAN, NAN], [3, 4]]),
        (np.array([[1, 2], [3, 4], [5, 6]]), [[1, 2], [3, 4], [5, 6]]),
        ([None, None, None], [NAN, NAN, NAN]),
    ],
)
def test_numbers_are_dense_and_nan_where_missing(values, expected):
    feature = encode("x", ROWS, values, 5)[0]
    np.testing.assert_array_equal(feature[ROWS], np.reshape(expected, (3, -1)))
    assert np.isnan(feature[[1, 3]]).all()


def test_a_category_has_a_column_for_each_value():
    feature = encode("x", ROWS, ["red", "blue", "red"], 5)[0]
    assert feature.toarray().tolist() == [[1, 0], [0, 0], [0, 1], [0, 0], [0, 1]]


@settings(max_examples=30)
@given(st.lists(st.lists(st.text(max_size=2), max_size=4), min_size=1, max_size=6))
def test_tags_are_the_matrix_of_who_has_which(lists):
    lists = [*lists, ["tag"]]
    tags = sorted({tag for own in lists for tag in own})
    feature, vocabulary = encode("x", np.arange(len(lists)), lists, len(lists))
    assert vocabulary == tags
    assert feature.toarray().tolist() == [[tag in own for tag in tags] for own in lists]


def test_text_is_counted_as_words_whatever_the_case_and_accents():
    feature = encode_text("x", ROWS, ["Café, CAFE and tea!", None, "tea 緑茶"], 5)[0].toarray()
    assert feature[[4, 0, 2]].tolist() == [[1, 2, 1, 0, 0], [0] * 5, [0, 0, 1, 1, 1]]
    assert encode_text("x", ROWS, ["", "?!", None], 5)[0].shape == (5, 0)


@pytest.mark.parametrize(
    ("encoder", "values", "words"),
    [
        (encode, [1, "1", 2], "is a number elsewhere, but a string"),
        (encode, [1, True, 2], "is a number elsewhere, but a boolean"),
        (encode, [["a"], "a", ["b"]], "is a list elsewhere, but a string"),
        (encode, [["a", "b"], [1], ["c"]], "holds a string elsewhere, but a number"),
        (encode, [[1], [None], [2]], "holds a value of type NoneType"),
        (encode, [1, b"1", 2], "is a value of type bytes"),
        (encode, [1, NAN, 2], "has the value nan"),
        (encode, [[1, 2], [1, -np.inf], [3, 4]], "has the value -inf"),
        (encode, [[1, 2], [1, 2, 3], [3, 4]], "has 2 numbers elsewhere, but 3"),
        (encode_text, ["a", 1, "b"], "is a number"),
    ],
)
def test_a_bad_value_is_refused_with_its_row(encoder, values, words):
    with pytest.raises(FeatureError, match=f"'x' {words} on the node in row 7") as caught:
        encoder("x", np.array([4, 7, 2]), values, 9)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.row == 7
    assert f"{words} on the Paper p7. " in error.at("the Paper p7")


def links(*entries, size=3):
    sources, targets, weights = zip(*entries, strict=True)
    return sp.coo_array((weights, (sources, targets)), shape=(size, size))


def test_even_links_merge_to_one_a_pair_and_keep_their_direction():
    graph = as_graph({"A": links((0, 1, 1), (1, 0, 1), (2, 2, 1)), "B": links((1, 0, 1))}, 3)
    assert graph.links.product(np.eye(3)).tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert graph.relations["B"].forward(np.eye(3)).tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 0]]
    assert [counts.tolist() for counts in graph.relations["A"].counts] == [[1, 1, 0]] * 2


def test_weights_add_up_and_the_arguments_are_not_changed():
    first = links((0, 1, 2.0), (1, 2, 4.0)).tocsr()
    graph = as_graph({"A": first, "B": links((1, 0, 6.0))}, 3)
    assert (graph.links.degrees * graph.links.scale).tolist() == [8, 12, 4]
    assert first.data.tolist() == [2, 4]


def test_one_matrix_has_no_types():
    assert as_graph(links((0, 1, 1)), 3).relations == {}


def test_each_column_of_a_frame_is_a_feature():
    frame = pd.DataFrame(
        {
            "age": pd.array([1, None, 3], "Int64"),
            "zone": pd.Categorical([7, 7, 9]),
            "day": pd.to_datetime(["1970-01-02", None, None]),
            "tags": [["a", "b"], None, ["b"]],
        }
    )
    features = as_graph({}, 3, frame).features
    np.testing.assert_array_equal(features["age"].ravel(), [1, NAN, 3])
    np.testing.assert_array_equal(features["day"].ravel(), [86400, NAN, NAN])
    assert features["zone"].toarray().tolist() == [[1, 0], [1, 0], [0, 1]]
    assert features["tags"].toarray().tolist() == [[1, 1], [0, 0], [0, 1]]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"adjacency": {"A": [[0]]}}, InputError, r"adjacency\['A'\] must be a SciPy"),
        ({"adjacency": {"A": np.eye(2)}}, InputError, "has the shape"),
        ({"adjacency": {"A": links((0, 1, -1))}}, DataError, "row 0, column 1 is -1"),
        ({"adjacency": {1: np.eye(3), "1": np.eye(3)}}, InputError, "same name"),
        ({"features": np.ones((2, 2))}, InputError, "a row for each node"),
        ({"features": np.array(["a", "b", "c"])}, InputError, "DataFrame"),
        ({"features": "age"}, InputError, "not a str"),
        ({"features": np.array([0, np.inf, 1])}, FeatureError, "row 1"),
        ({"features": links((2, 0, NAN))}, FeatureError, "row 2"),
        ({"features": pd.DataFrame(np.ones((3, 2)), columns=["a", "a"])}, InputError, "two col"),
        ({"targets": [0, 1, 2]}, InputError, "one boolean"),
        ({"targets": [False] * 3}, DataError, "false on every node"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        as_graph(**{"adjacency": {}, "size": 3, **arguments})


def test_a_relation_answers_as_its_matrix(monkeypatch):
    monkeypatch.setattr("graphkin._graph.threads.CELLS", 1400)
    matrix = sp.random_array((300, 300), density=0.1, format="csr", random_state=0)
    relation, dense, nodes = MatrixRelation(matrix.tocoo()), matrix.toarray(), np.array([9, 3, 200])
    np.testing.assert_array_equal(relation.rows(nodes).toarray(), dense[nodes])
    np.testing.assert_array_equal(relation.columns(nodes).toarray(), dense.T[nodes])
    np.testing.assert_allclose(relation.backward(dense[:, :2]), dense.T @ dense[:, :2])
    ends = np.array(matrix.nonzero())
    np.testing.assert_array_equal(relation.sample(0.2), ends[:, drawn(*ends, 0.2)])
    assert len(relation.sample(0.2)[0]) == pytest.approx(0.2 * matrix.nnz, rel=0.1)


@given(st.integers(0, 10), st.sampled_from("CF"), st.sampled_from([0, 0.05, 0.5]), st.booleans())
def test_a_relations_products_are_the_same_however_they_are_made(width, order, density, large):
    matrix = sp.random_array((40, 40), density=density, format="csr", random_state=0)
    x = np.asarray(np.random.default_rng(0).normal(size=(40, width)), order=order)
    relation = MatrixRelation(matrix.tocoo())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("graphkin._graph.relation.LARGE", 1 if large else 10**6)
        np.testing.assert_allclose(relation.forward(x), matrix.toarray() @ x, atol=1e-12)
        np.testing.assert_allclose(relation.backward(x), matrix.toarray().T @ x, atol=1e-12)
