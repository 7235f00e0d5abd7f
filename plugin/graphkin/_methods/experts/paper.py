"""The solver of Avrachenkov and Dreveton, in its own case: plain links, two classes, few seeds.

Its τ and λ come from the top two eigenvalues, and from the noise that the links have shown so far.
"""

import numpy as np

from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.homophily import HOMOPHILY, Homophily, leaders
from graphkin._methods.core.logits import ExpertLogits, credit_to_type
from graphkin._methods.core.seeds import restrict
from graphkin._methods.experts.expert import Question
from graphkin._methods.experts.screening import SURE
from graphkin._methods.reference.spectral.parameters import paper_parameters, top_two
from graphkin._methods.reference.spectral.relaxation import Relaxation

FEW = 100
"""From so many seeds on, the diffusion can choose the filter that does the same."""

TYPICAL = 3.0
"""The log odds of a node with the median score."""


def predict(question: Question) -> ExpertLogits | None:
    """On the component with the most seeds, where the links have left some doubt so far."""
    problem = question.problem
    earlier = question.calibrated.calibration if question.calibrated else None
    links, seeds, homes = problem.graph.links, problem.seeds, problem.graph.links.components
    own_case = seeds.count == 2 and len(seeds) < FEW and problem.settings.rest is None
    plain = not problem.graph.features and len(problem.graph.relations) <= 1
    if not (own_case and plain and problem.effort.cheap and earlier and earlier.trust < SURE):
        return None
    chosen = np.arange(homes.max() + 1) == np.bincount(homes[seeds.nodes]).argmax()
    core, inside, rows = restrict(links, seeds, chosen)
    if len(inside) < FEWEST or inside.sizes.min() < 2:
        return None
    tau, lambda_ = paper_parameters(*top_two(core, 1e-3), core.size, len(inside), earlier.rate)
    runs = np.zeros((problem.validation.count + 1, links.size, 2), np.float32)
    for run, kept in zip(runs, problem.validation.runs(), strict=True):
        seen = inside[kept[chosen[homes[seeds.nodes]]]]
        relaxation = Relaxation(core, seen.nodes, "normalized", tau, lambda_)
        scores = relaxation.minimum(2.0 * seen.classes - 1).x
        levelled = np.arcsinh(scores / (np.median(np.abs(scores)) or 1)) / np.arcsinh(1)
        run[rows, 1] = TYPICAL * levelled
    # On a graph with hubs and chains it can cut off a corner, and split the rest at random.
    sides = leaders(runs[-1][rows]).astype(core.dtype)
    if Homophily(core, 1, sides).overall < HOMOPHILY[1][0]:
        return None
    held_out = problem.validation.held_out(list(runs), seeds.nodes)
    parameters = {"tau": tau, "lambda": lambda_}
    return ExpertLogits(runs[-1], held_out, {credit_to_type(None): runs[-1]}, parameters=parameters)
