"""A load changes no stored value unless it is told to, on a real server."""

import csv
import io
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from graphkin._db.write.lease import Lease
from tests.load.contents import counted
from tests.support.accounts import cypher, value, waiting_for_a_lock

CODES = "id,code\n1,1.10\n2,1.1\n"


@pytest.fixture
def load(cli, driver, tmp_path):
    def load_texts(nodes, edges=None, *options, names=True):
        words = ["--label", "L", *(["--type", "T"] if edges else [])] if names else []
        for name, text, flag in (("nodes.csv", nodes, []), ("edges.csv", edges, ["--edges"])):
            if text:
                (tmp_path / name).write_text(text, "utf-8")
                words += [*flag, tmp_path / name]
        return cli("load", *words, "--json", *options)

    return load_texts


def everything(driver):
    """All that is stored, as text in which 1, 1.0 and true differ."""
    found = value(driver, "MATCH (x) RETURN collect([elementId(x), labels(x), properties(x)])")
    found += value(driver, "MATCH ()-[x]->() RETURN collect([elementId(x), [], properties(x)])")
    found = [(id_, sorted(labels), sorted(had.items())) for id_, labels, had in found]
    return repr(sorted(found)), value(driver, "SHOW INDEXES YIELD name RETURN count(*)")


def column(driver, name):
    return value(driver, f"MATCH (n:L) WITH n ORDER BY n.id RETURN collect([n.{name}])")


def weights(driver):
    return value(driver, "MATCH ()-[r:T]->() WITH r ORDER BY r.w RETURN collect(r.w)")


ADMIN_EDGES = ":START_ID,:END_ID,:TYPE,w:int\n"
EXPORTED = "_id,_labels,id,seed,_start,_end,_type,w\n"
CHANGES = {
    "a replaced value": ("id,seed\n1,b\n3,c\n", None),
    "a removed value": ("id,seed\n1,\n3,c\n", None),
    "a relationship's value": ("id\n3\n", "source,target,w\n1,2,6\n1,3,1\n"),
    "a relationship's removed value": ("id\n3\n", "source,target,w\n1,2,\n"),
    "created ends": (None, "source,target,w\n1,2,6\n8,9,1\n"),
    "neo4j-admin's nodes": ("id:ID,seed,:LABEL\n1,b,L;New\n3,c,L\n", None),
    "neo4j-admin's edges": ("id:ID,:LABEL\n1,L;New\n2,L\n", ADMIN_EDGES + "1,2,T,6\n"),
    "APOC's nodes": (EXPORTED + "7,:L:New,1,b,,,,\n8,:M,1,,,,,\n", None, "--key", "id"),
    "APOC's edges": (EXPORTED + "7,:L,1,a,,,,\n8,:L,2,,,,,\n,,,,7,8,T,6\n", None, "--key", "id"),
}


@pytest.mark.parametrize("case", CHANGES)
def test_a_load_that_would_change_a_value_writes_nothing(load, driver, case):
    cypher(driver, "CREATE (:L {id: 1, seed: 'a'})-[:T {w: 5}]->(:L {id: 2})")
    before = everything(driver)
    done = load(*CHANGES[case], names="APOC" not in case)
    assert (done.code, everything(driver)) == (5, before)
    assert all(
        words in done.json["error"] for words in ("1 stored", "--overwrite", "--keep-others")
    )


def test_the_ways_through(load, driver):
    load("id,seed,x\n1,,1\n2,,2\n3,,\n4,,\n", "source,target,w,v\n1,2,5,\n")
    cypher(driver, "MATCH (n:L) SET n.seed = 'mine'")
    files = "id,seed,x\n1,,1\n2,b,2\n3,b,3\n4,b,\n5,b,\n", "source,target,w,v\n1,2,6,7\n"
    before, refusal = everything(driver), load(*files).json["error"]
    assert "4 stored values of 'seed' on 4 nodes with the label 'L' (" in refusal
    assert "1 stored value of 'w' on 1 relationship of the type 'T' (1 to 2)" in refusal
    assert load(*files, "--overwrite", "--keep-others").code == 2

    said = load(*files, "--dry-run").json
    assert (said["status"], counted(said, "differing")) == ("dry-run", (4, 1))
    assert said["warnings"] == [f"A real run would be refused: {refusal}"]
    said = load(*files, "--dry-run", "--overwrite").json
    assert (counted(said, "created"), counted(said, "updated")) == ((1, 0), (4, 1))
    assert (said["warnings"], everything(driver)) == ([], before)

    assert "Kept 4 stored values" in load(*files, "--keep-others").json["warnings"][0]
    assert column(driver, "seed") == [["mine"]] * 4 + [["b"]]
    assert (column(driver, "x")[2], weights(driver)) == ([3], [5])
    assert value(driver, "MATCH ()-[r:T]->() RETURN r.v") == 7

    said = load(*files, "--overwrite").json
    assert (column(driver, "seed"), weights(driver)) == ([[None]] + [["b"]] * 4, [6])
    assert set(said) == {"status", "warnings", "labels", "types"}


