"""The types and features that would mislead, because the seeds have them unlike the other nodes."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.wording import shown
from graphkin._graph.features import Feature, presence
from graphkin._graph.graph import Graph
from graphkin._graph.times import as_given
from graphkin._graph.without import without
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.features.blocks import NARROW
from graphkin._methods.shift import scores
from graphkin._methods.shift.comparison import Samples, Uneven
from graphkin._methods.shift.seeds_only import seeds_only
from graphkin._methods.shift.witness import Witness

GIVEN_AWAY = 0.8
"""A feature gives the seeds away if it spares this share of the errors of a blind guess."""

MOSTLY = 1 / 3
"""A number or a category is left out if this share of the other nodes lie beyond the seeds. It then
seems to have chosen the seeds, and its meaning is in doubt on the remaining nodes too."""

_EMPTY = "The feature {!r} has no value on any node, so it was ignored. Check its name."
_UNIQUE = (
    "The feature {!r} is different on every node, like an identifier, so it was ignored. "
    "Leave it out, or give it as a text feature if it holds words."
)
_LEAK = (
    "The feature {!r} gives the seeds' classes away, but only {:.0%} of the other nodes have it. "
    "It may be a copy of the seeds: if so, leave it out. It counted only as far as others have it."
)
_ONLY_SEEDS = (
    "The feature {!r} gives the seeds away: it has values that only they have, or only they lack "
    "it. So {} ignored, as it would flatter the estimates and mislead on all other nodes. It may "
    "be a copy of the seeds: if so, leave it out."
)
_BEYOND = "{}; {} left out{}. Add seeds among those nodes."
_REFUTED = (
    "The feature {!r} tells the seeds' classes, but by the links it does not tell those of the "
    "other nodes; {} left out. It may say how the seeds were collected."
)
_MIRROR = (
    "Only seeds have relationships of the type {!r}, so these were ignored: they would flatter the "
    "estimates, and say nothing of other nodes. They may mirror the seeds' classes: if so, leave "
    "them out with --type."
)


@dataclass
class Views:
    """What is left to learn from.

    Attributes:
        samples: On the graph with only the types, features and values that the seeds speak for.
        beyond: The nodes that lost a value because no seed has one like it.
        uneven: The numbers that are spread otherwise than on the seeds. The degree is one.
    """

    samples: Samples
    beyond: Mask
    uneven: list[Uneven] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, graph: Graph, seeds: Seeds, *, ranges: bool) -> "Views":
        """Without `ranges`, the seeds are not expected to cover any range but that of a date."""
        views = cls(Samples.of(graph, seeds), np.zeros(graph.links.size, bool))
        views.screen(views.samples, [x for x in graph.features if ranges or views._dated(x)])
        degrees = views.graph.links.neighbours
        if ranges and (found := views.samples.compare(degrees)).misfit:
            views.uneven.append(Uneven(found, degrees))
        if ranges and (times := graph.times):
            found = views.samples.compare(times.values)
            if found.misfit and not found.bare.any():
                views.uneven.append(Uneven(found, times.values))
        return views

    @property
    def graph(self) -> Graph:
        return self.samples.graph

    def screen(self, samples: Samples, covered: Collection[str] = ()) -> None:
        """Take out what gives these `samples`' seeds away, and of the features whose range they
        should have `covered`, what lies beyond it."""
        graph, seeds = samples.graph, samples.all_seeds
        for name, relation in sorted(graph.relations.items()):
            has = np.add(*relation.counts) > 0
            own, others = (has[x].sum(keepdims=True) for x in (seeds.nodes, samples.all_others))
            if samples.seeds_only(own, others, tests=1)[0]:
                graph = without(graph, name, np.flatnonzero(graph.classified & has))
                self.warnings.append(_MIRROR.format(name))
        samples = replace(samples, graph=graph)
        witness, kept = Witness(samples), {}
        for name, given in graph.features.items():
            feature = self._without_giveaways(name, given, samples)
            if feature is not None and name in covered and len(samples.others) >= FEWEST:
                feature = self._within_range(name, feature, samples, witness)
            if feature is not None:
                kept[name] = self._as_often_missing(name, feature, samples)
        self.samples = replace(self.samples, graph=replace(graph, features=kept))

    def _dated(self, name: str) -> bool:
        return name in self.graph.readings and self.graph.readings[name].kind == "dates"

    def _without_giveaways(self, name: str, feature: Feature, samples: Samples) -> Feature | None:
        present = presence(feature)
        if not present.any() and name in self.graph.readings and self.graph.readings[name].doubts:
            return None  # which say why
        if not present.any() or _identifies(feature, present):
            self.warnings.append((_UNIQUE if present.any() else _EMPTY).format(name))
            return None
        if not len(samples.others) or not (apart := seeds_only(feature, samples)).any():
            return feature
        feature = feature[:, np.flatnonzero(~apart)]
        # Seeds that are left with no value would be given away by that.
        whole = apart.all() or (present & ~presence(feature))[samples.all_seeds.nodes].any()
        self.warnings.append(_ONLY_SEEDS.format(name, "it was" if whole else "that part was"))
        return None if whole else feature

    def _within_range(
        self, name: str, feature: Feature, samples: Samples, witness: Witness
    ) -> Feature | None:
        """Without the values that are unlike the seeds', or the columns that hardly have others."""
        narrow = isinstance(feature, np.ndarray) and feature.shape[1] <= NARROW
        if narrow:
            kept = [self._holds(name, column, samples, witness, feature) for column in feature.T]
            if not any(kept):
                return None
            feature = feature if all(kept) else feature[:, kept]
        codes = None if narrow else scores.codes(feature, samples)
        if codes is not None and witness.verdict(samples.compare(codes), codes) < -odds.STRONG:
            self.warnings.append(_REFUTED.format(name, "it was"))
            return None
        beyond = scores.beyond(feature, samples, witness)
        if not (share := beyond[samples.others].mean()):
            return feature
        self.beyond |= beyond
        told = f"On {share:.0%} of the other nodes, {name!r} is unlike on any seed"
        whole = codes is not None and share > MOSTLY
        self.warnings.append(_BEYOND.format(told, "it was", "" if whole else " there"))
        return None if whole else _without(feature, np.flatnonzero(beyond))

    def _holds(
        self, name: str, column: Floats, samples: Samples, witness: Witness, feature: Feature
    ) -> bool:
        """Whether a column of numbers is to be kept."""
        found = samples.compare(column)
        part = "it was" if feature.shape[1] == 1 else "that part was"
        beyond = found.bare[found.cells(column[samples.others])]
        doubted = beyond.any() and (self._dated(name) or beyond.mean() > MOSTLY)
        if doubted and witness.verdict(found, column, beyond) < odds.STRONG:
            self.beyond |= found.bare[found.cells(column)]
            told = _range(name, column, samples, beyond, dated=self._dated(name))
            self.warnings.append(_BEYOND.format(told, part, ""))
            return False
        if witness.verdict(found, column) < -odds.STRONG:
            self.warnings.append(_REFUTED.format(name, part))
            return False
        if found.misfit and not beyond.any():
            self.uneven.append(Uneven(found, column))
        return True

    def _as_often_missing(self, name: str, feature: Feature, samples: Samples) -> Feature:
        """The seeds stand for the other nodes, so they must lack it as often as those do."""
        seeds, others, present = samples.all_seeds, samples.all_others, presence(feature)
        having, hashes = np.flatnonzero(present[seeds.nodes]), self.graph.node_hashes[seeds.nodes]
        coverage = float(present[others].mean()) if len(others) else 1.0
        due = coverage * len(seeds)
        if coverage >= 1 / 2 or len(having) <= due + 3 * np.sqrt(due):
            return feature
        whole = feature is self.graph.features[name]
        if whole and _gives_away(feature, seeds, subsample(1_000, having, hashes)):
            self.warnings.append(_LEAK.format(name, coverage))
        hidden = np.setdiff1d(having, subsample(round(due), having, hashes))
        return _without(feature, seeds.nodes[hidden])


