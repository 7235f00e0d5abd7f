"""Steps 2 and 3: ask every expert for its opinion."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.threads import in_pieces, is_large, side_by_side
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.block_model import BlockModel
from graphkin._methods.evidence.channels import channels, merged
from graphkin._methods.evidence.discriminant import Discriminant, self_train
from graphkin._methods.evidence.effort import Effort, at_most
from graphkin._methods.evidence.experts import Folds, Opinion, credit_to_type
from graphkin._methods.evidence.feature_views import carried, describe, feature_views
from graphkin._methods.evidence.features import SAMPLE, Block
from graphkin._methods.evidence.link_views import link_views
from graphkin._methods.evidence.pooling import Validation, fit_pool
from graphkin._methods.prediction import Seeds

REFERENCE = 2_000
"""So many targets set the centre and the scale of a view."""

SHARPNESS = 2.0, 0.7
"""The prior on the factor that turns the regression's scores into log-odds."""

KNEE = 4.0
"""A model's log-odds count in full up to about this, and by their logarithm beyond. It takes its
inputs to be independent, so its certainty grows too fast."""


def consult(
    graph: Graph,
    seeds: Seeds,
    targets: Mask,
    blocks: list[Block],
    samples: dict[str, tuple[Integers, Integers]],
    noise: float | None,
    effort: Effort,
) -> dict[str, Opinion]:
    """The opinions by the expert's name. `samples` has some links of each type that is to count."""
    # Imported here: most runs on plain graphs ask no expert, and need no `scipy.linalg`.
    from graphkin._methods.evidence.regression import regress

    folds, whole = Folds.deal(graph.links, seeds, effort.folds), merged(graph.links)
    ways = list(channels(graph, list(samples), targets, sums=effort.sums))
    reference = at_most(REFERENCE, np.flatnonzero(targets))
    views = list(link_views(ways, graph.links, targets, reference, effort))
    features = [part for block in blocks for part in describe(block, seeds, whole, effort)]
    for feature in features:
        views += feature_views(feature, ways, targets, reference)
    scores = regress(views, folds, graph.links.size, effort)
    del views, ways

    starts = scores.runs
    held_out = np.zeros((len(seeds.nodes), seeds.count))
    for start, kept in zip(starts, folds.runs(), strict=True):
        held_out[~kept] = start[seeds.nodes[~kept]]
    first = fit_pool(Validation({"views": held_out}, seeds.classes, noise), {"views": SHARPNESS})
    sharpness = first.weights["views"]
    tables, large = (*starts, held_out, *scores.parts.values()), is_large(*starts[0].shape)
    side_by_side(lambda x: np.multiply(x, sharpness, out=x), tables, worth=large)
    opinions = {"views": Opinion(starts[-1].copy(), held_out, scores.parts)}

    own = [(feature.credit, feature.block.values) for feature in features]
    rows = np.union1d(at_most(SAMPLE, np.flatnonzero(targets)), at_most(SAMPLE, seeds.nodes))
    if features:
        near = [(carried(f.credit, None), f.spread[0]) for f in features if f.spread]
        found = self_train(Discriminant(own + near, rows), starts, folds, first.noise)
        opinions["discriminant"] = _tempered(found)
        del near, feature
    del features
    if samples:
        own += [
            (credit_to_type(name), _degrees(graph.relations[name], targets)) for name in samples
        ]
        model = BlockModel(graph, samples, targets, Discriminant(own, rows))
        opinions["blocks"] = _tempered(model.opinion(starts, folds, first.noise, effort.rounds))
    return opinions


def _degrees(relation: Relation, targets: Mask) -> Floats:
    """The targets' numbers of links out and in, as features: the affinities are blind to them."""
    logs = np.log1p(np.array(relation.counts), dtype=np.float32)
    logs -= logs.mean(axis=1, dtype=np.float64, keepdims=True, where=targets)
    logs *= targets
    return logs.T


def _tempered(opinion: Opinion) -> Opinion:
    logits = odds.compress(opinion.logits, KNEE)

    def shrink(rows: slice) -> None:
        tables = odds.centred(opinion.logits[rows]), logits[rows]
        before, after = (np.sqrt(np.einsum("nk,nk->n", x, x)) for x in tables)
        for part in opinion.parts.values():
            part[rows] = part[rows] * (after / np.maximum(before, 1e-6))[:, None]

    in_pieces(shrink, *logits.shape)
    return replace(opinion, logits=logits, held_out=odds.compress(opinion.held_out, KNEE))
