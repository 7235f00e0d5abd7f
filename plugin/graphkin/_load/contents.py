"""What a load writes: nodes and relationships in columns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Value: TypeAlias = Any
"""Whatever Neo4j stores in a property, or None for no property."""
Positions = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class Cells:
    """A column as the file spells it, which is what a stored value is compared with."""

    texts: NDArray[np.object_]
    guessed: bool
    """Whether the type of its values is a guess, as no header or option gives one."""
    settings: dict[str, str]
    """What is known of its `decimal` mark, the `separator` of its lists, and its `timezone`."""


@dataclass(frozen=True, kw_only=True)
class Ends:
    """Where an edges file first names each node that has no row of its own."""

    files: list[Path]
    lines: list[int]
    columns: list[str]
    create: bool
    option: str = "--label"
    """The option that gives their label."""

    @property
    def path(self) -> Path:
        return self.files[0]


@dataclass(frozen=True, kw_only=True)
class Nodes:
    """Nodes that one label and key identify. Those with a row come first, and then mere ends."""

    label: str
    """Empty if only the database can tell."""
    key: str
    keys: list[str]
    integer_keys: bool
    """Whether the keys are stored as integers, unless the database already has another kind."""
    properties: dict[str, list[Value]] = field(default_factory=dict)
    cells: dict[str, Cells] = field(default_factory=dict)
    """The text of the `properties`, if they come from a file."""
    labels: list[tuple[str, ...]] = field(default_factory=list)
    """All labels of each row, if the file gives any."""
    ends: Ends | None = None
    label_is_guess: bool = False
    key_is_guess: bool = False

    @property
    def rows(self) -> int:
        return len(self.keys) - (len(self.ends.lines) if self.ends else 0)


@dataclass(frozen=True, kw_only=True)
class Relationships:
    """Relationships of one type. `start` and `end` say which `Nodes` have the keys of the ends."""

    type: str
    start: int
    end: int
    sources: Positions
    targets: Positions
    properties: dict[str, list[Value]] = field(default_factory=dict)
    cells: dict[str, Cells] = field(default_factory=dict)
    """The text of the `properties`, if they come from a file."""


@dataclass(frozen=True)
class Contents:
    nodes: list[Nodes]
    relationships: list[Relationships]
    warnings: tuple[str, ...] = ()
    parallel: bool = False
    """Whether a row that spells no stored relationship is a further one, and no correction."""
