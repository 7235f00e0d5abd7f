"""The summaries of relationships' properties, and the parts that these split a type into."""

import datetime as dt
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkin._graph.link_properties import LinkProperty
from graphkin._graph.summaries import ALL_PARTS, Summaries
from graphkin.errors import DataError

SIZE = 5
NODES = st.integers(0, SIZE - 1)
NUMBERS = st.sampled_from([np.nan, 0.1, -3.0, 7.0, 20.0, 1000.0, 1.7e9])
WORDS = st.sampled_from([np.nan, "a", "b", "c", "d"])
LINKS = st.lists(st.tuples(NODES, NODES, NUMBERS, WORDS), min_size=1, max_size=30)


def objects(*values):
    return np.fromiter(values, object)


def chunk(links, kind="T"):
    source, target, numbers, words = zip(*links, strict=True)
    return kind, (np.array(source), np.array(target), None), [np.array(numbers), objects(*words)]


def summaries(links, types=("T",)):
    properties = map(LinkProperty.of, ("x", "word"), chunk(links)[2])
    return Summaries(SIZE, list(properties), types)


@given(LINKS, st.integers(1, 3))
def test_the_summaries_are_those_of_pandas_however_the_links_are_shared_out(links, shares):
    parts = [summaries(links) for _ in range(shares)]
    for share, part in enumerate(parts):
        list(part.passing(chunk([link]) for link in links[share::shares]))
    tables = {name: t.values for name, t in reduce(Summaries.join, parts).tables(()).items()}
    frame = pd.DataFrame(links, columns=["source", "target", "x", "word"]).query("source != target")
    for way, end in enumerate(("source", "target")):
        for node, own in frame.dropna(subset="x").groupby(end)["x"]:
            roundness = sum((own % unit == 0).mean() for unit in (1, 10, 100, 1000))
            expected = len(own), own.mean(), own.std(ddof=0), own.min(), own.max(), roundness
            assert tables["x"][node, 6 * way : 6 * way + 6] == pytest.approx(expected)
        for node, own in frame.dropna(subset="word").groupby(end)["word"]:
            shares = [(own == word).mean() for word in parts[0].properties[1].categories]
            assert np.split(tables["word"][node], 2)[way] == pytest.approx([len(own), *shares])
    for name, table in tables.items():
        having = frame.dropna(subset=name)
        assert set(np.flatnonzero(~np.isnan(table).all(axis=1))) == {*having.source, *having.target}


@given(LINKS, st.integers(1, 32))
def test_a_split_loses_no_link_and_leaves_room_for_all_types(links, count):
    types = [f"T{number}" for number in range(count)]
    split = list(summaries(links, types).passing(chunk(links, kind) for kind in types))
    assert len({name for name, _ in split}) < ALL_PARTS
    found = [pair for _, (source, target, _) in split for pair in zip(source, target, strict=True)]
    assert sorted(found) == sorted(link[:2] for link in links * count)


@pytest.mark.parametrize(
    ("values", "sides"),
    [
        (np.array([-10, 10, 9, 0, np.nan]), ["x negative", *["x not negative"] * 3, None]),
        (np.array([1.0, 2, 4, 5, 5, 5, 5]), ["low x"] * 2 + ["high x"] * 5),
        (np.arange(12.0) ** 3, ["low x"] * 6 + ["high x"] * 6),
        (objects(dt.date(1960, 1, 1), dt.datetime(2024, 1, 1)), ["early x", "late x"]),
        (objects(True, False, np.nan), ["x = true", "x = false", None]),
        (objects(*"aabbcd"), ["x = a", "x = a", "x = b", "x = b", "x = c", None]),
        (objects(*"abcdefg"), [None] * 7),
        (np.ones(3), [None] * 3),
    ],
)
def test_the_sides(values, sides):
    found = LinkProperty.of("x", values)
    assert [[*found.sides, None][side] for side in found.side(found.coded(values))] == sides


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        (objects(1.5, 2, "3"), "is a string, '3', on a relationship"),
        (objects("a", "b", 3), "is a number, 3,"),
        (objects([1, 2]), "is a list"),
        (np.array([1, np.inf]), "is infinite"),
    ],
)
def test_a_bad_value_is_named(values, fault):
    with pytest.raises(DataError, match=f"'x' {fault}"):
        LinkProperty.of("x", values).coded(values)
