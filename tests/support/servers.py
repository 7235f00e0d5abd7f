"""The real Neo4j that the database tests use: in Docker where an engine answers, else local."""

import os
import secrets
import time
from contextlib import closing, contextmanager
from pathlib import Path

import neo4j

from graphkin._db.cypher.names import quote
from graphkin._local import DEFAULT_VERSION, LocalServer
from graphkin._local.java import QUICK_START
from graphkin._local.process import LOOPBACK, free_port

VERSION = os.environ.get("GRAPHKIN_TEST_NEO4J") or DEFAULT_VERSION
JAVA_OPTIONS = (*QUICK_START, "-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote")
# The shared server lives long. The quick compiler's small code cache would fill, and G1 spends the
# other test process's core on short pauses.
LONG_LIVED = "-XX:ReservedCodeCacheSize=240m", "-XX:-UseG1GC", "-XX:+UseSerialGC", "-Xms1g"
SETTINGS = {
    # Each test replaces all the data, and planning the same statements again took most of the time.
    "dbms.cypher.min_replan_interval": "1h",
    "server.memory.query_cache.per_db_cache_num_entries": "3000",
    "db.index_sampling.background_enabled": "false",
}


class Server:
    """What the tests know of a server. `start` brings back the same address and data."""

    user = "neo4j"
    uri: str
    password: str

    @property
    def env(self):
        return {
            "NEO4J_URI": self.uri,
            "NEO4J_USERNAME": self.user,
            "NEO4J_PASSWORD": self.password,
        }

    def driver(self):
        return neo4j.GraphDatabase.driver(
            self.uri, auth=(self.user, self.password), notifications_min_severity="OFF"
        )


class Local(Server):
    def __init__(self, home):
        self.local = LocalServer(
            home, VERSION, page_cache="128m", settings=SETTINGS, java_options=LONG_LIVED
        )
        address = self.local.start()
        self.uri, self.password = address.uri, address.password

    def start(self):
        assert self.local.start().uri == self.uri, "another program took the server's port"

    def stop(self):
        self.local.stop()


class Container(Server):
    def __init__(self):
        from testcontainers.core.container import DockerContainer

        self.password = secrets.token_hex(16)
        # Docker would pick another port at each start, so the port is fixed.
        port = free_port(None)
        self.uri = f"bolt://{LOOPBACK}:{port}"
        self.container = (
            DockerContainer(f"neo4j:{VERSION}")
            .with_env("NEO4J_AUTH", f"{self.user}/{self.password}")
            .with_env("NEO4J_dbms_usage__report_enabled", "false")
            .with_bind_ports(7687, (LOOPBACK, port))
        )

    def start(self):
        self.container.get_wrapped_container().start()
        deadline = time.monotonic() + 180
        while True:
            try:
                with self.driver() as driver:
                    driver.execute_query("RETURN 1")
                return
            except (neo4j.exceptions.DriverError, neo4j.exceptions.TransientError):
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.5)

    def stop(self):
        self.container.get_wrapped_container().stop(timeout=60)


def docker_answers():
    import docker

    try:
        with closing(docker.from_env(timeout=5)) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def running(folder):
    """A server for one test session. That of $GRAPHKIN_TEST_HOME is reused and left running."""
    if kept := os.environ.get("GRAPHKIN_TEST_HOME"):
        yield Local(
            Path(kept + os.environ.get("PYTEST_XDIST_WORKER", "").removeprefix("gw").strip("0"))
        )
    elif docker_answers():
        server = Container()
        with server.container:
            server.start()
            yield server
    else:
        server = Local(folder)
        try:
            yield server
        finally:
            server.stop()


def empty(driver):
    """Remove all data, constraints and indexes, but for the lookup indexes of a new database."""
    with driver.session() as session:
        for name in session.run("SHOW CONSTRAINTS YIELD name").value():
            session.run(f"DROP CONSTRAINT {quote(name)}").consume()
        for name in session.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'").value():
            session.run(f"DROP INDEX {quote(name)}").consume()
        for match in (
            "MATCH ()-[x]->() CALL (x) { DELETE x }",
            "MATCH (x) CALL (x) { DETACH DELETE x }",
        ):
            session.run(f"{match} IN TRANSACTIONS OF 50000 ROWS").consume()
