"""`auto`: ask the experts, stack their log odds, and act on the noise that the seeds prove.

docs/method.md gives the account.
"""

import math

import numpy as np

from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core.attribution import Attribution
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.channels import with_linking_nodes
from graphkin._methods.core.seeds import Settings
from graphkin._methods.ensemble import stack
from graphkin._methods.experts.registry import consult
from graphkin._methods.features.leaks import usable
from graphkin._methods.noise.bounds import PLAUSIBLE
from graphkin._methods.prediction import UNPREDICTED, Basis, Fit, Parameters
from graphkin._methods.targets import target_of
from graphkin._methods.targets.one_class import OneClass, Posterior

PARAMETERS = (
    "tau",
    "lambda",
    "folds",
    "steps",
    "weights_ignored",
    "mu",
    "delta",
    "homophily",
    "rounds",
)
"""With one class a node, these are always reported, and `None` where no expert used them."""

_UNWEIGHTED = (
    "The weights are very uneven, and the links predict the seeds better without them, so they "
    "were ignored. If they matter, try their logarithm."
)
_UNSIZED = (
    "The data do not show where the class ends, so its size cannot be known, and neither can any "
    "node's probability. The nodes are only ranked, and no more are named than there are seeds. To "
    "settle it, add some checked non-members to the seeds, or give the class's --share, which "
    "`graphkin suggest --audit 100` helps to measure."
)


def solve(graph: Graph, table: SeedTable, settings: Settings) -> Fit:
    """The classes of `table` and `settings` are numbered from 0."""
    target = target_of(table, settings)
    fair, warnings = usable(graph, target.seeds)
    if table.checked.any() and not table.checked.all():
        # What gives only the trusted seeds away would flatter whatever they are to weigh.
        fair, more = usable(fair, target.seeds_of(table.tested))
        warnings += more

    passes: list[Beliefs] = []
    for problem in target.problems(fair, passes):
        passes.append(stack(problem, consult(problem), target))
    found = target.decide(target.posterior(passes))

    beliefs, probabilities, seeds = found.beliefs, found.probabilities, target.seeds
    calibration, attribution = beliefs.calibration, None
    if not calibration.influence:
        with_linking_nodes(probabilities, fair.links, fair.classified)
    if graph.relations or graph.features:
        attribution = Attribution(graph, probabilities, beliefs.known, beliefs.parts)
    flags = {
        UNPREDICTED: not calibration.convincing,
        _UNSIZED: not calibration.sized,
        _UNWEIGHTED: beliefs.parameters.get("weights_ignored"),
    }
    warnings += [*found.warnings, *(text for text, raised in flags.items() if raised)]
    basis: Basis = "checked" if target.borne_out(found) else "seeds"
    return Fit(
        probabilities,
        np.abs(seeds.indicators - probabilities[seeds.nodes]).max(axis=1),
        found.noise.rate if target.settings.noise is None else target.settings.noise,
        _parameters(target, found),
        tuple(dict.fromkeys((*warnings, *calibration.warnings))),
        known=beliefs.known,
        held_out=found.held_out,
        chosen=found.chosen,
        held_out_chosen=found.held_out_chosen,
        noise_model=found.noise,
        influence=calibration.influence,
        attribution=attribution,
        basis=basis if calibration.sized else "ranking",
        graph=fair,
    )


def _parameters(target: OneClass, found: Posterior) -> Parameters:
    least, most = found.noise.interval or (0, 0)
    return {
        **dict.fromkeys(PARAMETERS if target.exclusive else ()),
        "folds": found.beliefs.problem.validation.count,
        **found.beliefs.parameters,
        "noise_deviation": (most - least) / (2 * math.sqrt(2 * PLAUSIBLE)),
        "trust": found.beliefs.calibration.trust,
    }
