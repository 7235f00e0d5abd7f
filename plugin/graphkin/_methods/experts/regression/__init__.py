"""The regression: a Gaussian `process` on many `views` of the links and of the features."""

import numpy as np

from graphkin._methods.core.channels import channels
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.sampling import hashed
from graphkin._methods.experts.expert import Question
from graphkin._methods.experts.regression.feature_views import feature_views
from graphkin._methods.experts.regression.link_views import link_views


def opinion(question: Question) -> ExpertLogits:
    """Its scores are log odds up to a factor."""
    # Imported here: most runs on plain graphs ask no expert, and need no `scipy.linalg`.
    from graphkin._methods.experts.regression.process import regress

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
    return regress(views, problem)
