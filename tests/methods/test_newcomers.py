"""The model for new nodes, with no database."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from benchmarks import new_nodes
from benchmarks.property_graphs import generate
from graphkin._base.around import held_lists
from graphkin._base.privacy import digest
from graphkin._graph.forms import find_form
from graphkin._graph.forms import plain as forms
from graphkin._graph.properties import read_codes, read_values, read_words
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.features.blocks import make_blocks
from graphkin._methods.inductive import fit, plain
from graphkin._methods.inductive.encoder import Encoder
from graphkin._outputs.values import values_of
from graphkin.errors import DataError
from tests.support import released


def described(size, columns):
    """A run on nodes with these properties, and all else that `fit.fit` takes."""
    graph, rows = generate("cycle", size), np.arange(size)
    seeds = new_nodes.draw(graph, 0)[0]
    columns = columns(graph.truth, seeds)
    found = {
        name: (read_words if name == "note" else read_values)(name, rows, own, size)
        for name, own in columns.items()
    }
    features, readings = ({name: own[part] for name, own in found.items()} for part in (0, 1))
    read = replace(new_nodes.as_read(graph), features=features, readings=readings)
    run = predict(read, seeds, "auto", Settings())
    written, sample = values_of(run, size), fit.draw_sample(run)
    seen = new_nodes.Memory(graph, held_lists(*written.columns[:2])).surroundings(sample.rows)
    values = {name: [own[row] for row in sample.rows] for name, own in columns.items()}
    return run, sample, replace(seen, near=replace(seen.near, values=values)), read


@pytest.fixture(scope="module")
def case():
    values = {
        "price": [f"{row},5" for row in range(600)],
        "note": [f"common w{row // 8}" for row in range(600)],
        "vector": [[row] * 300 for row in range(600)],
    }
    return described(600, lambda truth, seeds: values)


@pytest.fixture(scope="module")
def model(case):
    return fit.fit(*case, plain=False)


def encoder_of(values, read=read_values):
    """The stored encoder of a run on these values, and that run's feature."""
    rows = np.arange(len(values))
    feature, reading = read("x", rows, values, len(values))
    return Encoder.fit("x", reading.reader, values, (feature, rows)), feature


@pytest.mark.parametrize("name", ["cycle", "needle"])
def test_it_comes_close_to_a_full_run(name):
    found = new_nodes.measure(generate(name), 1)
    assert found["only new"] > found["full run"] - 3
    assert found["only new: error"] < 7


def test_a_model_is_the_same_after_its_round_trip(case, model):
    again = plain.from_plain(json.loads(json.dumps(plain.as_plain(model))), 3)
    first, second = (own.answer(case[2]).probabilities for own in (model, again))
    np.testing.assert_array_equal(first, second)


def test_what_does_not_fit_is_left_out(case, monkeypatch):
    monkeypatch.setattr(fit, "MODEL_WEIGHTS", 300)
    small = fit.fit(*case, plain=False)
    assert 290 < small.weights.size <= 300
    assert small.layout.left_out == ["vector"]
    assert small.layout.own[1].reader.columns[0] == digest("common")


def test_what_the_run_ignored_is_not_used():
    def columns(truth, seeds):
        return {
            "serial": list(range(300)),
            "copy": seeds.tolist(),
            "tags": [
                [f"t{i % 7}", *[f"is {own}"] * (own >= 0)] for i, own in enumerate(seeds.tolist())
            ],
            "pair": [[own, 0.5 + i % 40] for i, own in enumerate(seeds.tolist())],
        }

    tags, pair = fit.fit(*described(300, columns), plain=False).layout.own
    assert sorted(tags.reader.columns) == sorted(digest(f"t{i}") for i in range(7))
    assert (pair.name, pair.reader.columns) == ("pair", [1])
    assert 0.5 <= pair.scaler.fitted.min() < pair.scaler.fitted.max() < 40


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (read_words, lambda rng: " ".join(f"W{k}" for k in rng.integers(30, size=9))),
        (read_codes, lambda rng: rng.integers(30, size=4).tolist()),
        (read_values, lambda rng: str([f"t{k}" for k in rng.integers(30, size=4)])),
        (read_values, lambda rng: rng.binomial(2, 0.1, size=30).tolist()),
    ],
    ids=["words", "codes", "tags as text", "counts"],
)
def test_new_values_get_the_runs_own_tf_idf(read, value):
    rng = np.random.default_rng(0)
    encoder, feature = encoder_of(values := [value(rng) for _ in range(200)], read)
    (block,) = make_blocks({"x": feature}, np.ones(200, bool), 8, np.arange(200))
    tables = encoder.encode(values).table, block.words
    np.testing.assert_allclose(*((own @ own.T).toarray() for own in tables), atol=1e-5)


