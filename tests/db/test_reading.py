"""Every way of reading gives the same matrix."""

from itertools import chain
from uuid import UUID

import neo4j
import numpy as np
import pytest

import graphkin
from graphkin._db.cypher import nodes as node_statements
from graphkin._db.cypher import relationships as statements
from graphkin._db.cypher import write as write_statements
from graphkin._db.cypher.entries import CLASS, CONFIDENCE, STEPS
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import holdings, sending
from graphkin._db.ledger.entries import Entries
from graphkin._db.ledger.ownership import read_standing
from graphkin._db.read import nodes, relationships, schema
from graphkin._db.session.database import Database
from graphkin._graph.assembly import by_type, upper_triangle
from graphkin._job.job import target
from graphkin._tasks.stages import select
from tests.support import accounts
from tests.support.accounts import JOB, cypher, value

SIZE = 30
QUERY = """MATCH (source)-[r:A|B]->(target)
RETURN source, target, r.w AS weight, type(r) AS type // the end
;"""


@pytest.fixture
def tangle(driver):
    """Random relationships: parallel, looped, of other types, to other nodes, and at a hub."""
    rng = np.random.default_rng(1)
    ends = rng.integers(SIZE + 5, size=(400, 2))
    ends[:60, 0] = 3
    kinds, weights = rng.choice(list("ABC"), 400), rng.integers(4, size=400)
    cypher(driver, "UNWIND range(0, 34) AS i CREATE (:N {id: i, seed: [0, 1][i]})")
    cypher(driver, "MATCH (n) WHERE n.id >= $size REMOVE n:N SET n:Other", size=SIZE)
    for kind in "ABC":
        cypher(
            driver,
            "UNWIND $rows AS row MATCH (a {id: row[0]}), (b {id: row[1]}) "
            f"CREATE (a)-[:{kind} {{w: row[2]}}]->(b)",
            rows=np.c_[ends, weights][kinds == kind].tolist(),
        )
    wanted = (kinds != "C") & (ends < SIZE).all(axis=1)
    return ends[wanted], weights[wanted], kinds[wanted]


def read(driver, job, shares):
    db = Database(driver)
    selection = select(db, job)
    reader = relationships.LinkReader(db, job, selection.nodes.index, selection.census)
    owners = [np.arange(k, SIZE, shares) for k in range(shares)] if shares else [None]
    chunks = [list(reader.read(rows)) for rows in owners]
    parts = [upper_triangle(SIZE, (links for _, links in share)) for share in chunks]
    typed = by_type(SIZE, chain.from_iterable(chunks))[0]
    upper = sum(part[0] for part in parts).toarray()
    order = np.argsort(selection.nodes.keys)
    directed = {name: matrix.toarray()[np.ix_(order, order)] > 0 for name, matrix in typed.items()}
    tally = sum((p[1] for p in parts[1:]), parts[0][1])
    return (upper + upper.T)[np.ix_(order, order)], directed, tally


@pytest.mark.parametrize("way", ["by id", "by node", "in integers", "unpacked", "element ids"])
def test_every_way_of_reading_gives_the_same_matrix(driver, tangle, monkeypatch, way):
    monkeypatch.setattr(relationships, "CHUNK", 25)
    monkeypatch.setattr(relationships, "QUERY_CHUNK", 100)
    monkeypatch.setattr(relationships, "QUERY_SHARE", 0)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0 if way == "by id" else np.inf)
    monkeypatch.setattr(nodes, "IDS_AT_ONCE", {True: 8, False: 8})
    if way == "in integers":
        monkeypatch.setattr(statements, "FLOAT_LIMIT", 1)
    if way == "unpacked":
        monkeypatch.setattr(statements, "PACKED_LIMIT", 1)
    if way == "element ids":
        monkeypatch.setattr(schema, "find_ids", lambda db: Ids(None))
    ends, weights, kinds = tangle
    summed, linked = np.zeros((2, SIZE, SIZE))
    for pair in (tuple(ends.T), tuple(ends.T[::-1])):
        np.add.at(summed, pair, weights)
        linked[pair] = 1
    np.fill_diagonal(summed, 0)
    np.fill_diagonal(linked, 0)

    for options, expected in (
        ({"type": ["A", "B"]}, linked),
        ({"type": ["A", "B"], "weight": "w"}, summed),
        ({"relationship_query": QUERY}, summed),
    ):
        for shares in (0, 2):
            job = graphkin.Job(label="N", seed="seed", key="id", **options)
            matrix, directed, tally = read(driver, job, shares)
            assert np.array_equal(matrix, expected)
            for kind in "AB":
                kept = (
                    (kinds == kind)
                    & (ends[:, 0] != ends[:, 1])
                    & (expected is linked or weights > 0)
                )
                assert set(zip(*directed[kind].nonzero(), strict=True)) == set(
                    map(tuple, ends[kept])
                )
            assert tally.relationships == len(ends)
            assert tally.self_loops == np.sum(ends[:, 0] == ends[:, 1])
            assert tally.pairs == np.count_nonzero(expected) // 2


