"""Bad input gets its exit status, its cause and its remedy, and changes none of the user's data."""

import socket

import pytest

from tests.support import accounts
from tests.support.accounts import OPTIONS, cypher, state

LABEL, SEED = ("--label", "Account"), ("--seed", "risk")
WEIGHTED = (*OPTIONS, "--weight", "amount")
ONE_LINK = "MATCH ()-[r]->() WITH r LIMIT 1 SET r.amount = "


def query(text):
    return (*LABEL, *SEED, "--relationship-query", text)


CASES = [
    (None, ("--label", "Acount", *SEED), 2, "Did you mean 'Account'?"),
    (None, (*LABEL, *SEED, "--type", "pays"), 2, "Did you mean 'PAYS'?"),
    (None, (*LABEL, "--seed", "Risk"), 2, "Did you mean 'risk'"),
    (None, (*OPTIONS, "--weight", "amont"), 2, "Did you mean 'amount'"),
    (None, ("--label", "GraphkinRun", *SEED), 2, "graphkin's own"),
    (None, LABEL, 2, "Give --seed"),
    (None, (*OPTIONS, "--write", "risk"), 2, "would overwrite the seed"),
    (None, (*OPTIONS, "--key", "x_suspect", "--write", "x"), 2, "would overwrite the key"),
    (None, (*OPTIONS, "--noise", "-0.1"), 2, "--noise"),
    (None, (*OPTIONS, "--noise", "nan"), 2, "--noise"),
    (None, (*OPTIONS, "--noise", "0.5"), 2, "noise"),
    (None, (*OPTIONS, "--where", "n.id >"), 2, "cannot run --where"),
    (None, (*OPTIONS, "--where", "n.id > $x"), 2, "--param"),
    (None, (*OPTIONS, "--where", "true) SET n.x = 1 WITH n WHERE (true"), 2, "only reads"),
    (None, (*OPTIONS, "--output", "/no/such/folder/a.csv"), 2, "does not exist"),
    (None, query("MATCH (a)-->(b) SET a.x = 1 RETURN a AS source, b AS target"), 2, "only reads"),
    (None, query("MATCH (a)-->(b) RETURN a, b"), 2, "AS source"),
    (None, query("MATCH (a)-->(b) RETURN a.id AS source, b.id AS target"), 2, "-query"),
    (None, query("MATCH (a)-[r]->(b) RETURN r AS source, b AS target"), 2, "-query"),
    (None, (*OPTIONS, "--database", "nowhere"), 3, "--database"),
    (None, (*OPTIONS, "--where", "false"), 4, "selection is empty"),
    (None, (*OPTIONS, "--key", "truth"), 4, "not unique"),
    (None, (*OPTIONS, "--key", "risk"), 4, "is missing on 170"),
    ("MATCH (n) REMOVE n.risk", OPTIONS, 4, "no seeds"),
    ("MATCH (n {risk: 'safe'}) SET n.risk = ' '", OPTIONS, 4, "one class, 'fraud'"),
    ("MATCH (n {id: 1}) SET n.risk = [1]", OPTIONS, 4, "cannot be a class"),
    (
        "UNWIND range(200, 999) AS i CREATE (:Account {id: i})",
        (*LABEL, "--seed", "id"),
        4,
        "identifier",
    ),
    ("MATCH ()-[r]->() DELETE r", (*LABEL, *SEED), 4, "No relationship links"),
    (ONE_LINK + "-1", WEIGHTED, 4, "negative"),
    (ONE_LINK + "null", WEIGHTED, 4, "missing"),
    (ONE_LINK + "0.0 / 0.0", WEIGHTED, 4, "NaN"),
    (ONE_LINK + "1.0 / 0.0", WEIGHTED, 4, "inf"),
    (ONE_LINK + "'3'", WEIGHTED, 4, "not a number"),
    (ONE_LINK + "true", WEIGHTED, 4, "not a number"),
    (None, (*OPTIONS, "--max-memory", "50MB"), 5, "may use 50 MB"),
]


@pytest.mark.parametrize(("damage", "options", "status", "words"), CASES, ids=[c[3] for c in CASES])
def test_bad_input(driver, cli, damage, options, status, words):
    accounts.create(driver)
    if damage:
        cypher(driver, damage)
    before = state(driver)
    outcome = cli("run", *options, "--json")
    assert outcome.code == status, outcome.err
    assert words in outcome.err
    assert outcome.json == {
        "status": "failed",
        "error": outcome.json["error"],
        "exit_status": status,
    }
    assert state(driver) == before
    assert accounts.leases(driver) == 0


def test_an_unreachable_server(cli):
    with socket.socket() as deaf:  # bound, but not listening
        deaf.bind(("127.0.0.1", 0))
        for scheme in ("bolt", "neo4j"):
            outcome = cli("run", *OPTIONS, "--uri", f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}")
            assert outcome.code == 3
            assert "Check that the server is running" in outcome.err


def test_tls_against_a_server_without_it(cli, server):
    outcome = cli("run", *OPTIONS, "--uri", server.uri.replace("bolt", "neo4j+s"))
    assert outcome.code == 3
    assert "scheme" in outcome.err


def test_a_wrong_password_is_not_repeated(cli, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-password")
    outcome = cli("run", *OPTIONS, "--json")
    assert outcome.code == 3
    assert "NEO4J_PASSWORD" in outcome.err
    assert "not-the-password" not in outcome.out + outcome.err
