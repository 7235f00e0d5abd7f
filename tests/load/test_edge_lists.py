"""Edge lists, files with no header, comments and quotes."""

import gzip

import pytest

from graphkin.errors import InputError
from tests.load.contents import pairs

ROWS = "1 2\n2 30\n30 1\n"
LISTS = {
    "spaces": ROWS,
    "runs of blanks": "  1   2 \n2\t 30\n\n30\t1\t\n",
    "commas": ROWS.replace(" ", ","),
    "semicolons": ROWS.replace(" ", ";"),
    "quoted": '"1","2"\n"2","30"\n"30","1"\n',
    "SNAP": "# Directed graph: a.txt\n# FromNodeId\tToNodeId\n" + ROWS.replace(" ", "\t"),
    "SNAP, with other blanks": "# FromNodeId\tToNodeId\n1\t2\n# more\n2  30\n30 1\n",
    "Excel's separator line": "sep=;\n" + ROWS.replace(" ", ";"),
    "SNAP's CSV": "node_1,node_2\n" + ROWS.replace(" ", ","),
    "KONECT": "% sym unweighted\n% 3 3 3\n" + ROWS.replace("\n", " \n"),
    "Matrix Market": "%%MatrixMarket matrix coordinate pattern general\n30 30 3\n" + ROWS,
    "a header between blanks": "source  target\n" + ROWS,
    "a header in a comment": "#source target\n" + ROWS,
    "prose with the names": "# the source and the target, of each link\n" + ROWS,
    "a long preamble": '# a "licence\n' * 500 + ROWS,
    "comments among the rows": "1 2\n# later\n2 30\n% 4 5\n30 1\n# end",
    "gzip": gzip.compress(ROWS.encode()),
    "gzip in parts": gzip.compress(b"1 2\r\n") + gzip.compress(b"2 30\r\n30 1\r\n"),
}


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_each_form_of_an_edge_list_gives_the_same_graph(read, text):
    contents = read(None, text)
    [nodes] = contents.nodes
    assert (nodes.keys, nodes.integer_keys, nodes.ends.create) == (["1", "2", "30"], True, True)
    assert pairs(contents) == ["L 1 T L 2", "L 2 T L 30", "L 30 T L 1"]
    assert (contents.relationships[0].properties, contents.warnings) == ({}, ())


