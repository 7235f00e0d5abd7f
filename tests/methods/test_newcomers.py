"""The model for new nodes, with no database."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import new_nodes
from benchmarks.property_graphs import generate
from graphkin._graph.forms import find_form
from graphkin._graph.forms import plain as forms
from graphkin._methods.inductive import fit, plain
from graphkin._methods.inductive.columns import Column
from graphkin._outputs.values import values_of


@pytest.fixture(scope="module")
def case():
    """A run, its sample, and that sample's surroundings with a number and some words."""
    graph = generate("cycle", 600)
    run = new_nodes.run(graph, new_nodes.draw(graph, 0)[0])
    written, sample = values_of(run, 600), fit.draw_sample(run)
    seen = new_nodes.Memory(graph, written.community, written.confidence).surroundings(sample.rows)
    values = {
        "price": [f"{row},5" for row in sample.rows],
        "note": [f"common w{row // 8}" for row in sample.rows],
        "vector": [[row] * 300 for row in sample.rows],
    }
    return run, sample, replace(seen, near=replace(seen.near, values=values))


@pytest.fixture(scope="module")
def model(case):
    return fit.fit(*case, {"note": "words"}, plain=False)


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
    small = fit.fit(*case, {"note": "words"}, plain=False)
    assert 290 < small.weights.size <= 300
    assert small.layout.left_out == ["vector"]
    assert small.layout.own[1].known[0] == "common"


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


@given(st.lists(VALUES, max_size=6), st.lists(VALUES, max_size=6))
def test_any_new_value_gives_finite_inputs_of_its_own(old, new):
    column = Column.of("x", old * 10)
    table = column.encode(new).table.toarray()
    assert np.isfinite(table).all()
    for row, value in zip(table, new, strict=True):
        np.testing.assert_array_equal(row, column.encode([value]).table.toarray()[0])


def test_a_word_that_few_nodes_have_is_not_stored():
    column = Column.of("note", ["Paid by Zelda"] * 4 + ["paid late"], "words")
    assert column.known == ["paid"]


@given(
    st.lists(st.integers(10**9, 10**10), min_size=1, max_size=60, unique=True), st.integers(1, 4)
)
def test_no_number_that_few_nodes_have_is_stored(numbers, times):
    numbers = [1000 * number + 0.123 for number in numbers]
    assert not np.isin(Column.of("account", numbers * times).scale, numbers).any()
