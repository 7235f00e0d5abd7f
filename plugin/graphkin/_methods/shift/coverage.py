"""Lower the confidence where the seeds say little, and give no class where they say nothing."""

from dataclasses import dataclass, field

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST, SIGNIFICANT, association
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.shift.comparison import THIN, Comparison, Samples
from graphkin._methods.shift.novelty import STEPS, Novelty, novelty

TOO_FEW = 2.0, 6.0
"""Nodes start to lack seeds where there are the first so many times too few, and lack all at the
second."""

SKILL = 0.1, 0.3
"""A result knows nothing but the degree if it spares under the first share of that guess's Brier
score. From the second on, it stands by itself."""

LARGE = (0.25, 0.5), (1.0, 0.2)
"""By the share of the nodes that the seeds miss, the chance that these are of another class. Nobody
overlooks half of the nodes; such seeds are rather of one period or region."""

LEAVING = 0.5
"""A community has at most this share of the links to other nodes that random nodes would have."""

_THINNED = (
    "The seeds thin out in a part of the graph. About {:.0%} of the other nodes may be of none of "
    "their classes, so the confidence there was lowered. `graphkin suggest` lists nodes to check."
)
_UNSEEDED = (
    "{:,} nodes ({:.0%}) form a cluster that has next to no seeds. They may be of none of the "
    "seeds' classes, and were left unassigned. Add seeds among them, or give --rest a class for "
    "the nodes that belong to no other."
)
_DEGREES = (
    "The seeds have {} relationships than most other nodes, that number goes with the class, and "
    "little else does. So the confidence was lowered on ordinary nodes. Add seeds among them."
)


@dataclass
class Coverage:
    """What the seeds leave open.

    Attributes:
        others: The targets with no seed.
        unfamiliar: The nodes that are unlike every seed.
        open: For each node, the chance that the result says nothing of it.
    """

    others: Mask
    unfamiliar: Mask
    open: Floats
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, beliefs: Beliefs, samples: Samples, beyond: Mask) -> "Coverage":
        """The seeds' rows of the `beliefs` are held out. The nodes `beyond` have lost a feature."""
        problem, free = beliefs.problem, np.zeros(len(beyond), bool)
        free[samples.all_others] = True
        found = cls(free.copy(), free & beyond & ~beliefs.known, np.zeros(len(free), np.float32))
        # A rest takes the nodes of no other class, and a list may be of any.
        if problem.settings.rest is not None or problem.seeds.lists is not None:
            return found
        free &= beliefs.known
        if free.any():
            found._by_degree(beliefs, samples, free)
            if novel := novelty(beliefs):
                found._by_novelty(beliefs, novel, free)
        return found

    def _by_degree(self, beliefs: Beliefs, samples: Samples, free: Mask) -> None:
        """A result that knows little beyond the degree knows nothing where no seed has it."""
        seeds, degrees = samples.seeds, samples.graph.links.neighbours
        own, theirs = degrees[seeds.nodes], degrees[samples.others]
        if not (pooled := Comparison.of(own, np.zeros(len(own), np.intp), theirs)).misfit:
            return
        given, cells = seeds.indicators, pooled.cells(own)
        around = pooled.nearness[:, cells] @ given
        lacking = pooled.misfit * np.interp(pooled.ratios, TOO_FEW, (0, 1))
        lacking *= np.interp(around.sum(axis=1), (FEWEST / 2, FEWEST), (1, 0))
        by_degree = odds.normalise(around[cells] - given + given.mean(axis=0))
        found, blind = (
            (lacking[cells] + THIN) @ np.square(given - rows).sum(axis=1) + odds.TINY
            for rows in (beliefs.probabilities[seeds.nodes], by_degree)
        )
        lacking *= np.interp(1 - found / blind, SKILL, (1, 0))
        lacking *= odds.belief(2 * association(np.log1p(own)[:, None], given) - SIGNIFICANT / 2)
        # The classes' sizes are estimated from those nodes too, so their doubt reaches all.
        holds = 1 - lacking[pooled.cells(degrees)]
        self.open += (1 - holds * holds[free].mean()) * free
        if self.open[free].mean() > THIN:
            self.warnings.append(_DEGREES.format("more" if own.mean() > theirs.mean() else "fewer"))

    def _by_novelty(self, beliefs: Beliefs, found: Novelty, free: Mask) -> None:
        problem, novel = beliefs.problem, found.by_fold.mean(axis=1) * free
        novel *= np.interp(novel[free].mean(), *LARGE)
        self.open += (1 - self.open) * novel
        clear = found.evidence > odds.DECISIVE
        if clear and (apart := _unseeded(beliefs, found.by_fold > 1 / 2) & free).any():
            self.unfamiliar |= apart
            self.warnings.append(_UNSEEDED.format(apart.sum(), apart.sum() / problem.targets.sum()))
        share = float(novel[free & ~self.unfamiliar].sum() / free.sum())
        if found.evidence > odds.STRONG and share > THIN / 2:
            self.warnings.append(_THINNED.format(share))

    def lower(self, probabilities: Floats, known: Mask) -> float:
        """Change both in place. No node gets another class. Returns the mean loss of confidence."""
        even, loss = 1 / probabilities.shape[1], 0.0
        if (rows := (self.open > 0) & known & ~self.unfamiliar).any():
            lost = self.open[rows] @ (probabilities[rows].max(axis=1) - even)
            loss = float(lost / np.sum(self.others & known & ~self.unfamiliar))
            probabilities += self.open[:, None] * (even - probabilities)
        if self.unfamiliar.any():
            known &= ~self.unfamiliar
            probabilities[self.unfamiliar] = even
        return loss


def _unseeded(beliefs: Beliefs, found: Mask) -> Mask:
    """The community that was `found` without each fold, if it has next to none of the held-out
    seeds that its classes have elsewhere."""
    problem, classes = beliefs.problem, beliefs.probabilities.argmax(axis=1)
    seeds, targets = problem.seeds, problem.targets
    found = np.column_stack([_community(problem.graph.links, own) for own in found.T])
    found &= targets[:, None]
    rates = seeds.sizes / np.maximum(np.bincount(classes[targets], minlength=seeds.count), 1)
    due, held = (rates[classes] @ found).mean(), found[seeds.nodes, problem.validation.folds].sum()
    apart = found.all(axis=1) & (due > odds.DECISIVE) & (held < THIN * due)
    # Seeds that were found by following links leave out much that is of their classes.
    return apart & (not problem.followed(among=~apart, deviations=SIGNIFICANT / 2))


def _community(graph: Operator, inside: Mask) -> Mask:
    """The nodes that have most of their links inside; none, if too many links still leave."""
    for _ in range(2 * STEPS):
        inside = 2 * graph.product(inside.astype(graph.dtype)) > graph.degrees
    volume = graph.degrees @ inside
    leaving = volume - graph.product(inside.astype(graph.dtype)) @ inside
    return inside & (leaving < LEAVING * volume * (1 - volume / (graph.degrees.sum() or 1)))
