"""Extremely randomised trees on plain numbers (Geurts, Ernst and Wehenkel 2006).

They find thresholds, and columns that count only together, which a smooth kernel blurs. No column
depends on the seeds, so a seed is held out by asking only the trees that did not draw it.
"""

from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import in_pieces, side_by_side
from graphkin._methods.core import odds
from graphkin._methods.core.channels import channels, merged
from graphkin._methods.core.effort import BUDGET, NODE_COST, SAMPLE
from graphkin._methods.core.logits import (
    Credit,
    ExpertLogits,
    Origin,
    Parts,
    add_part,
    credit_to_type,
)
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import in_order
from graphkin._methods.experts.expert import Question
from graphkin._methods.features.blocks import SEARCHED, Block, quantities
from graphkin._methods.features.describe import carried
from graphkin._methods.stacking.stacker import FIXED, LEADING, Stacker

LEAF = 3
"""The fewest seeds in a leaf, so that a wrong one does not get a leaf to itself."""

TRIED, GROVE = 24, 16
"""The most columns that are tried for a split, and the trees that a core grows at a time."""

Columns = list[tuple[Floats, list[Credit]]]
"""Some tables with a row a node, and the origin of each column."""


def predict(question: Question) -> ExpertLogits | None:
    """The logarithm of the trees' mean vote."""
    problem, seeds = question.problem, question.problem.seeds
    if not problem.effort.trees or not (columns := _columns(question)):
        return None

    def table(rows: Integers | slice) -> Floats:
        return np.hstack([values[rows] for values, _ in columns], dtype=np.float32)

    # The trees draw their lessons by position.
    taught = in_order(problem.some_seeds(SAMPLE // 4), problem.graph.node_hashes[seeds.nodes])
    lessons, classes = table(seeds.nodes[taught]), seeds.classes[taught]
    forests, unseen = _grow(lessons, classes, seeds.count, problem.effort.trees)
    nodes = np.setdiff1d(np.flatnonzero(problem.targets), seeds.nodes[taught], assume_unique=True)
    votes = np.zeros((problem.graph.links.size, seeds.count), np.float32)
    trees = [tree for forest in forests for tree in forest.estimators_]

    def vote(piece: slice) -> None:
        own = table(nodes[piece])
        sums = sum(tree.predict_proba(own, check_input=False) for tree in trees)
        votes[np.ix_(nodes[piece], forests[0].classes_)] = sums / len(trees)

    in_pieces(vote, len(nodes), TRIED + seeds.count)
    votes[seeds.nodes[taught]] = unseen

    # One more tree's worth of votes goes to the classes by their seeds, so that none is ruled out.
    shares = ((seeds.sizes + 1) / (len(seeds) + seeds.count)).astype(np.float32)
    logits, parts = odds.centred(np.log(votes / shares + 1 / len(trees))), Parts()
    # A mean of votes stays too near those shares, so only its distance from them is calibrated.
    held_out = {"votes": logits[seeds.nodes], "shares": np.tile(np.log(shares), (len(seeds), 1))}
    logits *= (
        Stacker.on(problem, held_out).fit({"votes": LEADING, "shares": FIXED}).weights["votes"]
    )
    credits = [credit for _, own in columns for credit in own]
    with np.errstate(invalid="ignore"):  # 0 / 0 where no split has gained anything
        importances = sum(np.nan_to_num(forest.feature_importances_) for forest in forests)
    add_part(parts, _shared(credits, np.asarray(importances)), logits)
    logits += odds.centred(np.log(shares)[None])
    return ExpertLogits(logits, logits[seeds.nodes], parts)


def _grow(lessons: Floats, classes: Integers, count: int, most: int) -> tuple[list[Any], Floats]:
    """Some small forests, and each lesson's mean vote of the trees that did not draw it."""
    from sklearn.ensemble import ExtraTreesClassifier

    def grow(number: int) -> tuple[Any, Floats]:
        forest = ExtraTreesClassifier(
            GROVE,
            min_samples_leaf=LEAF,
            max_features=min(TRIED, lessons.shape[1]),
            bootstrap=True,
            random_state=number,
        ).fit(lessons, classes)
        sums = np.zeros((len(lessons), count))
        for tree, drawn in zip(forest.estimators_, forest.estimators_samples_, strict=True):
            unseen = np.flatnonzero(np.bincount(drawn, minlength=len(lessons)) == 0)
            votes = tree.predict_proba(lessons[unseen], check_input=False)
            sums[np.ix_(unseen, forest.classes_)] += votes
        return forest, sums

    forests, sums = zip(*side_by_side(grow, range(most // GROVE)), strict=True)
    return list(forests), odds.normalise(np.sum(sums, axis=0) + odds.TINY)


def _columns(question: Question) -> Columns:
    """The plain numbers, their means around a node, and its degrees. None without such numbers."""
    problem, columns = question.problem, Columns()
    whole = merged(problem.graph.links)
    for feature in question.features:
        if (found := _numbers(feature.block, problem)) is None:
            continue
        values, names = found
        own: list[Credit] = [((Origin(name, "feature"), 1.0),) for name in names]
        columns.append((values, own))
        if feature.spread:
            near = whole.mean(values)
            columns += [(x, [carried(c, None) for c in own]) for x in (near, whole.mean(near))]
    ways = (
        channels(problem.graph, list(question.types), problem.targets, sums=False)
        if columns
        else ()
    )
    for way in ways:
        columns.append(
            (np.log1p(way.counts, dtype=np.float32)[:, None], [credit_to_type(way.name)])
        )
    return columns


def _numbers(block: Block, problem: Problem) -> tuple[Floats, list[str]] | None:
    """A block's quantities, and their properties. A list of some dozens may be such too."""
    if not block.wide:
        return block.values, block.names
    table = problem.graph.features.get(name := block.names[0])
    if not isinstance(table, np.ndarray) or block.words is not None:
        return None
    if table.shape[1] > SEARCHED or NODE_COST * table.size > 2 * BUDGET:
        return None
    values = quantities(table, block.present, problem.targets)
    return values, [name] * values.shape[1]


def _shared(credits: list[Credit], importances: Floats) -> Credit:
    """Deep splits use every column a little, so the importances count by their squares."""
    weights, shares = odds.normalise(importances[None] ** 2 + odds.TINY)[0], dict[Origin, float]()
    for credit, weight in zip(credits, weights.tolist(), strict=True):
        for origin, share in credit:
            shares[origin] = shares.get(origin, 0) + weight * share
    return tuple(shares.items())