@pytest.mark.parametrize("stranger", ["spills over", "overflows", "has no weight"])
def test_a_relationship_outside_the_selection_does_not_spoil_a_quick_answer(
    driver, monkeypatch, stranger
):
    monkeypatch.setattr(relationships, "CHUNK", 2)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0)
    cypher(driver, "UNWIND range(1, 200) AS i CREATE (:Other)")
    ids = value(driver, "MATCH (n:Other) WITH n ORDER BY id(n) RETURN collect(id(n))")
    (a, b, c), last = ids[:3], ids[-1]
    cypher(driver, "MATCH (n) WHERE id(n) IN $ids SET n:N, n.seed = id(n)", ids=[a, b, c])
    if base := {"spills over": c + 1, "overflows": 2**63 // last + 1}.get(stranger):
        monkeypatch.setattr(statements, "PACKED_BASE", base)
        monkeypatch.setattr(statements, "PACKED_LIMIT", c + 1)
        monkeypatch.setattr(statements, "FLOAT_LIMIT", 1)
    odd = [a, last, None] if stranger == "has no weight" else [a, last, 9]
    cypher(
        driver,
        "UNWIND $rows AS row MATCH (a), (b) WHERE id(a) = row[0] AND id(b) = row[1] "
        "CREATE (a)-[:A {w: row[2]}]->(b)",
        rows=[[last, a, 9] if stranger == "overflows" else odd, [a, b, 2], [c, a, 3]],
    )
    db, job = Database(driver), graphkin.Job(label="N", seed="seed", weight="w")
    selected = select(db, job)
    reader = relationships.LinkReader(db, job, selected.index, selected.census)
    found = by_type(3, reader.read())[0]["A"].toarray()
    assert found.tolist() == [[0, 2, 0], [0, 0, 0], [3, 0, 0]]
    assert reader._careful.is_set()


@pytest.mark.parametrize("end", ["source", "target"])
def test_an_id_too_high_for_a_float_is_not_taken_for_a_selected_one(driver, monkeypatch, end):
    monkeypatch.setattr(relationships, "CHUNK", 2)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0)
    cypher(driver, "UNWIND range(1, 3) AS i CREATE (:N {seed: i})")
    a, b, c = value(driver, "MATCH (n:N) WITH n ORDER BY id(n) RETURN collect(id(n))")
    limit = 1 << c.bit_length()
    monkeypatch.setattr(statements, "FLOAT_LIMIT", limit)
    far = -1
    while far < limit:
        far = value(driver, "UNWIND range(1, 2000) AS i CREATE (n:Other) RETURN max(id(n))")
    cypher(
        driver,
        "UNWIND $rows AS row MATCH (a), (b) WHERE id(a) = row[0] AND id(b) = row[1] "
        "CREATE (a)-[:A]->(b)",
        rows=[[far, a] if end == "source" else [a, far], [a, b], [c, a]],
    )
    db, job = Database(driver), graphkin.Job(label="N", seed="seed")
    selected = select(db, job)
    reader = relationships.LinkReader(db, job, selected.index, selected.census)
    found = by_type(3, reader.read())[0]["A"].toarray()
    assert found.tolist() == [[0, 1, 0], [0, 0, 0], [1, 0, 0]]
    assert reader._quick_answer.floating


