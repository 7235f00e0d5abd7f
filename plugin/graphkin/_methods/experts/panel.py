"""The list of experts, and the asking of them."""

from dataclasses import replace
from typing import NamedTuple

from graphkin._methods.combine.pool import HELPING, Prior, Validation, fit_pool
from graphkin._methods.core.logits import BLOCK_MODEL, DIFFUSION, REGRESSION, ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts import block_model, discriminant, regression, trees
from graphkin._methods.experts.expert import Expert, Question, Samples
from graphkin._methods.features.blocks import Block
from graphkin._methods.features.describe import describe


class Entry(NamedTuple):
    """An expert, and how it is used.

    Attributes:
        weight: Its usual weight, and the deviation of that weight's logarithm.
        self_training: It learns from its own classes on all nodes, so it needs seeds of each class.
    """

    expert: Expert
    weight: tuple[float, float] = 0.3, 0.7
    self_training: bool = False


EXPERTS = {
    REGRESSION: Entry(regression.opinion, (0.4, 0.5)),
    "discriminant": Entry(discriminant.opinion, self_training=True),
    BLOCK_MODEL: Entry(block_model.opinion, (0.05, 3.0), self_training=True),
    "trees": Entry(trees.opinion),
}
"""In the order of asking. The block model's weight is vague, because it is just as sure on a dense
graph where it is wrong."""

SHARPNESS = 2.0, 0.7
"""The same for the factor that turns a first guess into log odds."""


def consult(problem: Problem, types: Samples, blocks: list[Block]) -> dict[str, ExpertLogits]:
    """Each expert's opinion. One that offers its runs is calibrated, and starts the later ones."""
    seeds, given = problem.seeds, problem.settings.noise
    features = [part for block in blocks for part in describe(block, problem)]
    question, opinions = Question(problem, types, features), {}
    for name, entry in EXPERTS.items():
        if (opinion := entry.expert(question)) is None:
            continue
        if opinion.runs:
            judges = Validation({name: opinion.held_out}, seeds, given)[problem.judges]
            pool = fit_pool(judges, {name: SHARPNESS})
            opinion.scale(pool.weights[name])
            problem = replace(problem, noise=problem.believing(pool.noise.rate))
            question = replace(question, problem=problem, starts=opinion.runs)
        opinions[name] = replace(opinion, runs=[])
    return opinions


def usual_weights(opinions: dict[str, ExpertLogits]) -> Prior:
    """The diffusion, which is asked apart, only helps as a rule."""
    return {name: HELPING if name == DIFFUSION else EXPERTS[name].weight for name in opinions}
