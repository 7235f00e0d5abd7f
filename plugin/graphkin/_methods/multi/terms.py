"""What the experts say of each node and class, on the scale of log odds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods import auto
from graphkin._methods.combine.attribution import Support
from graphkin._methods.core.channels import merged, with_linking_nodes
from graphkin._methods.core.folds import shared
from graphkin._methods.core.logits import credit_to_type
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.experts import regression, screening
from graphkin._methods.experts.diffusion import method as diffusion
from graphkin._methods.experts.expert import Question, Samples
from graphkin._methods.experts.regression.process import list_unit
from graphkin._methods.features.describe import describe
from graphkin._methods.multi.calibration import Calibration, calibrate

REGRESSION, NEIGHBOURS, OWN, IMPLIED, RIVALS, COMPANIONS = (
    "regression",
    "neighbours",
    "own",
    "implied",
    "rivals",
    "companions",
)

USUAL = {
    REGRESSION: (0.5, 0.6),
    NEIGHBOURS: (0.3, 1.0),
    OWN: (0.25, 0.8),
    IMPLIED: (0.5, 1.0),
    RIVALS: (0.4, 0.7),
    COMPANIONS: (0.4, 0.7),
}
"""Each term's usual weight, and the deviation of that weight's logarithm."""

HEARINGS = 3
"""The rounds in which the nodes hear their neighbours."""

PRIOR_COUNT = 2.0
"""A share that is counted from a few neighbours or seeds starts with so many that are usual."""

FLOOR = 1e-3
"""No expert rules a class out."""


@dataclass(frozen=True, eq=False)
class Term:
    """A table for every node, and one for each seed without its fold.

    `origins` gives, for a class a node, what each type and feature adds to its term.
    """

    everyone: Floats
    held_out: Floats
    origins: Callable[[Integers], Support] = field(default=lambda _: {})


def fit(
    problem: Problem, held_out: Mapping[str, Floats], accompanied: Floats | None = None
) -> Calibration:
    fair = testable(problem)[problem.judges, None]
    judged = {name: table[problem.judges] * fair for name, table in held_out.items()}
    prior = {name: USUAL[name] for name in held_out}
    company = 0.0 if accompanied is None else accompanied[problem.judges]
    return calibrate(
        judged, lists_of(problem.seeds)[problem.judges], prior, problem.settings.noise, company
    )


def testable(problem: Problem) -> Mask:
    """The seeds that the other folds could confirm. Features can, where no link leads to them."""
    folds = problem.folds
    return shared(problem.seeds.classes, folds.of) if problem.graph.features else folds.testable


def lists_of(seeds: Seeds) -> Mask:
    assert seeds.lists is not None
    return seeds.lists


def shares_of(lists: Mask) -> Floats:
    """Each class's share of the seeds, which is never 0 or 1."""
    return ((lists.sum(axis=0) + 1 / 2) / (len(lists) + 1)).astype(np.float32)


def of_one_class(problem: Problem, types: Samples) -> tuple[dict[str, Term], Mask]:
    """What `auto` makes of each seed's rarest class, and the nodes that it knows of.

    That says how likely a class is to be a node's own rarest, and to come with its rarest.
    """
    seeds, lists = problem.seeds, problem.seeds.table
    rarest, classes = np.unique(seeds.classes, return_inverse=True)
    single = Seeds.of_one_source(seeds.nodes, classes, len(rarest))
    fitted, known, supports = _weighed(Problem.of(problem.graph, single, Settings()), types)
    beliefs, held_out = fitted.probabilities.astype(np.float32), fitted.held_out

    shares = shares_of(lists_of(seeds))
    counts, sizes = single.table.T @ lists + shares / 4, single.sizes[:, None] + 1 / 4
    comes_with = (counts / sizes).astype(np.float32)
    comes_with[np.arange(len(rarest)), rarest] = 1
    # A seed's own list must not be among those that it is predicted from.
    rows = np.arange(len(seeds))
    without = (counts[classes] - lists) / (sizes[classes] - 1)
    without[rows, seeds.classes] = 1
    correction = held_out[rows, classes, None] * (without - comes_with[classes])

    def implied(chances: Floats) -> Floats:
        return logit(chances.clip(FLOOR / 10, 1 - FLOOR / 10)) - logit(shares)

    def own(table: Floats) -> Floats:
        lifts = np.zeros((len(table), seeds.count), np.float32)
        lifts[:, rarest] = np.log((table + FLOOR) / (usual + FLOOR))
        return lifts

    def term(everyone: Floats, seeded: Floats) -> Term:
        return Term(everyone, seeded, lambda best: _handed_to(supports, everyone, best))

    usual = beliefs[known & problem.targets].mean(axis=0)
    return {
        OWN: term(own(beliefs), own(held_out)),
        IMPLIED: term(implied(beliefs @ comes_with), implied(held_out @ comes_with + correction)),
    }, known


def _weighed(problem: Problem, types: Samples) -> auto.Answer:
    """The seeds' other classes always look like something that the diffusion has missed. So on a
    large graph with only one type, the other experts are asked only if it has found nothing."""
    plain = not (problem.effort.cheap or problem.graph.features or len(types) > 1)
    if plain and (spread := diffusion.fit(problem)).convincing:
        return auto.alone(problem, spread)
    return auto.weigh(problem, types)


