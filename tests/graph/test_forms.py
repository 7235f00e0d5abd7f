"""Features that are stored as text, and those that are codes."""

import datetime as dt
import json
import pickle
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin._graph.features import FeatureError, encode
from graphkin._graph.link_properties import LinkProperty
from graphkin._graph.properties import read_codes, read_values
from graphkin._graph.readings import WARNED, Reading, warnings_of
from graphkin._graph.summaries import Summaries
from graphkin._graph.words import words

DAY, EVENING = dt.date(2024, 1, 31), dt.datetime(2024, 1, 31, 18, 40)
SEEDED = settings(max_examples=25, derandomize=True, deadline=None)


def dense(feature):
    return feature if isinstance(feature, np.ndarray) else feature.toarray()


def read(values, reader=read_values):
    feature, reading = reader("x", np.arange(len(values)), values, len(values))
    return dense(feature), reading


def assert_twins(texts, typed):
    found, reading = read(texts)
    twin = dense(encode("x", np.arange(len(typed)), typed, len(typed))[0])
    np.testing.assert_allclose(found, twin, rtol=1e-14 if found.shape[1] == 1 else 1e-6, atol=1e-7)
    assert found.shape == twin.shape
    return reading


@pytest.mark.parametrize(
    ("texts", "typed"),
    [
        (["120.5", "NA", " 87 ", "n/a", "", "NULL"], [120.5, None, 87, None, None, None]),
        (["1,234.5", "12,34,567", "1e-05", ".5", "+2"], [1234.5, 1234567, 1e-5, 0.5, 2]),
        (["1.234,5", "12,5", "1\xa0234,5", "1'000"], [1234.5, 12.5, 1234.5, 1000]),
        (["−3", "(4.5)"], [-3, -4.5]),
        (["$1,200.50", "-$3", "$-4", "0"], [1200.5, -3, -4, 0]),
        (["12,5 €", "7 €"], [12.5, 7]),
        (["12%", "7.5 %"], [12, 7.5]),
        (["12 kg", "7kg"], [12, 7]),
        (["1.250", "2.125"], [1.25, 2.125]),
        (["$3", "($6)"], [3, -6]),
        (["True", "FALSE", "true", "NA"], [True, False, True, None]),
        ([1, "2", "NA", 4.5], [1, 2, None, 4.5]),
        ([DAY, "NA", None], [DAY, None, None]),
        (["09:15", "6:40 PM", "0:01:30+01:00"], [dt.timedelta(0, s) for s in (33300, 67200, 90)]),
        (["P1DT2H", "1 day, 2:00:00", "1 days 02:00:00", "26:00"], [dt.timedelta(1, 7200)] * 4),
        (["PT1.5H", "PT-5M", "P1W"], [dt.timedelta(minutes=m) for m in (90, -5, 10_080)]),
        (["P1Y", "P12M"], [dt.timedelta(365.2425)] * 2),
        (["{O'Neill,web2.0}", "{'b', 'web2.0'}"], [["O'Neill", "web2.0"], ["b", "web2.0"]]),
        (["POINT(10.7 59.9)", "point({srid:4326, x:1.5, y:-2})"], [[10.7, 59.9], [1.5, -2]]),
        (['{"crs":"wgs-84","latitude":59.9,"longitude":10.7,"height":null}'], [[10.7, 59.9]]),
        (["[1, 2]", "[]", "None", "(3, 4)", "{5,6}"], [[1, 2], [], None, [3, 4], [5, 6]]),
        (["[3, 17]", "[5]", "[17 5 3]"], [["3", "17"], ["5"], ["17", "5", "3"]]),
        (["[a, b c]", "{b c}", "set()", "['a' 'it']"], [["a", "b c"], ["b c"], [], ["a", "it"]]),
        (["""["a, b", "it's"]""", """("it's",)"""], [["a, b", "it's"], ["it's"]]),
    ],
)  # fmt: skip
def test_text_is_read_as_its_typed_twin(texts, typed):
    assert assert_twins(texts, typed).doubts == ()


@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31", "31/01/2024", "1/31/2024", "31.01.2024", "31.01.24", "31-01-2024"),
        *("2024/01/31", "2024.1.31", "2024年1月31日", "31 Jan 2024", "31-JAN-24", "31JAN2024"),
        *("January 31, 2024", "Wednesday, 31 January 2024", "2024-Jan-31"),
    ],
)
def test_a_day_has_many_spellings(text):
    assert assert_twins([text], [DAY]).doubts == ()


