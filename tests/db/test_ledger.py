"""The ledger's table and its stored form."""

import zlib

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import entries
from graphkin._db.ledger.entries import Entries
from graphkin._db.ledger.pages import open_page, pack, unpack
from graphkin._db.read.rows import handles
from graphkin._db.scope import FORMAT

IDS = st.integers(0, 40) | st.integers(0, 2**62)
CLASSES = st.sampled_from([None, 1, True, "1", "a"])
PAGES = st.lists(st.dictionaries(IDS, st.tuples(CLASSES, st.integers(0, 10_000))), min_size=1)


@given(PAGES, st.booleans())
def test_each_node_has_its_latest_entry_after_storing(pages, numeric):
    ids, kind = Ids("4:db:" if numeric else None), int if numeric else str
    parts, expected = [], {}
    for page in pages:
        classes = [value for value, _ in page.values()]
        part = Entries.removals(handles(ids, list(map(kind, page)))).but(
            classes,
            community=[-1 if value is None else i for i, value in enumerate(classes)],
            confidence=[steps for _, steps in page.values()],
        )
        parts.append(unpack({**pack(part, ids), "format": FORMAT}))
        expected |= {kind(node): entry for node, entry in page.items()}
    found = entries.overlaid(parts)
    values = [*found.classes, None]
    rows = [(values[row["community"]], int(row["confidence"])) for row in found.rows]
    assert found.handles.tolist() == sorted(expected)
    assert repr(rows) == repr([expected[node] for node in sorted(expected)])


def test_the_ids_of_format_1_open():
    gaps = zlib.compress(bytes([3, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0]))
    page = {"format": 1, "classes": "[]"}
    assert unpack({**page, "numeric": True, "ids": gaps}).handles.tolist() == [3, 260]
    text = zlib.compress(b'["4:db:3"]')
    assert unpack({**page, "numeric": False, "ids": text}).handles.tolist() == ["4:db:3"]


SOME = Entries.removals(np.array([3, 9])).but(["a", "b"], community=[1, 0], confidence=[7, 9001])
STORED = {**pack(SOME, Ids("4:db:")), "format": FORMAT, "label": ["A"], "sequence": 2, "id": "x"}
SCALARS = st.booleans() | st.integers(-300, 300) | st.floats() | st.text(max_size=4) | st.binary()


@given(st.sampled_from(sorted(STORED)), st.none() | SCALARS | st.lists(SCALARS, max_size=3))
def test_a_page_with_any_other_value_is_damaged_or_has_the_same_entries(name, value):
    stored = {key: held for key, held in (STORED | {name: value}).items() if held is not None}
    page = open_page(stored, at_home=True, mine=True)
    assert page is None or (
        page.entries.handles.tolist() == [3, 9] and (page.entries.rows == SOME.rows).all()
    )
    assert open_page(STORED, at_home=True, mine=True) is not None


@given(st.lists(st.integers(0, 1100) | st.integers(0, 2**63 - 1) | st.integers(-(2**63), 0)))
@example([10**power - less for power in range(19) for less in (0, 1)])
def test_a_checksum_is_that_of_the_keys_text_in_any_kind_of_array(keys):
    expected = [zlib.crc32(str(key).encode()) or 1 for key in keys]
    for kind in (np.int64, object):
        assert entries.checksums(np.array(keys, kind)).tolist() == expected


def test_a_written_confidence_is_close_has_four_decimals_and_is_never_round():
    probabilities = np.linspace(0, 1, 100_001)
    written = entries.distinctive(probabilities)
    assert np.abs(written - probabilities).max() < 0.00021
    assert written.tolist() == [round(value, 4) for value in written.tolist()]
    assert (entries.in_steps(written) > 0).all()
    assert not entries.is_round(written).any()
    assert entries.is_round(np.array([0, 0.5, 0.95, 0.995, 0.9999, 1, 7])).all()