def _range(name: str, column: Floats, samples: Samples, beyond: Mask, *, dated: bool) -> str:
    """Where the sampled other nodes lie that are `beyond` the seeds."""
    values, own = column[samples.others[beyond]], column[samples.seeds.nodes]
    if (own < values.min()).sum() >= (own > values.max()).sum():
        edge, inside = np.nanmax(own, initial=-np.inf, where=own < values.min()), own > values.max()
        verb, side = "ends", "later" if dated else "higher"
    else:
        edge, inside = np.nanmin(own, initial=np.inf, where=own > values.max()), own < values.min()
        verb, side = "starts", "earlier" if dated else "lower"
    share = f"{beyond.mean():.0%} of the other nodes"
    if inside.any() or not np.isfinite(edge):
        return f"On {share}, {name!r} is in a range that has next to no seeds"
    most = "" if np.sum((own >= values.min()) & (own <= values.max())) == 0 else "nearly all "
    at = as_given(float(edge) // 86_400 * 86_400 if dated else float(f"{edge:.6g}"), dated=dated)
    return f"On {most}the seeds {name!r} {verb} at {shown(at)}, and {share} are {side}"


def _identifies(feature: Feature, present: Mask) -> bool:
    """Strings that no two nodes share, or whole numbers that count the nodes off."""
    count = int(present.sum())
    if count < FEWEST:
        return False
    if not isinstance(feature, np.ndarray):
        return bool(np.bincount(feature.indices).max() == 1)
    if feature.shape[1] > 1:
        return False
    values = feature[present, 0]
    serial = (values == np.round(values)).all() and values.max() < values.min() + 10 * count
    return bool(serial and len(np.unique(values)) == count)


def _gives_away(feature: Feature, seeds: Seeds, having: Integers) -> bool:
    """Whether a seed's class is that of the seed with the nearest value, or its having one."""
    from sklearn.neighbors import NearestNeighbors

    if len(having) < 2:
        return False
    values, classes = feature[seeds.nodes[having]], seeds.classes[having]
    values = np.nan_to_num(values) if isinstance(values, np.ndarray) else values
    values = values / (abs(values).max() or 1)
    nearest = NearestNeighbors(n_neighbors=1).fit(values).kneighbors(return_distance=False)[:, 0]
    blind = 1 - np.square(np.bincount(seeds.classes) / len(seeds.classes)).sum()
    return bool((classes[nearest] != classes).mean() <= (1 - GIVEN_AWAY) * blind)


def _without(feature: Feature, rows: Integers) -> Feature:
    if isinstance(feature, np.ndarray):
        feature = feature.copy()
        feature[rows] = np.nan
        return feature
    kept = np.ones(feature.shape[0], feature.dtype)
    kept[rows] = 0
    feature = sp.csr_array(sp.diags_array(kept) @ feature)
    feature.eliminate_zeros()
    return feature