@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31T18:40:00Z", "2024-01-31 18:40", "2024-02-01T00:10:00.000+05:30"),
        *("2024-01-31T19:40+01:00[Europe/Oslo]", "2024-01-31 18:40:00 UTC", "1/31/24 6:40 PM"),
        *("31/01/2024, 18:40:00", "Wed, 31 Jan 2024 13:40:00 -0500", "31/Jan/2024 18:40 +0000"),
        *("Wed Jan 31 18:40:00 +0000 2024", "Jan 31, 2024 6:40\u202fPM"),
    ],
)
def test_so_has_a_moment(text):
    assert_twins([text], [EVENING])


@SEEDED
@given(
    st.lists(st.datetimes(dt.datetime(1970, 1, 1), dt.datetime(2025, 1, 1)), max_size=60),
    st.sampled_from(["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%c", "%Y-%m-%dT%H:%MZ"]),
)
def test_one_clear_date_settles_the_order_for_all(moments, pattern):
    moments = [moment.replace(second=0, microsecond=0) for moment in [*moments, EVENING]]
    assert assert_twins([moment.strftime(pattern) for moment in moments], moments).doubts == ()


@SEEDED
@given(st.integers(2, 40), st.integers(-6, 3), st.integers(0, 5))
def test_an_embedding_is_read_however_it_was_printed(width, power, printer):
    table = np.random.default_rng(width).normal(size=(5, width)) * 10.0**power
    printers = [str, repr, lambda x: json.dumps(x.tolist()), lambda x: str(list(x))]
    printers += [lambda x: str(x[None]), lambda x: repr(x.astype(np.float32))]
    assert assert_twins([*map(printers[printer], table)], table).kind == "embeddings"


@SEEDED
@given(
    st.lists(st.lists(st.text("ab é,'\"[]\\", max_size=3), max_size=4), max_size=6), st.booleans()
)
def test_tags_join_the_same_nodes_however_they_were_printed(lists, as_json):
    lists = [*lists, ["tag"]]
    found = read([*map(json.dumps if as_json else str, lists)])[0]
    assert (found @ found.T).tolist() == [[len({*a} & {*b}) for a in lists] for b in lists]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.text("0129-+.,:/ e[]()'$TPDjan٣²", max_size=12), min_size=1, max_size=3))
def test_any_text_is_read_somehow(texts):
    found, reading = read(texts)
    assert len(found) == len(texts)
    assert not np.isinf(found).any()
    assert reading.kind


@pytest.mark.parametrize(
    "texts",
    [
        ["NA", "EU", "AS"],
        ["NA", "None"],
        ["P1", "P2", "P10"],
        ["16:9", "4:3"],
        ["Mon 10:00", "Tue 11:00"],
        ["02139", "10001", "94110"],
        ["+4420794600", "+4722334455"],
        ["12345678901234567", "12345678901234568"],
        ["3.9.12", "3.11.2"],
        ["5 kg", "300 g", "2 t"],
        ["A1", "A2"],
        ["18-24", "25-34"],
        ["May", "June"],
        ["true", "false", "maybe"],
        ['{"a": 1}', '{"a": 2}'],
    ],
)
def test_other_strings_stay_categories(texts):
    assert assert_twins(texts, texts) == Reading("categories", (f"{len(texts)} distinct values",))


@pytest.mark.parametrize(
    ("texts", "kind", "said"),
    [
        (["01/02/2024", "03/04/2024"], "empty", "'01/02/2024' can be read with the format %d/%m"),
        (["1,250", "980"], "empty", "'1,250' can be read with a decimal point or with a decimal"),
        (["1/31/55", "1/31/24"], "empty", "the year of '1/31/55' may be of either century"),
        (["6:40 PM PST", "6:40 PM JST"], "empty", "'6:40 PM PST' is in no form of a date or time"),
        (["January 31st, 2024"], "empty", "is in no form of a date or time"),
        ([*(f"{n}k" for n in range(20)), "900"], "numbers", "such as '900', counted as missing"),
        ([*map(str, range(900, 920)), "12k"], "numbers", "such as '12k', counted as missing"),
        (["12k", "900"], "categories", "because of values such as '12k'"),
        (["75001", "69002"] * 2, "numbers", "--category-feature"),
        ([*map(str, range(20)), "#DIV/0!"], "numbers", "of another form, such as '#DIV/0!'"),
        ([*map(str, range(20)), "inf", "inf"], "numbers", "2 values of another form"),
        (["1", "2", "3+"], "categories", "mostly numbers, but was read as categories"),
        (["31/01/2024", "30/01/2024", "01/31/2024"], "categories", "mostly dates"),
        ([*(f"[{i}.5, 1]" for i in range(20)), "[0.5]"], "embeddings", "such as '[0.5]'"),
        ([str(np.arange(2000.0)), str(np.ones(2000))], "categories", "NumPy has put '...'"),
    ],
)  # fmt: skip
def test_a_doubtful_reading_is_told(texts, kind, said):
    reading = read(texts)[1]
    assert (reading.kind, len(reading.doubts)) == (kind, 1)
    assert said in reading.doubts[0]


