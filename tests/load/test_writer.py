"""`graphkin load` on a real server."""

import pytest

from graphkin._db.cypher import load as cypher
from graphkin._db.cypher.names import quote
from tests.load.contents import counted

NODES = "id,seed,name\n1,0,a\n2,,b\n3,1,\n"
EDGES = "source,target,weight\n1,2,0.5\n2,3,\n1,2,0.5\n2,1,0.5\n1,2,2.5\n3,3,1.5\n"


@pytest.fixture
def load(cli, driver, tmp_path):
    def load_texts(nodes=NODES, edges=EDGES, *options, label="L", type_="T"):
        (tmp_path / "nodes.csv").write_text(nodes, "utf-8")
        (tmp_path / "edges.csv").write_text(edges or "", "utf-8")
        links = (tmp_path / "edges.csv", "--type", type_) if edges else ()
        return cli("load", tmp_path / "nodes.csv", *links, "--label", label, "--json", *options)

    return load_texts


def nodes(driver):
    found = driver.execute_query("MATCH (n) RETURN properties(n) ORDER BY toString(n.id)")
    return [row[0] for row in found.records]


def links(driver):
    statement = "MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight ORDER BY a.id, b.id, r.weight"
    return [tuple(row) for row in driver.execute_query(statement).records]


@pytest.mark.parametrize("batch", [2, 10_000])
def test_parallel_rows_stay_parallel_and_a_second_load_changes_nothing(
    load, driver, monkeypatch, batch
):
    monkeypatch.setattr(cypher, "BATCH", batch)
    for status, created in (("written", (3, 6)), ("unchanged", (0, 0))):
        said = load().json
        assert (said["status"], counted(said, "updated"), said["warnings"]) == (status, (0, 0), [])
        assert counted(said, "created") == created
        assert nodes(driver) == [
            {"id": 1, "seed": 0, "name": "a"},
            {"id": 2, "name": "b"},
            {"id": 3, "seed": 1},
        ]
        assert links(driver) == [
            *[(1, 2, 0.5), (1, 2, 0.5), (1, 2, 2.5)],
            *[(2, 1, 0.5), (2, 3, None), (3, 3, 1.5)],
        ]


def test_loading_again_completes_a_load_that_was_cut_short(load, driver):
    load()
    whole = links(driver)
    driver.execute_query("MATCH ({id: 1})-[r {weight: 0.5}]->() WITH r LIMIT 1 DELETE r")
    assert load().json["types"][0]["created"] == 1
    assert links(driver) == whole


def test_an_edited_file_updates_nodes_and_destroys_no_relationship(load, driver):
    load()
    driver.execute_query("MATCH (n {id: 1}) SET n.other = true")
    edited = "id,seed\n1,\n2,1\n3,1\n", "source,target,weight\n2,1,9.5\n"
    said = load(*edited, "--overwrite", "--parallel").json
    assert (counted(said, "updated"), counted(said, "created")) == ((2, 0), (0, 1))
    assert nodes(driver)[:2] == [
        {"id": 1, "name": "a", "other": True},
        {"id": 2, "name": "b", "seed": 1},
    ]
    assert {(2, 1, 0.5), (2, 1, 9.5)} < set(links(driver))


@pytest.mark.parametrize(
    ("first", "second", "keys"),
    [("1\n2", "2\n3\nx\n007", ["007", 1, 2, 3, "x"]), ("2\nx", "2\n3", ["2", "3", "x"])],
)
def test_keys_keep_their_type_from_one_load_to_the_next(load, driver, first, second, keys):
    assert load(f"id\n{first}\n", None).code == 0
    assert load(f"id\n{second}\n", "source,target\n2,3\n").json["types"][0]["created"] == 1
    assert [node["id"] for node in nodes(driver)] == keys


def test_headers_in_another_case_name_the_properties_that_are_there(load):
    load()
    again = load(NODES.replace("id,seed", "ID,Seed"), EDGES.replace("weight", "WEIGHT"))
    assert again.json["status"] == "unchanged"


def test_a_bad_last_row_writes_nothing(load, driver):
    done = load(NODES, EDGES + "1,9,1\n")
    assert done.code == 2
    assert "edges.csv, line 8" in done.err
    assert nodes(driver) == []


def test_a_key_that_two_nodes_share_is_refused(load, driver):
    driver.execute_query("CREATE (:L {id: 2}), (:L {id: '2'})")
    done = load()
    assert done.code == 5
    assert "2 nodes" in done.err
    assert len(nodes(driver)) == 2


def test_constraints_are_used_and_kept(load, driver):
    for name in ("id", "name"):
        driver.execute_query(f"CREATE CONSTRAINT FOR (n:L) REQUIRE n.{name} IS UNIQUE")
    assert load().json["types"][0]["created"] == 6
    done = load("id,name\n4,a\n", None)
    assert done.code == 5
    assert "constraint" in done.err
    assert len(nodes(driver)) == 3


def test_names_stay_text(load, driver):
    name = "a`) \\u0060 {$x} [b]é"
    files = (f"{name},{name}2\nk,v\n", f"source,target,{name}\nk,k,w\n", "--key", name)
    assert load(*files, label=name, type_=name).json["status"] == "written"
    assert load(*files, label=name, type_=name).json["status"] == "unchanged"
    statement = f"MATCH (n:{quote(name)})-[r]->() RETURN properties(n), type(r), properties(r)"
    [row] = driver.execute_query(statement).records
    assert list(row) == [{name: "k", f"{name}2": "v"}, name, {name: "w"}]


def test_the_summary_says_what_was_loaded(cli, driver, tmp_path):
    (tmp_path / "nodes.csv").write_text(NODES)
    assert cli("load", tmp_path / "nodes.csv", "--label", "L", "--type", "T").code == 2
    assert "3 created" in cli("load", tmp_path / "nodes.csv", "--label", "L").out
    assert "Unchanged" in cli("load", tmp_path / "nodes.csv", "--label", "L").out
