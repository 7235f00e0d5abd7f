"""The help, and the refusals that need no server."""

import pytest

from tests.support.accounts import OPTIONS


@pytest.mark.parametrize("command", ["", "run", "load", "demo", "local start", "explain"])
def test_the_help_names_no_python_type(offline_cli, command):
    out = offline_cli(*command.split(), "--help").out
    assert "--help" in out
    assert not [kind for kind in ("<bool>", "<str>", "<int>", "BOOLEAN") if kind in out]


def test_the_first_screen_of_run_has_what_a_first_job_needs(offline_cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    first = offline_cli("run", "--help").out.partition("Selection")[0]
    assert all(f"{flag} " in first for flag in ("--label", "--seed", "--feature", "--dry-run"))
    assert first.count(" --") < 16


@pytest.mark.parametrize(
    "words",
    [
        "run --job job.toml --report job.toml",
        "run --job job.toml --metrics-file link.toml",
        "run --env-file job.toml --metrics-file job.toml",
        "run --job own.toml",
        "suspects --job job.toml --output link.toml",
        "init job.toml --force --env-file job.toml",
    ],
)
def test_no_output_replaces_an_input(offline_cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    texts = {"job.toml": 'seed = "risk"', "own.toml": 'seed = "risk"\nmetrics_file = "own.toml"'}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.toml").hardlink_to(tmp_path / "job.toml")
    outcome = offline_cli(*words.split())
    assert (outcome.code, "name the same file" in outcome.err) == (2, True)
    assert {name: (tmp_path / name).read_text() for name in texts} == texts


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--param", "x=" + "[" * 5000), "nested at most"),
        (("--param", "x=" + "[" * 40 + "]" * 40), "nested at most"),
        (("--max-memory", "9" * 400), "such as 800MB"),
        (("--noise", "9" * 400), "share of wrong seeds"),
        (("--method", "x" * 1_000_000), "must be one of"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_beyond_the_limits_gets_a_short_refusal(offline_cli, options, words):
    outcome = offline_cli("run", *OPTIONS, *options)
    assert (outcome.code, words in outcome.err, len(outcome.err) < 500) == (2, True, True)