def test_a_dry_run_makes_no_index(load, driver):
    cypher(driver, "CREATE (:L {id: 1})")
    before = everything(driver)
    said = load(None, "source,target\n1,2\n", "--dry-run").json
    assert (counted(said, "created"), everything(driver)) == ((1, 1), before)


def test_codes_stay_text_in_a_file_where_they_look_like_numbers(load, driver):
    load(CODES + "3,V45\n")
    before = everything(driver)
    assert (load(CODES).json["status"], everything(driver)) == ("unchanged", before)
    assert load(CODES, None, "--overwrite").json["status"] == "unchanged"
    assert load("id,code\n2,1.10\n").code == 5
    load("id,code\n2,1.10\n4,2.50\n", None, "--overwrite")
    assert column(driver, "code") == [["1.10"], ["1.10"], ["V45"], ["2.50"]]


def test_new_values_take_the_type_of_their_property(load, driver):
    cypher(driver, "CREATE (:L {id: 1, n: 1, day: date('2020-01-01'), tags: ['a']})")
    load("id,n,day,tags\n2,2,2021-02-03,b;c\n3,n/a,soon,\n4,1.10,,\n")
    assert column(driver, "n") == [[1], [2], ["n/a"], ["1.10"]]
    assert [type(day).__name__ for [day] in column(driver, "day")[1:3]] == ["Date", "str"]
    assert column(driver, "tags")[1] == [["b", "c"]]


SPELLINGS = [
    ("'7'", "7", "07"),
    ("'TRUE'", "TRUE", "true"),
    ("' a\\r\\nb '", "a\nb", "a b"),
    ("''", "", "a"),
    ("7", "7.0", "007"),
    ("1", "1", "true"),
    ("1.5", "1.50", "1.51"),
    ("0.0 / 0.0", "NaN", "0"),
    ("true", "TRUE", "1"),
    ("date('2020-02-29')", "2020-02-29", "2020-03-01"),
    ("datetime('2020-07-02T03:04[Europe/Oslo]')", "2020-07-02 03:04+02:00", "2020-07-02 03:04"),
    ("datetime('9999-12-31T23:59:59-05:00')", "9999-12-31T23:59:59-05:00", "9999-12-31"),
    ("localtime('03:04')", "03:04:00", "03:05"),
    ("duration('PT90M')", "PT1H30M", "PT1H"),
    ("point({x: 1, y: 2})", "{x:1,y:2}", "{longitude:1,latitude:2}"),
    ("['a', 'b']", "a;b", "b;a"),
    ("['a', 'b']", "['a', 'b']", "a"),
    ("['1.10']", "[1.10]", "[1.1]"),
    ("[1.0, 2.5]", "[1, 2.5]", "[1]"),
    ("[date('2020-02-29')]", '["2020-02-29"]', "[]"),
    ("[]", "[]", "a"),
]