def of_whole_lists(problem: Problem, types: Samples) -> dict[str, Term]:
    """The regression, whose one kernel serves every class, and then what the neighbours add."""
    seeds, folds, lists = problem.seeds, problem.folds, lists_of(problem.seeds)
    if len(types) > problem.effort.types:
        kept = screening.screen(problem, None).types[: problem.effort.types]
        types = {name: types[name] for name in sorted(kept)}
    features = [part for block in auto.blocks_of(problem) for part in describe(block, problem)]
    linked = problem.graph.links.neighbours[problem.targets].any()
    if not (linked or features):
        return {}
    opinion = regression.opinion(Question(problem, types, features))
    del features
    # A score is a difference in probability, which means more in a rare class.
    shares, runs, parts = shares_of(lists), opinion.runs, opinion.parts
    units = list_unit(lists) / np.sqrt(shares * (1 - shares) * shares.mean())
    for run in runs:
        run[:] = 2 * np.arcsinh(run * (units / 2))

    def origins(best: Integers) -> Support:
        supports = {credit: _at(table, best) for credit, table in parts.items()}
        return _handed_to(supports, scores.everyone, best)

    scores = Term(runs[-1].copy(), folds.held_out(runs, seeds.nodes), origins)
    if not linked:
        return {REGRESSION: scores}
    return {REGRESSION: scores, NEIGHBOURS: _neighbours(problem, runs, scores.held_out)}


def _neighbours(problem: Problem, scores: list[Floats], held_out: Floats) -> Term:
    """The logarithm of how much commoner each class is around a node than at a link's end.

    Each round takes the neighbours' classes from the last, and begins by weighing the terms anew.
    """
    seeds, links, lists = problem.seeds, problem.graph.links, lists_of(problem.seeds)
    whole, tested, heard = merged(links), {REGRESSION: held_out}, list(scores)
    ends = (links.degrees / links.degrees.sum()).astype(np.float32)
    attention = (links.neighbours / (links.neighbours + PRIOR_COUNT)).astype(np.float32)[:, None]
    for _ in range(HEARINGS):
        found = fit(problem, tested)
        for run, kept in enumerate(problem.folds.runs()):
            beliefs = found.probabilities({REGRESSION: scores[run], NEIGHBOURS: heard[run]})
            seen = seeds.nodes[kept]
            beliefs[seen] = found.mistakes.posterior(beliefs[seen], lists[kept])
            lifts = whole.mean(with_linking_nodes(beliefs, links, problem.targets))
            lifts = lifts.astype(np.float32, copy=False) / (ends @ beliefs + 1e-9) - 1
            heard[run] = np.log1p(lifts * attention.clip(max=1 - FLOOR))
        tested[NEIGHBOURS] = problem.folds.held_out(heard, seeds.nodes)
    everyone = heard[-1]
    origin = credit_to_type(None)
    return Term(everyone, tested[NEIGHBOURS], lambda best: {origin: _at(everyone, best)})


def of_other_classes(problem: Problem, everyone: Floats, held_out: Floats) -> dict[str, Term]:
    """What the probabilities of a node's other classes say.

    The more of those it has, the less room there is for one more; but some classes go together.
    """
    lists = lists_of(problem.seeds)
    shares = shares_of(lists)

    def rivals(beliefs: Floats) -> Floats:
        usual, others = (x.sum(axis=-1, keepdims=True) - x for x in (shares, beliefs))
        return np.log((usual + 1 / 3) / (others + 1 / 3))

    companions = np.zeros_like(held_out)
    for fold in range(problem.folds.count):
        own = problem.folds.of == fold
        companions[own] = (held_out[own] - shares) @ _lifts(lists[~own])
    return {
        RIVALS: Term(rivals(everyone), rivals(held_out)),
        COMPANIONS: Term((everyone - shares) @ _lifts(lists), companions),
    }


def accompanied(beliefs: Floats) -> Floats:
    """For each class, the chance that the node has another."""
    logs = np.log1p(-beliefs.clip(max=1 - FLOOR))
    return -np.expm1(logs.sum(axis=1, keepdims=True) - logs)


def _lifts(lists: Mask) -> Floats:
    """The logarithm of how much oftener than other pairs two classes are listed together."""
    table = lists.astype(np.float32)
    together, expected = table.T @ table, np.outer(*(table.sum(axis=0),) * 2)
    for pairs in (together, expected):
        np.fill_diagonal(pairs, 0)
    expected *= together.sum() / max(expected.sum(), 1)
    return np.log((together + PRIOR_COUNT) / (expected + PRIOR_COUNT))


def _at(table: Floats, classes: Integers) -> Floats:
    return table[np.arange(len(classes)), classes].astype(np.float32)


def _handed_to(supports: Support, term: Floats, classes: Integers) -> Support:
    """The term at a class a node, divided as those `supports` are that speak for it."""
    parts = {credit: np.maximum(x, 0, dtype=np.float32) for credit, x in supports.items()}
    factor = _at(term, classes) / (sum(parts.values()) + np.float32(1e-9))
    return {credit: part * factor for credit, part in parts.items()}
