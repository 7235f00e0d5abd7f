"""What Aura and clusters do, as far as one real server can be made to show it."""

import neo4j
import pytest

import graphkin
from graphkin.errors import AccessError
from tests.support import accounts, arrivals
from tests.support.accounts import holding, value
from tests.support.arrivals import JOB, store_model

SIZE = "RETURN COUNT { () }, COUNT { ()-[]->() }"


@pytest.mark.parametrize("history", [False, True])
def test_a_database_at_its_cap_can_be_cleared(driver, monkeypatch, history):
    """Aura Free refuses the commit of a transaction that goes beyond its nodes or relationships."""
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cap, commit = driver.execute_query(SIZE).records[0], neo4j.Transaction.commit

    def capped(tx):
        if any(now > most for now, most in zip(tx.run(SIZE).single(), cap, strict=True)):
            raise neo4j.exceptions.Neo4jError._hydrate_neo4j(
                code="Neo.ClientError.Transaction.TransactionHookFailed",
                message="You have exceeded the logical size limit of 200000 nodes in your database",
            )
        commit(tx)

    monkeypatch.setattr(neo4j.Transaction, "commit", capped)
    with pytest.raises(AccessError, match="limit of nodes or relationships"):
        graphkin.run(driver, JOB)
    assert value(driver, "MATCH (c:GraphkinCommunity) RETURN count(c)") == 2
    assert (graphkin.clear(driver, JOB, history=history), holding(driver)) == (200, {})


@pytest.mark.parametrize(
    "read",
    [
        lambda driver: graphkin.predict(driver, JOB, 1),
        lambda driver: graphkin.suspects(driver, JOB),
    ],
    ids=["predict", "suspects"],
)
def test_a_reader_first_gets_the_leaders_bookmark(driver, server, monkeypatch, read):
    arrivals.create(driver)
    store_model(driver)
    modes, session = [], neo4j.Driver.session

    def noting(self, **settings):
        modes.append(settings["default_access_mode"])
        assert settings["bookmark_manager"] is self.execute_query_bookmark_manager
        return session(self, **settings)

    auth = server.env["NEO4J_USERNAME"], server.env["NEO4J_PASSWORD"]
    uri = server.env["NEO4J_URI"].replace("bolt:", "neo4j:")
    with neo4j.GraphDatabase.driver(uri, auth=auth) as routed:
        monkeypatch.setattr(neo4j.Driver, "session", noting)
        assert len(read(routed))
    assert (neo4j.WRITE_ACCESS in modes[:2], modes.count(neo4j.WRITE_ACCESS)) == (True, 1)
