"""`auto` for several sources: ask the graph, rate the sources by it, and ask it again."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods import auto
from graphkin._methods.combine import sizes
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.features.leaks import usable
from graphkin._methods.prediction import Solution
from graphkin._methods.sources import checking, choice, members
from graphkin._methods.sources.checking import FIRST, SECOND, SIZES, SOURCES
from graphkin._methods.sources.testimony import Heard, Testimony


def solve(graph: Graph, seed_table: SeedTable, count: int, settings: Settings) -> Solution:
    """`said` numbers the classes from 0 up to `count`, as `settings` does."""
    checked = choice.voted(seed_table[seed_table.checked], count)
    if seed_table.checked.all():
        found = auto.solve(graph, checked, replace(settings, noise=0.0))
        assert found.fitted
        return _finished(found, graph, seed_table, settings, found.fitted.held_out)
    fair, warnings = usable(graph, choice.voted(seed_table, count))
    if len(checked):
        # What gives only the trusted seeds away would flatter whatever they are to weigh.
        fair, more = usable(fair, checked)
        warnings += more
    if settings.rest is not None and settings.rest not in seed_table.classes:
        found, held_out = members.solve(fair, seed_table, count, settings), None
    else:
        found, held_out = _weigh(fair, seed_table, checked, settings)
    found = replace(found, warnings=tuple(dict.fromkeys((*warnings, *found.warnings))), graph=fair)
    return _finished(found, graph, seed_table, settings, held_out)


def _weigh(
    graph: Graph, seed_table: SeedTable, checked: Seeds, settings: Settings
) -> tuple[Solution, Floats | None]:
    """The answer, and the trusted seeds' held-out rows if these weighed it."""
    count, open_ = checked.count, seed_table[~seed_table.checked]
    seeds = Seeds(open_.nodes, open_.classes, count, open_.sources)
    testimony = Testimony(seeds, checked, graph, settings.noise)
    chosen, trusted = choice.first(seed_table, count, graph.node_hashes)
    found, first = _opinion(graph, chosen, replace(settings, noise=0.0 if trusted else None))
    first = _modest(first, chosen)
    heard = testimony.hear(first)
    if trusted and len(more := choice.topped_up(chosen, heard, graph)) > len(chosen):
        found, first = _opinion(graph, more, replace(settings, noise=None))
        heard = testimony.hear(first := _modest(first, more))
    agreed, second, other = choice.consensus(heard, seed_table, graph), first, found
    if not (
        np.array_equal(agreed.nodes, chosen.nodes) and (agreed.classes == chosen.classes).all()
    ):
        other, second = _opinion(graph, agreed, replace(settings, noise=None))
    if not trusted:
        heard = testimony.hear(second)
    assert found.known is not None
    assert other.known is not None
    known = found.known | other.known
    known[seed_table.nodes] = True
    if len(checked) < FEWEST or np.count_nonzero(checked.sizes) < 2:
        probabilities, held_out = odds.softmax(odds.log(second) + heard.logits), None
    else:
        tables = _tables(heard, first, second, graph)
        at_checked = {name: table[checked.nodes] for name, table in tables.items()}
        mixture = checking.weigh(at_checked, checked, graph.node_hashes)
        probabilities, held_out = mixture.probabilities(tables), mixture.probabilities(at_checked)
        other = found if mixture.weight(FIRST) > mixture.weight(SECOND) else other
    probabilities[~known] = 1 / count
    if settings.share:
        probabilities[checked.nodes] = odds.one_hot(checked.classes, count)
        share, spare = sizes.completed(settings.share, count), probabilities[:0].copy()
        sizes.impose(probabilities, spare, share, graph, known, checked.nodes)
    return replace(other, probabilities=probabilities, known=known), held_out


def _opinion(graph: Graph, seeds: Seeds, settings: Settings) -> tuple[Solution, Floats]:
    """`auto`'s answer, and its probabilities for each node without that node's own seed."""
    found = auto.solve(graph, seeds, settings)
    assert found.fitted
    table = found.probabilities.astype(np.float32)
    table[seeds.nodes] = found.fitted.held_out
    return found, table


def _modest(table: Floats, seeds: Seeds) -> Floats:
    """A class with `n` seeds may have a part that none of them shows: about `1 / (n + 1)` of it."""
    sizes = seeds.sizes + 1
    largest = (sizes + 2 * np.sqrt(sizes)) / (len(seeds) + seeds.count)
    return odds.normalise(table + (largest / sizes).astype(table.dtype))


def _tables(heard: Heard, first: Floats, second: Floats, graph: Graph) -> dict[str, Floats]:
    """Each opinion as log odds beyond its own idea of the classes' sizes."""

    def beyond(table: Floats) -> Floats:
        usual = table[subsample(SAMPLE, np.flatnonzero(graph.classified), graph.node_hashes)].mean(
            axis=0
        )
        return odds.log((table + odds.NEGLIGIBLE**2) / (usual + odds.NEGLIGIBLE**2))

    shares = np.broadcast_to(np.log(heard.sizes, dtype=np.float32), first.shape)
    return {SIZES: shares, FIRST: beyond(first), SECOND: beyond(second), SOURCES: heard.logits}


def _finished(
    found: Solution,
    graph: Graph,
    seed_table: SeedTable,
    settings: Settings,
    held_out: Floats | None,
) -> Solution:
    """The trusted nodes keep their classes, and the others' seeds are judged by the answer."""
    probabilities, count = found.probabilities, found.probabilities.shape[1]
    checked, seeds = (
        choice.voted(seed_table[seed_table.checked], count),
        choice.voted(seed_table, count),
    )
    probabilities[checked.nodes] = odds.one_hot(checked.classes, count)
    open_, basis = seed_table[~seed_table.checked], found.basis
    wrong = 1 - probabilities[open_.nodes, open_.classes].astype(np.float64)
    noise = float(wrong.sum() / len(seed_table)) if settings.noise is None else settings.noise
    assert found.known is not None
    free = found.known & graph.classified
    free[checked.nodes] = False
    others = probabilities[subsample(SAMPLE, np.flatnonzero(free), graph.node_hashes)]
    if basis == "seeds" and held_out is not None and checking.borne_out(held_out, checked, others):
        basis = "checked"
    fitted = found.fitted
    if fitted and len(open_):
        # It is that of one of the runs, whose seeds are not the user's.
        fitted = replace(fitted, noise=NoiseModel.uniform(seeds, noise), influence=None)
    suspicion = 1 - probabilities[seeds.nodes, seeds.classes].astype(np.float64)
    return replace(found, suspicion=suspicion, noise=noise, basis=basis, fitted=fitted)
