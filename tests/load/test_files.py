"""CSV files to a checked network."""

import csv
import io
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin.errors import InputError

NODES = "id,seed,score\n007,1,0.5\nNA,,1234.25\n12,0,\n"
EDGES = "source,target,weight\n007,NA,0.5\nNA,12,2\n"


def column(read, cells, separator=";", **form):
    rows = "".join(f"{i}{separator}{cell}\n" for i, cell in enumerate(cells))
    return read(f"id{separator}x\n{rows}", **form).nodes[0].properties["x"]


SAVINGS = {
    "clean": lambda text: text,
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "padded": lambda text: text.replace(",", " , "),
    "title": lambda text: f"Export of May, all regions\n\n{text}",
    "Excel's separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "capitals": lambda text: text.replace("id", "ID").replace("source,target", "Source,TARGET"),
    "no last line end": str.rstrip,
    "comments": lambda text: f"# the id, the source, the target\n% of May\n{text}",
    "a header in a comment": lambda text: f"# {text}",
    "spaces before quotes": lambda text: text.replace("007,", ' "007", '),
    "a Markdown fence": lambda text: f"```csv\n{text}```\n",
    "a rule beneath the header": lambda text: text.replace("\n", "\n--,---,-----\n", 1),
    "a table of Markdown": lambda text: re.sub(
        "(?m)^(.+)$", r"| \1 |", text.replace("\n", "\n---,:--,--:\n", 1).replace(",", " | ")
    ),
    "header repeated": lambda text: text + text.split("\n")[0],
}


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
def test_each_way_of_saving_gives_the_same_network(read, save):
    network = read(save(NODES), save(EDGES))
    assert (network.nodes[0].keys, network.nodes[0].integer_keys) == (["007", "NA", "12"], False)
    assert (
        repr(network.nodes[0].properties) == "{'seed': [1, None, 0], 'score': [0.5, 1234.25, None]}"
    )
    assert (
        network.relationships[0].sources.tolist(),
        network.relationships[0].targets.tolist(),
    ) == ([0, 1], [1, 2])
    assert repr(network.relationships[0].properties) == "{'weight': [0.5, 2.0]}"
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "", "-3"], [1, None, -3]),
        (["1.0", "", "0.0"], [1, None, 0]),
        (["1.0", "2.0"], [1.0, 2.0]),
        (["TRUE", "false", ""], [True, False, None]),
        (["1e-05", "2", ".5"], [1e-05, 2.0, 0.5]),
        (["1.234,5", "2"], [1234.5, 2.0]),
        (["1,234.5", "2,000"], [1234.5, 2000.0]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["9223372036854775807"], [2**63 - 1]),
    ],
)
def test_a_column_takes_the_type_that_holds_it(read, cells, values):
    assert repr(column(read, cells)) == repr(values)


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "8"],
        ["NA", "1"],
        ["nan", "1.5"],
        ["9223372036854775808", "1"],
        ["9007199254740993", "0.5"],
        ["1e999", "0.5"],
        ["1e-999", "0.5"],
        ["+4420", "+4421"],
        ["12E3", "7E1"],
        ["192.168.100.200"],
        ["-0", "0"],
        ["true", "1"],
        ["١٢"],
    ],
)
def test_a_column_stays_text_where_a_number_would_lose_something(read, cells):
    assert column(read, cells) == cells


