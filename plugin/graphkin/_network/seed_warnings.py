"""Signs that the seeds are not what the user takes them for."""

import shlex
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from graphkin._base.spelling import Class, identity, spelled
from graphkin._base.wording import count, shown, some

Tally = Sequence[tuple[Class, int]]
"""Classes with their numbers of seeds, the commonest first."""

MAYBE_PLACEHOLDERS = {
    *("na", "n.a.", "none", "nil", "-", "--", "-1", "??", "???", "<na>", "\\n", "(blank)"),
    *("missing", "undefined", "unlabeled", "unlabelled", "not known", "tbd"),
}
"""These can be real classes, so they are only warned of."""

NEARLY_ALL = 2 / 3
"""A value that this share of all the selected nodes has is more likely a default than a finding."""

LONGEST = 100
"""A longer class is not repeated in an option to paste."""


def of_sources(sources: Mapping[str, Tally], torn: Sequence[int]) -> list[str]:
    """`torn` has the number of nodes to which each source gives several classes equally often."""
    warnings = []
    if any(torn):
        names = some(name for name, nodes in zip(sources, torn, strict=True) if nodes)
        warnings.append(
            f"{count(sum(torn), 'node')} with several classes from one source ({names}) "
            "counted as unknown to it. If a node may have several, give --multi. If they are "
            "votes, make each voter a source: a column, or the `source` of a --seed-query."
        )
    if len(sources) > 1 and (empty := [name for name, own in sources.items() if not own]):
        warnings.append(
            f"No selected node has a class from {some(empty)}, so only the other sources count."
        )
    return warnings if any(sources.values()) else warnings[: any(torn)]


def of_placeholders(
    left_out: Tally, sources: Mapping[str, Tally], nodes: int, multi: bool
) -> list[str]:
    warnings = []
    if left_out:
        warnings.append(
            f"Left out {count(sum(times for _, times in left_out), 'seed')} with the placeholder "
            f"{some(value for value, _ in left_out)}. If that is a class, give --unknown ''."
        )
    # Each class once, with the source that gives it most often.
    entries = [(value, times, source) for source, own in sources.items() for value, times in own]
    kept: dict[object, tuple[Class, int, str]] = {}
    for entry in sorted(entries, key=lambda entry: -entry[1]):
        kept.setdefault(identity(entry[0]), entry)
    names = {spelled(value) for value, _, _ in kept.values()}
    for value, times, source in kept.values():
        name = spelled(value)
        everywhere = times >= NEARLY_ALL * nodes and len(kept) > 1 and not multi
        if everywhere and len(sources[source]) == 1 and any(len(x) > 1 for x in sources.values()):
            warnings.append(
                f"The source {shown(source)} gives all its {times:,} nodes the class "
                f"{shown(value)}. If it says that of any node, leave that source out."
            )
        elif len(name) <= LONGEST and (everywhere or is_placeholder(name, names)):
            # --unknown replaces the default list, so what that has left out is named again.
            texts = dict.fromkeys(spelled(v).strip() for v, _ in ((value, 0), *left_out))
            options = " ".join(_option("--unknown", text) for text in texts)
            if everywhere or (len(kept) == 2 and not multi):
                options += " " + _option("--rest", name)
            where = f" in {shown(source)}" * (len(sources) > 1)
            warnings.append(
                f"{times:,} of the {nodes:,} nodes have the class {shown(value)}{where}. "
                f'If it only means "not known", give {options}.'
            )
    return warnings


def of_spellings(joined: Sequence[Sequence[Class]]) -> list[str]:
    """Each class's spellings, with the one that stands for them first."""
    told = [f"{some(others, 3)} as {shown(first)}" for first, *others in joined[:3]]
    more = f"; and so for {count(len(joined) - 3, 'more class', 'more classes')}"
    text = (
        f"Spellings of one class were joined: {'; '.join(told)}{more * (len(joined) > 3)}. "
        "To keep one apart, rename it with --merge FROM=TO."
    )
    return [text] if joined else []


def is_placeholder(name: str, names: set[str]) -> bool:
    """Not where it has its like among the others: -1 and 1, - and +, or NA among such codes."""
    if name.strip().casefold() not in MAYBE_PLACEHOLDERS:
        return False
    others = names - {name}
    codes = name == "NA" and all(other.isupper() and len(other) <= 5 for other in others)
    return not (codes or (name, *others) in (("-1", "1"), ("-", "+")))


def of_classes(classes: Tally, sources: Mapping[str, Tally], lists: int | None) -> list[str]:
    """`lists` is the number of seeds, where each is a list."""
    naming = Counter(identity(value) for own in sources.values() for value, _ in own)
    alone = {
        name: [value for value, _ in own if naming[identity(value)] == 1]
        for name, own in sources.items()
    }
    for name, own in sources.items():
        seeds = sum(times for _, times in own)
        if len(alone[name]) > max(seeds / 2, 9):
            return [
                f"The {lists or seeds:,} seeds have {len(own):,} classes in {shown(name)}, so it "
                "is nearly unique, like a name or an id. Choose a source that holds a class."
            ]
    if lookalikes := _lookalikes(value for value, _ in classes):
        return lookalikes
    for name, own in reversed(list(sources.items())):
        if own and len(alone[name]) == len(own):
            mine = set(map(identity, alone[name]))
            others = [value for value, times in classes if times and identity(value) not in mine]
            if _is_another_vocabulary(alone[name], others):
                return [
                    f"The source {shown(name)} has the classes {some(alone[name])}, and the others "
                    f"{some(others)}: none is in both. If some mean the same, give --merge FROM=TO."
                ]
    return []


def _is_another_vocabulary(own: Sequence[Class], others: Sequence[Class]) -> bool:
    """A rule may well be alone in naming its one class, but hardly in another type."""
    same_type = not set(map(type, own)).isdisjoint(map(type, others))
    return bool(others) and (min(len(own), len(others)) > 1 or not same_type)


def _lookalikes(classes: Iterable[Class]) -> list[str]:
    groups = defaultdict(list)
    for value in classes:
        text = str(int(value) if type(value) is float else value)
        groups["".join(unicodedata.normalize("NFKC", text).casefold().split())].append(value)
        if type(value) is bool:
            groups[str(int(value))].append(value)
    return [
        f"The classes {some(group)} differ only by type or by their signs' form, and were "
        "kept apart. "
        f"If they are one class, give {_merges(*map(spelled, group))}."
        for group in groups.values()
        if len(group) > 1
    ][:5]


def _merges(commonest: str, *others: str) -> str:
    if len(commonest) > LONGEST:
        return "--merge"
    return " ".join(_option("--merge", f"{other}={commonest}") for other in others[:10])


def _option(flag: str, value: str) -> str:
    return f"{flag} {shlex.quote(value)}"
