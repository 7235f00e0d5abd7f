"""Where no seed shows what the rest looks like, random nodes stand in for it.

Some of them are members of another class, so what is learned from them ranks the nodes, and is no
probability (Elkan and Noto 2008).
"""

from dataclasses import replace

import numpy as np

from graphkin._methods.combine.pool import Validation, fit_pool
from graphkin._methods.core.logits import ExpertLogits, add_part
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import hashed
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.experts.expert import Question, Samples
from graphkin._methods.experts.panel import EXPERTS
from graphkin._methods.features.blocks import Block
from graphkin._methods.features.describe import describe

WEIGHT, BIAS = (0.7, 0.7), 3.0
"""The prior on an expert's weight, where its scores have a deviation of 1; and that of the bias."""

FLAT = 1e-4
"""Scores with a smaller deviation say nothing, and are not scaled up any further."""


def ranking(problem: Problem, types: Samples, blocks: list[Block]) -> ExpertLogits | None:
    """The experts' scores, pooled, for each run of the folds.

    `None` if no node could stand in.
    """
    seeds, folds, free = problem.seeds, problem.folds, problem.targets.copy()
    free[seeds.nodes] = False
    wanted = min(max(len(seeds), problem.effort.sample), int(free.sum()) // 2)
    if not wanted:
        return None
    nodes = problem.some(wanted, free)
    classes = np.r_[seeds.classes, np.full(wanted, problem.settings.rest)]
    both = Seeds.of_one_source(np.r_[seeds.nodes, nodes], classes, seeds.count)
    random_keys = hashed(problem.graph.node_hashes[nodes]) % np.uint64(folds.count)
    dealt = replace(folds, of=np.r_[folds.of, random_keys.astype(np.intp)])
    problem = replace(problem, seeds=both, folds=dealt, noise=NoiseModel.uniform(both, LEAST_NOISE))
    question = Question(
        problem, types, [part for block in blocks for part in describe(block, problem)]
    )
    asked = ((name, one.expert(question)) for name, one in EXPERTS.items() if not one.self_training)
    opinions = {name: opinion for name, opinion in asked if opinion}
    for opinion in opinions.values():
        # A stand-in is ranked like any other node, so no run may have seen it.
        for table in (opinion.logits, *opinion.runs):
            table[nodes] = opinion.held_out[len(seeds) :]
    return _pooled(opinions, problem)


def _pooled(opinions: dict[str, ExpertLogits], problem: Problem) -> ExpertLogits:
    """The first has runs. The log odds of one that has none serve in every run."""
    first, *others = opinions.values()
    if not others:
        return first
    centred = {name: one.held_out - one.held_out.mean(axis=0) for name, one in opinions.items()}
    prior = {name: (WEIGHT[0] / max(x.std(), FLAT), WEIGHT[1]) for name, x in centred.items()}
    pool = fit_pool(Validation(centred, problem.seeds, LEAST_NOISE, BIAS)[problem.judges], prior)
    for name, opinion in opinions.items():
        opinion.scale(pool.weights[name])
    for opinion in others:
        first.logits[:] += opinion.logits
        for number, table in enumerate(first.runs):
            table += opinion.runs[number] if opinion.runs else opinion.logits
        for credit, logits in opinion.parts.items():
            add_part(first.parts, credit, logits)
    return replace(first, held_out=sum((one.held_out for one in others), first.held_out))
