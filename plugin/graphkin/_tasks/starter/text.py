"""The job file's text."""

import json
from collections.abc import Sequence
from typing import Any

from graphkin._base.wording import count
from graphkin._db.read.modelling import Label
from graphkin._network.text.model import ENGLISH
from graphkin._tasks.starter.candidates import Candidate
from graphkin._tasks.starter.evidence import Evidence

_HEAD = [
    "# A job for `graphkin run --job FILE`. Try it with --dry-run first.",
    "# Each option of `graphkin run` is a key. The commented lines are other choices.",
]
_TAIL = """
# Write nothing if more than this share of the classified nodes would move.
# max_change = 0.2

# For a scheduled job: a time limit in seconds, and figures for Prometheus.
# timeout = 3600
# metrics_file = "graphkin.prom"

# The connection comes from the NEO4J_ variables, or from a file of them.
# env_file = "neo4j.env"
"""
_FEATURES = {
    "feature": "Properties that may help. None may give the class away.",
    "text_feature": "Properties of free text.",
    "category_feature": "Properties that hold codes.",
    "relationship_feature": "Properties of the relationships that may help.",
}
RUNNERS_UP = 5


def job_text(labels: Sequence[Label], ranked: Sequence[Candidate], found: Evidence) -> str:
    """The first of the labels and of the candidates are the chosen ones."""
    label = labels[0]
    taken = any(own.name == "community" for own in label.properties)
    sizes = [f"{_line('label', own.name)}  # {count(own.nodes, 'node')}" for own in labels[:6]]
    keys = [_line("key", name) for name in found.keys[:6]]
    times = [_line("time", name) for name in found.times]
    types = [_line("type", found.type if found.type[1:] else found.type[0])] if found.type else []
    sections = [
        ("The nodes.", sizes[:1] + _off(sizes[1:])),
        *_classes(ranked),
        (
            "The relationships that link them. With no type, all types are read.",
            _off(types) if found.through and found.all_types else types,
        ),
        ("Nodes that only link them.", _listed("through", found.through)),
        (
            "A unique property, which names nodes in output and guards the write.",
            keys[:1] + _off(keys[1:]) if label.sampled == label.nodes else _off(keys),
        ),
        (
            "When each node came to be. Later seeds then test the earlier ones.",
            times[:1] + _off(times[1:]),
        ),
        *((comment, _listed(key, getattr(found, key))) for key, comment in _FEATURES.items()),
        (
            "A model that reads that text for its meaning. It needs the extra `text`.",
            _off([_line("text_model", ENGLISH)] if found.text_feature else []),
        ),
        (
            "Properties of the linking nodes that may help.",
            _off(_listed("through_feature", found.through_feature)),
        ),
        (
            "Left out, because they repeat the known classes, or nearly only the seeds have them:",
            _off([", ".join(map(_toml, found.mirrors))] if found.mirrors else []),
        ),
        (
            "Also left out:",
            _off(
                [f"{_toml(name)}: {_toml(why)[1:-1]}" for name, why in sorted(found.unused.items())]
            ),
        ),
        (
            "The property to write.",
            [_line("write", "graphkin_community" if taken else "community")],
        ),
    ]
    lines = [line for comment, own in sections if own for line in ("", f"# {comment}", *own)]
    return "\n".join([*_HEAD, *lines]) + "\n" + _TAIL


def _classes(ranked: Sequence[Candidate]) -> list[tuple[str, list[str]]]:
    if not ranked:
        return [("Nothing looks like a class. Say where the known ones are.", ['# seed = "…"'])]
    best, lines = ranked[0], list[str]()
    for other in ranked[1 : RUNNERS_UP + 1]:
        elsewhere = {"label": other.label.name} if other.label is not best.label else {}
        lines += _settings(other, elsewhere)
    return [
        ("The known classes.", _settings(best, {})),
        (
            "What else could be the class. Check the links and the features again for it.",
            _off(lines),
        ),
    ]


def _settings(candidate: Candidate, before: dict[str, str]) -> list[str]:
    first, *others = (_line(*pair) for pair in (before | candidate.options).items())
    kind = f"{candidate.classes} classes" if candidate.classes > 1 else "a flag"
    return [f"{first}  # {kind}, on {candidate.seeds:,} of {candidate.label.sampled:,}", *others]


def _listed(key: str, values: list[str]) -> list[str]:
    return [_line(key, values)] if values else []


def _off(lines: list[str]) -> list[str]:
    return [f"# {line}" for line in lines]


def _line(key: str, value: Any) -> str:
    return f"{key} = {_toml(value)}"


def _toml(value: str | bool | list[str]) -> str:
    """JSON's strings are TOML's too, except that TOML forbids a bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
