"""The commands, queries and programs in the docs run as they stand."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from graphkin._job.connection import resolve
from graphkin._job.job import Job
from graphkin._local import LocalServer
from tests.support import accounts
from tests.support.manual import PAGES, ROOT, blocks

TUTORIAL = ROOT / "docs" / "tutorial.md"


@pytest.mark.server
def test_the_tutorial(tmp_path):
    shutil.copytree(TUTORIAL.with_suffix(""), tmp_path, dirs_exist_ok=True)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    try:
        for language, text in blocks(TUTORIAL, "console", "cypher"):
            if language == "cypher":
                with resolve(Job()).open() as driver:
                    found = driver.execute_query(text)
                assert found.records or found.summary.counters.nodes_created, text
                continue
            done = subprocess.run(
                ["sh", "-ec", text], cwd=tmp_path, env=env, capture_output=True, text=True
            )
            assert done.returncode == 0, text + done.stderr
            printed += done.stdout
        assert LocalServer().status() is None
    finally:
        LocalServer().stop()
    assert "Unchanged: community is up to date" in printed
    assert (tmp_path / "report.html").exists()
    assert "graphkin_success" in (tmp_path / "graphkin.prom").read_text()


def test_each_query_in_the_docs(driver, cli):
    accounts.create(driver)
    cli("run", *accounts.OPTIONS)
    queries = [text for page in PAGES if page != TUTORIAL for _, text in blocks(page, "cypher")]
    assert queries
    for text in queries:
        found = driver.execute_query(text)
        assert found.records or found.summary.counters.nodes_created, text
        assert cli("worker", "--once").code == 0
    assert set(accounts.value(driver, "MATCH (j:GraphkinJob) RETURN collect(j.status)")) == {"done"}


def test_the_python_examples(driver, cli, capsys):
    accounts.create(driver)
    for _, text in blocks(ROOT / "docs" / "python.md", "python"):
        exec(text, {})
    assert "written" in capsys.readouterr().out