def table(*rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def test_a_cell_that_spells_a_stored_value_leaves_it(load, driver):
    names = [f"p{i}" for i in range(len(SPELLINGS))]
    stored, same, other = zip(*SPELLINGS, strict=True)
    had = ", ".join(map("{}: {}".format, names, stored))
    cypher(driver, f"CREATE (n:L {{id: 1, {had}}})-[:T {{{had}}}]->(n)")
    cypher(driver, "CREATE INDEX FOR (n:L) ON (n.id)")

    def files(cells):
        nodes = table(["id", *names], [1, *cells])
        return nodes, table(["source", "target", *names], [1, 1, *cells])

    def types():
        statement = (
            "MATCH (n:L)-[r]->() RETURN collect([k IN $k | valueType(n[k]) + valueType(r[k])])"
        )
        return value(driver, statement, k=names)

    before = types()
    assert (load(*files(same)).json["status"], types()) == ("unchanged", before)
    assert load(*files(same), "--overwrite").json["status"] == "unchanged"
    assert load(*files(other)).json["error"].count(f"{len(names)} stored values") == 2


def test_keys_and_ends_find_the_nodes_that_they_spell(load, driver):
    edges = "source,target\n1.10,1.1\n"
    load("id\n1.10\n1.1\nV45\n", edges)
    assert load("id\n1.10\n1.1\n", edges).json["status"] == "unchanged"
    cypher(driver, "CREATE (:L {id: 2.5}), (:L {id: 3}), (:L {id: date('2020-02-29')})")
    cypher(driver, "CREATE (:L {id: 1.1}), (:L {id: 12000})")
    said = load(None, edges + "2.50,3.0\n2020-02-29,3.0\n").json
    assert counted(said, "created") == (0, 2)
    assert counted(load("id\n12E3\n").json, "created") == (1, 0)
    assert "both spell" in load("id\n2.5\n2.50\n").json["error"]


def test_no_relationship_is_doubled(load, driver):
    rows = "source,target,w\n1,2,1.10\n1,2,1.1\n"
    load(None, rows + "1,2,V45\n")
    assert load(None, rows).json["status"] == "unchanged"
    said = load(None, "source,target,w,note\n1,2,1.1,b\n1,2,1.10,a\n2,1,2.50,c\n").json
    assert (counted(said, "created"), counted(said, "updated")) == ((0, 1), (0, 2))
    assert load(None, "source,target,w,note\n1,2,9,b\n", "--overwrite").code == 0
    notes = "MATCH ()-[r:T]->() WITH r ORDER BY r.w RETURN collect([r.w, r.note])"
    assert value(driver, notes) == [["1.10", "a"], ["2.50", "c"], ["9", "b"], ["V45", None]]


def test_files_with_other_columns_for_one_pair_keep_their_relationships(load, driver, tmp_path):
    (more := tmp_path / "more.csv").write_text("source,target,w,note\n1,2,5,a\n")
    for created in ((2, 2), (0, 0)):
        said = load("id\n1\n2\n", "source,target,w\n1,2,5\n", more).json
        assert (counted(said, "created"), counted(said, "updated")) == (created, (0, 0))


@pytest.mark.parametrize("options", [(), ("--keep-others",)])
@pytest.mark.parametrize("pattern", ["(x:L {id: 1})", "()-[x:T]->()"])
def test_a_value_that_is_committed_while_the_load_waits_is_kept(load, driver, pattern, options):
    load("id\n1\n2\n", "source,target\n1,2\n")
    with ThreadPoolExecutor(1) as pool, driver.session() as session:
        other = session.begin_transaction()
        other.run(f"MATCH {pattern} SET x.w = 'mine'").consume()
        loading = pool.submit(load, "id,w\n1,a\n", "source,target,w\n1,2,a\n", *options)
        while not (waiting_for_a_lock(driver) or loading.done()):
            time.sleep(0.02)
        other.commit()
    assert loading.result().code == (0 if options else 5)
    assert value(driver, f"MATCH {pattern} RETURN collect(x.w)") == ["mine"]


def test_a_node_that_appears_after_the_check_keeps_its_value(load, driver, monkeypatch):
    transact = Lease.transact

    def after_another_client(lease, work):
        cypher(driver, "MERGE (:L {id: 1, seed: 'mine'})")
        return transact(lease, work)

    monkeypatch.setattr(Lease, "transact", after_another_client)
    done = load("id,seed\n1,a\n2,b\n")
    assert (done.code, column(driver, "seed")) == (5, [["mine"]])
    assert "another client" in done.err


CELLS = st.sampled_from(["", "1", "1.0", "1.1", "1.10", "007", "true", "V45", "2020-02-29", "[1]"])
KEYS = st.sampled_from(["1", "2", "1.1", "1.10"])
FILES = st.tuples(
    st.dictionaries(KEYS, CELLS, min_size=1),
    st.lists(st.tuples(st.just("1"), st.sampled_from(["1", "1.10"]), CELLS), max_size=3),
)


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(first=FILES, second=FILES, option=st.sampled_from([(), ("--keep-others",)]))
def test_any_two_loads(load, driver, first, second, option):
    def run(nodes, edges, *options):
        files = table(["id", "x"], *nodes.items()), table(["source", "target", "x"], *edges)
        return load(*files, "--create-ends", *options)

    def values():
        each = "UNWIND keys(x) AS k RETURN collect([elementId(x), k, x[k]])"
        found = [value(driver, f"MATCH {pattern} {each}") for pattern in ("(x)", "()-[x]->()")]
        return {repr(one) for ones in found for one in ones}

    cypher(driver, "MATCH (n) DETACH DELETE n")
    assert run(*first).code == 0
    before = values()
    part = dict(list(first[0].items())[:2]), first[1][1:]
    assert (run(*part, "--overwrite").json["status"], values()) == ("unchanged", before)
    code = run(*second, *option).code
    assert values() >= before if code == 0 else (code, option, values()) == (5, (), before)
