"""Rules on what may import what."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import graphkin

PACKAGE = Path(graphkin.__file__).parent


def imports(folder):
    found = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        (
            "_methods",
            ("neo4j", "distributed", "graphkin._db", "graphkin._pipeline", "graphkin._cluster"),
        ),
        ("_db", ("scipy", "graphkin._methods", "graphkin._pipeline", "graphkin._cluster")),
        (".", ("typer", "graphkin_cli")),
    ],
)
def test_the_layers_stay_apart(folder, forbidden):
    found = imports(PACKAGE / folder)
    assert found
    assert not [name for name in found if name.startswith(forbidden)]


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "graphkin_cli", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "neo4j"}


def test_each_public_name_exists_and_is_documented():
    assert all(getattr(graphkin, name).__doc__ for name in graphkin.__all__)
