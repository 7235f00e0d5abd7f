"""The views of the features: a node's own, its neighbours', and those of its surroundings."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.channels import Channel, inverse
from graphkin._methods.evidence.effort import Effort, at_most
from graphkin._methods.evidence.experts import Credit, Source, credit_to_type
from graphkin._methods.evidence.features import NARROW, SAMPLE, Block, embedding
from graphkin._methods.evidence.screening import SIGNIFICANT, association
from graphkin._methods.evidence.views import Mapped, View, Words, cosine, gaussian, linear
from graphkin._methods.prediction import Seeds

REACH = 0.7, 0.95
"""The chances that a walk goes on: features are spread over about 2 links, and over about 20."""

RANKS = 6, 16
"""Besides all the directions of a wide feature, so many leading ones are views too."""

TELLING, MOST_TELLING = 3.0, 6
"""A column whose association with the seeds is this strong gets a view of its own; at most so
many do. Else it would be lost among columns that say nothing."""

CROWD = 64
"""More plain numbers than this are read like an embedding."""

LINKS_SHARE = 0.25
"""The credit that the links get for a feature that came along them."""

STRIP = 32
"""So many columns are spread at once, which bounds the memory."""


@dataclass(frozen=True)
class Described:
    """A block, with what the seeds and the links make of it.

    Attributes:
        strengths: For plain numbers, each column's association with the seeds' classes.
        credit: The block's properties, by those strengths.
        spread: Its personalised PageRank at each reach; none if there are no links or steps.
    """

    block: Block
    strengths: Floats
    credit: Credit
    spread: list[Floats]


def describe(block: Block, seeds: Seeds, whole: Channel, effort: Effort) -> Iterator[Described]:
    """The block, or for a crowd of plain numbers their leading directions and the telling ones."""
    strengths = np.zeros(len(block.names))
    if not block.wide:
        chosen = at_most(SAMPLE, np.arange(len(seeds.nodes)))
        given = odds.one_hot(seeds.classes[chosen], seeds.count)
        for index, column in enumerate(block.values[seeds.nodes[chosen]].T):
            strengths[index] = association(np.column_stack([column, column**2]), given)

    def described(part: Block, columns: Integers) -> Described:
        walks = effort.steps and whole.counts.any()
        spread = _spread(part.values, whole, effort.steps) if walks else []
        credit = _credit([block.names[column] for column in columns], strengths[columns])
        return Described(part, strengths[columns], credit, spread)

    order = np.argsort(-strengths, kind="stable")
    if block.wide or len(order) <= CROWD:
        yield described(block, np.arange(len(order)))
        return
    yield described(embedding("", block.values, block.present, effort.feature_rank), order)
    if len(best := order[strengths[order] > SIGNIFICANT][:NARROW]):
        names = [block.names[column] for column in best]
        yield described(Block(names, block.values[:, best], block.present, wide=False), best)


def feature_views(
    feature: Described, channels: list[Channel], targets: Mask, reference: Integers
) -> Iterator[View]:
    block, credit = feature.block, feature.credit
    values, width = block.values, block.values.shape[1]
    kernel = cosine if block.wide else gaussian
    if block.words is not None:
        yield Words(credit, block.words)
    if block.wide:
        for rank in {min(rank, width) for rank in (*RANKS, width)}:
            yield Mapped(credit, values[:, :rank].view, cosine, reference)
    else:
        yield Mapped(credit, values.view, gaussian, reference)
        yield Mapped(credit, values.view, linear, reference)
        yield from _telling_columns(feature, reference)
    for spread in feature.spread:
        for rank in {min(RANKS[-1], width), width} if block.wide else {width}:
            yield Mapped(carried(credit, None), spread[:, :rank].view, kernel, reference)
    for channel in channels:
        # Where the neighbours lack the feature, as linking nodes do, look one link further.
        near = channel.product(block.present.astype(np.float32))[targets].sum()
        direct = near > 0.1 * channel.degrees[targets].sum() * block.present[targets].mean()
        around = partial(channel.mean if direct else partial(_two_steps, channel), values)
        at = partial(channel.mean_at, values) if direct else None
        yield Mapped(carried(credit, channel.name), around, kernel, reference, at)


def carried(credit: Credit, name: str | None) -> Credit:
    """The credit for a feature that came along the links of a type."""
    kept = tuple((source, (1 - LINKS_SHARE) * share) for source, share in credit)
    return (*kept, (credit_to_type(name)[0][0], LINKS_SHARE))


def _telling_columns(feature: Described, reference: Integers) -> Iterator[View]:
    block, strengths = feature.block, feature.strengths
    best = np.argsort(-strengths, kind="stable")[:MOST_TELLING]
    best = best[strengths[best] > TELLING]
    groups = [*best[:, None], best] if len(best) > 1 else best[:, None]
    for columns in groups:
        if len(columns) < len(strengths):
            credit = _credit([block.names[column] for column in columns], strengths[columns])
            yield Mapped(credit, block.values[:, columns].view, gaussian, reference)


def _credit(names: list[str], strengths: Floats) -> Credit:
    weights = np.square(np.maximum(strengths - 1, 0)) + 1e-3
    shares: dict[Source, float] = {}
    for name, share in zip(names, (weights / weights.sum()).tolist(), strict=True):
        shares[Source(name, "feature")] = shares.get(Source(name, "feature"), 0) + share
    return tuple(shares.items())


def _two_steps(channel: Channel, values: Floats) -> Floats:
    between = channel.transposed(values)
    between *= inverse(channel.transposed(np.ones(len(values), np.float32)))[:, None]
    return channel.mean(between)


def _spread(values: Floats, whole: Channel, steps: int) -> list[Floats]:
    """`(1 − α) Σ αᵗ Wᵗ X` for the random walk `W`; the last step takes the weight that is left."""
    spread = [np.empty_like(values) for _ in REACH]
    strip = STRIP if len(values) > 5 * SAMPLE else values.shape[1]
    for start in range(0, values.shape[1], strip):
        walked = np.ascontiguousarray(values[:, start : start + strip])
        sums = [(1 - reach) * walked for reach in REACH]
        for step in range(1, steps + 1):
            walked = whole.mean(walked)
            for total, reach in zip(sums, REACH, strict=True):
                total += reach**step * (1 - reach if step < steps else 1) * walked
        for result, total in zip(spread, sums, strict=True):
            result[:, start : start + strip] = total
    return spread
