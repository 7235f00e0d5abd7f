"""Where no seed shows what the rest looks like, random nodes stand in for it.

Some of them are members of another class, so what is learned from them ranks the nodes, and is no
probability (Elkan and Noto 2008). They are a source of their own, which always names the rest.
"""

from dataclasses import replace

import numpy as np

from graphkin._methods.core.case import Case
from graphkin._methods.core.effort import at_most
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel
from graphkin._methods.core.opinion import Opinion
from graphkin._methods.core.problem import Seeds
from graphkin._methods.experts import regression
from graphkin._methods.experts.expert import Question, Samples
from graphkin._methods.features.blocks import Block
from graphkin._methods.features.describe import describe


def ranking(case: Case, types: Samples, blocks: list[Block]) -> Opinion | None:
    """The regression's scores for each run of the folds; `None` if no node could stand in."""
    seeds, folds, free = case.seeds, case.folds, case.targets.copy()
    free[seeds.nodes] = False
    wanted = min(max(len(seeds), case.effort.weighing // 2), int(free.sum()) // 2)
    if not wanted:
        return None
    nodes = at_most(wanted, np.flatnonzero(free))
    classes = np.r_[seeds.classes, np.full(wanted, case.settings.rest)]
    sources = np.r_[seeds.sources, np.full(wanted, seeds.sources.max() + 1)]
    both = Seeds(np.r_[seeds.nodes, nodes], classes, seeds.count, sources)
    dealt = replace(folds, of=np.r_[folds.of, np.arange(wanted) % folds.count])
    case = replace(case, seeds=both, folds=dealt, noise=NoiseModel.uniform(both, LEAST_NOISE))
    features = [part for block in blocks for part in describe(block, case)]
    found = regression.opinion(Question(case, types, features))
    # A stand-in is ranked like any other node, so no run may have seen it.
    for table in (found.logits, *found.runs):
        table[nodes] = found.held_out[len(seeds) :]
    return found
