"""`auto`: plan the effort, ask the experts in order of cost while they help, and pool them.

docs/method.md gives the account.
"""

import math
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._graph.graph import Graph
from graphkin._methods.combine import sizes
from graphkin._methods.combine.answer import pooled
from graphkin._methods.combine.attribution import Attribution, Support, support
from graphkin._methods.combine.noise_bounds import PLAUSIBLE, with_proven_noise
from graphkin._methods.core.channels import sample_links
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.logits import DIFFUSION, REGRESSION, credit_to_type
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.experts import panel, screening, shortcuts, stand_ins
from graphkin._methods.experts.diffusion import method as diffusion
from graphkin._methods.experts.expert import Samples
from graphkin._methods.features.blocks import Block, make_blocks
from graphkin._methods.features.leaks import usable
from graphkin._methods.features.scales import unranked
from graphkin._methods.prediction import UNPREDICTED, Solution
from graphkin._methods.reference.spectral.parameters import paper_parameters, top_two

Answer = tuple[Fitted, Mask, Support]
"""The fit, the nodes that it knows of, and what spoke for their classes."""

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
_FEWER = (
    "The data do not show which nodes make up the given --share, so fewer were named: most of a "
    "longer list would be wrong. The probabilities still rank all the nodes."
)
_UNSEEDED = (
    "{:,} nodes ({:.0%}) form a part of the graph that has next to no seeds. They may be of none "
    "of the seeds' classes, so their confidence was lowered. Add seeds among them, or give --rest "
    "a class for the nodes that belong to no other."
)


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> Solution:
    """`settings.rest` and the keys of `settings.share` are classes as `seeds` numbers them."""
    fair, warnings = usable(graph, seeds)
    problem = Problem.of(fair, seeds, settings)
    types = types_of(fair)
    answer = _rank if problem.members_only else weigh
    fitted, known, supports = answer(problem, types)
    if fitted.noise.confusions:
        # The experts have learned some of those mistakes, so they are asked again.
        problem = replace(problem, noise=fitted.noise)
        del fitted, supports
        fitted, known, supports = answer(problem, types)
    if settings.noise is None:
        fitted = with_proven_noise(problem, fitted)

    probabilities = fitted.probabilities
    if (apart := fitted.unseeded) is not None:
        apart[seeds.nodes] = False
        probabilities[apart] = (probabilities[apart] + 1 / seeds.count) / 2
        warnings.append(_UNSEEDED.format(apart.sum(), apart.sum() / problem.targets.sum()))
    if settings.share:
        share = sizes.completed(settings.share, seeds.count)
        fewer = sizes.impose(probabilities, fitted.held_out, share, fair, known, seeds.nodes)
        warnings += [_FEWER] * fewer
    warnings += [UNPREDICTED] * (not fitted.convincing)
    warnings += [_UNSIZED] * (not fitted.sized)
    warnings += [_UNWEIGHTED] * bool(fitted.parameters.get("weights_ignored"))
    weighed = graph.relations or graph.features
    return Solution(
        probabilities,
        1 - probabilities[seeds.nodes, seeds.classes].astype(np.float64),
        fitted.noise.rate,
        _parameters(problem, fitted),
        (*warnings, *fitted.warnings),
        known,
        fitted,
        Attribution(graph, types, probabilities, known, supports) if weighed else None,
        "seeds" if fitted.sized else "ranking",
        fair,
    )


def types_of(graph: Graph) -> Samples:
    return {name: sample_links(r) for name, r in graph.relations.items() if r.counts[0].any()}


