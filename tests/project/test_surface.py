"""Whatever a program could use in an earlier release is still there, or is in the changelog."""

import json
import re

from tests.support import released, servers, surface
from tests.support.manual import ROOT

BREAKS = {
    r"graphkin\.Job\.seed = None": "`Job.seed`",
    r"runs .*\.job\.seed is a str": "`Job.seed`",
    r"runs? .*\.parameters\.damping\b": "`damping`",
    r"runs? .*\.parameters\.(tau|lambda) is a number": "`tau` and `lambda` are null",
    r"load .*: \.(nodes|relationships|key|node_|relationship_)": "`load --json`",
    r"clear .*: \.(changed|pending)\b": "`clear --json`",
}
"""Each fact that no longer holds, with the words by which the changelog tells of it."""


def unannounced(facts):
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    told = [pattern for pattern, words in BREAKS.items() if words in changelog]
    return {fact for fact in facts if not any(re.match(pattern, fact) for pattern in told)}


def test_names_arguments_and_flags(release):
    before = json.loads(released.python(release, "-P", surface.__file__))
    assert {"graphkin.classify takes noise at 3", "graphkin run --lambda: value"} < set(before)
    assert unannounced(set(before) - {*surface.of_python(), *surface.of_commands()}) == set()


def test_exit_statuses_and_json_fields(release, driver, server, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = json.loads(released.python(release, "-P", surface.__file__, tmp_path, env=server.env))
    statuses = {fact[-1] for fact in before if ": exits " in fact}
    assert statuses == set("02345")
    servers.empty(driver)
    (tmp_path / "now").mkdir()
    assert unannounced(set(before) - set(surface.of_answers(tmp_path / "now"))) == set()
