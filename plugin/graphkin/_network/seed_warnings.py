"""Signs that the seeds are not what the user takes them for."""

import shlex
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from graphkin._base.spelling import Class, spelled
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


def of_placeholders(left_out: Tally, kept: Tally, nodes: int) -> list[str]:
    warnings = []
    if left_out:
        warnings.append(
            f"Left out {count(sum(times for _, times in left_out), 'seed')} with the placeholder "
            f"{some(value for value, _ in left_out)}. If that is a class, give --unknown ''."
        )
    names = [spelled(value) for value, _ in kept]
    for name, (value, times) in zip(names, kept, strict=True):
        everywhere = times >= NEARLY_ALL * nodes and len(kept) > 1
        if len(name) <= LONGEST and (everywhere or _is_placeholder(name, set(names) - {name})):
            # --unknown replaces the default list, so what that has left out is named again.
            texts = dict.fromkeys(spelled(v).strip() for v, _ in ((value, 0), *left_out))
            options = " ".join(_option("--unknown", text) for text in texts)
            if everywhere or len(kept) == 2:
                options += " " + _option("--rest", name)
            warnings.append(
                f"{times:,} of the {nodes:,} nodes have the class {shown(value)}. "
                f'If it only means "not known", give {options}.'
            )
    return warnings


def _is_placeholder(name: str, others: set[str]) -> bool:
    """Not where it has its like among the others: -1 and 1, - and +, or NA among such codes."""
    if name.strip().casefold() not in MAYBE_PLACEHOLDERS:
        return False
    codes = name == "NA" and all(other.isupper() and len(other) <= 5 for other in others)
    return not (codes or (name, *others) in (("-1", "1"), ("-", "+")))


def of_classes(classes: Tally) -> list[str]:
    seeds = sum(times for _, times in classes)
    if len(classes) > max(seeds / 2, 9):
        return [
            f"The {seeds:,} seeds have {len(classes):,} classes, so the seed property is nearly "
            "unique, like a name or an id. Choose one that holds a class."
        ]
    return _lookalikes(value for value, _ in classes)


def _lookalikes(classes: Iterable[Class]) -> list[str]:
    groups = defaultdict(list)
    for value in classes:
        text = str(int(value) if type(value) is float else value)
        groups["".join(unicodedata.normalize("NFKC", text).casefold().split())].append(value)
        if type(value) is bool:
            groups[str(int(value))].append(value)
    return [
        f"The classes {some(group)} differ only by case, spaces or type, and were kept apart. "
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
