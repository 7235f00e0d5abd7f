"""A block of features, with what the seeds and the links make of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core.association import SIGNIFICANT, association
from graphkin._methods.core.channels import Channel, merged
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import Credit, Origin, credit_to_type
from graphkin._methods.core.problem import Problem
from graphkin._methods.features.blocks import NARROW, Block, embedding

REACH = 0.7, 0.95
"""The chances that a walk goes on: features are spread over about 2 links, and over about 20."""

LINKS_SHARE = 0.25
"""The credit that the links get for a feature that came along them."""


@dataclass(frozen=True)
class Described:
    """A block, and what goes with it.

    Attributes:
        strengths: For plain numbers, each column's association with the seeds' classes.
        credit: The block's properties, by those strengths.
        spread: Its personalised PageRank at each reach; none if there are no links or steps.
    """

    block: Block
    strengths: Floats
    credit: Credit
    spread: list[Floats]


def describe(block: Block, problem: Problem) -> Iterator[Described]:
    """The block, or for a crowd of plain numbers their leading directions and the telling ones."""
    seeds, effort, whole = problem.seeds, problem.effort, merged(problem.graph.links)
    strengths = np.zeros(len(block.names))
    if not block.wide:
        chosen = problem.validation.scored
        given = seeds[chosen].indicators
        for index, column in enumerate(block.values[seeds.nodes[chosen]].T):
            strengths[index] = association(np.column_stack([column, column**2]), given)

    def described(part: Block, columns: Integers) -> Described:
        walks = effort.spread and whole.counts.any()
        spread = _spread(part.values, whole, effort.spread) if walks else []
        credit = credit_of([block.names[column] for column in columns], strengths[columns])
        return Described(part, strengths[columns], credit, spread)

    order = np.argsort(-strengths, kind="stable")
    if block.wide or len(order) <= 2 * NARROW:
        yield described(block, np.arange(len(order)))
        return
    crowd = embedding(
        "", block.values, block.present, effort.feature_rank, problem.graph.node_hashes
    )
    yield described(crowd, order)
    if len(best := order[strengths[order] > SIGNIFICANT][:NARROW]):
        names = [block.names[column] for column in best]
        yield described(Block(names, block.values[:, best], block.present, wide=False), best)


def carried(credit: Credit, name: str | None) -> Credit:
    """The credit for a feature that came along the links of a type."""
    kept = tuple((source, (1 - LINKS_SHARE) * share) for source, share in credit)
    return (*kept, (credit_to_type(name)[0][0], LINKS_SHARE))


def credit_of(names: list[str], strengths: Floats) -> Credit:
    weights = np.square(np.maximum(strengths - 1, 0)) + 1e-3
    shares: dict[Origin, float] = {}
    for name, share in zip(names, (weights / weights.sum()).tolist(), strict=True):
        shares[Origin(name, "feature")] = shares.get(Origin(name, "feature"), 0) + share
    return tuple(shares.items())


def _spread(values: Floats, whole: Channel, steps: int) -> list[Floats]:
    """`(1 − α) Σ αᵗ Wᵗ X` for the random walk `W`; the last step takes the weight that is left."""
    spread = [np.empty_like(values) for _ in REACH]
    # A few columns at a time bound the memory.
    strip = NARROW if len(values) > 5 * SAMPLE else values.shape[1]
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
