"""Old seeds, and nodes to classify that came later."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.drift import dated
from graphkin import classify
from graphkin._methods.stacking.shares import estimated_shifts
from graphkin.errors import DataError, InputError

small = cache(lambda **options: dated(0, 900, **options))


def run(graph, seeds=None, **options):
    given = graph.seeds if seeds is None else seeds
    return classify(graph.links, given, features=graph.features, **options)


def test_where_the_classes_drift_it_gains_and_its_claim_holds():
    graphs = [dated(draw, 2000, turn=2.5) for draw in (11, 12, 13)]
    without, (right, claimed) = (
        np.mean([graph.score(timed=timed) for graph in graphs], axis=0) for timed in (False, True)
    )
    assert right > without[0] + 5
    assert abs(claimed - right) < min(5, abs(without[1] - without[0]))


def test_with_no_drift_it_loses_next_to_nothing():
    graph = dated(11, 2000)
    assert graph.score(timed=True)[0] > graph.score(timed=False)[0] - 1


def test_seeds_of_the_same_period_give_the_same_answer():
    graph = small(until=1)
    found = run(graph, time=graph.time)
    np.testing.assert_allclose(found.probabilities, run(graph).probabilities, atol=0.01)
    assert not any("later" in text for text in found.warnings)


def test_dates_in_any_form_are_the_same_times():
    graph = small(turn=2.5)
    days = (1000 * graph.time).round()
    dates = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), name="created")
    first, *others = (run(graph, time=own) for own in (dates, dates.astype(str), days))
    assert all(np.mean(own.labels == first.labels) > 0.99 for own in others)
    assert any("later than the seeds, whose 'created' ends at '2022-0" in x for x in first.warnings)


def test_a_missing_time_is_unknown():
    graph = small(turn=2.5)
    found = run(graph, time=np.where(np.arange(900) % 4, graph.time, np.nan))
    assert np.mean(found.labels == run(graph, time=graph.time).labels) > 0.75
    assert np.isfinite(found.probabilities).all()


@pytest.mark.parametrize(
    ("odd", "words"),
    [([1, 2], "but a list on the node in row 7"), (np.inf, "inf on the node in row 7")],
)
def test_a_time_that_is_none_names_its_node(odd, words):
    graph = small()
    times = pd.Series([odd if row == 7 else own for row, own in enumerate(graph.time)])
    with pytest.raises(DataError, match=f"^The time .*{words}"):
        run(graph, time=times)


@pytest.mark.parametrize(
    ("time", "error", "words"),
    [
        ([1, 2], InputError, "one value for each of the 900"),
        ([None] * 900, InputError, "has no value on any node"),
        (["spring", "autumn"] * 450, DataError, "'spring' on the node in row 0"),
    ],
)
def test_what_are_no_times_is_refused(time, error, words):
    with pytest.raises(error, match=words):
        run(small(), time=time)


def test_a_class_that_faded_and_one_that_appeared_are_told():
    graph = small(until=1)
    names = np.array(["a", "b", "c", "old"], object)[graph.seeds]
    names[(names == "old") & (graph.time > 0.5)] = "new"
    found = run(graph, pd.Series(names)[graph.seeds >= 0].to_dict(), time=graph.time)
    (told,) = (text for text in found.warnings if "faded" in text)
    assert "'old' has faded after 0.4" in told
    assert "'new' has only appeared with 0.5" in told


@pytest.mark.parametrize("kind", ["sources", "multi", "confirmed"])
def test_it_goes_with_each_kind_of_seeds(kind):
    graph, options = dated(11, 1500, turn=2.5), {}
    given, newest = pd.Series(graph.seeds)[graph.seeds >= 0], graph.time > 0.8
    if kind == "sources":
        seeds = pd.DataFrame(
            {"a": graph.seeds, "b": np.where(graph.seeds[::-1] >= 0, graph.truth, -1)}
        )
        seeds.loc[newest, "b"] = -1
    elif kind == "multi":
        seeds, options = given.map(lambda own: [own]).to_dict(), {"multi": True}
    else:
        seeds, options = np.where(graph.seeds == 1, 1, -1), {"rest": 0}

    def gap(**timed):
        """How much higher the class 1 is rated on its newest members than on the other nodes."""
        ranks = pd.Series(run(graph, seeds, **options, **timed).probabilities[newest, 1]).rank(
            pct=True
        )
        return np.diff(ranks.groupby(graph.truth[newest] == 1).mean())[0]

    assert gap(time=graph.time) > gap() + 0.01


def test_a_class_that_is_a_little_too_likely_everywhere_does_not_take_all():
    rng = np.random.default_rng(0)
    classes = np.r_[2, np.zeros(180, int), np.ones(20, int)]
    at_seeds = rng.dirichlet([90, 10, 0.5], len(classes))
    shifts = estimated_shifts(at_seeds, classes, rng.dirichlet([85, 12, 3], 2000))
    assert np.abs(shifts).max() < 0.5


def test_a_class_that_the_seeds_oversample_still_shrinks():
    rng = np.random.default_rng(0)
    classes, others = np.arange(100) % 2, rng.random(5000) < 0.05

    def held_out(truth):
        chance = 1 / (1 + np.exp(-3 * rng.normal(3 * truth - 1.5)))
        return np.c_[1 - chance, chance]

    at_seeds = held_out(classes)
    sizes = at_seeds.mean(axis=0) * np.exp(estimated_shifts(at_seeds, classes, held_out(others)))
    assert sizes == pytest.approx([0.95, 0.05], abs=0.02)
