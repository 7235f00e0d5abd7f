"""Forward validation, where the nodes to classify are later than the seeds.

Folds test a seed by seeds of its own period. So the experts also learn from the earlier seeds
alone, and the later ones show what still holds after such a time: how far to believe each expert,
and how large the classes have become. A drift that the regression found is taken to go on.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.wording import shown
from graphkin._graph.times import Times, as_given
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.logits import Prior, Terms
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.shift.comparison import Comparison, Samples
from graphkin._methods.stacking.likelihood import Bernoulli, Categorical, Likelihood, at_rate
from graphkin._methods.stacking.stacker import FIXED, FREE_BIAS, HELPING, Blend, Stacker

STACKED, SIZES = "stacked", "sizes"
"""The terms beside the experts': their stacked answer, and the seeds' mix of classes."""

STALE = 0.8, 0.5
"""The prior on the weight of the term that leads a sum."""

Learner = Callable[[Seeds], tuple[Beliefs, Integers] | None]
"""From some of the seeds to their answer and the classes that it has, if they have two."""

_LATER = "{:.0%} of the other nodes are later than the seeds, whose {!r} ends at {}. {}"
_CHANGED = (
    "What tells the classes has changed with time, so the recent seeds count more, and the "
    "confidence falls on later nodes. Seeds among the newest would help most."
)
_TESTED = (
    "Earlier seeds predict later ones otherwise than their own period, so the confidence there "
    "follows that test. Seeds among the newest nodes would help most."
)
_UNTESTED = (
    "The seeds are too few, or of too few times, to test how well they predict later nodes, so the "
    "confidence there may be too high. Add seeds among those nodes."
)


@dataclass(frozen=True, eq=False)
class Forward:
    """The nodes that lie ahead of the seeds.

    Attributes:
        end: The time up to which there are seeds.
        leads: For each node, how long after that it came. It is 0 on the seeds.
        share: The share of the other nodes that have a lead.
    """

    times: Times
    end: float
    leads: Floats
    share: float

    @classmethod
    def of(cls, samples: Samples) -> "Forward | None":
        """`None` where the seeds and the other nodes are of the same period."""
        if (times := samples.graph.times) is None:
            return None
        own, others = times.values[samples.seeds.nodes], times.values[samples.others]
        if np.isnan(own).all() or len(others) < FEWEST:
            return None
        cells = Comparison.of(own, np.zeros(len(own), np.intp), others)
        ahead = cells.bare[cells.cells(others)] & (others > np.nanmedian(own))
        if not ahead.any():
            return None
        end, leads = float(own[own < others[ahead].min()].max()), np.zeros(len(times.values))
        leads[samples.all_others] = np.nan_to_num(times.values[samples.all_others] - end).clip(0)
        return cls(times, end, leads, float(np.mean(others > end)))

    def adjust(self, found: Beliefs, learn: Learner) -> list[str]:
        """Change the answer on the nodes ahead, in place. Returns any warning."""
        rows, taught = np.flatnonzero(self.leads * found.known), found.taught or found
        if not len(rows):
            return []
        _fade(taught, found.probabilities, rows)
        evidence = self._test(replace(taught, probabilities=found.probabilities), rows, learn)
        if "drift" in taught.parameters:
            told = _CHANGED
        elif evidence is None or evidence > odds.STRONG:
            told = _UNTESTED if evidence is None else _TESTED
        else:
            return []
        end = shown(as_given(self.end, dated=self.times.dated))
        return [_LATER.format(self.share, self.times.name, end, told)]

    def _test(self, found: Beliefs, rows: Integers, learn: Learner) -> float | None:
        """Weigh the terms anew on the `rows`. Returns the log odds that this was needed."""
        problem, seeds, leads = found.problem, found.problem.seeds, self.leads[rows]
        split = problem.validation.ahead(self.times.values[seeds.nodes], float(np.median(leads)))
        if not split or not (learned := learn(seeds[split.earlier])):
            return None
        (earlier, classes), kind, count = learned, _kind(seeds), found.probabilities.shape[1]
        # Nothing could have predicted a class that has only just appeared.
        tested = np.flatnonzero(split.weights * seeds.indicators[:, classes].any(axis=1))
        _fade(earlier, earlier.probabilities, nodes := seeds.nodes[tested])
        then, now = _terms(earlier, nodes, classes, count), _terms(found, rows, slice(None), count)
        as_it_is = np.zeros((len(nodes), count))
        as_it_is[:, classes] = earlier.probabilities[nodes]
        sizes = _logits(kind, seeds.indicators.mean(axis=0, keepdims=True))
        likelihood = at_rate(problem, earlier.calibration.rate)[tested]
        test = _Test(likelihood, split.weights[tested], sizes, kind.link(_logits(kind, as_it_is)))
        sums = test.fit({name: then[name] for name in now if name in then})
        shares = odds.belief(sums.evidence) * (leads / split.lead).clip(max=1)[:, None]
        anew = sums.probabilities(kind, {**now, SIZES: sizes})
        found.probabilities[rows] += shares * (anew - found.probabilities[rows])
        return sums.evidence


@dataclass(frozen=True)
class _Sums:
    """Some blends with their chances, and the log odds for them over the answer as it is."""

    blends: list[Blend]
    chances: Floats
    evidence: float

    def probabilities(self, kind: type[Likelihood], terms: Terms) -> Floats:
        pairs = zip(self.chances, self.blends, strict=True)
        return np.asarray(sum(x * kind.link(blend.logits(terms)) for x, blend in pairs))


@dataclass(frozen=True, eq=False)
class _Test:
    """The later seeds, with the earlier seeds' answer `as_it_is` on them."""

    likelihood: Likelihood
    weights: Floats
    sizes: Floats
    as_it_is: Floats

    def fit(self, terms: Terms) -> _Sums:
        """Each term leads a sum, with the classes' sizes as they were and as they have become."""
        own, blends, logs = self.likelihood, [], []
        held_out = {**terms, SIZES: np.broadcast_to(self.sizes, self.as_it_is.shape)}
        # The stacker's evidence does not pay for the bias.
        spread = self.weights @ (self.as_it_is * (1 - self.as_it_is))
        for bias in (0, FREE_BIAS / 2):
            for name in terms:
                prior: Prior = {**dict.fromkeys(terms, HELPING), name: STALE, SIZES: FIXED}
                blends.append(Stacker(held_out, own, self.weights, bias).fit(prior))
                logs.append(blends[-1].evidence - np.log1p(bias**2 * spread).sum() / 2)
        usual = self.weights @ odds.log(own.chances(self.as_it_is, own.rows)).sum(axis=1)
        evidence = float(odds.log_sum(np.array(logs)) - np.log(len(logs)) - usual)
        return _Sums(blends, np.exp(odds.log_normalised(np.array(logs))), evidence)


