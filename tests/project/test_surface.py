"""Whatever a program could use in an earlier release is still there."""

import json

from tests.support import released, servers, surface


def test_names_arguments_and_flags(release):
    before = json.loads(released.python(release, "-P", surface.__file__))
    assert {"graphkin.classify takes noise at 3", "graphkin run --lambda: value"} < set(before)
    assert set(before) - {*surface.of_python(), *surface.of_commands()} == set()


def test_exit_statuses_and_json_fields(release, driver, server, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = json.loads(released.python(release, "-P", surface.__file__, tmp_path, env=server.env))
    statuses = {fact[-1] for fact in before if ": exits " in fact}
    assert statuses == set("02345")
    servers.empty(driver)
    (tmp_path / "now").mkdir()
    assert set(before) - set(surface.of_answers(tmp_path / "now")) == set()
