"""Exports in several files, and those in other formats."""

import numpy as np
import pytest

from graphkin._load.files import read_files
from graphkin._load.options import Options
from graphkin.errors import InputError
from tests.load.contents import counted, pairs
from tests.support.accounts import value

BULK = {
    "all.nodes.Film.csv": ':ID,title,year:long,:LABEL\n0,"Up",2009,Film\n',
    "all.nodes.Person.csv": ":ID,name,state,:LABEL\n1,Al,ID,Person\n",
    "all.nodes.Person.Critic.csv": ":ID,name,:LABEL\n2,Bo,Person;Critic\n",
    "all.nodes.GraphkinRun.csv": ":ID,status,:LABEL\n3,done,GraphkinRun\n",
    "all.relationships.RATED.csv": ":START_ID,:END_ID,:TYPE,stars:double\n1,0,RATED,4.0\n",
    "all.relationships.KNOWS.csv": ":START_ID,:END_ID,:TYPE\n2,1,KNOWS\n2,1,KNOWS\n",
    "all.relationships.GRAPHKIN_FOUND.csv": ":START_ID,:END_ID,:TYPE\n3,3,GRAPHKIN_FOUND\n",
}
LINKS = ["Person 1 RATED Film 0", "Person 2 KNOWS Person 1", "Person 2 KNOWS Person 1"]
PLAIN = {"label": "L", "type": "T"}


@pytest.fixture
def saved(tmp_path):
    def save(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return [tmp_path / name for name in files]

    return save


@pytest.fixture
def read(saved):
    return lambda files, **options: read_files(saved(files), (), Options(**options))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("apart", [False, True])
def test_an_export_is_read_in_any_order_and_with_its_headers_apart(read, apart, seed):
    files = dict(BULK)
    for name, text in BULK.items() if apart else ():
        files[name.replace("all.", "all.header.")], files[name] = text.split("\n", 1)
    contents = read(
        {name: files[name] for name in np.random.default_rng(seed).permutation([*files])}
    )
    assert pairs(contents) == LINKS
    assert sorted(key for nodes in contents.nodes for key in nodes.keys) == ["0", "1", "2"]


def test_a_header_is_that_of_the_files_after_it(read):
    files = {"h.csv": "id:ID,:LABEL\n", "a.csv": "1,P\n", "b.csv": "2,P\n"}
    files |= {"g.csv": ":START_ID,:END_ID,:TYPE\n", "c.csv": "1,2,T\n"}
    assert pairs(read(files)) == ["P 1 T P 2"]


def test_parts_are_one_table_whatever_the_order_and_case_of_their_columns(read):
    files = {"e1.csv": "id,source,target\n7,1,2\n", "n1.csv": "id,x\n1,5\n"}
    files |= {"n2.csv": "X;ID\n0.5;2\n", "e2.csv": "target,source,id\n2,1,7\n"}
    contents = read(files, **PLAIN)
    assert [nodes.properties for nodes in contents.nodes] == [{"x": [5.0, 0.5]}]
    assert (len(contents.relationships), pairs(contents)) == (1, ["L 1 T L 2"] * 2)


def test_groups_keep_equal_ids_apart_and_name_one_set_of_ends(read):
    files = {"p.csv": "id:ID(Person)\n1\n", "f.csv": "id:ID(Film)\n1\n"}
    files["a.csv"] = ":START_ID(Person),:END_ID(Film),:TYPE\n1,1,SAW\n"
    files["b.csv"] = ":START_ID(Film),:END_ID(Town),:TYPE\n1,1,IN\n"
    files["c.csv"] = ":START_ID(Person),:END_ID(Town),:TYPE\n1,1,IN\n"
    contents = read(files)
    assert pairs(contents) == ["Film 1 IN Town 1", "Person 1 IN Town 1", "Person 1 SAW Film 1"]
    assert [nodes.label for nodes in contents.nodes] == ["Person", "Film", "Town"]


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        (["id,x\n1,a\n", "id,x\n2,b\n1,c\n"], {}, r"1\.csv, line 3: .* also on line 2 of .*0\.csv"),
        (["id,name\n1,a\n", "id,price\n2,3\n"], {}, "nodes of another label, load it on its own"),
        ([":ID,a\n1,x\n", ":ID,b\n1,y\n"], {}, r"0\.csv and .*1\.csv both have the node '1'"),
        (["id:ID(A)\n1\n", "id:ID(B)\n1\n"], {}, "both have the node '1'"),
        (["id\n1\n", "source,target\n1,1\n", "source,target\n1,\n"], PLAIN, r"2\.csv, line 2"),
        (
            ["id:ID(A)\n1\n", "id:ID(B)\n1\n", ":START_ID,:END_ID\n1,1\n"],
            {"label": None, "type": "T"},
            "has no id group",
        ),
    ],
)
def test_a_fault_names_its_file(read, files, options, words):
    with pytest.raises(InputError, match=words):
        read({f"{i}.csv": text for i, text in enumerate(files)}, **{"label": "L"} | options)


def test_a_file_is_not_read_twice(saved):
    edges = saved({"e.csv": "source,target\n1,2\n"})
    with pytest.raises(InputError, match="given twice"):
        read_files((), edges * 2, Options(**PLAIN))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{"type":"node","id":"0","labels":["A"]}\n{"type":"node","id":"1"}\n', "JSON"),
        ('\ufeff[\n  {\n    "id": 1\n  }\n]', "JSON"),
        ('<?xml version="1.0"?>\n<!-- a -->\n<graphml>\n<node id="n0"/>', "GraphML"),
        ('<?xml version="1.0"?>\n<gexf>', "GEXF"),
        ("graph [\n  node [\n    id 0\n", "GML"),
        (":begin\nCREATE (:A {id: 1});\n", "a Cypher script"),
    ],
)
def test_another_format_is_named(read, text, name):
    with pytest.raises(InputError, match=f"export is {name}, and graphkin loads CSV files"):
        read({"export": text}, label="L")


def test_an_export_in_several_files_is_loaded_once(driver, cli, saved):
    files = sorted(saved(BULK))
    loaded = cli("load", *files, "--json").json
    assert counted(loaded, "created") == (3, 3)
    assert value(driver, "MATCH (:Critic)-[:KNOWS]->()-[r]->(:Film) RETURN collect(r.stars)") == [
        4,
        4,
    ]
    assert cli("load", *files, "--json").json["status"] == "unchanged"
    more = saved({"more.csv": ":START_ID,:END_ID,:TYPE\n2,9,KNOWS\n"})
    refused = cli("load", *files, "--edges", *more)
    assert (refused.code, "more.csv, line 2" in refused.err) == (2, True)
