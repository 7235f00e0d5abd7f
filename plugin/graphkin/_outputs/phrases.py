"""What the terminal and the report both say, so that they say it alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from graphkin._base.wording import shown

if TYPE_CHECKING:
    from graphkin._outputs.result import Result

BASES = {
    "checked": "Trusted seeds, held out, bear the confidence out.",
    "seeds": "The confidence holds if the seeds' mistakes are independent of the graph.",
    "ranking": "Only the order holds: a score is no probability, as the class's size is not known.",
}


def percent(share: float | None) -> str:
    """A whole percentage that claims neither all nor none unless it is so."""
    if share is None:
        return "–"
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def about(share: float) -> str:
    """An estimate, which never claims all."""
    if share < 0.01:
        return "under 1%"
    return f"about {share:.0%}" if share < 0.99 else "over 99%"


def has_trusted(result: "Result") -> bool:
    """Whether trusted seeds are a fair sample, and so show what the others cannot."""
    return any(own["trusted"] and own["seeds"] and not own["picked"] for own in result.sources)


def wrong_seeds(result: "Result") -> str:
    """Only trusted seeds can show the mistakes that follow the graph. Only `auto` estimates."""
    if result.basis == "ranking":
        return "an unknown share"
    # Where the rest has no seeds, a member that nothing sets apart looks like a wrong seed.
    if not all(entry["seeds"] for entry in result.communities):
        return f"up to {max(result.noise_interval or [result.noise]):.0%}"
    bound = "about" if has_trusted(result) or result.method != "auto" else "at least"
    return f"{bound} {result.noise:.0%}"


def confusions(source: Mapping[str, Any], most: int) -> str:
    """A source's commonest mistakes, or why they are not told."""
    if source["trusted"]:
        return "none: it is trusted"
    if source["useless"]:
        return "useless: no better than a guess"
    return "; ".join(
        f"{percent(each['share'])} of {shown(each['true'])} as {shown(each['said'])}"
        for each in source["confusions"][:most]
    )


def sayings(others: Iterable[Mapping[str, Any]], most: int = 3) -> str:
    """What some sources said, by class, the commonest first."""
    by_class: dict[str, list[str]] = {}
    for each in others:
        by_class.setdefault(shown(each["said"]), []).append(each["source"])
    ranked = sorted(by_class.items(), key=lambda item: -len(item[1]))
    return _first([f"{said} ({_first(names, most, ', ')})" for said, names in ranked], most, "; ")


def _first(texts: Sequence[str], most: int, between: str) -> str:
    return between.join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)
