"""`auto`: ask the experts, stack their log odds, and act on the noise that the seeds prove.

docs/method.md gives the account.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core.attribution import Attribution
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.channels import with_linking_nodes
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings, encode
from graphkin._methods.ensemble import stack
from graphkin._methods.experts.registry import consult
from graphkin._methods.noise.bounds import PLAUSIBLE
from graphkin._methods.prediction import UNPREDICTED, Basis, Fit, Parameters
from graphkin._methods.shift import checks
from graphkin._methods.shift.comparison import Samples
from graphkin._methods.shift.coverage import Coverage
from graphkin._methods.shift.forward import Forward
from graphkin._methods.shift.training import Training
from graphkin._methods.shift.trends import trends
from graphkin._methods.shift.views import Views
from graphkin._methods.stacking.shares import completed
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
    "Members alone cannot show how large their class is, and so not how likely any node is to be "
    "one. The nodes are only ranked. To settle it, add some checked non-members to the seeds, or "
    "give the class's --share, which `graphkin suggest --audit 100` helps to measure."
)


def solve(graph: Graph, table: SeedTable, settings: Settings) -> Fit:
    """The classes of `table` and `settings` are numbered from 0."""
    target = target_of(table, settings)
    views = Views.of(graph, target.seeds, ranges=not target.members_only)
    samples = views.samples
    training = Training.of(samples, views.uneven, target.seeds_of)
    if table.checked.any() and not table.checked.all():
        # What gives only the trusted seeds away would flatter whatever they are to weigh.
        views.screen(Samples.of(views.graph, target.seeds_of(table[table.checked])))
        training = _with_checks(target, views.graph, training)
    if training.checks:
        target = target_of(checks.without(table, training.checks), settings)

    passes = _learn(target, views.graph, training)
    covered = Coverage.of(passes[-1].taught or passes[-1], samples, views.beyond)
    forward, of_time = Forward.of(samples), list[str]()
    shortfall = _sureness(passes[-1], samples.others)
    if forward and not target.members_only:
        for one in passes:
            of_time = forward.adjust(one, partial(_learn_from, one.problem))
    shortfall -= _sureness(passes[-1], samples.others)
    found = target.posterior(passes)
    shortfall += covered.lower(found.probabilities, known := found.beliefs.known.copy())
    found = replace(found, beliefs=replace(found.beliefs, known=known))
    tested = training.fair or target.table.tested
    if training.fair:
        found = replace(found, held_out=found.probabilities[np.unique(tested.nodes)])
    if training.checks:
        found = target.with_checks(found, training.checks)
    found = target.decide(found)

    beliefs, probabilities = found.beliefs, found.probabilities
    seeds = target.seeds_of(table) if training.checks else target.seeds
    calibration, attribution = beliefs.calibration, None
    if not calibration.influence:
        with_linking_nodes(probabilities, views.graph.links, graph.classified)
    if graph.relations or graph.features:
        attribution = Attribution(graph, probabilities, beliefs.known, beliefs.parts)
    unsized = set(range(target.count)) - set(completed(settings.share, target.count))
    ranking = target.members_only and bool(unsized - {settings.rest})
    flags = {
        UNPREDICTED: not calibration.convincing,
        _UNSIZED: ranking,
        _UNWEIGHTED: beliefs.parameters.get("weights_ignored"),
    }
    warnings = [*views.warnings, *training.warnings, *covered.warnings, *of_time, *found.warnings]
    warnings += [text for text, raised in flags.items() if raised]
    checked = target.seeds_of(tested[tested.checked])
    borne_out = target.exclusive and checks.borne_out(
        checked, found.held_out, beliefs, probabilities
    )
    basis: Basis = "checked" if borne_out and not forward else "seeds"
    return Fit(
        probabilities,
        np.abs(seeds.indicators - probabilities[seeds.nodes]).max(axis=1),
        found.noise.rate if target.settings.noise is None else target.settings.noise,
        _parameters(target, found),
        tuple(dict.fromkeys((*warnings, *calibration.warnings))),
        known=beliefs.known,
        unfamiliar=covered.unfamiliar,
        tested=tested,
        held_out=found.held_out,
        chosen=found.chosen,
        held_out_chosen=found.held_out_chosen,
        noise_model=found.noise,
        influence=beliefs.influence_of(seeds.nodes),
        attribution=attribution,
        basis="ranking" if ranking else basis,
        graph=views.graph,
        shortfall=shortfall,
        ahead=None if forward is None else forward.leads > 0,
        trends=trends(target.seeds, graph.times.values) if graph.times else (),
    )


def _learn(target: OneClass, graph: Graph, training: Training) -> list[Beliefs]:
    def ask(problem: Problem) -> Beliefs:
        return stack(problem, consult(problem), target)

    passes: list[Beliefs] = []
    for problem in target.problems(graph, passes):
        passes.append(training.learn(problem, ask))
    return passes


def _learn_from(problem: Problem, seeds: Seeds) -> tuple[Beliefs, Integers] | None:
    """One pass on some of a `problem`'s seeds, and the classes that these have."""
    table = replace(seeds.table, size=problem.graph.links.size)
    table = replace(table, nodes=seeds.nodes[table.nodes])
    table, _, classes = encode(table, Settings())
    if len(classes) < 2 or (table.multi and table.alike):
        return None
    noise = problem.settings.noise
    target = target_of(table, Settings(noise and min(noise, 0.99 - 1 / len(classes))))
    posed = next(target.problems(problem.graph, []))
    return stack(posed, consult(posed), target), classes


def _sureness(beliefs: Beliefs, nodes: Integers) -> float:
    rows = nodes[beliefs.known[nodes]]
    return float(beliefs.probabilities[rows].max(axis=1).sum()) / max(len(rows), 1)


def _with_checks(whole: OneClass, graph: Graph, training: Training) -> Training:
    """With the trusted seeds that are not to rate the other sources, by those sources' result.

    That is so if they were picked, and if they bear out the only other source.
    """
    table = whole.table
    if not checks.can_judge(table, said := checks.without(table, table[table.checked])):
        return training
    target = target_of(said.voted(whole.count), whole.settings)
    (beliefs,) = _learn(target, graph, training)
    if not beliefs.calibration.convincing:
        return training
    found = target.decide(
        target.posterior([replace(beliefs, probabilities=beliefs.probabilities.copy())])
    )
    earlier = checks.Earlier.of(said, beliefs, found.probabilities, found.held_out, found.chosen)
    picked, contrary, agreed = checks.judge(table, earlier)
    fair = table.checked & ~picked
    agreed &= not (said.several or table.multi or target.members_only)
    return replace(
        training,
        checks=table[picked | (fair & agreed)],
        mistakes=table.nodes[picked & contrary],
        fair=table[fair & agreed],
        earlier=beliefs if not said.several and (agreed or not fair.any()) else None,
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