def test_a_form_that_only_a_node_outside_the_sample_settles_is_the_runs():
    days = [f"{1 + i % 12:02}/{1 + i % 11:02}/2024" for i in range(100)]
    feature, reading = read_values("x", np.arange(101), [*days, "01/31/2024"], 101)
    encoder = Encoder.fit("x", reading.reader, days, (feature, np.arange(101)))
    np.testing.assert_array_equal(encoder.reader.read(days)[0], feature[:100])


OF_FORMAT_3 = """
import json, sys
from graphkin._methods.newcomers import plain
from graphkin._methods.newcomers.columns import Column
given = json.loads(sys.argv[1])
columns = [Column.of(n, own, "words" if n == "note" else None) for n, own in given.items()]
tables = [own.encode(given[own.name]).table.toarray().tolist() for own in columns]
print(json.dumps([list(map(plain._plain_column, columns)), tables]))"""


@pytest.mark.parametrize("release", ["0.3.0"], indirect=True)
def test_each_kind_of_feature_of_format_3_gives_its_inputs_as_before(release):
    rng = np.random.default_rng(0)
    given = {
        "price": [f"{row},5 kg" for row in range(60)],
        "note": [f"w{row % 3} w{row % 3} x{row % 7}" for row in range(60)],
        "tags": [[f"t{row % 3}", f"u{row % 4}"] for row in range(60)],
        "point": rng.random((60, 3)).tolist(),
        "vector": rng.random((60, 20)).tolist(),
        "absent": [None] * 60,
        "name": [f"n{row}" for row in range(60)],
    }
    columns, tables = json.loads(released.python(release, "-c", OF_FORMAT_3, json.dumps(given)))
    today = plain.from_format_3({"own": columns, "of_links": [], "of_linking": [], "lift": ""})[
        "own"
    ]
    for encoder, table in zip(map(plain._encoder, today), tables, strict=True):
        rounded = encoder.name in ("price", "point")
        found = encoder.encode(given[encoder.name]).table.toarray()
        np.testing.assert_allclose(found, table, atol=0.07 if rounded else 1e-5)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 20) | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@settings(max_examples=150)
@given(st.lists(st.integers(0, 99), min_size=1, max_size=4), JSON)
def test_a_changed_value_is_refused_or_harmless(case, model, path, other):
    document = within = plain.as_plain(model)
    for step in path:
        names = list(within) if isinstance(within, dict) else range(len(within))
        holder, name = within, names[step % len(names)]
        if not (isinstance(within := holder[name], dict | list) and within):
            break
    holder[name] = other
    try:
        read = plain.from_plain(document, 3)
    except plain.FAULTS:
        return
    if [column.name for column in read.layout.own] == list(case[2].near.values):
        assert np.isfinite(read.answer(case[2]).probabilities).all()


@pytest.mark.parametrize(
    "texts",
    [
        ["true", "False"],
        ["1.204,5 kg", "3,5 kg"],
        ["01/13/2024", "02/01/2024"],
        ["P1DT2H", "PT5M"],
        ["POINT (1 2)", "POINT (3.5 4)"],
        ["[0.5, 1.5]", "[2.5, 3.5]"],
        ["['a', 'b']", "['c']"],
    ],
)
def test_a_stored_form_reads_as_it_did(texts):
    form = find_form(texts).form
    again = forms.from_plain(json.loads(json.dumps(forms.as_plain(form))))
    for text in texts:
        np.testing.assert_equal(again.read(text), form.read(text))


VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(),
    st.dates(),
    st.binary(max_size=2),
    st.sampled_from(["", "NA", "7", "x", "[1.5, 2]", "2024-01-31"]),
    st.lists(st.floats(), max_size=2),
    st.lists(st.sampled_from("ab"), max_size=2),
)


@given(st.lists(VALUES, max_size=3), st.lists(VALUES, max_size=6))
def test_any_new_value_gives_finite_inputs_of_its_own(old, new):
    try:
        column = encoder_of(old * 10)[0]
    except DataError:  # no run takes such values, so there is no model of them
        reject()
    table = column.encode(new).table.toarray()
    assert np.isfinite(table).all()
    for row, value in zip(table, new, strict=True):
        np.testing.assert_array_equal(row, column.encode([value]).table.toarray()[0])


def test_a_word_that_few_nodes_have_is_not_stored():
    encoder = encoder_of(["Paid by Zelda"] * 4 + ["paid late"], read_words)[0]
    assert encoder.reader.columns == [digest("paid")]


@given(
    st.lists(st.integers(10**9, 10**10), min_size=1, max_size=60, unique=True), st.integers(1, 4)
)
def test_no_number_that_few_nodes_have_is_stored(numbers, times):
    numbers = [1000 * number + 0.123 for number in numbers]
    assert not np.isin(encoder_of(numbers * times)[0].scaler.fitted, numbers).any()
