"""pandas objects beside a matrix, text in their columns, and other libraries' tables."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from neo4j.spatial import WGS84Point
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

import graphkin
from graphkin.errors import InputError

TRUTH = np.arange(60) % 2
LINKS = np.zeros((60, 60))
GIVEN = pd.DataFrame(
    {"seeds": np.where(np.arange(60) < 20, TRUTH, -1), "features": TRUTH + 0.5, "targets": True}
)


@pytest.mark.parametrize("name", GIVEN)
def test_row_numbers_in_another_order_are_refused_and_the_remedy_works(name):
    shuffled = GIVEN[name].sample(frac=1, random_state=0)
    with pytest.raises(InputError, match=rf"index of {name} .* {name}\.sort_index\(\)"):
        graphkin.classify(LINKS, **{**GIVEN, name: shuffled})
    found = graphkin.classify(LINKS, **{**GIVEN, name: shuffled.sort_index()})
    assert found.labels.tolist() == TRUTH.tolist()


@pytest.mark.parametrize("name", GIVEN)
def test_names_go_by_position_unless_they_are_in_two_orders(name):
    named = GIVEN.set_axis([f"n{59 - row}" for row in range(60)])
    assert graphkin.classify(LINKS, **named).labels.tolist() == TRUTH.tolist()
    with pytest.raises(InputError, match="same index in two orders"):
        graphkin.classify(LINKS, **{**named, name: named[name].sort_index()})


def test_text_in_a_column_is_read_as_what_it_is_unless_it_is_a_category():
    days = pd.Series([f"0{1 + row % 9}/0{1 + 6 * (row % 2)}/2024" for row in range(60)], name="due")
    result = graphkin.classify(LINKS, GIVEN["seeds"], features=days)
    (told,) = (warning for warning in result.warnings if "'due'" in warning)
    assert "'due' is text that was left out, since '0" in told
    assert result.labels.tolist() == graphkin.classify(LINKS, GIVEN["seeds"]).labels.tolist()
    clear = graphkin.classify(LINKS, GIVEN["seeds"], features=days.str.replace("09/", "19/"))
    assert clear.labels.tolist() == TRUTH.tolist()
    coded = graphkin.classify(LINKS, GIVEN["seeds"], features=days.astype("category"))
    assert not any("'due'" in warning for warning in coded.warnings)


def test_a_category_of_the_edges_holds_codes():
    sources = np.repeat(np.arange(60), 3)
    targets = np.random.default_rng(0).integers(60, size=180)
    edges = pd.DataFrame({"source": sources, "target": targets, "code": 7 + sources % 2})
    result = graphkin.classify(
        edges.astype({"code": "category"}),
        dict(enumerate(TRUTH[:20])),
        relationship_features="code",
    )
    assert any("(code = 7)" in part["source"] for part in result.evidence)


OF_THE_DRIVER = {
    "date": lambda k: Date(2000 + k, 1, 1),
    "date and time": lambda k: DateTime(1 + 9998 * k, 1, 1, 12, 0, 0),
    "time": lambda k: Time(8 + k, 30),
    "duration": lambda k: Duration(months=1) if k else Duration(days=10**9),
    "vector": lambda k: Vector([k / 2, 0.5], "f32"),
    "point": lambda k: WGS84Point((k, 50)),
}


@pytest.mark.parametrize("kind", OF_THE_DRIVER)
def test_the_drivers_values_are_features(kind):
    column = pd.Series([None, *map(OF_THE_DRIVER[kind], TRUTH[1:].tolist())], dtype=object)
    frame = column.to_frame("x")
    for features in (column, frame):
        found = graphkin.classify(LINKS, GIVEN["seeds"], features=features)
        assert found.labels[1:].tolist() == TRUTH[1:].tolist()
    assert type(frame["x"][1]) is type(column[1]) is type(OF_THE_DRIVER[kind](1))


def test_a_duration_of_the_driver_counts_by_its_length_in_any_unit():
    days = (1 + 9 * TRUTH).tolist()
    spans = [Duration(days=n) for n in days[:20]] + [Duration(hours=24 * n) for n in days[20:]]
    found = graphkin.classify(LINKS, GIVEN["seeds"], features=pd.Series(spans, dtype=object))
    assert found.labels.tolist() == TRUTH.tolist()


@pytest.mark.parametrize("kind", list(OF_THE_DRIVER)[:4])
def test_the_drivers_times_are_features_of_the_edges(kind):
    values = pd.Series(map(OF_THE_DRIVER[kind], TRUTH.tolist()), dtype=object)
    edges = pd.DataFrame({"source": range(60), "target": range(60, 120), "x": values})
    found = graphkin.classify(edges, dict(enumerate(TRUTH[:20])), relationship_features="x")
    assert found.labels[:60].tolist() == TRUTH.tolist()


def test_another_librarys_table_is_told_to_be_converted():
    table = pa.table({"source": [0, 1], "target": [1, 0]})
    with pytest.raises(InputError, match=r"adjacency\.to_pandas\(\)"):
        graphkin.classify(table, {0: "a", 1: "b"})
    with pytest.raises(InputError, match=r"features\.to_pandas\(\)"):
        graphkin.classify(table.to_pandas(), {0: "a", 1: "b"}, features=table)


def test_rows_of_votes_are_counted_or_refused_where_they_could_be_the_nodes():
    nodes = np.arange(60) * 7 % 20
    votes = pd.Series(TRUTH[nodes], index=nodes)
    with pytest.raises(InputError, match="each voter a column"):
        graphkin.classify(LINKS, votes)
    found = graphkin.classify(LINKS, votes.iloc[:50]).to_dataframe()
    assert found["seed"][:20].tolist() == TRUTH[:20].tolist()
