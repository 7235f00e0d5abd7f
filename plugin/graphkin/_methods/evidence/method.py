"""The steps of `auto` on a property graph, in order."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.attribution import Evidence, support_for
from graphkin._methods.evidence.block_model import with_linking_nodes
from graphkin._methods.evidence.channels import merged, sample_links
from graphkin._methods.evidence.choice import Mixture, fit_mixture, gain
from graphkin._methods.evidence.effort import at_most, plan
from graphkin._methods.evidence.experts import MERGED, Credit, Opinion
from graphkin._methods.evidence.features import SAMPLE, Block, make_blocks
from graphkin._methods.evidence.leaks import usable
from graphkin._methods.evidence.panel import consult
from graphkin._methods.evidence.plain import Plain, solve_plain
from graphkin._methods.evidence.screening import SIGNIFICANT, association, screen
from graphkin._methods.prediction import Seeds, Settings, Solution
from graphkin.errors import DataError

MOST_TYPES = 8
"""The most types that are told apart. The others count among the merged links."""

MOST_JUDGES = 5_000
"""The most seeds to which a pool is fitted."""

BAR, ALLIED_BAR = 4.0, -2.0
"""The log-odds by which the pools must beat plain `auto`: as a rule, and where a feature goes with
plain `auto`'s classes over all the nodes, which shows more than a few seeds can."""

_UNPREDICTED = (
    "The links and features predict the seeds' classes little or no better than chance, so the "
    "communities are not to be relied on. Check the seeds, add more, or choose other evidence."
)


@dataclass(frozen=True, kw_only=True)
class EvidenceSolution(Solution):
    """A `Solution` with a row for every node of the graph.

    Attributes:
        known: The targets about which there is any evidence. The others are to stay unassigned.
        evidence: What counted.
        plain: Whether the answer is plain `auto`'s wherever links lead to a seed.
    """

    known: Mask
    evidence: Evidence
    plain: bool


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> EvidenceSolution:
    targets = np.ones(graph.links.size, bool) if graph.targets is None else graph.targets
    if not (allowed := targets[seeds.nodes]).all():
        raise DataError(
            f"The node in row {seeds.nodes[allowed.argmin()]} is a seed but not a target. "
            "Make it a target, or give it no class."
        )
    plain = solve_plain(graph, seeds, settings)
    effort = plan(graph, seeds)
    screening = screen(graph, seeds, plain, cheap=effort.cheap)
    samples = {name: sample_links(graph.relations[name]) for name in screening.types}
    features, warnings = usable(graph.features, seeds, targets)
    blocks = make_blocks(features, targets, effort.feature_rank)

    answer = _Answer(plain.solution, plain.reached, {((MERGED, 1.0),): plain.reached}, plain=True)
    if blocks or screening.promising:
        chosen = {name: samples[name] for name in sorted(screening.types[:MOST_TYPES])}
        opinions = consult(graph, seeds, targets, blocks, chosen, effort, settings.noise)
        if opinions:
            known = plain.reached | _described(graph, blocks, screening.roles)
            bar = ALLIED_BAR if _allied(blocks, plain, targets) else BAR
            del blocks
            answer = _pooled(graph, seeds, settings.noise, plain, opinions, known, bar) or answer

    solution = answer.solution
    evidence = Evidence(graph, samples, solution.probabilities, answer.known, answer.support)
    return EvidenceSolution(
        **vars(replace(solution, warnings=(*warnings, *solution.warnings))),
        known=answer.known & targets,
        evidence=evidence,
        plain=answer.plain,
    )


@dataclass(frozen=True)
class _Answer:
    solution: Solution
    known: Mask
    support: dict[Credit, Floats]
    plain: bool


def _described(graph: Graph, blocks: list[Block], roles: bool) -> Mask:
    """The nodes of which something is known even if no link leads to a seed."""
    components = graph.links.components
    has_value = np.zeros(components.max() + 1, bool)
    for block in blocks:
        has_value[components[block.present]] = True
    return has_value[components] | (roles & (graph.links.neighbours > 0))


