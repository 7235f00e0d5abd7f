"""Fitting the model to a run's own probabilities, on a sample of its nodes."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.around import Surroundings, held_of
from graphkin._base.arrays import Floats, Integers
from graphkin._base.limits import MODEL_WEIGHTS, NEAR_LINKS
from graphkin._base.lists import Lists
from graphkin._graph.graph import Graph
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.core.sampling import subsample
from graphkin._methods.inductive.features import encoders
from graphkin._methods.inductive.inputs import Inputs, Layout
from graphkin._methods.inductive.model import Model
from graphkin._methods.inductive.seeds import SourceWeights
from graphkin._methods.inductive.target import OneClass, SeveralClasses, Target
from graphkin._methods.prediction import Inference

NODES, LINKS = 5_000, 500_000
"""The most nodes that it learns from, and the most relationships that they have together."""
A_CLASS = 750
"""With no features there are few weights, and so many nodes for each class are enough."""
YOUNG, YOUNG_WORTH = 4, 0.2
"""One in so many of them counts again with few links, as this share of a node."""
PENALTY = 0.1
"""Slight, because a run's probabilities vary far less than drawn classes would."""
STEPS = 100


@dataclass(frozen=True)
class Sample:
    """Some rows of a graph, in rising order, and the number of nodes that each stands for."""

    rows: Integers
    weights: Floats


def draw_sample(prediction: Inference) -> Sample:
    """Nodes whose class was inferred, as a new one's is. A rare class gives all that it has."""
    pool = judged_nodes(prediction.ratings.seed_table, prediction.targets) & prediction.reached
    if (ahead := prediction.fit.ahead) is not None and np.sum(pool & ahead) >= A_CLASS:
        pool &= ahead  # a new node is later still
    rows = np.flatnonzero(pool if pool.any() else prediction.reached)
    degree = np.minimum(prediction.graph.links.neighbours[rows], NEAR_LINKS).mean()
    enough = NODES if prediction.graph.features else A_CLASS * prediction.probabilities.shape[1]
    room = min(NODES, enough, int(LINKS / max(degree, 1)))
    classes = prediction.probabilities[rows].argmax(axis=1)
    sizes, chosen, node_hashes = np.bincount(classes), [], prediction.graph.node_hashes[rows]
    taken = np.zeros_like(sizes)
    for done, number in enumerate(np.argsort(sizes, kind="stable")):
        taken[number] = min(sizes[number], (room - taken.sum()) // (len(sizes) - done))
        chosen.append(subsample(taken[number], np.flatnonzero(classes == number), node_hashes))
    at = np.sort(np.concatenate(chosen))
    return Sample(rows[at], sizes[classes[at]] / taken[classes[at]])


def fit(
    prediction: Inference,
    sample: Sample,
    seen: Surroundings,
    read: Graph,
    *,
    plain: bool,
    rest: int | None = None,
) -> Model:
    """`seen` are the sample's surroundings, in which each neighbour holds the run's answer.

    `read` is the graph that the run was given, and `rest` its class for the nodes of no other.
    """
    wanted = prediction.probabilities[sample.rows].astype(np.float64)
    count = wanted.shape[1]
    target: Target = OneClass()
    chosen = prediction.labels[sample.rows, None] == np.arange(count)
    if prediction.chosen is not None:
        target = SeveralClasses.of(prediction, prediction.chosen, -1 if rest is None else rest)
        chosen = prediction.chosen[sample.rows]
    groups, multi = encoders(seen, read, prediction.graph), prediction.chosen is not None
    layout = Layout.of(seen.near, count, multi, plain, groups, MODEL_WEIGHTS // count - 1)
    held, worth = held_of(chosen, wanted), sample.weights / sample.weights.mean()
    rows, young = _when_young(seen)
    table = sp.vstack([_table(layout, seen, held), _table(layout, young, held[rows])], format="csr")
    wanted, worth = np.r_[wanted, wanted[rows]], np.r_[worth, YOUNG_WORTH * worth[rows]]
    weights = _regression(layout, target, table, wanted, worth).astype(np.float32)
    return Model(layout, weights, SourceWeights.fit(prediction, target), target)


def _when_young(seen: Surroundings) -> tuple[Integers, Surroundings]:
    """Some of the nodes once more, with none or a few of their links, as they were when new.

    Without them nothing might show how little one link says, where all old nodes have many.
    """
    near, rng = seen.near, np.random.default_rng(0)
    rows = np.sort(rng.permutation(len(near.nodes))[: len(near.nodes) // YOUNG + 1])
    left = np.zeros(len(near.nodes), np.intp)
    left[rows] = rng.integers(5, size=len(rows))
    links = np.flatnonzero(left[near.own])
    # The draw must not depend on the order in which they were read.
    others = np.unique(near.other[links], return_inverse=True)[1]
    links = links[np.lexsort((others, near.own[links]))]
    links = links[np.lexsort((rng.random(len(links)), near.own[links]))]
    own = near.own[links]
    links = links[np.arange(len(links)) - np.searchsorted(own, own) < left[own]]
    return rows, Surroundings(near.part(rows, links), seen.far)


def _table(layout: Layout, seen: Surroundings, held: Lists) -> sp.csr_array:
    inputs = Inputs(layout, seen)
    (rows, columns, values), _ = inputs.of_neighbours(held)
    votes = sp.csr_array((values, (rows, columns)), shape=(inputs.size, layout.start_of_features))
    parts = votes, inputs.features, sp.csr_array(np.ones((inputs.size, 1)))
    return sp.hstack([part for part in parts if part is not None], format="csr")


def _regression(
    layout: Layout, target: Target, table: sp.csr_array, wanted: Floats, worth: Floats
) -> Floats:
    """The least cross-entropy, with a penalty on the squares of the weights.

    What a neighbour's class says for that same class is shared by all classes, and each has its own
    difference from it. So a rare class learns from the others.
    """
    from scipy.optimize import minimize

    shape = table.shape[1], layout.count
    starts = np.arange(len(layout.channels))[:, None] * layout.channel_width + [0, layout.count]
    classes = np.arange(layout.count)
    alike = (starts.reshape(-1, 1) + classes).astype(np.intp), classes
    # Each weight moves in steps that suit its input, which saves most of the iterations.
    squares = table.power(2).T @ worth
    step = np.r_[squares.repeat(layout.count), squares[alike[0]].sum(axis=1)]
    step = 1 / np.sqrt(step / layout.count + PENALTY)
    inputs = table.toarray() if 4 * table.nnz > np.prod(table.shape) else table

    def unfolded(free: Floats) -> Floats:
        weights = free[: np.prod(shape)].reshape(shape).copy()
        weights[alike] += free[np.prod(shape) :, None]
        return weights

    def loss(scaled: Floats) -> tuple[float, Floats]:
        free = scaled * step
        found = target.probabilities(inputs @ unfolded(free))
        slope = inputs.T @ ((found - wanted) * worth[:, None])
        slopes = np.r_[slope.ravel(), slope[alike].sum(axis=1)] + PENALTY * free
        entropy = float(worth @ target.cross_entropy(wanted, found))
        return entropy + PENALTY / 2 * free @ free, slopes * step

    options = {"maxiter": STEPS, "ftol": 1e-6}
    found = minimize(loss, np.zeros(len(step)), jac=True, method="L-BFGS-B", options=options)
    return unfolded(found.x * step)
