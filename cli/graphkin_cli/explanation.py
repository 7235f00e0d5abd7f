"""An explanation, for a person."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from graphkin_cli.frames import show
from graphkin_cli.terminal import listed, name, say, visible

if TYPE_CHECKING:
    import pandas as pd

    from graphkin import Explanation

_SHOWN = 10


def print_explanation(found: "Explanation") -> None:
    facts = found.summary.to_dict()
    ranking, multi = facts["basis"] == "ranking", "lacking" in facts
    several = len(found.sources) > 1 and not multi
    beside = [name(value) for value in facts.get("show", {}).values() if value is not None]
    key = name(facts["key"]) + f" ({', '.join(beside)})" * bool(beside)
    if multi and facts["community"]:
        classes, chances = listed(facts["community"]), listed(facts["confidence"])
        say(f"{key} is in {classes}, with confidence {chances}.")
    elif facts["community"] is not None:
        sure = "a score, which is no probability, of" if ranking else "confidence"
        say(f"{key} is in {name(facts['community'])}, with {sure} {facts['confidence']:.3f}.")
    elif found.probabilities.empty:
        say(f"{key} is unassigned: no seed reaches it, or is like it.")
    else:
        say(f"{key} is unassigned: no class reaches --min-confidence.")
    if facts["reasons"]:
        say(f"Reasons: {visible('; '.join(facts['reasons']))}.")
    if multi and facts["given"]:
        say("\n".join(_of_list(found)))
    elif len(found.sources) == 1:
        say(_of_seed(found.sources.iloc[0], ranking=ranking))
    neighbours = found.neighbours if found.links.empty else found.links
    seeds = found.seeds.drop(columns="path").rename(columns={"route": "path"})
    for title, part in (
        ("Scores" if ranking else "Probabilities", found.probabilities.head(_SHOWN)),
        ("What its sources said", found.sources.head(2 * _SHOWN * several)),
        (
            ("What decided its likeliest class" if multi else "What decided it")
            + ", beside its own seeds" * (len(found.sources) > 0),
            found.evidence.head(_SHOWN),
        ),
        (
            "Neighbours" + ", each under all of its classes" * multi,
            _by_kind(neighbours.head(_SHOWN)),
        ),
        ("Its linking nodes, and the others that they link", found.linking.drop(columns="id")),
        ("The nearest seeds" if multi else "The seeds that weigh most", seeds),
    ):
        if not part.empty:
            say(f"\n{title}:")
            show(part, facts["basis"])


def _of_list(found: "Explanation") -> Iterator[str]:
    facts, sources, chances = found.summary, found.sources, found.probabilities
    for source, own in sources.groupby("source", sort=False):
        yield f"It is a seed of {listed(sorted(own['said']))} in {name(source)}."
        for said, doubt in zip(own["said"], own["suspicion"], strict=True):
            yield f"  {name(said)} is wrong with probability {doubt:.3f}."
    for own, chance in zip(chances["community"], chances["probability"], strict=True):
        if own in facts["lacking"]:
            yield f"  {name(own)} is lacking with probability {chance:.3f}."


def _of_seed(seed: "pd.Series[Any]", *, ranking: bool) -> str:
    start = f"It is a seed of {name(seed['said'])} in {name(seed['source'])}, which"
    if seed["trusted"]:
        return f"{start} is trusted."
    doubt = "has a score of doubt of" if ranking else "is wrong with probability"
    return f"{start} {doubt} {seed['suspicion']:.3f}."


def _by_kind(neighbours: "pd.DataFrame") -> "pd.DataFrame":
    """One column for a community, or for a linking node's label."""
    if "through" not in neighbours:
        return neighbours
    pairs = zip(neighbours["community"], neighbours["through"], strict=True)
    kinds = [f"(:{label})" if label else None if own is None else name(own) for own, label in pairs]
    merged = neighbours.drop(columns="through")
    merged["community"] = kinds
    return merged.rename(columns={"community": "class or label"})
