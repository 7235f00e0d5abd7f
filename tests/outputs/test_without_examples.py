"""Whatever value a message shows, its stored form lacks it."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkin._base.privacy import without_examples
from graphkin._base.wording import shown, some

TEXTS = st.text("'\"\\ [(:.,…zq\n7", max_size=120).map(lambda text: f"zq{text}zq")
SINGLE = TEXTS | TEXTS.map(str.encode) | st.integers(7000, 7999) | st.just(-7.5e-7)
VALUES = SINGLE | st.lists(SINGLE, max_size=4) | st.just(dt.date(1977, 7, 7))


@given(VALUES, st.lists(VALUES, min_size=1, max_size=7))
def test_no_part_of_a_value_is_left(value, keys):
    message = f"The seeds' property holds {shown(value)} on 12 nodes ({some(keys)}). It's wrong."
    stored = without_examples(message, ())
    assert stored.startswith("The seeds' property holds …")
    assert not set("zq7") & set(stored)


@pytest.mark.parametrize(
    "message",
    [
        "1,204 of the 5,000 classified nodes (24.1%) would change, and --max-change allows 20%.",
        "graphkin did not write 'risk' on 60 selected nodes. Choose another --write.",
        "The seeds have 300 classes, and the limit is 256.",
        "unchanged: 0 nodes of 200 written.",
    ],
)
def test_counts_and_names_stay(message):
    assert without_examples(message, {"risk"}) == message


def test_a_servers_or_a_librarys_words_go():
    assert without_examples("KeyError: Ada", ()) == "KeyError: …"
    assert without_examples("Neo4j cannot run --where: no Ada. Correct it.", ()).endswith(
        "where: …"
    )
