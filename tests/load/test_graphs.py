"""Edge lists, several labels and declared types, on a real server."""

import gzip
import math

import pytest

from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database
from graphkin._db.write.lease import LOADING, Lease
from tests.load.contents import EXPORT, counted


@pytest.fixture
def load(cli, driver, tmp_path):
    """Runs a load in which each `{}` is a file, and checks that a second changes nothing."""

    def run(command, *texts, again=True):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        files = iter(paths)
        words = [next(files) if word == "{}" else word for word in command.split()]
        done = cli("load", *words, "--json")
        if again and done.code == 0:
            assert cli("load", *words, "--json").json["status"] == "unchanged"
        return done

    return run


def graph(driver):
    """The nodes as their labels and properties, and the relationships with their ends' as well."""
    records = driver.execute_query("MATCH (n) OPTIONAL MATCH (n)-[r]->(m) RETURN n, r, m").records

    def told(node):
        return f"{':'.join(sorted(node.labels))}{sorted(node.items())}"

    nodes = sorted(map(told, {row["n"] for row in records}))
    return nodes, sorted((told(n), r.type, told(m)) for n, r, m in records if r is not None)


def test_a_short_list_of_seeds_and_an_edge_list(load, driver):
    seeds, edges = 'id,class\n2,"a \\"b\\", c"\n', gzip.compress(b"# links\n1\t2\n2\t3\n")
    refused = load("{} {} --label L --type T", seeds, edges)
    assert (refused.code, graph(driver)) == (2, ([], []))
    assert "line 2: the source '1' is not a key" in refused.err
    assert "--create-ends" in refused.err
    said = load("{} {} --label L --type T --create-ends", seeds, edges).json
    assert (said["labels"][0]["nodes"], *counted(said, "created")) == (3, 3, 2)
    said = load("--edges {} --label L --type T", "1 2\n2 4\n", again=False).json
    assert counted(said, "created") == (1, 1)
    assert load("{} {} --label L --type T", seeds, "4 1\n", again=False).code == 0
    nodes, links = graph(driver)
    assert (len(nodes), len(links)) == (4, 4)
    assert """L[('class', 'a "b", c'), ('id', 2)]""" in nodes

    # The index's statistics still say that it is empty, and a scan for each row is quadratic.
    values = {"sources": [1], "targets": [2], "keys": [1], "names": []}
    for statement in (
        cypher.stored_relationships(("L", "id"), "T", ("L", "id")),
        cypher.set_on_relationships(("L", "id"), "T", ("L", "id")),
        cypher.relationships_by_ids("T"),
        cypher.stored_keys("L", "id", indexed=True),
        cypher.STORED_NODES,
        cypher.SET_ON_NODES,
    ):
        plan = driver.execute_query(f"EXPLAIN {statement}", values).summary.plan
        assert "Scan" not in str(plan)


def test_two_labels_in_several_calls(load, driver):
    load("{} --label Film --key code", "code,year\n1,1999\n", again=False)
    command = "--edges {} --label L --target-label Film --type T"
    other = Lease(Database(driver), ["Film"], LOADING)
    other.acquire()
    try:
        assert load(command, "1 1\n").code == 6
    finally:
        other.release()
    assert "--target-key" in load(command, "1 7\n").err
    said = load(command, "1 1\n1 2\n").json
    assert [(one["label"], one["key"], one["created"]) for one in said["labels"]] == [
        ("L", "id", 1),
        ("Film", "code", 1),
    ]
    assert graph(driver)[1] == [
        ("L[('id', 1)]", "T", "Film[('code', 1), ('year', 1999)]"),
        ("L[('id', 1)]", "T", "Film[('code', 2)]"),
    ]
    driver.execute_query("MATCH (n:Film) SET n.id = 9")
    assert "--target-key" in load(command, "1 1\n").err
    assert load(f"{command} --target-key code", "1 1\n", again=False).json["status"] == "unchanged"


def test_the_files_of_neo4j_admin(load, driver):
    header = (
        "n:int,tags:string[],x:float,xs:float[],day:date,at:datetime,zoned:datetime,"
        "fine:datetime,local:localdatetime,clock:time,long:duration,place:point"
    )
    cells = (
        "7,a;b,NaN,1;NaN,2020-02-29,2020-01-02T03:04+01:00,2020-07-02T03:04[Europe/Oslo],"
        '2020-01-02T03:04:05.123456789Z,2020-01-02T03:04,03:04-02:00,P1MT-1.5S,"{x:1,y:2}"'
    )
    nodes = f"k:ID(Bank),:LABEL,{header}\nb1,Shut;Bank,{cells}\nb2,Bank{',' * 12}\n"
    edges = f":START_ID(Bank),:END_ID(Bank),:TYPE,{header}\nb1,b2,OWES,{cells}\nb2,b1,T{',' * 12}\n"
    assert load("{} {}", nodes, edges).json["warnings"] == []
    [(start, owes, end)] = driver.execute_query("MATCH (a)-[r:OWES]->(b) RETURN a, r, b").records
    assert (start.labels, end.labels, dict(end)) == ({"Bank", "Shut"}, {"Bank"}, {"k": "b2"})
    for stored in (start, owes):
        assert (stored["n"], stored["tags"], math.isnan(stored["x"])) == (7, ["a", "b"], True)
        assert [stored[name].iso_format() for name in ("day", "zoned", "fine", "long")] == [
            "2020-02-29",
            "2020-07-02T03:04:00.000000000+02:00",
            "2020-01-02T03:04:05.123456789+00:00",
            "P1MT-1.5S",
        ]
    said = load("{} --overwrite", nodes.replace("1;NaN", "2;NaN"), again=False).json
    assert counted(said, "updated") == (1, 0)

    # Ids in no group are found under the one label that has them all.
    said = load("--edges {}", ":START_ID,:END_ID,:TYPE\nb2,b2,T\n", again=False).json
    assert counted(said, "created") == (0, 1)
    unknown = load("--edges {}", ":START_ID(B),:END_ID(B),:TYPE\nb2,b1,T\n")
    assert (unknown.code, "the nodes of 'Bank'" in unknown.err) == (2, True)
    assert load("{}", "k:ID,:LABEL\nb1,Bank;River\n").code == 5
    assert counted(load("{}", "k:ID,:LABEL\nb2,Bank;Shut\n").json, "updated") == (1, 0)


def test_the_export_of_apoc(load, driver):
    assert load("{}", EXPORT).code == 0
    film = "Film[('_id', 0), ('name', 'Up'), ('tags', ['a', 'b']), ('year', 2009)]"
    critic, bo = (
        "Critic:Person[('_id', 1), ('name', '1,250')]",
        "Person[('_id', 2), ('name', 'Bo')]",
    )
    assert graph(driver) == (
        [critic, film, bo],
        [(critic, "RATED", film), (bo, "KNOWS", critic), (bo, "RATED", film)],
    )
