"""From stored values to classes."""

import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkin import Job
from graphkin._base.source import Coded, Source
from graphkin._base.spelling import display_names
from graphkin._job.job import part
from graphkin._job.parts import Seeding
from graphkin._network.classes import number_classes
from graphkin._network.seed_lists import parsed
from graphkin.errors import DataError, InputError


def classes_of(values, size=100, **options):
    seeding = part(Job(seed="risk", **options), Seeding)
    source = Source("risk", Coded.of(np.arange(len(values)), values))
    return number_classes(size, [source], seeding, "node-{}".format)


def pasted(warning):
    """The options that a warning ends with, as a job's."""
    words, options = shlex.split(warning.rpartition(", give ")[2][:-1]), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(flag[2:], []).append(value)
    return options | {"rest": options.get("rest", [None])[0]}


def test_classes_are_told_apart_as_cypher_does():
    classes = classes_of([1.0, 1, True, "1", "Fraud", "safe ", " "], 8)
    assert repr(classes.values) == repr([True, 1, "1", "Fraud", "safe "])
    assert list(classes.given) == [1, 1, 0, 2, 3, 4, -1, -1]
    assert len(classes.warnings) == 1
    assert display_names(classes.values)[:3] == ["true", "1", '"1"']


def test_placeholders_are_left_out_and_counted():
    values = ["a", "b", "Unknown", " N/A", "#n/a", "NULL", "nan", "?", "?"]
    classes = classes_of(values)
    assert (classes.values, list(classes.given[:9])) == (["a", "b"], [0, 1, *[-1] * 7])
    assert "Left out 7 seeds" in classes.warnings[0]
    assert len(classes_of(values, unknown="").values) == 8


@pytest.mark.parametrize(
    ("unknown", "left"),
    [("FALSE", [0, 2.0, "x"]), (False, [0, 2.0, "x"]), (["0.0", 2, "X"], [False, "false"])],
)
def test_unknown_matches_text_numbers_and_booleans(unknown, left):
    classes = classes_of([False, "false", 0, 2.0, "x"], unknown=unknown)
    assert repr(classes.values) == repr(left)


@pytest.mark.parametrize(
    ("values", "doubted"),
    [
        ([-1, 1], None),
        (["-", "+"], None),
        (["NA", "EU", "APAC"], None),
        ([-1, 0, 1], -1),
        (["NA", "fraud", "safe"], "NA"),
        (["None", "a", "b", "?"], "None"),
        (["-", "a", "b"], "-"),
        ([False] * 79 + [True] * 21, False),
    ],
)
def test_what_may_be_a_class_stays_one_with_advice_that_works(values, doubted):
    classes = classes_of(values)
    assert set(classes.values) == set(values) - {"?"}
    if doubted is None:
        assert not classes.warnings
    else:
        after = classes_of(values, **pasted(classes.warnings[-1]))
        assert {values[i] for i in np.flatnonzero(after.given >= 0)} == set(values) - {doubted, "?"}
        assert len(after.values) == 2


@pytest.mark.parametrize(
    "values",
    [
        ["ＵＳ", "US", "US", "it's"],
        [1, 1, "1", 2],
        [True, True, 1, False],
    ],
)
def test_the_warning_of_lookalikes_has_the_merge_to_paste(values):
    merged = classes_of(values, **pasted(classes_of(values).warnings[0]))
    assert (len(merged.values), merged.warnings) == (2, ())
    assert repr(merged.values[merged.given[0]]) == repr(values[1])


WRAPPED = st.sampled_from(["{}", " {}\n", "{}.", "'{}'", '"{}."', "**{}**.", "`{}`", "“{}”"])


@given(st.lists(st.tuples(WRAPPED, st.sampled_from([str.upper, str.title]), st.integers(0, 4))))
def test_spellings_are_one_class_under_the_commonest(written):
    names = ["c", "c++", "c#", "new york", "a*"]
    odd = [form.format(case(names[own])) for form, case, own in written]
    classes = classes_of(odd + names * (len(odd) + 1), 10_000)
    assert classes.values == sorted(names)
    assert [classes.values[k] for k in classes.given[: len(odd)]] == [names[x[2]] for x in written]
    assert [classes.values[classes.place(text)] for text in odd] == [names[x[2]] for x in written]
    assert any("were joined" in text for text in classes.warnings) == bool(odd)


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({}, ["MW", "kW"]),
        ({"merge": "mW=milliwatt"}, ["MW", "kW", "milliwatt"]),
        ({"merge": "MW=mega"}, ["kW", "mega"]),
        ({"merge": "MW=mW"}, ["kW", "mW"]),
        ({"merge": "KW=kilo"}, ["MW", "kilo"]),
        ({"unknown": "mw"}, ["kW"]),
        ({"rest": "KW", "share": "mw=0.1"}, ["MW", "kW"]),
    ],
)
def test_the_options_name_a_class_in_any_spelling_and_can_part_one(options, values):
    assert classes_of(["MW", "MW", "mW", "kW"], **options).values == values


