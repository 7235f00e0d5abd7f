"""Cheap tests on the seeds' own links: is anything left that plain `auto` has missed?

A seed's residual is its given class less what plain `auto` expected without it. Each test gives a
statistic that is about standard normal if the residuals have nothing to do with the links.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.channels import inverse, one_way
from graphkin._methods.evidence.effort import at_most
from graphkin._methods.evidence.features import SAMPLE, Block
from graphkin._methods.evidence.plain import Plain
from graphkin._methods.prediction import Seeds

SIGNIFICANT = 4.0
"""Chance passes this in one test of about 30,000, and a graph gets some tens of tests."""

MOST_SEEDS, MOST_CELLS = 10_000, 200_000
"""The most seeds that are tested, and the most seeds times classes."""

ENOUGH_PAIRS = 2_000
"""So many pairs of seeds with a common neighbour show a correlation of a tenth."""

SURE = 0.95
"""Above this mean confidence, plain `auto` leaves too little to look for without a sign of it."""

FEWEST = 10
"""Fewer testable seeds could not overturn plain `auto`."""


@dataclass(frozen=True)
class Screening:
    """What the tests found.

    Attributes:
        types: The types with links, the most promising first.
        promising: Whether the links are worth a closer look.
        roles: Whether a node's numbers of links tell its class, even far from any seed.
    """

    types: list[str]
    promising: bool
    roles: bool


def screen(graph: Graph, seeds: Seeds, plain: Plain, *, cheap: bool) -> Screening:
    """`cheap` says that a closer look costs little, so that it needs no sign."""
    relations = {name: links for name, links in graph.relations.items() if links.counts[0].any()}
    if not relations or len(seeds.nodes) < FEWEST:
        return Screening(sorted(relations), promising=False, roles=False)
    chosen = tested(seeds)
    nodes, given = seeds.nodes[chosen], odds.one_hot(seeds.classes[chosen], seeds.count)
    residuals = given - odds.as_given(plain.held_out[chosen], plain.solution.noise)
    residuals -= residuals.mean(axis=0)
    ways = [way for name in sorted(relations) for way in one_way(name, relations[name])]
    rows = [way.rows(nodes).sign() for way in ways]
    whole = sum(rows[1:], rows[0])
    beliefs = plain.solution.probabilities
    heard = [_heard(part, beliefs) for part in rows]
    usual = sum(heard[1:], heard[0]) * inverse(whole.sum(axis=1))[:, None]

    overall, pairs = shared_neighbours(whole, residuals)
    roles = association(np.log1p(whole.sum(axis=1))[:, None], residuals)
    found = dict.fromkeys(sorted(relations), 0.0)
    for way, part, sums in zip(ways, rows, heard, strict=True):
        degrees = association(np.log1p(way.counts[nodes])[:, None], residuals)
        # A seed sways all its neighbours alike, so this contrast does not hear it back.
        contrast = sums - part.sum(axis=1)[:, None] * usual
        found[str(way.name)] = max(
            found[str(way.name)],
            degrees,
            association(contrast, residuals),
            _normal((contrast * residuals).sum(axis=1)),
            shared_neighbours(part, residuals)[0],
        )
        roles = max(roles, degrees)
    unsure = plain.held_out.max(axis=1).mean() < SURE
    sign = max(overall, roles, *found.values()) > SIGNIFICANT
    lost = predicts(plain.held_out[chosen], seeds.classes[chosen]) < SIGNIFICANT
    blind = (cheap or lost or pairs < ENOUGH_PAIRS) and unsure and plain.testable.sum() >= FEWEST
    types = sorted(found, key=lambda name: -found[name])
    return Screening(types, bool(sign or blind), roles > SIGNIFICANT)


def tested(seeds: Seeds) -> Integers:
    """The positions of the seeds that are tested."""
    return at_most(min(MOST_SEEDS, MOST_CELLS // seeds.count), np.arange(len(seeds.nodes)))


def predicts(held_out: Floats, classes: Integers) -> float:
    """How clearly some held-out scores go with the seeds' classes."""
    given = odds.one_hot(classes, held_out.shape[1])
    return _normal(((given - given.mean(axis=0)) * (held_out - held_out.mean(axis=0))).sum(axis=1))


def goes_with(blocks: list[Block], plain: Plain, targets: Mask) -> bool:
    """Whether a feature goes with plain `auto`'s classes, though it saw no features."""
    rows = at_most(SAMPLE, np.flatnonzero(plain.reached & targets))
    beliefs = plain.solution.probabilities[rows]
    return any(association(block.values[rows], beliefs) > SIGNIFICANT for block in blocks)


def types_differ(samples: dict[str, tuple[Integers, Integers]], plain: Plain) -> bool:
    """Whether some types keep to plain `auto`'s classes more than others, though it saw none."""
    if len(samples) < 2:
        return False
    beliefs = plain.solution.probabilities
    alike = [np.einsum("lk,lk->l", beliefs[a], beliefs[b]) for a, b in samples.values()]
    kinds = np.repeat(np.eye(len(alike)), [len(links) for links in alike], axis=0)
    return association(np.concatenate(alike)[:, None], kinds) > SIGNIFICANT


def association(x: Floats, y: Floats) -> float:
    """Pillai's trace between two sets of columns, as a normal deviate (Wilson and Hilferty)."""
    if len(x) < 2:
        return 0.0
    first, second = _basis(x), _basis(y)
    if not (freedom := first.shape[1] * second.shape[1]):
        return 0.0
    ratio = (len(x) - 1) * np.square(first.T @ second).sum() / freedom
    variance = 2 / (9 * freedom)
    return float((np.cbrt(ratio) - 1 + variance) / np.sqrt(variance))


def _basis(x: Floats) -> Floats:
    centred = x - x.mean(axis=0, dtype=np.float64)
    values, vectors = np.linalg.eigh(centred.T @ centred)
    kept = values > max(1e-6 * values.max(initial=0), 1e-9 * len(x))
    return centred @ (vectors[:, kept] / np.sqrt(values[kept]))


def _normal(terms: Floats) -> float:
    return float(terms.sum() / (np.linalg.norm(terms) + 1e-6))


def _heard(rows: sp.csr_array, beliefs: Floats) -> Floats:
    """`rows @ beliefs`, without a copy of all the beliefs."""
    used, narrow = _used_columns(rows)
    return narrow @ beliefs[used].astype(np.float64)


def _used_columns(rows: sp.csr_array) -> tuple[Integers, sp.csr_array]:
    used, columns = np.unique(rows.indices, return_inverse=True)
    return used, sp.csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(used)))


def shared_neighbours(rows: sp.csr_array, residuals: Floats) -> tuple[float, int]:
    """Whether seeds with a common neighbour err alike, and the number of such pairs."""
    narrow = _used_columns(rows)[1].sign()
    sizes = narrow.sum(axis=0)
    sums = narrow.T @ residuals
    own = narrow.T @ np.square(residuals).sum(axis=1)
    # For each neighbour, the sum of the products over its pairs of seeds, which are not formed.
    products = (np.square(sums).sum(axis=1) - own) / np.maximum(sizes, 1)
    return _normal(products[sizes > 1]), int(np.maximum(sizes - 1, 0).sum())