@pytest.mark.parametrize("where", [None, "n.id % 3 > 0"])
@pytest.mark.parametrize("classes", [(1, 2), (False, True)])
def test_stored_values_are_read_back_as_they_are(driver, monkeypatch, where, classes):
    monkeypatch.setattr(holdings, "CHUNK", 50)
    accounts.create(driver, classes)
    graphkin.run(driver, JOB)
    for step, edit in {
        5: "community = null",
        7: "community_confidence = null",
        11: "community = toInteger(n.community) * 1.0",
        13: "community = toInteger(n.community)",
        17: "community_confidence = n.community_confidence + 1e-12",
        19: "community_suspect = true",
    }.items():
        cypher(driver, f"MATCH (n:Account) WHERE n.id % {step} = 0 SET n.{edit}")
    db, job = Database(driver), graphkin.Job(**JOB, where=where)
    selected = select(db, job).nodes
    cypher(driver, "MATCH (n:Account {id: 101}) DETACH DELETE n")
    stored = read_standing(db, target(job), selected).selected.seen.stored
    three = "n.community, n.community_confidence, n.community_suspect"
    held = value(driver, f"MATCH (n) RETURN collect([id(n), {three}])")
    expected = {node: values for node, *values in held}
    for row, node in enumerate(selected.index.handles.tolist()):
        confidence = float(stored.confidence[row])
        found = [
            [*stored.values, None][stored.community[row]],
            None if np.isnan(confidence) else confidence,
            [False, True, None][stored.suspect[row]],
        ]
        assert repr(found) == repr(expected.get(node, [None] * 3))


@pytest.mark.parametrize("rerun", [False, True])
@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize(
    "edit",
    ["SET n.id = -7", "SET n.id = 7.0", "SET n.id = true", "REMOVE n.id", "DETACH DELETE n"],
)
def test_a_constraints_keys_are_read_as_they_are(driver, monkeypatch, rerun, numeric, edit):
    monkeypatch.setattr(holdings, "CHUNK", 15)
    if not numeric:
        monkeypatch.setattr(schema, "find_ids", lambda _: Ids(None))
    accounts.create(driver, size=20)
    cypher(driver, "CREATE CONSTRAINT FOR (n:Account) REQUIRE n.id IS UNIQUE")
    if rerun:
        graphkin.run(driver, JOB)
    db, job = Database(driver), graphkin.Job(**JOB)
    selected = select(db, job).nodes
    assert selected.index.ids.numeric == numeric
    cypher(driver, f"MATCH (n:Account {{id: 7}}) {edit}")
    keys = read_standing(db, schema.with_key(db, target(job)), selected).selected.seen.keys
    held = dict(value(driver, "MATCH (n:Account) RETURN collect([elementId(n), n.id])"))
    expected = [held.get(node) for node in selected.index.element_ids(np.arange(40))]
    assert repr(keys.tolist()) == repr(expected)


def test_every_confidence_and_class_arrives_exactly(driver):
    steps = np.arange(STEPS + 1)
    for count in (128, 256):
        sent = Entries.removals(steps).but(range(count), community=steps % count, confidence=steps)
        found = value(
            driver,
            f"RETURN [i IN range(0, $count - 1) | [{CLASS}, {CONFIDENCE}]]",
            **sending.predictions(sent),
        )
        assert found == [[step % count, step / STEPS] for step in range(STEPS + 1)]


def test_a_type_that_appears_during_the_read_is_not_taken_for_the_only_one(driver, monkeypatch):
    monkeypatch.setattr(relationships, "CHUNK", 100)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0)
    adjacency, stages = accounts.create(driver)[0], []

    def interfere(stage, done, total):
        if (stage, done) == ("Reading relationships", 1):
            cypher(driver, "MATCH (a {id: 1}), (b {id: 199}) MERGE (a)-[:KNOWS]->(b)")
            stages.append(stage)

    assert graphkin.run(driver, JOB, progress=interfere).relationships == adjacency.nnz // 2
    assert len(stages) == 2


@pytest.mark.parametrize(("share", "runs"), [(0.25, 1), (0, 4)])
def test_a_relationship_query_runs_once_if_the_server_has_room(
    driver, tangle, monkeypatch, share, runs
):
    monkeypatch.setattr(relationships, "QUERY_CHUNK", 80)
    monkeypatch.setattr(relationships, "QUERY_SHARE", share)
    db, totals = Database(driver), set()
    job = graphkin.Job(label="N", seed="seed", relationship_query=QUERY)
    selected = select(db, job)
    reader = relationships.LinkReader(db, job, selected.index, selected.census)
    chunks = reader.read(progress=lambda stage, done, total: totals.add(total))
    assert by_type(SIZE, chunks)[1].relationships == len(tangle[0])
    assert totals == {runs}


