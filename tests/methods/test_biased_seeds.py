"""Seeds as people come by them: the result is no worse for it, and claims no more than holds."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.special import expit

from graphkin import classify
from tests.support.blocks import drawn, links

SIZE = 1200
RNG = np.random.default_rng(0)
TRUTH = RNG.integers(3, size=SIZE)
LINKS, SEEDS = links(TRUTH, 3, 0.5, RNG), drawn(TRUTH, [40] * 3, RNG)


def right(found, rows, truth=TRUTH):
    return np.mean((found.labels == truth)[rows])


def overclaim(found, rows, truth=TRUTH):
    rows = rows & (found.labels >= 0)
    return found.probabilities.max(axis=1)[rows].mean() - right(found, rows, truth)


def test_a_date_beyond_the_seeds_is_left_out_and_told():
    rng = np.random.default_rng(1)
    days = np.where(SEEDS >= 0, 100 * SEEDS + rng.integers(100, size=SIZE), 0)
    days = np.where(SEEDS >= 0, days, rng.integers(1500, size=SIZE))
    created = pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D")
    found = classify(LINKS, SEEDS, features=pd.DataFrame({"created": created}))
    assert (found.labels == classify(LINKS, SEEDS).labels).all()
    last, later = created[SEEDS >= 0].max(), np.mean(days[SEEDS < 0] > days[SEEDS >= 0].max())
    assert found.warnings == (
        f"On the seeds 'created' ends at '{last:%Y-%m-%d}', and {later:.0%} of the other nodes "
        "are later; it was left out. Add seeds among those nodes.",
    )


def test_a_feature_that_says_only_how_the_seeds_were_collected_is_left_out():
    rng = np.random.default_rng(2)
    graph, seeds = links(TRUTH, 4, 0.7, rng), drawn(TRUTH, [70] * 3, rng)
    desk = np.where(seeds >= 0, seeds, rng.integers(3, size=SIZE)).astype(str)
    found = classify(graph, seeds, features=pd.DataFrame({"desk": np.char.add("desk ", desk)}))
    assert "by the links it does not tell those of the other nodes" in found.warnings[0]
    assert (found.labels == classify(graph, seeds).labels).all()


def test_nodes_of_another_embedding_model_get_no_class_from_it():
    rng = np.random.default_rng(3)
    later = (np.arange(SIZE) % 4 == 0) & (SEEDS < 0)
    centres = np.where(later[:, None], *rng.normal(size=(2, 3, 40))[:, TRUTH]) / 2
    vectors = centres + rng.normal(size=(SIZE, 40)) + later[:, None] * rng.normal(size=40)
    found = classify({}, SEEDS, features=vectors)
    assert np.mean(found.labels[later] < 0) > 0.9
    assert right(found, ~later & (SEEDS < 0)) > 0.85


def test_words_that_no_seed_has_do_not_discredit_the_others():
    notes = [
        f"topic{own} year{int(seed < 0)} form{int(seed < 0)}"
        for own, seed in zip(TRUTH, SEEDS, strict=True)
    ]
    found = classify({}, SEEDS, features=pd.DataFrame({"note": notes}), text_features=["note"])
    assert right(found, SEEDS < 0) == 1


def test_seeds_that_were_imported_twice_count_once():
    rows = np.r_[np.arange(SIZE), np.flatnonzero(SEEDS >= 0)]
    vectors = np.eye(30)[TRUTH] / 2 + np.random.default_rng(4).normal(size=(SIZE, 30))
    found = classify(LINKS[rows][:, rows], SEEDS[rows], features=vectors[rows])
    assert "Such copies counted once" in found.warnings[0]
    assert overclaim(found, SEEDS[rows] < 0, TRUTH[rows]) < 0.06


def test_short_paths_with_random_classes_do_not_vouch_for_each_other():
    rng = np.random.default_rng(5)
    ends = np.flatnonzero(np.arange(SIZE) % 4 < 3)
    paths = sp.csr_array((np.ones(len(ends)), (ends, ends + 1)), shape=(SIZE, SIZE))
    seeds = np.where(rng.random(SIZE) < 0.5, TRUTH, -1)
    assert overclaim(classify(paths, seeds), seeds < 0) < 0.1


def test_with_very_many_classes_the_claim_is_as_low_as_the_accuracy():
    rng = np.random.default_rng(6)
    truth = np.unique(rng.zipf(1.2, SIZE) % 80, return_inverse=True)[1]
    seeds = np.where(rng.random(SIZE) < 0.15, truth, -1)
    assert overclaim(classify(links(truth, 3, 0.1, rng), seeds), seeds < 0, truth) < 0.08


def with_checks(seeds, **checked):
    sources = {name: np.where(own, TRUTH, -1) for name, own in checked.items()}
    return classify(LINKS, pd.DataFrame({"given": seeds, **sources}), trusted=list(checked))


@pytest.mark.parametrize("way", ["mistakes", "doubts"])
def test_picked_checks_keep_their_class_do_no_harm_and_are_no_basis(way):
    first = classify(LINKS, SEEDS)
    unsure = first.probabilities.max(axis=1) < np.quantile(first.probabilities.max(axis=1), 0.25)
    picked = {"mistakes": first.labels != TRUTH, "doubts": unsure}[way]
    picked &= (np.arange(SIZE) % 3 == 0) & (SEEDS < 0)
    found, rest = with_checks(SEEDS, checked=picked), (np.arange(SIZE) % 3 > 0) & (SEEDS < 0)
    assert right(found, picked) == 1
    assert right(found, rest) > right(first, rest) - 0.005
    assert (found.basis, found.sources[1]["picked"]) == ("seeds", True)


def test_corrections_do_not_spoil_an_audit_beside_them():
    rng = np.random.default_rng(7)
    said = np.where(rng.random(SIZE) < 0.4, rng.integers(3, size=SIZE), TRUTH)
    audit = np.arange(SIZE) % 8 == 0
    mended = (classify(LINKS, said).labels != TRUTH) & (np.arange(SIZE) % 8 > 3)
    found = with_checks(said, audit=audit, mended=mended)
    assert [own["picked"] for own in found.sources] == [False, False, True]
    assert found.sources[0]["accuracy"] == pytest.approx(np.mean(said == TRUTH), abs=0.06)


def by_a_feature(world, rng):
    return expit(3 * (world.features[:, 0] - 1))


def by_a_segment(world, rng):
    """One of three regions, in which a feature means something else than in the others."""
    region = rng.integers(3, size=len(world.truth))
    world.features[:, 1] = np.where(region == 0, world.truth, 0) + rng.normal(size=len(region)) / 3
    return 1.0 * (region == 0)


def by_following_links(world, rng):
    near = 1.0 * (rng.random(len(world.truth)) < 0.01)
    for _ in range(2):
        near += (world.links + world.links.T) @ near
    return near**2 + 1e-6


def by_few_links(world, rng):
    return 1 / (1 + (world.links + world.links.T).sum(axis=1)) ** 3


def by_class(world, rng):
    return rng.lognormal(0, 1.2, world.truth.max() + 1)[world.truth]


def by_clear_neighbours(world, rng):
    """People know the nodes that are easy."""
    both = world.links + world.links.T
    alike = (both @ np.eye(world.truth.max() + 1)[world.truth])[np.arange(SIZE), world.truth]
    return 0.05 + alike / np.maximum(both.sum(axis=1), 1)


def by_a_complete_record(world, rng):
    complete = rng.random(len(world.truth)) < 0.3
    world.features[~complete] = np.nan
    return 1.0 * complete


class World:
    """A random graph with features. Either may say much or little."""

    def __init__(self, rng):
        count = rng.integers(2, 7)
        self.truth = rng.choice(count, SIZE, p=rng.dirichlet(np.full(count, 6)))
        self.links = links(self.truth, rng.integers(2, 6), rng.uniform(0.2, 0.8), rng)
        centres = rng.normal(size=(count, rng.integers(2, 8))) * rng.uniform(0, 0.9)
        self.features = centres[self.truth] + rng.normal(size=(SIZE, centres.shape[1]))


FORMS = (
    *(by_a_feature, by_a_segment, by_following_links, by_few_links),
    *(by_class, by_clear_neighbours, by_a_complete_record),
)


def test_the_mean_overclaim_on_biased_seeds_is_at_most_five_points():
    found = []
    for number, form in enumerate(FORMS * 3):
        world = World(rng := np.random.default_rng(number))
        chances, seeds = form(world, rng), np.full(SIZE, -1)
        nodes = rng.choice(SIZE, rng.integers(80, 240), replace=False, p=chances / chances.sum())
        wrong = rng.random(len(nodes)) < rng.uniform(0, 0.15)
        seeds[nodes] = np.where(wrong, rng.permutation(world.truth[nodes]), world.truth[nodes])
        result = classify(world.links, seeds, features=world.features)
        found.append(overclaim(result, seeds < 0, world.truth))
    assert np.clip(found, 0, None).mean() <= 0.05
    assert np.mean(found) > -0.1
