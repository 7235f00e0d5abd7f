"""Work on several threads."""

import threading

import pytest

from graphkin._graph import threads
from graphkin._graph.threads import side_by_side


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 4)


def test_work_may_ask_for_more_work_and_keeps_its_order():
    found = side_by_side(lambda i: sum(side_by_side(abs, [-i, i])), range(20))
    assert found == [2 * i for i in range(20)]


def test_two_items_are_worked_on_at_once_and_a_helpers_error_reaches_the_caller():
    caller, both = threading.current_thread(), threading.Barrier(2, timeout=30)

    def work(_):
        both.wait()
        if threading.current_thread() is not caller:
            raise KeyError("from the helper")

    with pytest.raises(KeyError, match="from the helper"):
        side_by_side(work, range(2))
