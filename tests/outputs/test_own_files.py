"""A command replaces its own earlier output, and no other file."""

import pandas as pd
import pytest

import graphkin
from graphkin.errors import InputError
from tests.support import accounts, arrivals, released
from tests.support.accounts import JOB, OPTIONS

REMEDY = "Give another name, or remove the file."
COMMANDS = {
    "run": ("run", "--dry-run"),
    "suspects": ("suspects",),
    "candidates": ("candidates", "--class", "fraud"),
    "suggest": ("suggest",),
    "audit": ("suggest", "--audit", 40),
}
NOWHERE = "--database", "nowhere"
"""A command that got as far as its work would exit 3."""


def is_refused(cli, path, *arguments):
    before = path.read_bytes()
    outcome = cli(*arguments, path)
    return (outcome.code, REMEDY in outcome.err, path.read_bytes()) == (2, True, before)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_each_command_replaces_only_its_own_table(driver, cli, tmp_path, suffix):
    accounts.create(driver)
    for writer, words in COMMANDS.items():
        path = tmp_path / f"{writer}.{suffix}"
        path.touch()
        more = ("--probabilities",) if writer == "run" else ("--show", "truth")
        assert cli(*words, *OPTIONS, *more, "--output", path).code == 0
        for other in COMMANDS.keys() - {writer} - {"audit" if writer == "suggest" else ""}:
            assert is_refused(cli, path, *COMMANDS[other], *OPTIONS, *NOWHERE, "--output")
        if writer == "audit":
            assert is_refused(cli, path, *words, *OPTIONS, *more, "--output")
        else:
            assert cli(*words, *OPTIONS, "--show", "id", "--output", path).code == 0


@pytest.mark.parametrize("command", ["run", "suspects"])
def test_a_column_that_a_person_added_keeps_the_table(driver, cli, tmp_path, command):
    accounts.create(driver)
    words, path = (*COMMANDS[command], *OPTIONS, "--show", "id", "--output"), tmp_path / "a.csv"
    cli(*words, path)
    saved = pd.read_csv(path, dtype=str)
    assert set(saved["suspect"].dropna()) == {"true", "false"}
    for place in range(saved.shape[1] + 1):
        edited = saved.copy()
        edited.insert(place, "verdict", "fine")
        edited.to_csv(path, index=False)
        assert is_refused(cli, path, *words)


@pytest.mark.parametrize(
    "content", [b"id,name\n1,Ada\n", b"\xff\0\xfe", b"\n", b'"' + b"x" * 2**18]
)
def test_a_foreign_file_is_refused_before_any_work(driver, cli, tmp_path, content):
    names = {"a.csv": "output", "a.parquet": "output", "a.html": "report", "a.prom": "metrics_file"}
    for name, option in names.items():
        (path := tmp_path / name).write_bytes(content)
        assert is_refused(cli, path, "run", *OPTIONS, "--" + option.replace("_", "-"))
        with pytest.raises(InputError, match=REMEDY):
            graphkin.run(driver, JOB | {option: path})
    assert accounts.value(driver, "MATCH (n) RETURN count(n)") == 0


@pytest.mark.parametrize(("option", "name"), [("output", "a.csv"), ("report", "a.html")])
def test_a_file_that_appears_during_the_run_is_kept(driver, tmp_path, option, name):
    accounts.create(driver)
    path = tmp_path / name
    with pytest.raises(InputError, match="database itself is up to date"):
        graphkin.run(driver, JOB | {option: path}, progress=lambda *_: path.write_text("mine"))
    assert path.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [path]


def test_only_new_replaces_its_own_table_and_not_a_full_runs(driver, tmp_path):
    arrivals.create(driver)
    for name in ("all.csv", "all.parquet"):
        arrivals.store_model(driver, output=tmp_path / name)
        with pytest.raises(InputError, match="holds a full run's table"):
            arrivals.only_new(driver, output=tmp_path / name)
    for key in (200, 201):
        arrivals.arrive(driver, key, arrivals.FRAUD)
        arrivals.only_new(driver, output=tmp_path / "new.csv")
        assert pd.read_csv(tmp_path / "new.csv")["key"].tolist() == [key]


def test_the_files_of_a_release_are_replaced(driver, server, cli, tmp_path, release):
    accounts.create(driver)
    files = "--report", tmp_path / "a.html", "--metrics-file", tmp_path / "a.prom"
    lines = [
        [*map(str, (*words, *OPTIONS, "--output", tmp_path / name))]
        for words, name in (
            (("run", "--dry-run", *files), "run.csv"),
            (("suspects",), "suspects.parquet"),
            (("suggest",), "suggest.csv"),
        )
    ]
    if release.name == "0.1.0":  # whose lists had no --output
        del lines[1:]
    program = f"from graphkin_cli.app import main; assert not any(map(main, {lines!r}))"
    released.python(release, "-c", program, env=server.env)
    assert {cli(*line).code for line in lines} == {0}