def test_years_are_no_codes_and_the_gaps_are_named():
    reading = read(["2019", "2021"] * 3 + ["NA"])[1]
    assert (str(reading), reading.doubts) == (
        "numbers, from text, with 'NA' as missing on 1 node",
        (),
    )


def test_a_word_among_stored_numbers_is_still_refused():
    with pytest.raises(FeatureError, match="a number elsewhere, but a string on the node in row 1"):
        read([1, "one", 2])


def test_a_run_repeats_only_some_doubts():
    told = warnings_of({str(i): Reading("dates", (), (str(i),)) for i in range(WARNED + 3)})
    assert (len(told), "3 more features" in told[-1]) == (WARNED + 1, True)


def test_codes_are_categories_whatever_their_type():
    found = read([7, 7.0, "7", 2**60, 2**60 + 1, None], read_codes)[0]
    assert found.tolist() == [[0, 0, 1]] * 3 + [[1, 0, 0], [0, 1, 0], [0, 0, 0]]
    assert read([[7, 9], [9]], read_codes)[0].tolist() == [[1, 1], [0, 1]]


def links_of(values, **options):
    values = np.fromiter(values, object)
    return LinkProperty.of("x", values, **options), values


def test_a_relationships_text_is_read_as_its_typed_twin():
    days = pd.date_range("2024-01-10", periods=9).tolist()
    for texts, typed in [
        (["-1,5", "2", "NA", np.nan], [-1.5, 2, np.nan, np.nan]),
        ([day.strftime("%m/%d/%Y") for day in days], days),
        (["TRUE", "false", "True"], [True, False, True]),
    ]:
        (own, values), (twin, twins) = links_of(texts), links_of(typed)
        own = pickle.loads(pickle.dumps(own))
        assert (own.sides, own.cut, own.reading.kind) == (twin.sides, twin.cut, twin.reading.kind)
        np.testing.assert_array_equal(own.coded(own.typed(values)[0]), twin.coded(twins))


def test_a_relationships_numbers_may_be_codes():
    own = LinkProperty.of("x", np.array([5411.0, 5411, 742, np.nan]), codes=True)
    assert own.sides == ["x = 5411", "x = 742"]
    np.testing.assert_array_equal(own.coded(np.array([742.0, 1, np.nan])), [1, 2, np.nan])


def test_odd_values_beyond_the_sample_are_counted_over_all_parts():
    own, ends = links_of(["1.5", "2"])[0], (np.array([0, 1]), np.array([1, 2]), None)
    parts = [Summaries(3, [own], ["T"]) for _ in range(2)]
    for part, texts in zip(parts, (["soon", "NA"], ["later", "soon"]), strict=True):
        list(part.passing([("T", ends, [np.array(texts, object)])]))
    (doubt,) = parts[0].join(parts[1])._readings()["x of the relationships"].doubts
    assert "3 values of another form, such as 'later'" in doubt


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ("वह किताब पढ़ता है", "पुरानी किताब", "किताब"),
        ("என் பள்ளி", "பள்ளி இன்று", "பள்ளி"),
        ("আমার বিড়াল", "বিড়াল কালো", "বিড়াল"),
        ("ฉันไปโรงเรียน", "โรงเรียนใหญ่", "โรง"),
        ("ខ្ញុំទៅសាលា", "សាលាធំ", "សាលា"),
    ],
)
def test_no_word_is_cut_at_a_vowel_sign(first, second, shared):
    assert {*words(first)} & {*words(second)} >= {words(shared)[-1]}
    assert words(shared)[-1] == unicodedata.normalize("NFKD", shared)
    assert not any(unicodedata.category(word[0])[0] == "M" for word in words(first + second))


def test_words_that_differ_in_a_vowel_or_a_tone_stay_apart():
    for texts in (["दिन", "दान", "दीन"], ["ไม่", "ไม้"], ["ปู", "ปี"]):
        assert len({tuple(words(text)) for text in texts}) == len(texts)
