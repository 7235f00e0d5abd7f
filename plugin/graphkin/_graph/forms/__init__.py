"""What some texts plainly are: booleans, numbers, dates, times, points, embeddings or tags.

All the distinct texts of a property decide together, and get one form.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkin._base.wording import shown
from graphkin._graph.forms import dates, lists, numbers
from graphkin._graph.forms.form import UNREAD, Form, is_gap

__all__ = ["SCALARS", "UNREAD", "Form", "Found", "find_form", "is_gap"]

SCALARS = numbers.booleans, numbers.numbers, dates.dates, dates.durations
ALL = *SCALARS, lists.points, lists.embeddings, lists.tags
"""In the order of trying. Each gives the forms of one kind that may fit a sample."""

SAMPLE = 40
"""So many texts show whether a kind is worth trying on all of them."""
PLAINLY = 0.9
"""The share of the distinct texts that a form must read. The others then count as missing."""


@dataclass(frozen=True)
class Found:
    """What the texts are.

    Attributes:
        form: `None` where they are just strings.
        values: The value of each text that the form reads. A gap has none.
        odd: The texts that are neither of the form nor gaps.
        nearly: With no form: one that reads most of the texts, but not the `odd` ones.
        unclear: With no form: why the texts are neither to be read nor to be taken for categories.
    """

    form: Form | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    odd: Sequence[str] = ()
    nearly: Form | None = None
    unclear: str = ""


def find_form(distinct: Iterable[str], kinds: Sequence[Any] = ALL) -> Found:
    """
    >>> found = find_form(["1.204,5", "NA", "87"])
    >>> str(found.form), found.values
    ('numbers with a decimal comma', {'1.204,5': 1204.5, '87': 87.0})
    """
    texts = list(distinct)
    spread = (text.strip() for text in texts[:: max(len(texts) // SAMPLE, 1)])
    sample = [text for text in spread if not is_gap(text)]
    for kind in kinds:
        forms = kind(sample)
        read = (sum(form.read(text) is not None for text in sample) for form in forms)
        if sample and any(2 * times >= len(sample) for times in read):
            found = _best(forms, [text for text in texts if not is_gap(text.strip())])
            if kind is numbers.numbers and numbers.are_codes([t.strip() for t in found.values]):
                return Found()
            if len(found.values) < PLAINLY * (len(found.values) + len(found.odd)):
                return Found(odd=found.odd, nearly=found.form)
            if found.form and dates.of_unknown_century(found.form, [*found.values.values()]):
                latest = max(found.values, key=found.values.__getitem__)
                return Found(unclear=f"the year of {shown(latest)} may be of either century")
            return found
    dated = [text for text in sample if dates.LOOKS_DATED.match(text)]
    if 2 * len(dated) > len(sample):
        return Found(unclear=f"{shown(dated[0])} is in no form of a date or time that is known")
    return Found()


def _best(forms: Sequence[Form], texts: Sequence[str]) -> Found:
    """The form that reads the most, and the first of those."""
    best = _read(forms[0], texts, len(texts))
    assert best is not None
    for form in forms[1:]:
        if (other := _read(form, texts, len(best.odd))) is None:
            continue
        if len(other.odd) < len(best.odd):
            best = other
        elif unlike := _difference(best, other):
            ways = " or with ".join(own.manner for own in (best.form, form) if own)
            return Found(unclear=f"{shown(unlike)} can be read with {ways}")
        elif best.form and form.kind == "numbers" and other.values == best.values:
            best = Found(Form(form.kind, best.form.read), best.values, best.odd)
    return best


def _difference(one: Found, other: Found) -> str | None:
    """A text that they read differently. Numbers count only by their order."""
    unlike = [text for text, value in other.values.items() if one.values.get(text) != value]
    if unlike and one.form and one.form.kind == "numbers":
        orders = (sorted(own.values, key=own.values.__getitem__) for own in (one, other))
        return None if next(orders) == next(orders) else unlike[0]
    return unlike[0] if unlike else None


def _read(form: Form, texts: Sequence[str], most_odd: int) -> Found | None:
    values, odd = {}, []
    for text in texts:
        if (value := form.read(text.strip())) is not None:
            values[text] = value
        else:
            odd.append(text)
            if len(odd) > most_odd:
                return None
    return Found(form, values, odd)
