"""Several sources of seeds, from their values to one set of classes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkin import Job
from graphkin._base.source import Coded, Source
from graphkin._base.spelling import identity
from graphkin._job.job import part, recorded
from graphkin._job.parts import Seeding
from graphkin._network.classes import number_classes
from graphkin.errors import DataError, InputError


def classes_of(columns, size=100, **options):
    seeding = part(Job(seed=list(columns), **options), Seeding)
    sources = [
        Source(name, Coded.of(np.arange(len(values)), values), name in seeding.trusted)
        for name, values in columns.items()
    ]
    return number_classes(size, sources, seeding, "node-{}".format)


def test_the_seed_properties_are_always_a_tuple():
    jobs = [Job(seed=seed) for seed in ("a", ["a"], ["a", "a"], ["a", "b"], [], None)]
    assert [job.seed for job in jobs] == [("a",)] * 3 + [("a", "b"), (), ()]
    assert recorded(jobs[1])["seed"] == ("a",)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": ["a", "community"]}, "would overwrite the seed"),
        ({"trusted": "community_suspect"}, "would overwrite the seed"),
        ({"trusted": "a", "feature": "a"}, "give the answer away"),
        ({"seed": ["a", "b"], "category_feature": "b"}, "give the answer away"),
        ({"text_feature": "b", "category_feature": "b"}, "Choose one"),
        ({"seed": list(map(str, range(1001)))}, "more than 1,000 sources"),
        ({"seed_relationship": "IN"}, "needs --label"),
        ({"seed_relationship": "IN", "seed": "IN", "label": "A"}, "a name of its own"),
    ],
)
def test_a_job_that_cannot_work_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        Job(**options)


def test_a_trusted_source_outvotes_the_others():
    columns = {"a": ["x", "x", "y"], "b": ["x", "y", "x"], "c": [None, "y"], "checked": ["y"]}
    assert classes_of(columns, 4, trusted="checked").given.tolist() == [1, 1, 1, -1]
    assert classes_of(columns, 4).given.tolist() == [0, 1, 1, -1]


def test_trusted_sources_that_disagree_are_refused_with_their_nodes():
    columns = {"ann": ["x", "y", "x", "y"], "bob": ["x", "yes", None, "z"]}
    with pytest.raises(
        DataError, match=r"'node-1': 'ann' says 'y', and 'bob' says 'yes'.*'node-3'"
    ):
        classes_of(columns, trusted=["ann", "bob"])
    assert classes_of(columns, trusted=["ann", "bob"], merge="yes=y", unknown="z").values == [
        "x",
        "y",
    ]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (["Fraud", "safe"], "were joined: 'Fraud' as 'fraud'"),
        ([0, 1], "none is in both"),
        (["bad", "good"], "none is in both"),
        ([True], "none is in both"),
        ([], "No selected node has a class from 'other'"),
        (["safe", "?"], "Left out 1 seed"),
        (["safe"] * 70, "If it says that of any node, leave that source out"),
        (["safe"] * 70 + ["fraud"], "70 of the 100 nodes have the class 'safe' in 'other'"),
        (list(map(str, range(30))), "30 classes in 'other', so it is nearly unique"),
        (["fraud"], None),
        (["mule"], None),
        (["fraud", "safe"] * 50, None),
    ],
)
def test_a_source_that_does_not_fit_the_others_is_warned_of(other, words):
    warnings = classes_of({"risk": ["fraud", "safe"] * 45, "other": other}).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_the_options_apply_to_every_source():
    columns = {"rule": [True, False, False], "list": [None, 1, 1]}
    classes = classes_of(columns, merge="1=true", unknown=False, rest=False, share={True: 0.1})
    assert (repr(classes.values), classes.rest, classes.share) == ("[False, True]", 0, {1: 0.1})
    assert (classes.seed_table.nodes.tolist(), classes.warnings) == ([0, 1, 2], ())


VALUES = st.sampled_from([None, "", "a", "1", 1, 1.0, True, 0, False, float("nan")])


@given(st.lists(st.lists(VALUES, max_size=6), min_size=1, max_size=4))
def test_each_value_comes_back_as_its_own_sources_seed(columns):
    classes = classes_of({str(i): column for i, column in enumerate(columns)}, 6)
    seed_table = classes.seed_table
    found = zip(seed_table.sources, seed_table.nodes, seed_table.classes, strict=True)
    assert {(source, node, identity(classes.values[k])) for source, node, k in found} == {
        (source, node, identity(value))
        for source, column in enumerate(columns)
        for node, value in enumerate(column)
        if identity(value)
    }
