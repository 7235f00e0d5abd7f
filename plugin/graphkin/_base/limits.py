"""How much graphkin takes. What is beyond a limit is refused before it costs time or memory."""

from graphkin.errors import DataError, InputError

DATA_FILE_BYTES = 1_000_000_000
"""A nodes or edges file, once it is unpacked."""
LINES = 50_000_000
"""The lines of a file."""
LINE_BYTES = 10_000_000
"""One line, and one quoted cell that spans lines."""
COLUMNS = 5_000
"""The columns of a table, not counting the empty ones at its right."""
CELLS = 200_000_000
"""The rows of a table times its columns."""
KEY_BYTES = 8_000
"""A node's key. Neo4j indexes no text that is much longer."""
NAME_CHARACTERS = 16_000
"""A property's name, a label or a type in a file. Neo4j takes none that is much longer."""
NAMES = 1_000
"""The labels in one file, and the relationship types in one file."""

SETTINGS_FILE_BYTES = 5_000_000
"""A job file, an env file or a password file."""
NESTING = 32
"""Brackets within brackets in a job file or a parameter, and the parts of a dotted key."""

NODES = 2**28
"""The selected and the linking nodes, where one process holds the relationships."""
CLASSES = 256
"""The seeds' classes and the rest."""
SOURCES = 1_000
"""The sources of seeds."""
TYPES = 32
"""The relationship types that are told apart. The rarer ones are taken together."""
FEATURES = 50_000
"""The properties, or the columns of a DataFrame, that describe the nodes."""
FEATURE_WIDTH = 1_000_000
"""The numbers in one embedding, or in a row of a dense array."""
SAMPLED_LINKS = 10_000
"""The relationships whose values decide how a feature of theirs is read."""

MODEL_WEIGHTS = 500_000
"""The numbers that a stored model learns. The rarest words and types are left out to fit."""
MODEL_BYTES = 10_000_000
"""A stored model, once it is unpacked."""
NEAR_LINKS, FAR_LINKS = 1_000, 100
"""The relationships that are read of a new node, and of each linking node beside it."""

SHOWN_CHARACTERS = 80
"""How much of a value a message repeats."""


def check_features(number: int) -> None:
    if number > FEATURES:
        raise InputError(
            f"There are {number:,} features, and the limit is {FEATURES:,}. Leave some out, or "
            "join the numbers among them in one list or array."
        )


def check_width(name: str, width: int) -> None:
    if width > FEATURE_WIDTH:
        raise DataError(
            f"The feature {name!r} has {width:,} values on a node, and the limit is "
            f"{FEATURE_WIDTH:,}. Shorten it, or leave it out."
        )
