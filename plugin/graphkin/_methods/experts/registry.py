"""The list of experts, and the asking of them in the order of their cost."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._methods.core.channels import sample_links
from graphkin._methods.core.logits import ExpertLogits, Prior
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts import (
    block_model,
    diffusion,
    discriminant,
    neighbours,
    paper,
    regression,
    screening,
    shortcuts,
    trees,
    walks,
)
from graphkin._methods.experts.expert import Expert, Question
from graphkin._methods.features.blocks import Block, make_blocks
from graphkin._methods.features.describe import describe
from graphkin._methods.features.scales import unranked
from graphkin._methods.stacking.stacker import HELPING, Stacker

Kind = Literal["links", "supervised", "generative", "lists"]


class Entry(NamedTuple):
    """An expert, and how it is used.

    Attributes:
        weight: Its usual weight, and the deviation of that weight's logarithm.
        kind: "links" reads only the merged links, and is asked first. The next two read types and
            features too, and are asked where that may help. "generative" learns from its own
            classes on all nodes, so it needs real seeds of each. "lists" reads a seed's whole list.
    """

    expert: Expert
    weight: tuple[float, float] = 0.3, 0.7
    kind: Kind = "supervised"


EXPERTS = {
    "diffusion": Entry(diffusion.predict, HELPING, "links"),
    "walks": Entry(walks.predict, HELPING, "links"),
    "paper": Entry(paper.predict, HELPING, "links"),
    "regression": Entry(regression.predict, (0.4, 0.5)),
    "discriminant": Entry(discriminant.predict, kind="generative"),
    "block model": Entry(block_model.predict, (0.05, 3.0), "generative"),
    "trees": Entry(trees.predict),
    "list regression": Entry(regression.predict_lists, (0.5, 0.6), "lists"),
    "neighbours": Entry(neighbours.predict, (0.3, 1.0), "lists"),
}
"""In the order of asking. The block model's weight is vague, because it is just as sure on a dense
graph where it is wrong."""

SHARPNESS = 2.0, 0.7
"""The same for the factor that turns a first guess into log odds."""


@dataclass(frozen=True, eq=False)
class Answers:
    """What the experts gave. At most one of them is calibrated.

    Attributes:
        known: The nodes about which any of them has evidence.
        allied: Whether a feature or the types go with the calibrated one's classes. That is seen on
            all the nodes, and so is surer than what the seeds show.
    """

    logits: Mapping[str, ExpertLogits]
    known: Mask
    allied: bool = False

    @property
    def of_links(self) -> set[str]:
        return {name for name in self.logits if EXPERTS[name].kind == "links"}

    @property
    def prior(self) -> Prior:
        return {name: EXPERTS[name].weight for name in self.logits}


def consult(problem: Problem) -> Answers:
    graph, lists = problem.graph, problem.seeds.lists is not None
    put_off = bool(graph.features) and not lists and shortcuts.merged_links_silent(problem)
    first = {} if put_off else _ask(Question(problem), ["links"])
    signs = screening.screen(problem, own := _calibrated(first))
    settled = own and not (signs.promising or lists) and shortcuts.features_needless(problem, own)
    blocks = [] if settled else _blocks(problem)
    kinds: list[Kind] = ["lists"] if lists else []
    if (blocks or signs.promising or not own) and np.count_nonzero(problem.seeds.sizes) > 1:
        kinds += ["supervised"] if problem.members else ["supervised", "generative"]
    if not kinds:
        return Answers(first, problem.reached)

    chosen = sorted(signs.types[: problem.effort.types])
    types = {name: sample_links(graph.relations[name]) for name in chosen}
    efforts = [problem.effort.nearby()] if shortcuts.nearby_first(problem) else []
    for effort in [*efforts, problem.effort]:
        asked, found = replace(problem, effort=effort), dict[str, ExpertLogits]()
        features = [part for block in blocks for part in describe(block, asked)]
        found = _ask(Question(asked, types, features), kinds)
        generative = [name for name in found if EXPERTS[name].kind == "generative"]
        if effort is problem.effort or shortcuts.explained(problem, found, generative):
            break
    del features
    if put_off and not shortcuts.decisive(problem, (found[name] for name in generative)):
        own = _calibrated(first := _ask(Question(problem), ["links"]))
    allied = bool(own and screening.allied(problem, own, types, blocks))
    return Answers(found | first, _known(problem, blocks, roles=signs.roles), allied)


def _ask(question: Question, kinds: Iterable[Kind]) -> dict[str, ExpertLogits]:
    """An expert's runs start the later ones. A calibrated one takes in and replaces the last."""
    found: dict[str, ExpertLogits] = {}
    for name, entry in EXPERTS.items():
        if entry.kind not in kinds or (logits := entry.expert(question)) is None:
            continue
        if logits.calibration:
            found = {name: one for name, one in found.items() if not one.calibration}
            question = replace(question, calibrated=logits)
        if logits.runs and not logits.multi:
            problem = question.problem
            blend = Stacker.on(problem, {name: logits.held_out}).fit({name: SHARPNESS})
            logits.scale(blend.weights[name])
            noise = problem.noise.at(blend.rate_or(problem.noise.rate))
            question = replace(question, problem=replace(problem, noise=noise))
        question = replace(question, starts=logits.runs or question.starts)
        found[name] = replace(logits, runs=[])
    return found


def _calibrated(found: Mapping[str, ExpertLogits]) -> ExpertLogits | None:
    return next((one for one in found.values() if one.calibration), None)


def _blocks(problem: Problem) -> list[Block]:
    graph, rank = problem.graph, problem.effort.feature_rank
    blocks = make_blocks(graph.features, problem.targets, rank, graph.node_hashes)
    return blocks + unranked(problem.members or problem)


def _known(problem: Problem, blocks: list[Block], *, roles: bool) -> Mask:
    """The nodes of which something is known, even if no link leads to a seed."""
    links = problem.graph.links
    has_value = np.zeros(links.components.max() + 1, bool)
    for block in blocks:
        has_value[links.components[block.present]] = True
    return problem.reached | has_value[links.components] | (roles & (links.neighbours > 0))
