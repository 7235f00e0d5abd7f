"""Fixtures for all tests: a real server, a driver on its emptied database, and the command line."""

import json
import os
from dataclasses import dataclass
from functools import cache, partial

import pytest
from hypothesis import settings

from tests.support import released, servers, texts

settings.register_profile("graphkin", derandomize=True, deadline=None, database=None)
settings.load_profile("graphkin")


def pytest_collection_modifyitems(items):
    """Mark what uses the shared server. Tests that start a server mark themselves, and go first."""
    items.sort(key=lambda item: item.get_closest_marker("server") is None)
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker("server")


@pytest.fixture(scope="session", autouse=True)
def _quick_starts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_TOOL_OPTIONS", " ".join(servers.JAVA_OPTIONS))
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # many tests start a Python
        yield


@pytest.fixture(autouse=True)
def _no_server_of_the_user(monkeypatch, tmp_path_factory):
    """Hide the servers that the environment names, and the user's local one."""
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GRAPHKIN_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real Neo4j for each test process, of the release that $GRAPHKIN_TEST_NEO4J names."""
    with servers.running(tmp_path_factory.mktemp("neo4j")) as running:
        yield running


@pytest.fixture
def driver(server):
    """An open driver on an empty database."""
    server.start()  # A test that failed may have left it stopped.
    with server.driver() as opened:
        servers.empty(opened)
        yield opened


@pytest.fixture(params=released.COMMITS)
def release(request, _checkout):
    """For each release in turn, a folder with its source that is named after its version."""
    return _checkout(request.param)


@pytest.fixture(scope="session")
def _checkout(tmp_path_factory):
    return cache(partial(released.checkout, folder=tmp_path_factory.mktemp("releases")))


@pytest.fixture
def embedded(monkeypatch, tmp_path):
    """The texts that the real text model is given. Skips where it cannot be downloaded."""
    return texts.watch(monkeypatch, tmp_path)


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def offline_cli(capsys):
    """Runs the command line in this process, with no server named."""
    from graphkin_cli.app import main

    def call(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def cli(offline_cli, server, monkeypatch):
    """Runs the command line in this process, against the test server."""
    for name, value in server.env.items():
        monkeypatch.setenv(name, value)
    return offline_cli
