"""The views of the features: a node's own, its neighbours', and those of its surroundings."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core.association import SIGNIFICANT
from graphkin._methods.core.channels import Channel, inverse
from graphkin._methods.experts.regression.views import (
    RANKS,
    Mapped,
    View,
    Words,
    cosine,
    gaussian,
    linear,
)
from graphkin._methods.features.describe import Described, carried, credit_of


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


def _telling_columns(feature: Described, reference: Integers) -> Iterator[View]:
    """A column that goes with the seeds' classes would be lost among those that say nothing."""
    block, strengths = feature.block, feature.strengths
    best = np.argsort(-strengths, kind="stable")[: RANKS[0]]
    best = best[strengths[best] > SIGNIFICANT - 1]
    groups = [*best[:, None], best] if len(best) > 1 else best[:, None]
    for columns in groups:
        if len(columns) < len(strengths):
            credit = credit_of([block.names[column] for column in columns], strengths[columns])
            yield Mapped(credit, block.values[:, columns].view, gaussian, reference)


def _two_steps(channel: Channel, values: Floats) -> Floats:
    between = channel.transposed(values)
    between *= inverse(channel.transposed(np.ones(len(values), np.float32)))[:, None]
    return channel.mean(between)
