"""The steps of `auto`, in order."""

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats
from graphkin._graph.graph import Graph
from graphkin._methods.auto import odds
from graphkin._methods.auto.beliefs import MOST_ROUNDS, Beliefs, Propagation, naming
from graphkin._methods.auto.calibration import Logits, calibrate
from graphkin._methods.auto.effort import plan
from graphkin._methods.auto.filters import undecided_share
from graphkin._methods.auto.folds import Folds, make_folds
from graphkin._methods.auto.spreading import Model, extend, fit, to_classes
from graphkin._methods.prediction import Seeds, Settings, Solution
from graphkin._methods.spectral.parameters import paper_parameters, top_two

INITIAL_GAIN = 1.25
"""The beliefs start this much surer than the scores are. Where they start faint, the class sizes
decide before the seeds are heard."""

_UNPREDICTED = (
    "The graph predicts the seeds' classes little or no better than chance, so the communities "
    "are not to be relied on. Check the seeds, add more, or choose other relationships."
)
_UNLIKE = (
    "The seeds say that like links to unlike: linked nodes tend to be in different classes. "
    "The classes were inferred on that footing, so they are not densely linked communities."
)
_UNWEIGHTED = (
    "The weights are very uneven, and the links predict the seeds better without them, so they "
    "were ignored. If they matter, try their logarithm."
)
_FAR = (
    "{:,} nodes are too many links from every seed to be classified, and have a guess with low "
    "confidence. Add seeds among them."
)


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> Solution:
    links = graph.links
    effort = plan(links, seeds)
    folds = make_folds(links, seeds, effort)
    model, without = fit(links, seeds, folds, effort, settings.noise)
    refinement = _Refinement(model, seeds, folds)

    scores = to_classes(model.apply(seeds.nodes, model.sources.T @ odds.contrasts(seeds.count)))
    far = extend(model.walk.graph, scores, effort.hops)
    logits, beliefs = refinement.run(scores, np.ones(len(seeds.nodes), bool))
    held_out = refinement.held_out(without, beliefs.rounds)

    undecided = undecided_share(scores[:, folds.sample], seeds.classes)
    validation, given = held_out.at(folds.validation), seeds.classes[folds.validation]
    fitted = calibrate(validation, given, settings.noise, beliefs.homophily, undecided)
    logits.beliefs[:, far] = 0
    probabilities = fitted.probabilities(logits)
    expected = fitted.probabilities(held_out)
    own = odds.posterior(expected, seeds.classes, fitted.noise)
    probabilities[:, seeds.nodes] = own

    # τ and λ are only reported, so a few steps towards the eigenvalues do.
    sigmas = top_two(links, 1e-3, 32 if effort.cheap else 6)
    tau, lambda_ = paper_parameters(
        *sigmas, links.size, len(seeds.nodes), fitted.noise, seeds.count
    )
    parameters = {
        "tau": tau,
        "lambda": lambda_,
        "folds": folds.count,
        "steps": model.steps,
        "damping": model.walk.damping,
        "weights_ignored": model.walk.graph is not links,
        "mu": model.fit.filter.sign * model.fit.filter.mu,
        "delta": model.fit.delta,
        "homophily": beliefs.homophily,
        "rounds": beliefs.rounds,
        "noise_deviation": fitted.noise_deviation,
        "trust": fitted.trust,
    }
    warnings = {
        _UNPREDICTED: not fitted.convincing,
        _UNLIKE: model.fit.filter.sign < 0,
        _UNWEIGHTED: model.walk.graph is not links,
        _FAR.format(len(far)): len(far) > 0,
    }
    return Solution(
        probabilities.T,
        1 - own[seeds.classes, np.arange(len(seeds.nodes))],
        fitted.noise,
        parameters,
        tuple(text for text, applies in warnings.items() if applies),
        expected.T,
    )


class _Refinement:
    """Step 4, once with all the seeds and once without each fold."""

    def __init__(self, model: Model, seeds: Seeds, folds: Folds) -> None:
        self._seeds, self._folds, fit = seeds, folds, model.fit
        self._propagation = Propagation(model.walk.graph, fit.filter.sign)
        self._seen = np.log(odds.channel(seeds.classes, seeds.count, fit.noise))
        self._sharpness = INITIAL_GAIN * fit.sharpness

    def run(
        self, scores: Floats, kept: NDArray[np.bool_], rounds: int = MOST_ROUNDS
    ) -> tuple[Logits, Beliefs]:
        """From the scores that the `kept` seeds gave, which are standardised in place."""
        seeds = self._seeds
        rows = seeds.nodes[kept]
        scores[:] = odds.standardise(scores, odds.typical(scores[:, self._folds.sample]))
        beliefs = self._propagation.run(self._sharpness * scores, rows, self._seen[:, kept], rounds)
        order = naming(beliefs.logits[:, rows].argmax(axis=0), seeds.classes[kept], seeds.count)
        if (order == np.arange(seeds.count)).all():
            return Logits(beliefs.logits, scores), beliefs
        return Logits(beliefs.logits[order], scores[order]), beliefs

    def held_out(self, without: list[Floats], rounds: int) -> Logits:
        """The logits of each seed from the other folds. Empties `without`, to free its memory."""
        nodes, folds = self._seeds.nodes, self._folds
        found = Logits(*np.zeros((2, self._seeds.count, len(nodes)), without[0].dtype))
        for fold in range(folds.count):
            judged = (folds.of == fold) & folds.testable
            part = self.run(to_classes(without.pop(0)), folds.of != fold, rounds)[0]
            part = part.at(nodes[judged])
            found.beliefs[:, judged], found.scores[:, judged] = part.beliefs, part.scores
        return found