@pytest.mark.parametrize(
    ("text", "columns", "properties"),
    [
        ("% asym posweighted\n1 2  5\t1100\n", None, {"weight": [5], "timestamp": [1100]}),
        ("# FromNodeId\tToNodeId\tSign\n1\t2\t-1\n", None, {"Sign": [-1]}),
        ("# FromNodeId ToNodeId Sign\n1 2 -1\n", None, {"Sign": [-1]}),
        ("0.5,2,1\n", "w, target, source", {"w": [0.5]}),
        ("1\t2\ta b\n", "source,target,note", {"note": ["a b"]}),
        ('1  2 "a b"\n', "source,target,note", {"note": ["a b"]}),
        ("Source,Target\n1,2\n", "source,target", {}),
    ],
)
def test_further_columns_are_named_by_the_file_or_the_option(read, text, columns, properties):
    contents = read(None, text, edge_columns=columns)
    assert (pairs(contents), contents.relationships[0].properties) == (["L 1 T L 2"], properties)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 2 3\n", {}, "seems to have no header.*--edge-columns"),
        ("# source target\n1 2 3\n", {}, "--edge-columns"),
        ("ann bob\n", {}, "--edge-columns"),
        ("1 2\n1 3 4\n", {}, "line 2: the row has 3 cells"),
        ("1 2\n3\n", {}, "line 2: the 'target' cell is empty"),
        ("1 2\n", {"edge_columns": "a,b"}, "--edge-columns must have 'source'"),
        ("% bip unweighted\n1 1\n", {}, "bipartite.*--target-label"),
        ("\n% bip unweighted\n1 1\n", {}, "bipartite"),
        ("1 2\n", {"target_key": "sku"}, "--target-key needs a --target-label"),
        ("1 2\n", {"target_key": "sku", "target_label": "L"}, "--target-key needs"),
        ("1 2\n", {"label": None}, "--label"),
        ("1 2\n", {"type": None}, "--type"),
        ("1 2\n", {"target_label": "GraphkinRun"}, "graphkin's own"),
        ("source,target\n", {}, "no rows"),
        (gzip.compress(b"1 2\n", mtime=0)[:-6], {}, "cut short"),
        (gzip.compress(b"out".ljust(257, b"\0") + b"ustar\0", mtime=0), {}, "tar archive"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_an_edge_list_leaves_open_is_asked_for(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(None, text, **options)


def test_a_list_of_seeds_may_have_no_header_either(read):
    contents = read("# node class\n2 a\n9 b\n", ROWS, node_columns="id,class", create_ends=True)
    [nodes] = contents.nodes
    assert (nodes.keys, nodes.properties) == (["2", "9", "1", "30"], {"class": ["a", "b"]})


def test_the_targets_of_another_label_have_keys_of_their_own(read):
    for text in ("% bip unweighted\n1 1\n2 1\n", "film,viewer\n1,1\n1,2\n"):
        contents = read(None, text, label="Viewer", target_label="Film")
        assert pairs(contents) == ["Viewer 1 T Film 1", "Viewer 2 T Film 1"]
    contents = read(None, "film,by\n1,2\n", label="Viewer", target_label="Film", source="by")
    assert pairs(contents) == ["Viewer 2 T Film 1"]
    assert len(read("id\n1\n", "1 1\n", target_label="L").nodes) == 1


def test_a_row_that_begins_like_a_comment_is_kept(read):
    assert read("id,n\n#a,1\n% b,2\n#,3\n").nodes[0].keys == ["#a", "% b", "#"]
    assert read("#,id\n1,a\n2,id\n").nodes[0].properties == {"#": [1, 2]}
    contents = read(None, "# tags\n#a #b\nc #a\n", edge_columns="source,target")
    assert pairs(contents) == ["L #a T L #b", "L c T L #a"]


def test_a_comment_that_may_be_a_row_is_told_of(read):
    for contents in (read("id,n\na,1\n# b\n"), read(None, "1 2\n\n#3 4\n")):
        assert "1 comment with its rows, first on line 3" in contents.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        '1,"Oak plank,wood\n2,nail,iron\n3,pipe 2",iron\n4,glue,other\n',
        '1,plank,"wood\n2,pipe,2"\n',
        '1,"plank,wood\n2,nail\n\n3,pipe,2"\n',
        'p-1,",wood\nnl-22,",iron\n',
        'ann,"x,a\nbob,y",b\n',
        'ann,"x,a\nbob lee,y",b\n',
        '9f3a-11,"x,a\nab77-c0,y",b\n',
        '"1,plank,wood\n2,nail,iron\n3",pipe,iron\n',
        '1,"plank,wood\n2,nail\n3,glue\n4,pipe 2",iron\n',
        '1, "plank, wood\n2, pipe 2", iron\n',
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_stray_quote_is_refused_by_its_line(read, rows, separator):
    with pytest.raises(InputError, match=r"line 2: .*stray quote"):
        read(f"id,name,class\n{rows}".replace(",", separator))


def test_a_cell_may_have_several_lines(read):
    contents = read('id,x,y\n1,"one\ntwo, three",a\n')
    assert (contents.nodes[0].properties["x"], contents.warnings) == (["one\ntwo, three"], ())
    for key in ("1", "ann"):
        contents = read(f'id,x\n{key},"Main Street\nLeeds, UK"\n')
        assert contents.nodes[0].properties["x"] == ["Main Street\nLeeds, UK"]
        assert "--multiline" in contents.warnings[0]
    assert read('id,"Sum\nin EUR"\n1,2\n').nodes[0].properties == {"Sum\nin EUR": [2]}
    contents = read('id,x\n1,"a\n2,b"\n', multiline=True)
    assert (contents.nodes[0].properties["x"], contents.warnings) == (["a\n2,b"], ())


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (r'"an \"old\" saw, rusty"', 'an "old" saw, rusty'),
        (r'"pipe 2\""', 'pipe 2"'),
        (r'"\"a\" in C:\dir"', r'"a" in C:\dir'),
        (r'"\"a\" in C:\\"', '"a" in C:\\'),
        (r'"C:\"', "C:\\"),
        (r'"a\""b"', r"a\"b"),
        (r'2" pipe\"', r'2" pipe\"'),
    ],
)
def test_a_backslash_escapes_a_quote_only_where_the_standard_fails(read, cell, text):
    assert read(f"id,x,y\n1,{cell},a\n2,b\\c,d\n").nodes[0].properties["x"] == [text, "b\\c"]
