"""The steps of `auto` on a property graph, in order."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.evidence.answer import Answer, plain_answer, pooled_answer
from graphkin._methods.evidence.attribution import Evidence
from graphkin._methods.evidence.channels import sample_links
from graphkin._methods.evidence.effort import plan
from graphkin._methods.evidence.features import Block, make_blocks
from graphkin._methods.evidence.leaks import usable
from graphkin._methods.evidence.panel import consult
from graphkin._methods.evidence.plain import no_opinion, solve_plain
from graphkin._methods.evidence.screening import goes_with, predicts, screen, types_differ
from graphkin._methods.evidence.shortcuts import DECISIVE, Shortcuts
from graphkin._methods.prediction import Seeds, Settings, Solution
from graphkin.errors import DataError

MOST_TYPES = 8
"""The most types that are told apart. The others count among the merged links."""

_NO_COUNTEREXAMPLES = (
    "The features were not used, because no seed shows what the rest looks like. "
    "Give the class of the rest to some nodes that are known to belong to it."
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
    samples = {name: sample_links(r) for name, r in graph.relations.items() if r.counts[0].any()}
    if len(np.unique(seeds.classes)) < seeds.count:
        warnings = [_NO_COUNTEREXAMPLES] if graph.features else []
        answer = plain_answer(solve_plain(graph, seeds, settings))
    else:
        features, warnings = usable(graph.features, seeds, targets)
        answer = _answer(replace(graph, features=features), seeds, settings, targets, samples)
    solution = answer.solution
    evidence = Evidence(graph, samples, solution.probabilities, answer.known, answer.support)
    return EvidenceSolution(
        **vars(replace(solution, warnings=(*warnings, *solution.warnings))),
        known=answer.known & targets,
        evidence=evidence,
        plain=answer.plain,
    )


def _answer(
    graph: Graph,
    seeds: Seeds,
    settings: Settings,
    targets: Mask,
    samples: dict[str, tuple[Integers, Integers]],
) -> Answer:
    effort = plan(graph, seeds)
    shortcuts = Shortcuts(graph, seeds, allowed=bool(samples) and not effort.sums)
    put_off = bool(graph.features) and shortcuts.merged_links_silent()
    plain = (no_opinion if put_off else solve_plain)(graph, seeds, settings)
    screening = screen(graph, seeds, plain, cheap=effort.cheap)
    blocks = make_blocks(graph.features, targets, effort.feature_rank)
    if not (blocks or screening.promising or put_off):
        return plain_answer(plain)

    samples = {name: samples[name] for name in sorted(screening.types[:MOST_TYPES])}
    ask = partial(consult, graph, seeds, targets, blocks, samples, settings.noise)
    experts = shortcuts.consult(ask, effort, settings.noise)
    if put_off and predicts(experts["blocks"].held_out, seeds.classes) < DECISIVE:
        plain = solve_plain(graph, seeds, settings)
    known = plain.reached | _described(graph, blocks, screening.roles)
    allied = goes_with(blocks, plain, targets) or types_differ(samples, plain)
    del blocks, ask
    return pooled_answer(graph, seeds, settings, plain, experts, known, allied=allied)


def _described(graph: Graph, blocks: list[Block], roles: bool) -> Mask:
    """The nodes of which something is known even if no link leads to a seed."""
    components = graph.links.components
    has_value = np.zeros(components.max() + 1, bool)
    for block in blocks:
        has_value[components[block.present]] = True
    return has_value[components] | (roles & (graph.links.neighbours > 0))
