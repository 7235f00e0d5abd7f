"""With several classes a node: how much commoner each class is around a node than elsewhere."""

import numpy as np
from scipy.special import expit

from graphkin._methods.core.channels import merged, with_linking_nodes
from graphkin._methods.core.logits import ExpertLogits, credit_to_type
from graphkin._methods.experts.expert import Question
from graphkin._methods.stacking.likelihood import Bernoulli
from graphkin._methods.stacking.stacker import Stacker

HOPS = 3
"""The number of rounds of messages between neighbours."""

PRIOR_COUNT = 2.0
"""A share that is counted from a few neighbours starts with so many that are usual."""

USUAL = {"start": (0.5, 0.6), "lift": (0.3, 1.0)}
"""The priors on the weights of the first guess and of the neighbours, in a node's beliefs."""


def predict(question: Question) -> ExpertLogits | None:
    """The logarithm of that lift. Each round takes the neighbours' classes from the last."""
    problem, starts = question.problem, question.starts
    seeds, links, validation = problem.seeds, problem.graph.links, problem.validation
    if seeds.lists is None or not problem.linked[problem.targets].any():
        return None
    whole, lifts_by_run = merged(links), list(starts)
    held_out = {"start": validation.held_out(starts, seeds.nodes)}
    ends = (links.degrees / links.degrees.sum()).astype(np.float32)
    attention = (links.neighbours / (links.neighbours + PRIOR_COUNT)).astype(np.float32)[:, None]
    for _ in range(HOPS):
        blend = Stacker.on_lists(problem, held_out).fit({name: USUAL[name] for name in held_out})
        listed = Bernoulli.of(seeds.lists, blend.rate_or(problem.settings.noise or 0))
        for run, kept in enumerate(validation.runs()):
            beliefs = expit(blend.logits({"start": starts[run], "lift": lifts_by_run[run]}))
            beliefs[seeds.nodes[kept]] = listed.posterior(beliefs[seeds.nodes])[kept]
            lifts = whole.mean(with_linking_nodes(beliefs, links, problem.targets))
            lifts = lifts.astype(np.float32, copy=False) / (ends @ beliefs + 1e-9) - 1
            lifts_by_run[run] = np.log1p(lifts * attention.clip(max=0.999))
        held_out["lift"] = validation.held_out(lifts_by_run, seeds.nodes)
    return ExpertLogits(
        lifts_by_run[-1], held_out["lift"], {credit_to_type(None): lifts_by_run[-1]}, multi=True
    )
