"""What some texts plainly are: booleans, numbers, dates, times, points, embeddings or tags.

All the distinct texts of a property decide together, and get one form.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphkin._graph.forms import dates, lists, numbers
from graphkin._graph.forms.form import Form, is_gap

__all__ = ["SCALARS", "Form", "Found", "find_form", "is_gap"]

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
        rival: Another form that reads as many, and a text that the two read differently.
    """

    form: Form | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    odd: Sequence[str] = ()
    nearly: Form | None = None
    rival: tuple[Form, str] | None = None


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
        if any(2 * sum(f.read(text) is not None for text in sample) > len(sample) for f in forms):
            found = _best(forms, [text for text in texts if not is_gap(text.strip())])
            if kind is numbers.numbers and numbers.are_codes([t.strip() for t in found.values]):
                return Found()
            if len(found.values) >= PLAINLY * (len(found.values) + len(found.odd)):
                return found
            return Found(odd=found.odd, nearly=found.form)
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
        elif unlike := [text for text, v in other.values.items() if best.values.get(text) != v]:
            best = Found(best.form, best.values, best.odd, rival=(form, unlike[0]))
        elif best.form:  # no text shows the difference
            best = Found(Form(form.kind, best.form.read), best.values, best.odd)
    return best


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
