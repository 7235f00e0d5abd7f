"""The diffusion: what the links say when they are read as one undirected graph.

1. `search` walks from the folds (`walk`), and weighs a bank of `filters` on the held-out seeds.
2. `spreading` applies the weighted filter, and gives more say to the seeds that it missed.
3. `rare` notes the classes whose seeds lie in far fewer nodes than their number implies.
4. `partition` refines the `scores` by belief propagation, and calibrates them.
5. `fallback` gives the harmonic function the components that have too little evidence.
"""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.experts.diffusion import fallback, spreading
from graphkin._methods.experts.diffusion.partition import partition
from graphkin._methods.experts.diffusion.rare import rare_classes
from graphkin._methods.experts.expert import Question


def predict(question: Question) -> ExpertLogits | None:
    """It divides the whole graph among the seeds' classes, so it has nothing to say of a rest."""
    problem = question.problem
    if problem.settings.rest is not None:
        return None
    part, rows = problem.seeded_part()
    model, without = spreading.fit(part)
    rare = rare_classes(part, without, model.fit.clarity)
    found = partition(part, model, without)
    calibration = fallback.blend(part, found, model.fit.clarity)
    probabilities, inside = found.probabilities, calibration.influence
    assert inside
    if part is not problem:
        probabilities = np.ones((len(problem.targets), part.seeds.count), probabilities.dtype)
        probabilities[rows] = found.probabilities

    def influence(node: int) -> Floats:
        return inside(int(np.searchsorted(rows, node)))

    calibration = replace(calibration, oversampled=rare, influence=influence)
    nodes = problem.seeds.nodes
    return ExpertLogits.of_links(
        probabilities, nodes, problem.linked, calibration, found.parameters
    )
