"""Classes whose seeds are about a fair sample: from the spread scores to probabilities."""

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.auto import odds
from graphkin._methods.auto.beliefs import MOST_ROUNDS, Beliefs, Propagation, naming
from graphkin._methods.auto.calibration import Logits, Split, calibrate
from graphkin._methods.auto.effort import Effort
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.auto.filters import undecided_share
from graphkin._methods.auto.folds import Folds, shared
from graphkin._methods.auto.spreading import Model, extend, to_classes
from graphkin._methods.auto.weights import Unweighted
from graphkin._methods.prediction import Seeds

INITIAL_GAIN = 1.25
"""The beliefs start this much surer than the scores are. Where they start faint, the class sizes
decide before the seeds are heard."""

_UNLIKE = (
    "The seeds say that like links to unlike: linked nodes tend to be in different classes. "
    "The classes were inferred on that footing, so they are not densely linked communities."
)
_FAR = (
    "{:,} nodes are too many links from every seed to be classified, and have a guess with low "
    "confidence. Add seeds among them."
)


def partition(
    model: Model,
    without: list[Floats],
    seeds: Seeds,
    folds: Folds,
    effort: Effort,
    noise: float | None,
) -> Estimate:
    """Refine and calibrate the `model`. Empties `without`, the scores without each fold."""
    graph, refinement = model.walk.graph, _Refinement(model, seeds, folds)
    scores = to_classes(model.apply(seeds.nodes, model.sources.T @ odds.contrasts(seeds.count)))
    far = extend(graph, scores, effort.hops)
    logits, beliefs = refinement.run(scores, np.ones(len(seeds.nodes), bool))
    held_out = refinement.held_out(without, beliefs.rounds)

    # Without its class's only seed, a component hears just the rivals. That is no evidence against
    # the seed if, with it, its neighbours take its class.
    places = graph.components[seeds.nodes].astype(np.int64) * seeds.count + seeds.classes
    alone = ~shared(np.unique(places, return_inverse=True)[1], folds.of)
    excused = alone & (logits.beliefs[:, seeds.nodes].argmax(axis=0) == seeds.classes)
    held_out.beliefs[:, excused] = held_out.scores[:, excused] = 0
    validation = folds.validation[~excused[folds.validation]]

    undecided = undecided_share(scores[:, folds.sample], seeds.classes)
    given = seeds.classes[validation]
    split = Split(beliefs.homophily, undecided, model.fit.clarity, model.clustered)
    fitted = calibrate(held_out.at(validation), given, noise, split)
    logits.beliefs[:, far] = 0
    expected = fitted.probabilities(held_out)

    def influence(node: int) -> Floats:
        kernel = model.apply(np.array([node]), np.ones((1, 1)))[seeds.nodes, 0]
        return kernel * model.sources[seeds.classes, np.arange(len(kernel))]

    parameters = {
        "steps": model.steps,
        "damping": model.walk.damping,
        "weights_ignored": isinstance(graph, Unweighted),
        "mu": model.fit.filter.sign * model.fit.filter.mu,
        "delta": model.fit.delta,
        "homophily": beliefs.homophily,
        "rounds": beliefs.rounds,
    }
    warnings = {
        _UNLIKE: model.fit.filter.sign < 0,
        _FAR.format(len(far)): len(far) > 0,
    }
    return Estimate(
        fitted.probabilities(logits),
        logits.beliefs.argmax(axis=0).astype(np.uint8),
        expected,
        odds.posterior(expected, seeds.classes, fitted.noise),
        fitted.noise,
        fitted.noise_deviation,
        fitted.trust,
        fitted.convincing,
        influence,
        parameters,
        tuple(text for text, applies in warnings.items() if applies),
    )


class _Refinement:
    """Belief propagation, once with all the seeds and once without each fold."""

    def __init__(self, model: Model, seeds: Seeds, folds: Folds) -> None:
        self._seeds, self._folds, fit = seeds, folds, model.fit
        self._propagation = Propagation(model.walk.graph, fit.filter.sign)
        self._seen = np.log(odds.channel(seeds.classes, seeds.count, fit.noise))
        self._sharpness = INITIAL_GAIN * fit.sharpness

    def run(self, scores: Floats, kept: Mask, rounds: int = MOST_ROUNDS) -> tuple[Logits, Beliefs]:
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
