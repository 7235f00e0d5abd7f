"""The regression: a Gaussian `process` on many `views` of the links and of the features."""

import numpy as np

from graphkin._methods.core.chance import scrambled
from graphkin._methods.core.channels import channels
from graphkin._methods.core.opinion import Opinion
from graphkin._methods.experts.expert import Question
from graphkin._methods.experts.regression.feature_views import feature_views
from graphkin._methods.experts.regression.link_views import link_views


def opinion(question: Question) -> Opinion:
    """Its scores are log odds up to a factor."""
    # Imported here: most runs on plain graphs ask no expert, and need no `scipy.linalg`.
    from graphkin._methods.experts.regression.process import regress

    case = question.case
    ways = list(channels(case.graph, list(question.types), case.targets, sums=case.effort.sums))
    reference = case.some(case.effort.sample, case.targets)
    # In an order by chance, so that any first few are a sample too.
    reference = reference[np.argsort(scrambled(case.graph.marks[reference], 1))]
    views = list(link_views(ways, case, reference))
    for feature in question.features:
        views += feature_views(feature, ways, case.targets, reference)
    return regress(views, case)
