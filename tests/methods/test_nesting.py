"""Some seeds name only the class that contains theirs."""

import numpy as np
import pytest

from graphkin import classify
from tests.support.blocks import links

NAMES = np.array(["oak", "elm", "ash", "cod", "eel", "ray"])


@pytest.mark.parametrize("draw", range(2))
def test_such_a_class_is_named_with_a_remedy_that_works(draw):
    rng, truth = np.random.default_rng(draw), np.arange(1200) % 6
    graph = links(truth, 7, 0.7, rng) + links(truth // 3, 3, 0.9, rng)
    fine = dict(enumerate(NAMES[truth[:120]].tolist()))
    seeds = fine | {node: "tree" for node in range(120, 300) if truth[node] < 3}
    (told,) = (text for text in classify(graph, seeds).warnings if "contain" in text)
    assert told.startswith("The class 'tree' seems to contain 'ash', 'elm', 'oak'")
    assert "--unknown tree" in told
    mended = classify(graph, seeds, unknown=["tree"])
    assert np.mean(mended.labels == NAMES[truth]) > 0.9
    assert not any("contain" in text for text in mended.warnings)
