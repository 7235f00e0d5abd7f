"""From ids to rows."""

from hypothesis import given
from hypothesis import strategies as st

from graphkin._db.cypher.patterns import Ids
from graphkin._db.read.rows import RowIndex, handles

IDS = st.integers(0, 40) | st.integers(0, 2**62)


@given(st.lists(IDS), st.lists(IDS), st.booleans())
def test_ids_find_their_rows(present, others, numeric):
    ids, kind = Ids("4:db:" if numeric else None), int if numeric else str
    present, wanted = list(map(kind, present)), list(map(kind, present + others))
    index, order = RowIndex(ids, handles(ids, present)), sorted(set(present))
    assert list(index.rows(wanted)) == [order.index(i) if i in order else -1 for i in wanted]
