"""`auto` for seeds that have lists of classes. docs/method.md gives the account."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.graph import Graph
from graphkin._methods import auto
from graphkin._methods.combine.attribution import Attribution, Support
from graphkin._methods.combine.trust import trust
from graphkin._methods.core import odds
from graphkin._methods.core.channels import with_linking_nodes
from graphkin._methods.core.logits import Credit
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.features.leaks import usable
from graphkin._methods.multi import terms
from graphkin._methods.multi.calibration import Calibration
from graphkin._methods.multi.terms import Term
from graphkin._methods.prediction import UNPREDICTED, Solution


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> Solution:
    """`seeds` have lists. A seed's suspicion is that of the likeliest mistake in its list."""
    fair, warnings = usable(graph, seeds)
    problem, lists = Problem.of(fair, seeds, settings), terms.lists_of(seeds)
    types = auto.types_of(fair)
    said, known = terms.of_one_class(problem, types)
    said |= terms.of_whole_lists(problem, types)
    said |= terms.of_other_classes(problem, *_tables(said, terms.fit(problem, _held_out(said))))
    found = terms.fit(problem, _held_out(said))
    accompanied = terms.accompanied(found.probabilities(_held_out(said)))
    # Where no class is ever sure, any flaw in the fit could pass for classes that were left out.
    short = terms.fit(problem, _held_out(said), accompanied)
    if short.evidence - found.evidence > odds.STRONG:
        found = short
    probabilities, held_out = _tables(said, found)

    blind, testable = terms.fit(problem, {}), terms.testable(problem)
    convincing, trusted = trust(
        found.evidence - blind.evidence, int(testable[problem.judges].sum())
    )
    sizes = blind.probabilities({})
    for table in (probabilities, held_out):
        table += (1 - trusted) * (sizes - table)  # the terms may have beaten chance by luck
    probabilities[~known] = held_out[~testable] = sizes
    probabilities[seeds.nodes] = own = found.mistakes.posterior(held_out, lists, accompanied)
    with_linking_nodes(probabilities, fair.links, problem.targets)

    attribution = None
    if graph.relations or graph.features:
        supports = _supports(said, found, probabilities)
        attribution = Attribution(graph, types, probabilities, known, supports)
    return Solution(
        probabilities,
        np.abs(lists - own).max(axis=1),
        found.mistakes.wrong if settings.noise is None else settings.noise,
        {
            "folds": problem.folds.count,
            "noise_deviation": found.deviation,
            "omitted": found.mistakes.omitted,
            "trust": trusted,
        },
        (*warnings, *[UNPREDICTED] * (not convincing)),
        known,
        attribution=attribution,
        graph=fair,
    )


def _held_out(said: Mapping[str, Term]) -> dict[str, Floats]:
    return {name: term.held_out for name, term in said.items()}


def _tables(said: Mapping[str, Term], found: Calibration) -> tuple[Floats, Floats]:
    """Every node's probabilities, and the seeds' without their folds."""
    everyone = {name: term.everyone for name, term in said.items()}
    return found.probabilities(everyone), found.probabilities(_held_out(said))


def _supports(said: Mapping[str, Term], found: Calibration, probabilities: Floats) -> Support:
    """What spoke for each node's likeliest class."""
    best = probabilities.argmax(axis=1)
    sums: dict[Credit, Floats] = defaultdict(lambda: np.zeros(len(best), np.float32))
    for name, term in said.items():
        for credit, part in term.origins(best).items():
            sums[credit] += found.weights[name] * part
    return dict(sums)
