"""What the trusted seeds decide: how far each opinion counts, and whether the confidence holds."""

import math
from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.combine import sizes
from graphkin._methods.combine.answer import Mixture
from graphkin._methods.combine.pool import FIXED, HELPING, LEADING, Validation
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds

SIZES, FIRST, SECOND, SOURCES = "sizes", "first", "second", "sources"
"""The classes' shares; and beyond those, the graph's opinion from the first seeds, its opinion from
the sources' consensus, and what the sources say of the node itself."""

USUAL = {FIRST: (0.7, 0.6), SECOND: (0.3, 0.6), SOURCES: (0.6, 0.6)}
"""Their weights, which are below 1 since each repeats some of the others' mistakes."""


def weigh(held_out: Mapping[str, Floats], checked: Seeds, node_hashes: Integers) -> Mixture:
    """The opinions at their usual weights, or the first alone if the others do not help."""
    some = subsample(SAMPLE // 4, np.arange(len(checked)), node_hashes[checked.nodes])
    judges = Validation(held_out, checked, 0.0)[some]
    alone = dict.fromkeys(USUAL, HELPING) | {FIRST: LEADING}
    without = USUAL | {FIRST: HELPING, SECOND: LEADING}
    return Mixture.fit(judges, [{SIZES: FIXED} | prior for prior in (USUAL, alone, without)])


def borne_out(held_out: Floats, checked: Seeds, elsewhere: Floats) -> bool:
    """Whether enough trusted seeds, which look like the other nodes, are as right as is claimed."""
    if len(checked) < 3 * FEWEST or np.count_nonzero(checked.sizes) < 2:
        return False
    if sizes.unfair(held_out, elsewhere):
        return False
    claimed, right = held_out.max(axis=1), held_out.argmax(axis=1) == checked.classes
    error = math.sqrt(float(claimed @ (1 - claimed)) + 1) / len(checked)
    return bool(abs(claimed.mean() - right.mean()) < 2 * error)
