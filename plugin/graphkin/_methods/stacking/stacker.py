"""Fit a weighted sum of log odds, and the noise, to the held-out seeds.

A seed's true class follows from `Σ wₑ Lₑ + b`, and the likelihood turns that into the chance of
what it was given. A few seeds cannot settle the weights, so each has a log-normal prior.
Laplace's approximation gives the evidence by which fits with different priors are compared.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.threads import by_rows
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Prior, Terms
from graphkin._methods.core.noise import rate_at
from graphkin._methods.core.problem import Problem
from graphkin._methods.stacking.likelihood import Bernoulli, Categorical, Likelihood, list_shares

LEADING, HELPING, FIXED = (1.0, 0.4), (0.03, 1.2), (1.0, 0.0)
"""Those of a term that leads a sum, of one that helps another, and of one that is known."""

FREE_BIAS, LIST_BIAS = 1.0, 1.5
"""The deviation of `b` where the experts' idea of the classes' sizes is not to be taken, and with
several classes a node, where they have none."""

RANKS, RANK = "ranks", (1.25, 0.3)
"""A term, and the prior on its weight: the power by which a class's chance falls with its rank. The
experts' own mistakes fall on their second and third choices, but a wrong seed may name their last.
"""

CLOSE, MOST_STEPS, FURTHEST = 0.01, 400, 20
"""In deviations, a fit ends within the first of the mode, and tries nothing beyond the last."""


@dataclass(frozen=True, eq=False)
class Blend:
    """The most probable weights, bias and rates of noise, under a prior.

    Attributes:
        temperatures: A further factor on the first term, by the class that it favours.
        log_posterior: The logarithm of the likelihood times the prior.
        evidence: The logarithm of the marginal likelihood.
        deviates: The parameters, in standard deviations of their priors.
    """

    prior: Prior
    weights: dict[str, float]
    bias: Floats
    temperatures: Floats | None
    rates: Floats
    log_posterior: float
    evidence: float
    deviates: Floats

    def rate_or(self, given: float) -> float:
        """The share of wrong seeds, where that was fitted."""
        return float(self.rates[0]) if len(self.rates) else given

    def logits(self, terms: Terms) -> Floats:
        parts = [weight * terms[name] for name, weight in self.weights.items()]
        if self.temperatures is not None:
            parts[0] = parts[0] * self.temperatures[parts[0].argmax(axis=1), None]
        return sum(parts, self.bias.astype(np.float32))


@dataclass(frozen=True)
class Mixture:
    """Some blends, each with the probability that it is the right one."""

    blends: list[Blend]
    chances: list[float]
    evidence: float
    link: Callable[[Floats], Floats]

    @property
    def best(self) -> Blend:
        return self.blends[np.argmax(self.chances)]

    def weight(self, name: str) -> float:
        return float(np.dot(self.chances, [blend.weights.get(name, 0) for blend in self.blends]))

    def probabilities(self, terms: Terms) -> Floats:
        def mix(*tables: Floats) -> Floats:
            rows = dict(zip(terms, tables, strict=True))
            pairs = zip(self.chances, self.blends, strict=True)
            first, *others = (chance * self.link(blend.logits(rows)) for chance, blend in pairs)
            return sum(others, first)

        return by_rows(mix, *terms.values())


@dataclass(frozen=True, eq=False)
class Stacker:
    """Some seeds, with their held-out log odds and how much each counts.

    Attributes:
        bias: The prior deviation of `b`, which mends the terms' idea of the classes' sizes.
        by_class: That of the logarithm of each of `Blend.temperatures`, if there are to be any.
        offset: The prior mean of `b`.
    """

    held_out: Terms
    likelihood: Likelihood
    weights: Floats
    bias: float = 0.0
    by_class: float = 0.0
    offset: float = 0.0

    @classmethod
    def of(
        cls, held_out: Terms, likelihood: Likelihood, weights: Floats, bias: float = 0.0
    ) -> "Stacker":
        """With only the seeds that count."""
        return cls(held_out, likelihood, weights, bias)[weights > 0]

    @classmethod
    def on(cls, problem: Problem, held_out: Terms, bias: float = 0.0) -> "Stacker":
        """For one class a node, on a problem's training seeds."""
        return cls.of(held_out, Categorical.of(problem), problem.validation.weights, bias)

    @classmethod
    def on_lists(cls, problem: Problem, held_out: Terms) -> "Stacker":
        """The same for their lists."""
        lists, testable = problem.seeds.lists, problem.testable[:, None]
        assert lists is not None
        terms = {name: logits * testable for name, logits in held_out.items()}
        likelihood = Bernoulli.of(lists, problem.settings.noise)
        found = cls.of(terms, likelihood, problem.validation.weights, LIST_BIAS)
        return replace(found, offset=float(logit(list_shares(lists).mean())))

    def __getitem__(self, chosen: Mask) -> "Stacker":
        rows = np.flatnonzero(chosen)
        held_out = {name: logits[rows] for name, logits in self.held_out.items()}
        return replace(
            self, held_out=held_out, likelihood=self.likelihood[rows], weights=self.weights[rows]
        )

    def usual(self, prior: Prior) -> Floats:
        """The sum at the usual weights."""
        return np.asarray(sum(x * self.held_out[name] for name, (x, _) in prior.items()))

    def flexible(self, prior: Prior) -> tuple["Stacker", Prior]:
        """For a fit of the noise, with one class a node. What a sum cannot express passes for
        noise, so it gets each class's rank too, and a bias.

        Between two classes, a free bias would explain away mistakes that all go one way.
        """
        ranks = odds.log_ranks(self.usual(prior))
        bias = FREE_BIAS if ranks.shape[1] > 2 else self.bias
        held_out = {**self.held_out, RANKS: ranks}
        return replace(self, held_out=held_out, bias=bias), {**prior, RANKS: RANK}

    def average(self, priors: Sequence[Prior], favour: Floats | float = 0.0) -> Mixture:
        """A blend for each prior. They are as likely beforehand, but for the log odds `favour`."""
        blends = [self.fit(prior) for prior in priors]
        logs = np.array([blend.evidence for blend in blends]) + favour - np.log(len(blends))
        chances = np.exp(odds.log_normalised(logs)).tolist()
        return Mixture(blends, chances, float(odds.log_sum(logs)), self.likelihood.link)

    def by_chance(self, blend: Blend) -> float:
        """The log-likelihood if every seed had the mean of the blend's predictions.

        So it does not count for or against the terms that a class has more seeds than nodes.
        """
        own, weights = self.likelihood, self.weights
        mean = weights @ own.link(blend.logits(self.held_out)) / (weights.sum() or 1)
        return float(weights @ np.log(own.chances(mean[None], own.at(blend.rates))).sum(axis=1))

    def fit(self, prior: Prior, start: Blend | None = None) -> Blend:
        """The deviates are those of the weights, the rates, the bias and the temperatures."""
        own, roots, count = self.likelihood, np.sqrt(self.weights), self.likelihood.rows.shape[-1]
        # With the classes first, each step works on long rows.
        terms = np.array([self.held_out[name].T for name in prior], np.float64, order="C")
        usual, widths = np.array(list(prior.values())).T
        sizes = len(prior), len(own.slopes), (1 + count) * (self.bias > 0)
        top = odds.one_hot(terms[0].argmax(axis=0), count).T if self.by_class else None

        def unpack(x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            weights, rates, bias, temperatures = np.split(x, np.cumsum(sizes))
            return (
                usual * np.exp(widths * weights),
                np.reshape([rate_at(deviate, own.most) for deviate in rates], (-1, 2)).T,
                self.offset + self.bias * (bias[0] + bias[1:]) if self.bias else np.zeros(count),
                np.exp(self.by_class * temperatures),
            )

        def likelihood(x: Floats) -> tuple[float, Floats, Floats]:
            weights, (rates, steepness), bias, temperatures = unpack(x)
            factors = np.repeat(weights[:, None], len(roots), axis=1)
            if top is not None:
                factors[0] *= temperatures @ top
            beliefs = own.link((np.einsum("es,eks->ks", factors, terms) + bias[:, None]).T)
            rows = own.at(rates)
            chances = np.maximum(own.chances(beliefs, rows), np.finfo(float).tiny)
            by_logit = (own.joint(beliefs, rows) / chances - beliefs).T
            by_factor = np.einsum("eks,ks->es", terms, by_logit) * factors
            slopes = [by_factor * widths[:, None]]
            for slope, steep in zip(own.slopes, steepness, strict=True):
                slopes.append(steep * (own.chances(beliefs, slope) / chances).sum(axis=1))
            if self.bias:
                slopes += [self.bias * by_logit.sum(axis=0), self.bias * by_logit]
            if top is not None:
                slopes.append(self.by_class * top * by_factor[0])
            scores = np.vstack(slopes) * roots
            return float(self.weights @ np.log(chances).sum(axis=1)), scores @ roots, scores

        origin = np.zeros(sum(sizes) + count * (top is not None))
        best, value, scores = fit_map(likelihood, start.deviates if start else origin)
        scores = scores[: sum(sizes[:2])]
        weights, (rates, _), bias, temperatures = unpack(best)
        return Blend(
            prior,
            dict(zip(prior, weights.tolist(), strict=True)),
            bias,
            None if top is None else temperatures,
            rates,
            value,
            value - float(np.linalg.slogdet(np.eye(len(scores)) + scores @ scores.T)[1]) / 2,
            best,
        )


def fit_map(
    likelihood: Callable[[Floats], tuple[float, Floats, Floats]], x: Floats
) -> tuple[Floats, float, Floats]:
    """The mode under a standard normal prior, its log-density, and the seeds' scores there.

    `likelihood` gives its logarithm, its gradient, and the scores: each seed's part of that. Their
    outer product stands for the curvature, so that the first step is already about Newton's.
    """
    from scipy.optimize import minimize

    last: list[Any] = [x, *likelihood(x)]
    values, vectors = np.linalg.eigh(np.eye(len(x)) + last[-1] @ last[-1].T)
    axes = vectors / np.sqrt(np.maximum(values, 1))

    def loss(white: Floats) -> tuple[float, Floats]:
        if not np.array_equal(at := x + axes @ white, last[0]):
            last[:] = at, *likelihood(at.clip(-FURTHEST, FURTHEST))
        return float(at @ at / 2 - last[1]), (at - last[2]) @ axes

    options = {"gtol": CLOSE, "ftol": 0, "maxiter": MOST_STEPS}
    found = minimize(loss, 0 * x, jac=True, method="L-BFGS-B", options=options)
    value = -loss(found.x)[0]
    return np.asarray(last[0]), value, np.asarray(last[-1])