def test_no_bound_of_the_ids_is_sought_without_an_ordered_index(driver, monkeypatch):
    monkeypatch.setattr(relationships, "CHUNK", 100)
    monkeypatch.setattr(relationships, "SCAN_SHARE", 0)
    adjacency, _, _ = accounts.create(driver)
    run, sent = neo4j.Transaction.run, []

    def noting(tx, statement, *values):
        sent.append(statement)
        return run(tx, statement, *values)

    def seeks_a_bound():
        sent.clear()
        assert graphkin.run(driver, JOB | {"dry_run": True}).relationships == adjacency.nnz // 2
        return statements.id_bound("PAYS", last=True) in sent

    monkeypatch.setattr(neo4j.Transaction, "run", noting)
    assert seeks_a_bound()
    lookup = "SHOW LOOKUP INDEXES YIELD name, entityType WHERE entityType = 'RELATIONSHIP'"
    name = value(driver, f"{lookup} RETURN name")
    cypher(driver, f"DROP INDEX {name}")
    try:
        assert not seeks_a_bound()
    finally:
        cypher(driver, f"CREATE LOOKUP INDEX {name} FOR ()-[r]-() ON EACH type(r)")
        cypher(driver, "CALL db.awaitIndexes()")


def test_catching_up_gives_the_bookmark_of_another_clients_commit(driver, server):
    """On a cluster, that is what makes the next read wait for that commit."""
    db = Database(driver)
    with server.driver() as other, other.session() as session:
        session.run("CREATE ()").consume()
        theirs = session.last_bookmarks().raw_values
    assert set(db.bookmarks.get_bookmarks()) != theirs
    db.catch_up()
    assert set(db.bookmarks.get_bookmarks()) == theirs


def test_a_uuid_is_a_key(driver, cli, tmp_path, monkeypatch):
    """Community cannot store one, so the statements make it from the stored text."""
    try:
        assert type(value(driver, "RETURN uuid()")) is UUID
    except neo4j.exceptions.ClientError:
        pytest.skip("this server has no UUID type")
    stored = node_statements.value
    for module in (node_statements, write_statements):
        monkeypatch.setattr(
            module, "value", lambda name: "uuid(n.uuid)" if name == "uuid" else stored(name)
        )
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n.uuid = randomUUID()")
    key = value(driver, "MATCH (n {id: 3}) RETURN n.uuid")
    options = (*accounts.OPTIONS, "--key", "uuid")
    assert cli("run", *options, "--output", tmp_path / "out.csv", "--json").json["changed"] == 200
    assert key in (tmp_path / "out.csv").read_text()
    assert cli("explain", *options, "--node", key, "--json").json["key"] == key
    cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine'")
    assert f"Kept 1 node ('{key}')" in cli("run", *options).err
    assert cli("clear", *options, "--json").json["removed"] == 199


def test_a_job_goes_on_when_the_server_loses_numeric_ids(driver, monkeypatch):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    needed = graphkin.estimate(driver, JOB).memory_bytes
    monkeypatch.setattr(schema, "find_ids", lambda db: Ids(None))
    assert graphkin.estimate(driver, JOB).memory_bytes > needed + 200 * 1000
    assert graphkin.run(driver, JOB).status == "unchanged"
    accounts.swap_seeds(driver)
    assert graphkin.run(driver, JOB | {"where": "n.id < 190", "max_change": 1}).changed == 200
    assert accounts.predicted(driver) == set(range(190))


def test_labels_add_up_and_where_narrows_them(driver, cli):
    accounts.create(driver)
    cypher(driver, "MATCH (n) WHERE n.id % 2 = 0 REMOVE n:Account SET n:Firm")
    outcome = cli(
        *("run", "--label", "Account", "--label", "Firm", "--seed", "risk", "--json"),
        *("--where", "n.id >= $low AND n.truth <> $text // a comment"),
        *("--param", "low=10", "--param", "text=007"),
    )
    assert outcome.json["nodes"] == 190
    assert accounts.predicted(driver) | accounts.predicted(driver, "Firm") == set(range(10, 200))


def test_a_relationship_query_derives_a_graph(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (a)-[r]->(b) CREATE (a)-[:BUYS]->(:Item)<-[:BUYS]-(b) DELETE r")
    query = "MATCH (a)-[:BUYS]->()<-[:BUYS]-(b) RETURN a AS source, b AS target"
    graphkin.run(driver, {"label": "Account", "seed": "risk", "relationship_query": query})
    assert all(node["community"] == node["truth"] for node in accounts.state(driver).values())
