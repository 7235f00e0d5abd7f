"""What may be stored in graphkin's own nodes, which outlive the nodes that they tell of."""

import hashlib
import json
import re
from collections.abc import Container, Mapping
from typing import Any

_COUNTED = (
    "of|selected|classified|other|more|new|nodes?|seeds?|relationships?|values?|class|classes|"
    "neighbours?|features?|sources?|numbers|workers|times|seconds|s|MB|GB"
)
_PARTS = re.compile(
    rf"""
    (?P<foreign> (?: ^(?!written|unchanged)\w+ | Neo4j[^:'"]*(?:'s[^:'"]*)? | refused\ the\ write )
        :\ ) .*
    | (?<!\w) b? (?P<quote>['"]) (?P<name> (?: \\. | (?!(?P=quote)) [^\\] )* ) (?P=quote)
    | (?: (?<!\w) b? ['"] | [\w.]+\( | [\[{{<] ) .*
    | (?P<count> (?: (?<=\bof\ ) | (?<=limit\ is\ ) ) \d[\d,]*
        | (?<![\w.-]) \d[\d,.]* (?= % | \ (?:{_COUNTED})\b ) )
    | (?<![\w:.-]) -? \d (?: [\d.,]* \d )? (?: e[-+]?\d+ )? (?! [\w-] | :\w )
    """,
    re.VERBOSE | re.DOTALL,
)


def without_examples(message: str, names: Container[str]) -> str:
    """A warning or an error with "…" for all in it that may be a user's value.

    That is quoted text that is none of the `names`, a number that counts nothing, and everything
    from a list, an object, or a server's or a library's own words on.

    >>> without_examples("Kept 2 nodes ('A1', 17) on which 'risk' differs.", {"risk"})
    "Kept 2 nodes (…) on which 'risk' differs."
    """

    def kept(part: re.Match[str]) -> str:
        if part["count"] or (part["quote"] and part["name"] in names):
            return part[0]
        return f"{part['foreign'] or ''}…"

    return re.sub("…(?:, …)+", "…", _PARTS.sub(kept, message))


def digest(value: Any) -> str:
    """Equal for values that are equal as JSON."""
    plain = json.loads(json.dumps(value, default=str))
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def digests(parameters: Mapping[str, Any]) -> dict[str, str]:
    return {name: digest(value) for name, value in parameters.items()}