def weigh(problem: Problem, types: Samples) -> Answer:
    """The experts' answer, where any rest has seeds."""
    put_off = bool(problem.graph.features) and shortcuts.merged_links_silent(problem)
    spread = None if put_off else diffusion.fit(problem)
    signs = screening.screen(problem, spread)
    settled = spread and not signs.promising and shortcuts.features_needless(problem, spread)
    blocks = [] if settled else blocks_of(problem)
    if spread and not (blocks or signs.promising):
        return alone(problem, spread)
    types = {name: types[name] for name in sorted(signs.types[: problem.effort.types])}
    opinions = shortcuts.consult(problem, types, blocks)
    if put_off and not shortcuts.decisive(problem, opinions):
        spread = diffusion.fit(problem)
    known, allied = _known(problem, blocks, roles=signs.roles), False
    if spread:
        opinions[DIFFUSION] = diffusion.opinion(problem, spread)
        allied = screening.allied(problem, spread, types, blocks)
    del blocks
    usual = panel.usual_weights(opinions)
    fitted, shares = pooled(problem, spread, opinions, usual, known, allied=allied)
    if fitted is spread:
        return alone(problem, spread)
    fitted.probabilities[~known] = 1 / problem.seeds.count
    return fitted, known, support(opinions, fitted, shares)


def _rank(problem: Problem, types: Samples) -> Answer:
    """The same where the rest has no seeds. The experts can then only rank the nodes."""
    blocks = blocks_of(problem)
    types = dict(sorted(types.items())[: problem.effort.types])
    if types or not blocks:
        fitted = diffusion.fit(problem)
        # Within a community, types and direction only tell the seeds from its other members.
        if fitted.sized and fitted.parameters["homophily"] > 1 / 2:
            types = {}
        if not (types or blocks):
            return alone(problem, fitted)
        del fitted
    hint = stand_ins.ranking(problem, types, blocks)
    fitted = diffusion.fit(problem, hint)
    if hint is None:
        return alone(problem, fitted)
    known = problem.reached if fitted.influence else _known(problem, blocks, roles=True)
    fitted.probabilities[~known] = 1 / problem.seeds.count
    opinions = {DIFFUSION: diffusion.opinion(problem, fitted), REGRESSION: hint}
    return fitted, known, support(opinions, fitted, np.zeros(len(known)))


def blocks_of(problem: Problem) -> list[Block]:
    graph, rank = problem.graph, problem.effort.feature_rank
    return make_blocks(graph.features, problem.targets, rank, graph.node_hashes) + unranked(problem)


def alone(problem: Problem, spread: Fitted) -> Answer:
    return spread, problem.reached, {credit_to_type(None): problem.reached.astype(np.float16)}


def _known(problem: Problem, blocks: list[Block], *, roles: bool) -> Mask:
    """The nodes of which something is known, even if no link leads to a seed."""
    links = problem.graph.links
    has_value = np.zeros(links.components.max() + 1, bool)
    for block in blocks:
        has_value[links.components[block.present]] = True
    return problem.reached | has_value[links.components] | (roles & (links.neighbours > 0))


def _parameters(problem: Problem, fitted: Fitted) -> dict[str, float | None]:
    """The diffusion's are `None` where it was not run."""
    links, seeds = problem.graph.links, problem.seeds
    paper: tuple[float | None, float | None] = None, None
    if fitted.parameters:
        # τ and λ are only reported, so on a large graph a block model's eigenvalues will do.
        largest = float(links.degrees @ links.degrees / (links.degrees.sum() or 1))
        sigmas = largest, largest * fitted.parameters["homophily"]
        sigmas = top_two(links, 1e-3, 32) if problem.effort.cheap else sigmas
        size = int(problem.reached.sum())
        paper = paper_parameters(*sigmas, size, len(seeds), fitted.noise.rate, seeds.count)
    least, most = fitted.noise.interval or (0, 0)
    return {
        "tau": paper[0],
        "lambda": paper[1],
        "folds": fitted.folds.count,
        **{name: fitted.parameters.get(name) for name in diffusion.PARAMETERS},
        "noise_deviation": (most - least) / (2 * math.sqrt(2 * PLAUSIBLE)),
        "trust": fitted.trust,
    }