def test_a_marker_of_failure_is_no_class_unless_that_is_asked_for():
    values = ["a", "b", "NOT_PARSABLE", "No label.", "**Unknown**"]
    assert classes_of(values).values == ["a", "b"]
    assert classes_of(values, unknown=["b", "unknown"]).values == ["a"]
    assert len(classes_of(values, unknown="").values) == 5


@pytest.mark.parametrize("multi", [False, True])
def test_joined_lists_get_the_split_that_works(multi):
    (told,) = classes_of(["a#b", "a", "b", "C#"], multi=multi).warnings
    assert "split(text, '#')" in told
    assert ("--multi" in told) != multi


def test_a_labelling_tools_lists_are_read_and_empty_ones_counted():
    given = parsed(
        Coded.of(np.arange(4), ['{"choices": ["a", "b"]}', '["b"]', "[]", '{"choices": []}'])
    )
    seeding = part(Job(seed="risk", multi=True), Seeding)
    classes = number_classes(9, [Source("risk", given)], seeding, str)
    assert (classes.values, classes.seeds.sizes[:4].tolist()) == (["a", "b"], [2, 1, 0, 0])
    assert classes.warnings[-1].startswith("2 empty lists counted as not known")


def test_a_row_for_each_vote_gives_the_commonest():
    votes = Coded.of(np.array([0, 0, 0, 1, 1, 2, 2]), ["a", "b", "b", "a", "b", "a", "a"])
    classes = number_classes(9, [Source("risk", votes)], part(Job(seed="risk"), Seeding), str)
    assert classes.given[:3].tolist() == [1, -1, 0]
    assert classes.warnings[0].startswith("1 node with several classes from one source")


def test_merges_chain_rename_and_refuse_a_circle():
    assert classes_of(["a", "b", "c"], merge=["a=b", "b=d"]).values == ["c", "d"]
    assert classes_of([1, 2, 3], merge={1: 7}).values == [2, 3, 7]
    assert "changed nothing" in classes_of(["a", "b"], merge="x=a").warnings[0]
    with pytest.raises(InputError, match="circle"):
        classes_of(["a", "b"], merge=["a=b", "b=a"])


@pytest.mark.parametrize(
    ("seed", "rest", "stored"),
    [(True, "False", False), (1, "0", 0), (1.0, 0, 0.0), ("x", 0, "0"), ("x", False, "false")],
)
def test_the_rest_takes_the_seeds_type(seed, rest, stored):
    classes = classes_of([seed], rest=rest, share={seed: 0.1})
    assert repr(classes.values[classes.rest]) == repr(stored)
    assert classes.share == {1 - classes.rest: 0.1}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rest": "other"}, "true or false"),
        ({"rest": " "}, "not blank"),
        ({"share": "ture=0.1"}, "Did you mean 'true'"),
        ({"share": "true=3"}, "below 1"),
        ({"share": ["true=0.6", "false=0.6"]}, "at most 1"),
        ({"merge": "true="}, "FROM=TO"),
    ],
)
def test_a_wrong_option_names_its_remedy(options, words):
    with pytest.raises(InputError, match=words):
        classes_of([True], **options)


def test_a_bad_seed_names_its_node_and_an_id_is_warned_of():
    with pytest.raises(DataError, match=r"holds 0\.5.*'node-1'"):
        classes_of(["a", 0.5])
    assert "nearly unique" in classes_of([*range(30), 0]).warnings[0]


TEXTS = st.sampled_from(["a", "A", "=", "1", "1.0", "true", "?", "nan", "inf", "1e400", "", "a=1"])
PAIRS = st.lists(st.tuples(TEXTS, TEXTS).map("=".join), max_size=3)


@given(
    st.lists(TEXTS | st.booleans() | st.integers(-1, 2)), st.lists(TEXTS), PAIRS, st.none() | TEXTS
)
def test_any_options_give_classes_with_seeds_or_a_clear_error(values, unknown, merge, rest):
    try:
        classes = classes_of(values, len(values), unknown=unknown, merge=merge, rest=rest)
    except InputError:
        return
    assert {*classes.given.tolist(), classes.rest} - {-1, None} == set(range(len(classes.values)))