def _kind(seeds: Seeds) -> type[Likelihood]:
    return Categorical if seeds.lists is None else Bernoulli


def _fade(found: Beliefs, probabilities: Floats, rows: Integers) -> None:
    """In place, as far as the drift that was `found` will have turned by the `rows`' time."""
    problem, kind = found.problem, _kind(found.problem.seeds)
    if problem.ages is None or not (drift := found.parameters.get("drift")):
        return
    kept = np.exp(-drift * np.square(problem.ages[rows, None].clip(max=0)) / 2)
    sizes = _logits(kind, problem.seeds.indicators.mean(axis=0, keepdims=True))
    probabilities[rows] = kind.link(sizes + kept * (_logits(kind, probabilities[rows]) - sizes))


def _terms(found: Beliefs, rows: Integers, classes: Integers | slice, count: int) -> Terms:
    """The answer and each expert's log odds on some `rows`, beyond their idea of the classes'
    sizes. Of `count` classes, they speak only of their own `classes`."""
    nodes, kind, terms = found.problem.seeds.nodes, _kind(found.problem.seeds), {}
    tables = {STACKED: [_logits(kind, found.probabilities[x]) for x in (rows, nodes)]}
    if kind is Categorical and "drift" not in found.parameters:
        tables |= {name: [own[rows], own[nodes]] for name, own in found.terms.items()}
    for name, (logits, held_out) in tables.items():
        usual = _logits(kind, kind.link(held_out).mean(axis=0, keepdims=True))
        terms[name] = np.zeros((len(rows), count), np.float32)
        terms[name][:, classes] = logits - usual
    return terms


def _logits(kind: type[Likelihood], probabilities: Floats) -> Floats:
    return kind.log_odds(probabilities.clip(odds.NEGLIGIBLE**2, 1 - odds.NEGLIGIBLE**2))
