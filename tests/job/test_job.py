"""Jobs, job files and connection settings, with no server."""

from dataclasses import fields

import neo4j
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.main import get_command

from graphkin import Job
from graphkin._job.connection import resolve, uri_of
from graphkin._job.files import as_job
from graphkin._job.option import flag
from graphkin._tasks.allowance import Allowance
from graphkin._tasks.worker import job_from
from graphkin.errors import AccessError, InputError
from graphkin_cli.app import app

TEXT = '# Größe\nlabel = "Café"\ntype = ["A", "B"]\nseed = "risk"\nlambda = 2\n[param]\nx = 1\n'
EXPECTED = Job(label="Café", type=["A", "B"], seed="risk", lambda_=2.0, param={"x": 1})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_job_file_as_windows_saves_it(tmp_path, encoding, newline):
    (tmp_path / "job.toml").write_text(TEXT, encoding=encoding, newline=newline)
    assert as_job(tmp_path / "job.toml") == EXPECTED


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('lable = "A"', "Unknown key 'lable'. Did you mean 'label'"),
        ('noise = "0.1"', "noise .* must be"),
        ("noise = true", "noise .* must be"),
        ("label = 3", "label .* must be a name"),
        ('dry_run = "yes"', "true or false"),
        ('method = "spectal"', "Did you mean 'spectral'"),
        ("dry_run = true\ndry-run = false", "twice"),
        ('[job]\nlabel = "A"', "keys are flat"),
        ("label = A", "not valid TOML.*line 1"),
        ('max_memory = "lots"', "such as 800MB"),
    ],
)
def test_a_faulty_job_file_is_refused_by_name(tmp_path, line, words):
    (tmp_path / "job.toml").write_text(line)
    with pytest.raises(InputError, match=words):
        as_job(tmp_path / "job.toml")


def test_paths_start_from_the_job_file(tmp_path):
    (tmp_path / "job.toml").write_text('output = "out.csv"')
    assert as_job(tmp_path / "job.toml").output == tmp_path / "out.csv"


def test_parameters_are_json_or_else_text():
    pairs = ["a=1", "b=007", "c=[1, true]", "d=x=y", 'e="1"', "f=NaN", f"g={2**70}"]
    values = [1, "007", [1, True], "x=y", "1", "NaN", str(2**70)]
    assert Job(param=pairs).param == dict(zip("abcdefg", values, strict=True))


def test_sizes():
    sizes = [Job(max_memory=text).max_memory for text in ("1.5GB", "2 GiB", "700m", 5)]
    assert sizes == [1_500_000_000, 2**31, 700_000_000, 5]


VALUES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()


@given(
    st.dictionaries(
        st.sampled_from([f.name for f in fields(Job)]), VALUES | st.lists(VALUES), max_size=3
    )
)
def test_any_options_make_a_stable_job_or_a_clear_error(options):
    try:
        job = as_job(options)
    except InputError:
        return
    assert repr(as_job(vars(job))) == repr(job)


def test_each_field_is_an_option_of_run():
    flags = {flag for p in get_command(app).commands["run"].params for flag in p.opts}
    assert flags == {flag(spec.name) for spec in fields(Job)} | {"--job"}


@pytest.mark.parametrize(
    "key",
    ["output", "report", "metrics_file", "env_file", "password_file", "uri", "user", "scheduler"],
)
def test_a_job_from_cypher_names_no_file_and_no_server(key):
    with pytest.raises(InputError, match="worker's rights"):
        job_from({key: "x.csv"}, Job(), Allowance(cypher=True))


def test_options_come_before_the_env_file_and_that_before_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "other")
    monkeypatch.setenv("NEO4J_DATABASE", "sales")
    path = tmp_path / "aura.txt"
    path.write_text("NEO4J_URI=neo4j+s://127.0.0.1\nNEO4J_USERNAME=a\nNEO4J_PASSWORD=p${HOME}=#\n")
    found = resolve(Job(env_file=path, user="b"))
    assert (found.uri, found.user, found.database) == ("neo4j+s://127.0.0.1", "b", "sales")
    assert found.password == "p${HOME}=#"
    assert found.password not in repr(found)


def test_a_password_file_holds_one_line(tmp_path):
    job = Job(uri="bolt://127.0.0.1", password_file=tmp_path / "password")
    job.password_file.write_text("\r\npä ss\r\n  \r\n", encoding="utf-16")
    assert resolve(job).password == "pä ss"
    job.password_file.write_text("")
    with pytest.raises(InputError, match="0 lines"):
        resolve(job)


def test_with_no_server_it_says_how_to_start_one():
    with pytest.raises(AccessError, match="graphkin local start"):
        resolve(Job())


def test_no_message_repeats_a_password(offline_cli, tmp_path):
    (tmp_path / "job.toml").write_text('password = "hunter2"')
    for options in (
        ("--job", tmp_path / "job.toml"),
        ("--uri", "neo4j://me:hunter2@127.0.0.1"),
        ("--password=hunter2",),
    ):
        outcome = offline_cli("run", "--seed", "risk", *options)
        assert outcome.code == 2
        assert "hunter2" not in outcome.out + outcome.err


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("tls", ["", "+s", "+ssc"])
def test_a_drivers_address_keeps_its_scheme(scheme, tls):
    with neo4j.GraphDatabase.driver(uri := f"{scheme}{tls}://127.0.0.1:1") as unconnected:
        assert uri_of(unconnected) == uri


@pytest.mark.parametrize(
    "value", [10**40, [1, {"a": -(2**63) - 1}], 10**5000], ids=["long", "nested", "vast"]
)
def test_a_parameter_that_neo4j_cannot_hold_is_refused(value):
    with pytest.raises(InputError, match="64-bit"):
        Job(param={"x": value})


def test_a_job_file_has_tables_and_values_of_any_type_for_the_seeds(tmp_path):
    text = 'unknown = [false, -1]\nrest = false\nmerge = {Fraud = "fraud"}\n[share]\ntrue = 0.03'
    (tmp_path / "job.toml").write_text(text)
    expected = Job(unknown=["false", "-1"], rest="false", merge="Fraud=fraud", share="true=0.03")
    assert as_job(tmp_path / "job.toml") == expected
    (tmp_path / "job.toml").write_text('report = "job.toml"')
    with pytest.raises(InputError, match="same file"):
        as_job(tmp_path / "job.toml")
