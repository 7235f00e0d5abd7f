"""What start-up may import. The layers' own rules are in pyproject.toml."""

import importlib.metadata
import subprocess
import sys

import pytest

import graphkin
from tests.support import released


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "graphkin_cli", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "neo4j"}


def test_a_run_can_send_its_first_queries_before_scipy_is_loaded():
    code = "import sys, graphkin._tasks.run; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_version_is_the_same_everywhere(offline_cli):
    assert offline_cli("--version").out == f"graphkin {graphkin.__version__}\n"
    assert importlib.metadata.version("graphkin") == graphkin.__version__
    assert graphkin.__version__ not in released.COMMITS


def test_each_public_name_exists_and_is_documented():
    assert all(getattr(graphkin, name).__doc__ for name in graphkin.__all__)
