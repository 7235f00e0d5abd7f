"""What stands in the ledger for a list, and when a stored list counts as the same."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from graphkin._base.lists import Lists
from graphkin._db.cypher.entries import STEPS
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import marks, pages
from graphkin._db.ledger.entries import EDITED, Entries, distinctive, overlaid
from graphkin._db.read.stored import StoredBuilder
from graphkin._tasks.comparison import of_lists

WRITTEN = st.integers(0, STEPS).map(lambda steps: float(distinctive(np.array(steps / STEPS))))


def stored(classes, confidences):
    builder, rows = StoredBuilder(len(classes)), np.arange(len(classes))
    builder.add((rows, classes), (rows, confidences), (rows[:0], []))
    return builder.build()


def listed(names, members, confidences):
    sizes = list(map(len, members))
    flat = (np.concatenate(own) for own in (members, confidences))
    return marks.Listed(names, *(Lists.of_sizes(sizes, items) for items in flat))


@given(st.lists(st.lists(st.integers(0, 5), max_size=4), max_size=6), st.data())
def test_lists_are_picked_like_pythons(rows, data):
    lists = Lists.of_sizes(list(map(len, rows)), np.array([k for own in rows for k in own], int))
    chosen = data.draw(st.lists(st.sampled_from(range(len(rows))))) if rows else []
    picked = lists[np.array(chosen, int)].tuples().tolist()
    assert picked == [tuple(rows[at]) or None for at in chosen]


@given(st.lists(WRITTEN, min_size=1, max_size=256), WRITTEN, st.data())
def test_no_single_edit_of_the_confidences_goes_unseen(numbers, other, data):
    i, j = (data.draw(st.integers(0, len(numbers) - 1)) for _ in range(2))
    changed, swapped = list(numbers), list(numbers)
    changed[i], swapped[i], swapped[j] = other, numbers[j], numbers[i]
    edits = [changed, swapped, numbers[:-1], [*numbers, other], numbers[0], [1.0], ["a"], [np.nan]]
    edits = [edit for edit in edits if edit != numbers]
    first, *others = marks.confidence_marks(stored(["a"] * (len(edits) + 1), [numbers, *edits]))
    assert first == listed("a", [[0] * len(numbers)], [numbers]).marks()[1][0] > STEPS
    assert first not in others


def test_each_place_in_a_list_has_a_weight_of_its_own():
    assert len(set(marks._WEIGHTS.tolist()) - {0}) == 256


def test_the_order_and_the_type_of_the_classes_count():
    held = [[1, 2], [2, 1], ["1", "2"], [1.0, 2.0], [1], [True], [], 1]
    found = marks.class_marks(stored(held, [0.5] * len(held)), [1]).tolist()
    assert len(set(found)) == len(held)
    assert found[0] == listed([2, 1], [[1, 0]], [[0.6, 0.4]]).marks()[0][0] < EDITED
    assert found[-1] == 0


def test_a_page_keeps_lists_beside_classes_and_does_not_grow_with_them():
    rng, size = np.random.default_rng(0), 20_000
    members = Lists.of_table(rng.random((size, 40)) < 0.2)
    confidences = members.holding(distinctive(rng.random(len(members.items))))
    names = [f"a class with the number {k}" for k in range(40)]
    community, confidence = marks.Listed(names, members, confidences).marks()
    lists = Entries.removals(np.arange(size)).but(community=community, confidence=confidence)
    single = Entries.removals(np.array([size])).but(["x"], community=0, confidence=77)
    page = pages.pack(overlaid([single, lists]), Ids("id"))
    assert len(set(community.tolist())) > 0.99 * size
    assert sum(len(page[name]) for name in ("ids", "entries", "classes")) < 12 * size
    back = pages.unpack(page | {"format": 3})
    assert back.rows["community"].tolist() == [*community, 0]
    assert back.rows["confidence"].tolist() == [*confidence, 77]


def test_a_list_stays_while_its_classes_do_and_their_confidences_stay_near():
    cases = [  # the classes and the confidences that are held; whether they stay; whether it moves
        (["a", "b"], [0.6011, 0.5991], True, False),
        (["b", "a"], [0.6031, 0.5981], True, False),
        (["b", "a"], [0.6201, 0.5981], False, False),
        (["a", "b"], 0.6011, False, False),
        (["a"], [0.6011], False, True),
        (["a", "gone"], [0.6011, 0.5991], False, True),
        ("a", 0.6011, False, True),
    ]
    classes, confidences, same, moved = map(list, zip(*cases, strict=True))
    wanted = listed("ab", [[0, 1]] * len(cases), [[0.6011, 0.5991]] * len(cases))
    found = of_lists(stored(classes, confidences), np.ones(len(cases), bool), wanted)
    assert (found.same.tolist(), found.moved.tolist()) == (same, moved)
    assert found.previous[-2].tolist() == [True, False, True]
