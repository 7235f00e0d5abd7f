"""The regression: a Gaussian `process` on many `views` of the links and of the features."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core.channels import channels
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.sampling import hashed
from graphkin._methods.experts.expert import Question
from graphkin._methods.experts.regression.feature_views import feature_views
from graphkin._methods.experts.regression.link_views import link_views
from graphkin._methods.experts.regression.views import View
from graphkin._methods.stacking.likelihood import list_shares


def predict(question: Question) -> ExpertLogits:
    """Its scores are log odds up to a factor."""
    seeds = question.problem.seeds
    unbiased = question.problem.noise.unbiased(seeds)
    return _regress(question, (unbiased - 1 / seeds.count) * np.sqrt(seeds.count))


def predict_lists(question: Question) -> ExpertLogits | None:
    """The same on the seeds' whole lists, with one kernel for every class."""
    problem = question.problem
    lists = problem.seeds.lists
    if lists is None or not (question.features or problem.linked[problem.targets].any()):
        return None
    unit = np.sqrt(max(lists.var(axis=0).sum(), 1 / len(lists)) / (lists.shape[1] - 1))
    found, shares = _regress(question, (lists - lists.mean(axis=0)) / unit), list_shares(lists)
    # A score is a difference in probability, which means more in a rare class.
    factors = unit / np.sqrt(shares * (1 - shares) * shares.mean())
    for table in (found.logits, found.held_out, *found.runs, *found.parts.values()):
        table[:] = 2 * np.arcsinh(table * (factors / 2))
    return replace(found, multi=True)


def _regress(question: Question, given: Floats) -> ExpertLogits:
    # Imported here: most runs on plain graphs ask no expert, and need no `scipy.linalg`.
    from graphkin._methods.experts.regression.process import regress

    views = question.views or _views(question)
    if question.problem.seeds.lists is not None:
        question.views[:] = views
    return regress(views, question.problem, given)


def _views(question: Question) -> list[View]:
    problem = question.problem
    ways = list(
        channels(problem.graph, list(question.types), problem.targets, sums=problem.effort.sums)
    )
    reference = problem.some(problem.effort.sample, problem.targets)
    # In an order by chance, so that any first few are a sample too.
    reference = reference[np.argsort(hashed(problem.graph.node_hashes[reference], 1))]
    views = list(link_views(ways, problem, reference))
    for feature in question.features:
        views += feature_views(feature, ways, problem.targets, reference)
    return views
