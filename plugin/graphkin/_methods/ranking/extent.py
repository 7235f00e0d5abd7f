"""Whether the data show where a class ends, and what is said of it if they do not.

If even the likeliest nodes are members only half the time, the seeds' ranks look as they would for
a pure class of twice the size. So a size is taken only where the class visibly has an edge.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.ranking.rankings import Ranking
from graphkin._methods.ranking.ranks import RankModel

APART = 0.3
"""The seeds stand apart if their ranks give this share of the evidence that right seeds would for a
sharp class of that size. With less, they may only be commoner in one part of the graph."""

MOST = 0.8
"""A larger class is the bulk itself. Its seeds only avoid a few nodes, which says little."""


def has_edge(model: RankModel, rankings: list[Ranking], tested: int) -> bool:
    """From the ranks of so many `tested` seeds. An edge is taken for granted if no slope fades."""
    if model.edged.all():
        return True
    joint = np.array([one.likelihood + odds.log_normalised(one.sizes) for one in rankings])
    cuts = np.array([one.cuts for one in rankings])

    def mean(logs: Floats) -> float:
        return float(odds.log_sum(logs) - np.log(logs[..., 0].size))

    edge, fading = mean(joint[:, model.edged]), mean(joint[:, ~model.edged])
    favoured = (joint + cuts)[:, model.edged]
    size = np.exp(odds.log_normalised(favoured)).sum(axis=(0, 1)) @ model.sizes
    # Any walk finds some cut, and a clean one on a graph of clusters. So it counts only so far.
    cut = mean(favoured) - edge
    cut = min(cut, odds.DECISIVE) if cut > odds.STRONG else 0
    # Without a cut, a large class does not get by with less evidence. A few seeds give little
    # evidence for anything, so only a decisive shortfall counts.
    apart = APART * tested * max(-np.log(size), not cut) - odds.DECISIVE
    needed = max(fading, odds.STRONG)
    # Many seeds would have shown an edge by themselves, so only a few need the cut.
    return bool(
        size <= MOST and (edge > max(needed, apart) or (edge + cut > needed and tested < FEWEST**2))
    )


def fading(model: RankModel, ranking: Ranking) -> Ranking:
    """The ranking, for a class that has no edge. No cut counts then, and no slope that has one."""
    ruled_out = np.where(model.edged[:, None], -1e9, np.zeros_like(ranking.cuts))
    return replace(ranking, cuts=ruled_out)


def ranked(logits: Floats, others: Mask, found: float, *, name: bool) -> Floats:
    """Log odds in the same order, as if the `others` held as many members again as were `found`.

    None is above even odds, except that so many are just above, if they are to be `name`d.
    """
    chances = expit(logits.astype(np.float64))
    chances *= min(found / (chances.sum(where=others) or 1), (1 - odds.NEGLIGIBLE) / 2)
    low, order = logit(np.maximum(chances, odds.TINY)), -np.sort(-logits[others])
    if not name or int(found) >= len(order):
        return low.astype(logits.dtype)
    lead = logits - max(order[int(found)], 0)
    return np.where(lead > 0, odds.TIE_BREAK * np.arcsinh(lead), low).astype(logits.dtype)
