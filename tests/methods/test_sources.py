"""Seeds from several sources: a bad one does no harm, and each is rated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin._base.seed_table import SeedTable
from graphkin.generators import block_model, noisy_seeds
from tests.support.blocks import drawn, links, source

RNG = np.random.default_rng(0)
TRUTH = RNG.integers(4, size=1200)
LINKS = links(TRUTH, 3, 0.6, RNG)
GOOD, CHECKED = source(TRUTH, 0.1, 0.85, RNG), source(TRUTH, 0.05, 1, RNG)
MODEL = source(TRUTH, 1, 0.5, RNG)


def run(trusted=(), **sources):
    return classify(LINKS, pd.DataFrame(sources), trusted=list(trusted))


def right(found):
    return np.mean(found.labels == TRUTH)


def rated(found):
    return {one["source"]: one for one in found.sources}


def bad_sources():
    rng = np.random.default_rng(1)
    yield {"random": source(TRUTH, 1, 0, rng)}
    yield {f"random{number}": source(TRUTH, 0.3, 0, rng) for number in range(4)}
    yield {"constant": np.zeros(1200, int)}
    yield {"rule": np.where(rng.random(1200) < 0.2, 2, -1)}
    yield dict.fromkeys(("random", "copy", "again"), source(TRUTH, 0.5, 0, rng))


@pytest.mark.parametrize("bad", list(bad_sources()), ids=lambda bad: "+".join(bad))
@pytest.mark.parametrize("trusted", [(), ("good",)])
def test_a_bad_source_does_no_harm_and_is_called_useless(bad, trusted):
    good = CHECKED if trusted else GOOD
    found = run(trusted, good=good, **bad)
    assert right(found) > right(run(trusted, good=good)) - 0.02
    assert [one["useless"] for one in found.sources] == [False] + [True] * len(bad)


def test_a_source_adds_to_the_trusted_seeds_and_is_rated():
    found = run(["checked"], checked=CHECKED, model=MODEL)
    assert right(found) > right(run(["checked"], checked=CHECKED)) + 0.025
    assert rated(found)["model"]["accuracy"] == pytest.approx(np.mean(MODEL == TRUTH), abs=0.04)
    assert rated(found)["checked"]["accuracy"] == 1
    assert found.basis == "checked"
    assert found.probabilities.max(axis=1).mean() == pytest.approx(right(found), abs=0.05)
    assert np.mean((found.suspicion > 0.5) == (MODEL != TRUTH)) > 0.9


def test_a_feature_that_copies_only_the_trusted_seeds_is_ignored():
    frame = pd.DataFrame({"checked": CHECKED, "model": MODEL})
    copy = pd.DataFrame({"reviewed": CHECKED})
    found = classify(LINKS, frame, features=copy, trusted=["checked"])
    assert "'reviewed' gives the seeds away" in found.warnings[0]
    assert (found.labels == classify(LINKS, frame, trusted=["checked"]).labels).all()


def test_a_copy_does_not_count_twice():
    once = run(good=GOOD, model=MODEL)
    thrice = run(
        good=GOOD, model=MODEL, copy=MODEL, part=np.where(np.arange(1200) < 600, MODEL, -1)
    )
    assert right(thrice) > right(once) - 0.01
    assert rated(thrice)["copy"]["accuracy"] == pytest.approx(np.mean(MODEL == TRUTH), abs=0.05)


def test_a_sources_confusions_are_told_and_undone():
    vendor = np.where((TRUTH == 1) & (np.random.default_rng(2).random(1200) < 0.6), 0, TRUTH)
    found = run(["checked"], checked=CHECKED, vendor=vendor)
    worst = rated(found)["vendor"]["confusions"][0]
    assert (worst["true"], worst["said"]) == (1, 0)
    assert worst["share"] == pytest.approx(0.6, abs=0.12)
    assert right(found) > np.mean(vendor == TRUTH) + 0.07


def test_rules_that_name_one_class_each_need_no_trusted_seed():
    rng = np.random.default_rng(3)
    fires = rng.random((4, 1200)) < np.where(np.arange(4)[:, None] == TRUTH, 0.3, 0.04)
    assert right(run(**{f"rule{own}": np.where(fires[own], own, -1) for own in range(4)})) > 0.8


def test_a_class_that_no_trusted_seed_has_is_still_found():
    found = run(["checked"], checked=np.where(CHECKED == 3, -1, CHECKED), model=MODEL)
    assert np.mean(found.labels[TRUTH == 3] == 3) > 0.8


def test_without_trusted_seeds_a_source_on_most_nodes_gets_a_warning():
    assert "little better than that source" in run(model=MODEL).warnings[-1]
    assert run(model=MODEL).basis == "seeds"
    assert run(["checked"], checked=CHECKED, model=MODEL).warnings == ()


@pytest.mark.parametrize("trusted", [(), ("confirmed",)])
def test_lists_of_members_are_pooled_unless_they_are_mostly_wrong(trusted):
    rng = np.random.default_rng(4)
    ring = (np.arange(1200) < 150).astype(int)
    lists = {
        name: drawn(ring, [0, count], rng) for name, count in (("confirmed", 12), ("rule", 40))
    }
    lists["tips"] = np.where(rng.random(1200) < 0.15, 1, -1)
    found = classify(links(ring, 4, 0.8, rng), pd.DataFrame(lists), rest=0, trusted=list(trusted))
    assert np.mean(found.labels == ring) > 0.96
    assert rated(found)["tips"]["accuracy"] < 0.3 < 0.8 < rated(found)["rule"]["accuracy"]
    assert [one["useless"] for one in found.sources] == [False, False, True]


def test_the_other_methods_take_the_majority_and_say_so():
    frame = pd.DataFrame({"a": GOOD, "b": GOOD, "c": np.where(GOOD < 0, -1, 0)})
    found = classify(LINKS, frame, "poisson")
    assert (found.labels == classify(LINKS, GOOD, "poisson").labels).all()
    assert "majority" in found.warnings[-1]


def test_the_majority_gives_way_to_a_trusted_seed_and_ties_to_the_first_source():
    nodes, classes, sources = np.array([[0, 0, 0, 1, 1], [1, 1, 2, 3, 0], [0, 1, 2, 0, 1]])
    said = SeedTable(3, nodes, classes, sources, ("a", "b", "c"), np.array([False, False, True]))
    assert said.majority().tolist() == [2, 3, -1]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    number=st.integers(0, 10**6),
    size=st.sampled_from([6, 20, 120]),
    count=st.integers(2, 4),
    sources=st.integers(1, 4),
    checked=st.sampled_from([0, 0.1, 0.5, 1]),
    rest=st.booleans(),
    share=st.booleans(),
    method=st.sampled_from(["auto", "auto", "auto", "harmonic"]),
)
def test_any_sources_give_probabilities_and_trusted_nodes_keep_their_class(
    number, size, count, sources, checked, rest, share, method
):
    rng = np.random.default_rng(number)
    truth = np.arange(size) % count
    frame = pd.DataFrame(
        {f"s{n}": source(truth, rng.choice([0, 0.2, 1]), rng.random(), rng) for n in range(sources)}
    ).assign(checked=source(truth, checked, 1, rng))
    frame.iloc[:count, 0] = truth[:count]
    options = {"share": {1: 0.3}} if share else {}
    if rest:
        frame, options = frame.replace(0, -1), {**options, "rest": 0}
    targets = np.arange(size + 2) < size
    found = classify(
        links(np.r_[truth, 0, 1], rng.choice([1, 3]), rng.random(), rng),
        frame.reindex(range(size + 2), fill_value=-1),
        method if not options else "auto",
        trusted=["checked"],
        targets=targets,
        **options,
    )
    sure = np.flatnonzero(frame["checked"] >= 0)
    assert found.probabilities.min() >= 0
    assert found.probabilities.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert (found.labels[sure] == truth[sure]).all()
    assert (found.labels[size:] == -1).all()
    assert (np.isnan(found.suspicion[:size]) == (frame.max(axis=1) < 0)).all()
    assert [one["seeds"] for one in found.sources] == (frame >= 0).sum().tolist()


@pytest.mark.parametrize("trusted", [0, 40])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_where_the_graph_says_little_several_sources_are_left_no_worse(trusted, noise):
    for draw in range(2):
        adjacency, truth = block_model([400] * 3, 0.008, 0.004, rng=draw)
        seeds, order = noisy_seeds(truth, 900, noise, rng=draw), np.arange(1200) * 7 % 1200
        frame = {name: np.where(order % 2 == half, seeds, -1) for half, name in enumerate("ab")}
        frame = pd.DataFrame(frame).assign(checked=np.where(order < trusted, truth, -1))
        found = classify(adjacency, frame, trusted=["checked"])
        after, before = (np.mean((x == truth)[seeds >= 0]) for x in (found.labels, seeds))
        assert after >= before - 0.01
        assert found.noise_interval[0] - 0.03 <= noise <= found.noise_interval[1]


@pytest.mark.parametrize("open_", [0, 1])
def test_nearly_every_seed_may_be_trusted(open_):
    checked = np.where(np.arange(1200) < 1190, TRUTH, -1)
    tip = np.where(np.arange(1200) == 1189 + open_, (TRUTH + 1) % 4, -1)
    found = run(["checked"], checked=checked, tip=tip)
    assert found.probabilities.sum(axis=1) == pytest.approx(1)
    assert 0 <= found.noise_interval[0] <= found.noise <= found.noise_interval[1] < 0.002
