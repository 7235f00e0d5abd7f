"""A commented job file, guessed from what is in the database."""

import json
import re
from collections.abc import Sequence

from graphkin._base import limits
from graphkin._base.wording import count
from graphkin._db.read import schema
from graphkin._db.read.survey import Label, Property, properties_of, survey
from graphkin._db.session.database import Database
from graphkin.errors import DataError

_PROSE = 3
"""Strings of so many words on average are free text."""

_ID = re.compile(r"(^|_)(?i:id)$|[a-z]I[dD]$")
_TAIL = """
# Write nothing if more than this share of the classified nodes would move.
# max_change = 0.2

# For a scheduled job: a time limit in seconds, and figures for Prometheus.
# timeout = 3600
# metrics_file = "graphkin.prom"

# The connection comes from the NEO4J_ variables, or from a file of them.
# env_file = "neo4j.env"
"""


def starter_file(db: Database, names: Sequence[str]) -> str:
    schema.check_labels(db, names)
    labels = survey(db, list(names))
    if not labels:
        raise DataError(
            f"The database {db.name!r} has no labelled nodes. "
            "Check --database, or fill it with `graphkin load`."
        )
    label = max(labels, key=_promise)
    seeds = _seeds(label)
    keys = [p for p in label.properties if p.values == label.sampled and (p.words or 0) < _PROSE]
    keys.sort(
        key=lambda p: (p.name.lower() not in ("id", "key"), not p.name.lower().endswith("id"))
    )
    taken = {p.name for p in label.properties}
    write = "graphkin_community" if "community" in taken else "community"
    others = [label, *(other for other in labels if other is not label)]
    lines = [
        "# A job for `graphkin run --job FILE`. Try it with --dry-run first.",
        "# Each option of `graphkin run` is a key. The commented lines are other choices.",
        *_choices("The nodes.", "label", [(x.name, count(x.nodes, "node")) for x in others]),
        *_choices(
            "The relationships between them. With no type, all types are read.",
            "type",
            [(name, "") for name in label.types],
            # The linking nodes have types of their own.
            sure=not label.around,
        ),
        *_several("Nodes that only link them.", "through", label.around[:5], []),
        *_choices(
            "The property with the known classes." if seeds else "No property looks like a class.",
            "seed",
            [(p.name, f"{p.values} classes, on {p.filled:,} of {label.sampled:,}") for p in seeds],
        ),
        *_choices(
            "A unique property, which names nodes in output and guards the write.",
            "key",
            [(p.name, "") for p in keys],
            sure=label.sampled == label.nodes,
        ),
        *_features(label, [p.name for p in (*seeds[:1], *keys)]),
        *_link_features(label, properties_of(db, label.around[:5]) if label.around else []),
        *_choices("The property to write.", "write", [(write, "")]),
    ]
    return "\n".join(lines) + "\n" + _TAIL


def _promise(label: Label) -> tuple[bool, ...]:
    seeded = any(_is_sparse(label, candidate) for candidate in _seeds(label))
    return bool(label.types or label.around) and seeded, bool(label.types), seeded


def _features(label: Label, taken: list[str]) -> list[str]:
    """A few distinct values may be another copy of the classes, so those are only offered."""
    usable = [p for p in label.properties if p.name not in taken and len(p.kinds) == 1]
    texts = [p.name for p in usable if (p.words or 0) >= _PROSE and p.values > p.filled / 2]
    others = [p for p in usable if p.name not in texts and p.values != 1]
    # Strings that are nearly all different are names.
    others = [p for p in others if p.words is None or p.values <= p.filled / 2]
    few = [p.name for p in others if 0 < p.values <= limits.CLASSES]
    safe = [p.name for p in others if p.name not in few]
    return [
        *_several("Properties that may help. None may give the class away.", "feature", safe, few),
        *_several("Properties of free text.", "text_feature", texts, []),
    ]


def _link_features(label: Label, of_linking_nodes: list[Property]) -> list[str]:
    """Those of the relationships, and as a comment those of the linking nodes."""

    def describing(properties: list[Property]) -> list[Property]:
        plain = [p for p in properties if p.values != 1 and not _ID.search(p.name)]
        return [p for p in plain if p.words is None or p.values <= p.filled / 2]

    single = [p for p in describing(label.of_relationships) if _is_one_value(p)]
    linking = [p.name for p in describing(of_linking_nodes) if len(p.kinds) == 1]
    comment = "Properties of the {} that may help."
    return [
        *_several(
            comment.format("relationships"), "relationship_feature", [p.name for p in single], []
        ),
        *_several(comment.format("linking nodes"), "through_feature", [], linking),
    ]


def _is_one_value(found: Property) -> bool:
    kinds = set(found.kinds)
    return kinds <= {"STRING", "BOOLEAN"} or kinds <= {"INTEGER", "FLOAT", "DATE", "LOCAL", "ZONED"}


def _several(comment: str, key: str, chosen: list[str], offered: list[str]) -> list[str]:
    """A list as a setting, and a longer one as a comment."""
    lines = [f"{key} = [{', '.join(map(_toml, chosen))}]"] if chosen else []
    if offered:
        lines.append(f"# {key} = [{', '.join(map(_toml, chosen + offered))}]")
    return ["", f"# {comment}", *lines] if lines else []


def _is_sparse(label: Label, candidate: Property) -> bool:
    return candidate.filled < label.sampled


def _seeds(label: Label) -> list[Property]:
    """Properties with a few repeated values; the most sparsely filled first."""
    few = [p for p in label.properties if 2 <= p.values <= limits.CLASSES]
    likely = [p for p in few if p.values < p.filled or _is_sparse(label, p)]
    return sorted(likely, key=lambda p: (p.values == p.filled, p.filled))


def _choices(
    comment: str, key: str, choices: list[tuple[str, str]], sure: bool = True
) -> list[str]:
    """The first choice as a setting, and the next few as comments."""
    lines = [f"{key} = {_toml(name)}{note and '  # ' + note}" for name, note in choices[:6]]
    lines = [line if sure and i == 0 else f"# {line}" for i, line in enumerate(lines)]
    return ["", f"# {comment}", *(lines or [f'# {key} = "…"'])]


def _toml(text: str) -> str:
    """JSON's strings are TOML's too, except that TOML forbids a bare DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
