"""The headers of neo4j-admin and of APOC's export."""

import pytest
from neo4j.spatial import CartesianPoint, WGS84Point
from neo4j.time import Date, Duration, Time

from graphkin.errors import InputError
from tests.load.contents import EXPORT, pairs

FROM_FILES = {"label": None, "type": None}


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ("", "12", "12"),
        (":string", "12", "12"),
        (":LONG", "007", 7),
        (":double", "3", 3.0),
        (":boolean", "True", True),
        (":int[]", "1;2", [1, 2]),
        (":string[]", "a", ["a"]),
        (":date", "2020-02-29", Date(2020, 2, 29)),
        (":localtime", "03:04:05.123456789", Time(3, 4, 5, 123456789)),
        (":duration", "P1Y2WT1.5S", Duration(months=12, days=14, milliseconds=1500)),
        (":point", "{x: 1, y: 2}", CartesianPoint((1.0, 2.0))),
        (":point{crs:WGS-84}", "{latitude:1, longitude:2}", WGS84Point((2.0, 1.0))),
    ],
)
def test_a_column_has_the_type_that_it_declares(read, kind, cell, value):
    contents = read(f'k:ID,x{kind},y:IGNORE\n1,"{cell}",a\n2,,b\n')
    assert repr(contents.nodes[0].properties) == repr({"x": [value, None]})


@pytest.mark.parametrize(
    ("nodes", "label", "key", "integers"),
    [
        ("k:ID(Film)\n1\n", "Film", "k", True),
        (":ID(Film-ID)\n1\n", "Film", "id", True),
        (":ID,id:int,:LABEL\n1,2,Film\n", "Film", "_id", True),
        ("k:ID{label:Film}\n1\n", "Film", "k", True),
        ("k:ID(Film){id-type:string},:LABEL\n1,Item;Film\n", "Film", "k", False),
        ("k:ID,:LABEL\n1,Old;Film\n2,Film\n", "Film", "k", True),
    ],
)
def test_the_label_and_the_key_come_from_the_file(read, nodes, label, key, integers):
    [found] = read(nodes, **FROM_FILES).nodes
    assert (found.label, found.key, found.integer_keys) == (label, key, integers)


@pytest.mark.parametrize(
    ("kind", "cell", "moment"),
    [
        ("datetime", "2020-01-02T03:04", "2020-01-02T03:04:00+00:00"),
        ("datetime{timezone:-02:30}", "2020-01-02T03:04", "2020-01-02T03:04:00-02:30"),
        ("datetime{timezone:Asia/Tokyo}", "2020-01-02T03:04+01", "2020-01-02T03:04:00+01:00"),
        ("datetime", "2020-10-25T02:30[Europe/Oslo]", "2020-10-25T02:30:00+02:00"),
        ("datetime", "2020-03-29T02:30[Europe/Oslo]", "2020-03-29T03:30:00+02:00"),
        ("time", "03:04", "03:04:00+00:00"),
    ],
)
def test_a_time_has_its_own_zone_or_the_headers_or_utc(read, kind, cell, moment):
    [value] = read(f":ID,x:{kind}\n1,{cell}\n").nodes[0].properties["x"]
    assert value.to_native().isoformat() == moment


def test_options_change_the_hashes_of_declared_columns(read):
    contents = read(":ID;x:float[]\n1;0,5|2\n", decimal="comma", array_separator="|")
    assert contents.nodes[0].properties == {"x": [[0.5, 2.0]]}


def test_ids_are_unique_within_their_group(read):
    edges = ":END_ID(Film),:START_ID(Person),:TYPE\n1,1,SAW\n2,1,\n"
    for nodes in (None, "k:ID(Person)\n1\n", "k:ID(Film)\n1\n2\n"):
        contents = read(nodes, edges, label=None)
        assert pairs(contents) == ["Person 1 SAW Film 1", "Person 1 T Film 2"]


def test_one_file_may_have_several_labels(read):
    nodes = ":ID,age:int,:LABEL\np,30,Person\nf,,Film\n"
    contents = read(nodes, ":START_ID,:END_ID,:TYPE\np,f,SAW\np,p,IS\n", **FROM_FILES)
    assert pairs(contents) == ["Person p IS Person p", "Person p SAW Film f"]
    assert [nodes.properties for nodes in contents.nodes] == [{"age": [30]}, {}]


def test_targets_are_not_made_again_under_a_second_label(read):
    with pytest.raises(InputError, match="Leave out --target-label"):
        read(":ID(A),:LABEL\n1,A;B\n", "1 1\n", label=None, target_label="B")


def test_colons_are_plain_text_unless_they_mark_an_id(read):
    assert read("id,x:int\n1,a\n").nodes[0].properties == {"x:int": ["a"]}
    assert read("Sorted by: ID\nid,osm:id\n1,2\n").nodes[0].properties == {"osm:id": [2]}
    assert read("k:ID,x:int\n1,a\n", key="k:ID").nodes[0].key == "k:ID"


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (":ID(A),x:int\n1,2\n2,2.5\n", "line 3: '2.5' in column 'x' cannot be read as int"),
        (":ID(A),x:boolean\n1,yes\n", "cannot be read as boolean"),
        (":ID(A),x:float[]\n1,1;;2\n", r"cannot be read as float\[\]"),
        (":ID(A),x:datetime\n1,2020-01-01T00:00[Nowhere]\n", "cannot be read as datetime"),
        (":ID(A),x:flot\n1,2\n", "Did you mean 'float'"),
        (":ID(A),x:int,x\n1,2,3\n", "two columns are named 'x'"),
        ("a:ID,b:ID\n1,2\n", "several columns are :ID"),
        (":ID,:LABEL\n1,A\n2,\n", "line 3: the node has no label"),
        (":ID,:LABEL\n1,A\n1,B\n", "line 3: the key '1' is also on line 2"),
        (":ID,:LABEL\n1,GraphkinLease\n", "graphkin's own"),
    ],
)
def test_a_fault_in_a_declared_file_is_named(read, nodes, message):
    with pytest.raises(InputError, match=message):
        read(nodes, **FROM_FILES)


@pytest.mark.parametrize("files", [(EXPORT, None), (None, EXPORT)], ids=["nodes", "edges"])
def test_an_export_has_nodes_and_relationships(read, files):
    contents = read(*files, **FROM_FILES)
    assert pairs(contents) == [
        "Person 1 RATED Film 0",
        "Person 2 KNOWS Person 1",
        "Person 2 RATED Film 0",
    ]
    films, people = contents.nodes
    assert films.properties == {"name": ["Up"], "tags": [["a", "b"]], "year": [2009]}
    assert people.properties == {"name": ["1,250", "Bo"]}
    assert people.labels == [("Critic", "Person"), ("Person",)]
    rated = contents.relationships[0].properties
    assert repr(rated) == repr({"name": ["first", None], "stars": [4.0, None]})
    assert "graphkin's own" in contents.warnings[0]


def test_an_export_may_be_keyed_by_a_property(read):
    assert "Person Bo RATED Film Up" in pairs(read(EXPORT, key="name", **FROM_FILES))
    with pytest.raises(InputError, match="line 4: the key 'Bo' is also on line 3"):
        read(EXPORT.replace("1,250", "Bo"), key="name", **FROM_FILES)