def test_a_number_that_can_be_read_in_two_ways_needs_a_decision(read):
    with pytest.raises(InputError, match=r"line 3: '1,250' .* --decimal"):
        column(read, ["7", "1,250"])
    assert column(read, ["7", "1,250"], decimal="comma") == [7.0, 1.25]
    assert column(read, ["7", "1,250"], decimal="point") == [7, 1250]
    assert column(read, ["7", "1,250"], text=["X"]) == ["7", "1,250"]
    assert column(read, ["7", "1.250"], ",") == [7.0, 1.25]
    assert read("id;x;y\n1;1.250;0,5\n").nodes[0].properties == {"x": [1250], "y": [0.5]}


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ("", None, "nodes.csv is empty"),
        ("id\n", None, "no rows"),
        ("name,x\na,1\n", None, "no column 'id'.*'name', 'x'.*--key"),
        ("id,x,x\n1,2,3\n", None, "line 1: two columns are named 'x'"),
        ("id,,y\n1,2,3\n", None, "line 2: '2' stands in column 2, which has no name"),
        ('Title\n\nid,x\n1,"a\nb"\n\n,c\n', None, "nodes.csv, line 7: the 'id' cell is empty"),
        ("id,x\n1,a\n2,b\n1,c\n", None, "line 4: the key '1' is also on line 2"),
        ("id,x\n1,a\n2,b,c\n", None, "line 3: the row has 3 cells"),
        ('id,x\n1,"a\n2,b\n3,"c"\n', None, "line 2: a cell opens with a double quote"),
        ('id,x\n"1" ,a\n', None, "line 2: .* Close it just before the separator"),
        (f"id\n{'é' * 4001}\n", None, "line 2: the key is over"),
        ("id,x\na,1\nTotal,1\n", None, "line 3: .*row of totals"),
        ("1 2\n", None, "seems to have no header.*--node-columns.*--edges"),
        (":ID;x:float\n1;0,5\n", None, "line 2: .*--decimal comma"),
        ('id,"x\n' + "1,a\n" * 200, None, "line 1: a cell opens with a double quote"),
        ('id,"x\n1,a\n2,b"\n3,c\n', None, "line 1: .*stray quote"),
        (NODES, 'source,target,"a,b\n12,12,1,2\n', "line 1: a cell opens with a double quote"),
        (NODES, "from,to\n12,12\n", "--source and --target"),
        (NODES, EDGES + "12\n", "edges.csv, line 4: the 'target' cell is empty"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named_with_its_line(read, nodes, edges, message):
    with pytest.raises(InputError, match=message):
        read(nodes, edges)


@pytest.mark.parametrize(
    ("nodes", "warning"),
    [
        ("id,x\n1,1\n2,2\n3,n/a\n", "line 4 has 'n/a'"),
        ("id,x\n1,a\n2\n", "fewer cells than the header, first on line 3"),
        ("id,x\n1,a\n1,a\n", "repeats 1 row"),
        ("id\n1.0\n2.0\n", "do not name the node 1"),
        (",id\n0,a\n1,b\n", "row numbers"),
        ('id,x\na,"1,5"\n', "decimal commas"),
        ("city,state\nAustin,TX\nBoise,ID\nReno,NV\n", "left out 2 lines above it"),
        ("id,:LABEL\n1,A\n", "the header needs :ID"),
        ("id,x\n# new, in May\n1,a\n", "1 comment with its rows, first on line 2"),
    ],
)
def test_a_doubtful_file_loads_with_a_warning(read, nodes, warning):
    [found] = read(nodes).warnings
    assert warning in found


@pytest.mark.parametrize(
    "form",
    [{"separator": "::"}, {"decimal": "x"}, {"text": ["sed"]}, {"target": "Source"}, {"key": ""}],
)
def test_a_wrong_option_is_named(read, form):
    with pytest.raises(InputError, match=f"--{next(iter(form))}"):
        read(NODES, EDGES, **form)


def test_the_columns_can_have_other_names(read):
    form = {"key": "name", "source": "from", "target": "to", "separator": "space"}
    network = read("name\n1\n2\n", "to from\n1  2\n", **form)
    assert (
        network.nodes[0].key,
        network.nodes[0].integer_keys,
        network.relationships[0].sources.tolist(),
    ) == ("name", True, [1])


CELL = st.text(st.sampled_from(list("a1é東 ,;|\t\"\n\\#'\x0c\u2028")), max_size=6).map(
    "<{}>".format
)


@settings(max_examples=60)
@given(st.dictionaries(CELL, CELL, min_size=1, max_size=5), st.sampled_from(",;\t|"))
def test_any_text_comes_back_as_it_was_written(read, rows, separator):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([("id", "x"), *rows.items()])
    try:
        network = read(file.getvalue())
    except InputError as error:
        network = read(file.getvalue(), multiline="stray quote" in str(error))
        assert any("\n" in cell for cell in [*rows, *rows.values()])
    assert dict(zip(network.nodes[0].keys, network.nodes[0].properties["x"], strict=True)) == rows


@settings(max_examples=60)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_any_float_comes_back_as_it_was_printed(read, numbers):
    assert column(read, map(repr, numbers), ",") == numbers


@settings(max_examples=200)
@given(st.text(st.sampled_from(list('a1.,; \t"\n\r\ufeff')), max_size=14))
def test_any_file_gives_distinct_keys_or_an_input_error(read, body):
    with suppress(InputError):
        keys = read("id,x\n" + body).nodes[0].keys
        assert all(keys)
        assert len(set(keys)) == len(keys)