def _allied(blocks: list[Block], plain: Plain, targets: Mask) -> bool:
    rows = at_most(SAMPLE, np.flatnonzero(plain.reached & targets))
    beliefs = plain.solution.probabilities[rows]
    return any(association(block.values[rows], beliefs) > SIGNIFICANT for block in blocks)


def _pooled(
    graph: Graph,
    seeds: Seeds,
    noise: float | None,
    plain: Plain,
    opinions: dict[str, Opinion],
    known: Mask,
    bar: float,
) -> _Answer | None:
    """The pools' answer, on all nodes if they clear the bar and else where plain `auto` has none."""
    linked = plain.reached & (graph.links.neighbours > 0)
    logits = odds.log_odds(plain.solution.probabilities) * linked[:, None]
    held_out = odds.log_odds(plain.held_out) * linked[seeds.nodes, None]
    opinions["plain"] = Opinion(logits, held_out, {((MERGED, 1.0),): logits})

    def without_own(rows: Integers) -> dict[str, Floats]:
        return {name: opinion.held_out[rows] for name, opinion in opinions.items()}

    judges = at_most(MOST_JUDGES, np.flatnonzero(plain.testable))
    wins = gain(without_own(judges), seeds.classes[judges], noise) > bar or not linked.any()
    kept = linked & (not wins) | ~known
    if kept.all():
        return None
    everyone = np.arange(len(seeds.nodes))
    judges = at_most(MOST_JUDGES, everyone)
    mixture = fit_mixture(without_own(judges), seeds.classes[judges], noise)
    probabilities = mixture.probabilities({name: o.logits for name, o in opinions.items()})
    expected = mixture.probabilities(without_own(everyone))
    expected[kept[seeds.nodes]] = plain.held_out[kept[seeds.nodes]]

    solution = plain.solution
    if wins:
        solution = _restated(solution, mixture, seeds.classes[judges], seeds.count)
    own = np.maximum(expected, 1e-30) * odds.likelihoods(seeds.classes, seeds.count, solution.noise)
    probabilities[seeds.nodes] = own / own.sum(axis=1, keepdims=True)
    if graph.targets is not None:
        with_linking_nodes(probabilities, merged(graph.links), graph.targets)
    probabilities[kept] = solution.probabilities[kept]
    suspicion = 1 - probabilities[seeds.nodes, seeds.classes].astype(np.float64)
    solution = replace(
        solution, probabilities=probabilities, suspicion=suspicion, held_out=expected
    )
    return _Answer(solution, known, _support(opinions, mixture, probabilities, kept), not wins)


def _restated(solution: Solution, mixture: Mixture, classes: Integers, count: int) -> Solution:
    """Plain `auto`'s solution, with the pools' noise and trust in place of its own."""
    sizes = np.bincount(classes)[classes] / len(classes)
    lead = mixture.evidence - np.log(sizes).sum() + (count - 1) / 2
    parameters = {
        **solution.parameters,
        "noise_deviation": mixture.best.noise_deviation,
        "trust": float(1 / (1 + np.exp(-max(lead, -30)))),
    }
    warnings = (_UNPREDICTED,) if lead < 1 else ()
    return replace(solution, noise=mixture.best.noise, parameters=parameters, warnings=warnings)


def _support(
    opinions: dict[str, Opinion], mixture: Mixture, probabilities: Floats, kept: Mask
) -> dict[Credit, Floats]:
    classes = probabilities.argmax(axis=1)
    support: dict[Credit, Floats] = {}
    for name, opinion in opinions.items():
        for credit, logits in opinion.parts.items():
            # Where plain `auto`'s answer stands, it has all the credit.
            weights = np.where(kept, np.float32(name == "plain"), np.float32(mixture.weight(name)))
            support[credit] = support.get(credit, 0) + weights * support_for(classes, logits)
    return support
