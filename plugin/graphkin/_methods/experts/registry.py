"""The list of experts, and the asking of them in the order of their cost."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._graph.threads import side_by_side
from graphkin._methods.core.channels import sample_links
from graphkin._methods.core.effort import Effort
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
    trees,
    walks,
)
from graphkin._methods.experts.expert import Expert, Question
from graphkin._methods.experts.headroom import Headroom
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
        alone: Whether it needs nothing from the other experts.
        once: Whether its answer from the nearby views stands, since it reads no others.
    """

    expert: Expert
    weight: tuple[float, float] = 0.3, 0.7
    kind: Kind = "supervised"
    alone: bool = False
    once: bool = False


EXPERTS = {
    "diffusion": Entry(diffusion.predict, HELPING, "links"),
    "walks": Entry(walks.predict, HELPING, "links"),
    "paper": Entry(paper.predict, HELPING, "links"),
    "regression": Entry(regression.predict, (0.4, 0.5)),
    "discriminant": Entry(discriminant.predict, kind="generative"),
    "block model": Entry(block_model.predict, (0.05, 3.0), "generative", once=True),
    "trees": Entry(trees.predict, alone=True),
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
        return set(_of_kind(self.logits, "links"))

    @property
    def prior(self) -> Prior:
        return {name: EXPERTS[name].weight for name in self.logits}


def consult(problem: Problem) -> Answers:
    """In steps of rising cost: the merged links, the views that look nearby, and all views.

    A step is taken only while there is `Headroom` for it.
    """
    graph, effort, lists = problem.graph, problem.effort, problem.seeds.lists is not None
    sparing = not (effort.cheap or problem.members or lists)
    large = sparing and bool(graph.features and graph.relations and not effort.sums)
    # There the merged links cost the most, so they wait if the seeds can show them to be needless.
    room = Headroom.at_first(problem) if large else None
    silent = bool(room and (room.testable or not room.for_communities))
    # On a small graph with features, the merged links are asked beside the other experts.
    beside = bool(graph.features) and effort.cheap and not problem.members
    first = {} if silent or beside else _ask(Question(problem), ["links"])
    signs = screening.screen(problem, own := _calibrated(first))
    wanted = bool(graph.features) and (
        not (own and sparing) or signs.promising or Headroom.after_links(problem, own).for_features
    )
    blocks = _blocks(problem) if wanted else []
    kinds: list[Kind] = ["lists"] if lists else []
    several = np.count_nonzero(problem.seeds.sizes) > 1
    if several and (blocks or signs.promising or not (own or beside)):
        kinds += ["supervised"] if problem.members else ["supervised", "generative"]
    if not (kinds or silent or beside):
        return Answers(first, problem.reached)

    types = {x: sample_links(graph.relations[x]) for x in sorted(signs.types[: effort.types])}
    found = _in_steps(Question(problem, types), blocks, kinds, ["links"] if beside else [])
    if room and silent and room.for_links(found, _of_kind(found, "generative")):
        found |= _ask(Question(problem), ["links"])
    if late := {name: found.pop(name) for name in _of_kind(found, "links")}:
        signs = screening.screen(problem, own := _calibrated(first := late))
    allied = bool(own and screening.allied(problem, own, types, blocks))
    return Answers(found | first, _known(problem, blocks, roles=signs.roles), allied)


def _in_steps(
    question: Question, blocks: list[Block], kinds: list[Kind], later: list[Kind]
) -> dict[str, ExpertLogits]:
    """The `kinds` with the nearby views; then, if there is headroom, with all and the `later`."""
    problem, found = question.problem, dict[str, ExpertLogits]()

    def ask(effort: Effort, kinds: list[Kind]) -> dict[str, ExpertLogits]:
        asked = replace(problem, effort=effort)
        parts = side_by_side(lambda block: list(describe(block, asked)), blocks)
        features = [part for own in parts for part in own]
        return found | _ask(Question(asked, question.types, features), kinds, found)

    if "generative" in kinds and "lists" not in kinds and Headroom.at_first(problem).testable:
        found = ask(problem.effort.nearby(), kinds)
        if not Headroom.after(problem, found, _of_kind(found, "generative")).for_far_views:
            return found
        found = {name: one for name, one in found.items() if EXPERTS[name].once}
    return ask(problem.effort, kinds + later)


def _of_kind(names: Collection[str], kind: Kind) -> list[str]:
    return [name for name in names if EXPERTS[name].kind == kind]


def _ask(
    question: Question, kinds: Collection[Kind], done: Collection[str] = ()
) -> dict[str, ExpertLogits]:
    """Each chain of experts works beside the others."""
    asked = [name for name, entry in EXPERTS.items() if entry.kind in kinds and name not in done]
    chains: dict[str, list[str]] = {}
    for name in asked:
        entry = EXPERTS[name]
        chain = name if entry.alone else "links" if entry.kind == "links" else ""
        chains.setdefault(chain, []).append(name)
    answers = side_by_side(partial(_in_turn, question), (chains[x] for x in sorted(chains)))
    found = {name: one for own in answers for name, one in own.items()}
    return {name: found[name] for name in asked if name in found}


def _in_turn(question: Question, names: list[str]) -> dict[str, ExpertLogits]:
    """An expert's runs start the later ones. A calibrated one takes in and replaces the last."""
    found: dict[str, ExpertLogits] = {}
    for name in names:
        if (logits := EXPERTS[name].expert(question)) is None:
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
