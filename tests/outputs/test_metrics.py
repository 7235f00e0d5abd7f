"""No run hides how another one ended."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from prometheus_client.parser import text_string_to_metric_families

import graphkin
from graphkin._outputs.metrics import measured
from tests.support import arrivals
from tests.support.accounts import OPTIONS

LAST = "last_success_timestamp_seconds"


def gauges(path):
    """By mode and name."""
    found = {}
    for family in text_string_to_metric_families(path.read_text()):
        for name, labels, value, *_ in family.samples:
            own = found.setdefault(labels.get("mode"), {})
            assert name.removeprefix("graphkin_") not in own
            own[name.removeprefix("graphkin_")] = value
    return found


def end(path, **options):
    with measured(graphkin.Job(metrics_file=path, **options)):
        pass


def test_one_file_serves_both_modes_and_a_dry_run_leaves_it(driver, cli, tmp_path):
    arrivals.create(driver)
    job, path = tmp_path / "job.toml", tmp_path / "job.prom"
    job.write_text('store_model = true\nmetrics_file = "job.prom"')
    run = "run", "--job", job, *OPTIONS
    expected = cli(*run, "--json").json["expected_accuracy"]
    good = gauges(path)["full"]
    assert good["expected_accuracy"] == expected
    assert cli(*run, "--where", "false").code == 4
    failed = gauges(path)["full"]
    assert (failed["success"], failed[LAST]) == (0, good[LAST])

    assert cli(*run, "--only-new").code == 0
    new = gauges(path)["only_new"]
    assert (new["success"], new["nodes"], "expected_accuracy" in new) == (1, 0, False)
    assert cli(*run, "--dry-run").code == 0
    assert cli(*run, "--dry-run", "--noise", 7).code == 2
    assert gauges(path) == {"full": failed, "only_new": new}
    assert cli(*run, "--only-new", "--noise", 7).code == 2
    assert (gauges(path)["full"], gauges(path)["only_new"]["exit_status"]) == (failed, 2)


def without_mode(path, **figures):
    labels = '{database="neo4j",label="Account",write="community"}'
    path.write_text("".join(f"graphkin_{name}{labels} {x}\n" for name, x in figures.items()))
    return path


def test_series_with_no_mode_wait_for_a_full_run(tmp_path):
    path = without_mode(tmp_path / "a.prom", success=0, **{LAST: 7})
    end(path, only_new=True)
    assert gauges(path)[""] == {"success": 0, LAST: 7}
    end(path)
    assert (set(gauges(path)), gauges(path)["full"][LAST]) == ({"full", "only_new"}, 7)


def test_only_new_takes_over_its_own_series_with_no_mode(tmp_path):
    path = without_mode(tmp_path / "a.prom", success=1, seeds=0, **{LAST: 7})
    end(path, only_new=True)
    assert (set(gauges(path)), gauges(path)["only_new"][LAST]) == ({"only_new"}, 7)


def test_two_runs_that_end_at_once_keep_both_series(tmp_path):
    together = Barrier(2, timeout=30)

    def run(path, only_new):
        with measured(graphkin.Job(metrics_file=path, only_new=only_new)):
            together.wait()

    with ThreadPoolExecutor(2) as pool:
        for number in range(10):
            path = tmp_path / f"{number}.prom"
            list(pool.map(run, [path, path], [False, True]))
            assert set(gauges(path)) == {"full", "only_new"}


def test_a_file_that_gains_someone_elses_series_is_kept(tmp_path, caplog):
    end(path := tmp_path / "a.prom")
    with measured(graphkin.Job(metrics_file=path)):
        path.write_text(text := path.read_text() + "backup_success 1\n")
    assert "metrics were not saved" in caplog.text
    with pytest.raises(graphkin.errors.InputError, match="remove the file"):
        end(path)
    assert path.read_text() == text
