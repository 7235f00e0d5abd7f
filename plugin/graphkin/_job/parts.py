"""Every option, in the part of a job that it belongs to. To add an option, add its field here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from graphkin._base.choices import METHODS, PLACEHOLDERS, RELAXATIONS
from graphkin._job import rules
from graphkin._job.option import option
from graphkin._job.rules import FLAG, NAME, NAMES, PATH, SHARE, TEXT

_open = partial(option, queued="accepted")
_cypher = partial(option, queued="cypher")
_private = partial(option, recorded=False)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which nodes and relationships are read."""

    label: Sequence[str] = _open(
        NAMES, "LABEL", "Read the nodes with this label. Repeat for more.", default=()
    )
    type: Sequence[str] = _open(
        NAMES, "TYPE", "Read relationships of this type. Repeat for more. Default: all.", default=()
    )
    where: str | None = _cypher(TEXT, "CYPHER", "A predicate on n that narrows the nodes.")
    param: Mapping[str, Any] = _cypher(
        rules.PARAMETERS, "K=V", "A parameter of your Cypher. V is JSON, or else text.", default={}
    )
    relationship_query: str | None = _cypher(
        TEXT, "CYPHER", "A query that returns source, target and maybe weight and type."
    )
    weight: str | None = _open(NAME, "PROPERTY", "A numeric relationship property.")
    through: Sequence[str] = _open(
        NAMES, "LABEL", "Nodes that only link the selected ones. Repeat for more.", default=()
    )
    feature: Sequence[str] = _open(
        NAMES,
        "PROPERTY",
        "A node property that may help: a number, date, category, tags or embedding. Repeat it.",
        default=(),
    )
    text_feature: Sequence[str] = _open(
        NAMES, "PROPERTY", "A node property of free text. Repeat for more.", default=()
    )
    text_model: str | None = _open(
        TEXT, "NAME", "A model on Hugging Face, or its folder, that reads the text for its meaning."
    )
    category_feature: Sequence[str] = _open(
        NAMES, "PROPERTY", "A node property of codes, such as postcodes. Repeat it.", default=()
    )
    relationship_feature: Sequence[str] = _open(
        NAMES,
        "PROPERTY",
        "A relationship property that may help: a number, date, boolean or category. Repeat it.",
        default=(),
    )
    through_feature: Sequence[str] = _open(
        NAMES, "PROPERTY", "As --feature, on the linking nodes. Repeat for more.", default=()
    )
    time: str | None = _open(
        NAME, "PROPERTY", "When each node came to be. Later seeds then test the earlier ones."
    )
    plain: bool = _open(FLAG, "", "Ignore the relationships' types and direction.", default=False)
    key: str | None = _open(
        NAME, "PROPERTY", "A unique node property that names nodes and guards the write."
    )
    show: Sequence[str] = _private(
        NAMES, "PROPERTY", "A node property to print beside the key. Repeat it.", default=()
    )

    @property
    def linking_only(self) -> list[str]:
        """The labels that keep a node from being selected, whatever others it has."""
        return [label for label in self.through if label not in self.label]


@dataclass(frozen=True, kw_only=True)
class Seeding:
    """Where the known classes are."""

    seed: Sequence[str] = _open(
        NAMES,
        "PROPERTY",
        "A node property that holds known classes. Repeat it for several sources.",
        default=(),
    )
    trusted: Sequence[str] = _open(
        NAMES, "PROPERTY", "As --seed, for a source that is right. Repeat for more.", default=()
    )
    seed_label: Sequence[str] = _open(
        NAMES, "LABEL", "Instead of --seed: a label that is a class. Repeat it.", default=()
    )
    seed_relationship: Sequence[str] = _open(
        NAMES, "TYPE", "The class is the node at the end of this type. Repeat it.", default=()
    )
    class_property: str = _open(
        NAME, "PROPERTY", "The property that names a class node. Default: name.", default="name"
    )
    seed_query: str | None = _cypher(
        TEXT, "CYPHER", "A query that returns node, class and maybe source."
    )
    multi: bool = _open(
        FLAG, "", "A node may have several classes: read and write lists.", default=False
    )
    unknown: Sequence[Any] | None = _open(
        rules.CLASSES,
        "VALUE",
        f"A seed value that means: not known. Repeat it. Default: {', '.join(PLACEHOLDERS)}.",
    )
    merge: Sequence[str] = _open(
        rules.MERGES, "FROM=TO", "Read the class FROM as TO. Repeat for more.", default=()
    )
    rest: Any = _open(
        rules.REST, "VALUE", "The class of all other nodes. With it, one seeded class is enough."
    )
    share: Mapping[Any, float] = _open(
        rules.SHARES, "CLASS=SHARE", "A class's share of all the nodes, if known.", default={}
    )


@dataclass(frozen=True, kw_only=True)
class Model:
    """How the nodes are classified."""

    method: str = _open(
        rules.choice(METHODS),
        "NAME",
        f"One of {', '.join(METHODS)}. Default: auto.",
        default="auto",
    )
    noise: float | None = _open(
        rules.number("the share of wrong seeds, at least 0 and below 1", lambda x: 0 <= x < 1),
        "SHARE",
        "The share of wrong seeds, where it is known.",
    )
    min_confidence: float = _open(
        SHARE, "SHARE", "Leave less certain nodes unassigned.", default=0.0
    )
    tau: float | None = _open(rules.NOT_NEGATIVE, "NUMBER", "spectral: the paper's τ.")
    lambda_: float | None = _open(
        rules.number("a number above 0, or inf", lambda x: x > 0),
        "NUMBER",
        "spectral: the paper's λ. inf makes the seeds hard constraints.",
    )
    relaxation: str = _open(
        rules.choice(RELAXATIONS),
        "NAME",
        f"spectral: one of {', '.join(RELAXATIONS)}.",
        default="normalized",
    )


@dataclass(frozen=True, kw_only=True)
class Writing:
    """What is written to the database, and how."""

    write: str = _open(
        NAME, "PROPERTY", "The property for the result. Default: community.", default="community"
    )
    dry_run: bool = _open(FLAG, "", "Write nothing to the database.", default=False)
    overwrite: bool = option(FLAG, "", "Replace values that graphkin did not write.", default=False)
    keep_others: bool = _open(
        FLAG, "", "Leave the nodes with such values as they are, and go on.", default=False
    )
    max_change: float | None = _open(
        SHARE, "SHARE", "Refuse to move more than this share of the classified nodes."
    )
    transaction_size: int = option(
        rules.COUNT, "NODES", "Write up to so many nodes at once. Default: 250000.", default=250_000
    )
    index: bool = _open(FLAG, "", "Create an index on the written property.", default=False)
    store_model: bool = _open(
        FLAG, "", "Also store a model, for --only-new and `predict`.", default=False
    )
    only_new: bool = _open(
        FLAG, "", "Write only the nodes with no prediction, by that model.", default=False
    )


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """The files that a run saves."""

    output: Path | None = _private(PATH, "FILE", "Save the predictions as .csv or .parquet.")
    probabilities: bool = _private(
        FLAG, "", "Add each class's probability to --output.", default=False
    )
    report: Path | None = _private(PATH, "FILE", "Save an HTML report.")
    metrics_file: Path | None = _private(PATH, "FILE", "Save Prometheus metrics, on failure too.")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The time, the memory and the machines that a job may use."""

    timeout: float | None = _open(
        rules.number("a number of seconds above 0", lambda x: 0 < x < math.inf),
        "SECONDS",
        "End a run that takes longer.",
    )
    max_memory: int | str | None = option(
        rules.BYTES, "SIZE", "Refuse a job that needs more, such as 2GB. Default: all there is."
    )
    scheduler: str | None = _private(TEXT, "ADDRESS", "Hold the graph on this Dask cluster.")


@dataclass(frozen=True, kw_only=True)
class Server:
    """Where the database is. A function that is given a driver uses only `database`."""

    database: str | None = option(TEXT, "NAME", "The database. Else NEO4J_DATABASE.")
    uri: str | None = _private(
        TEXT, "URI", "The server. Else NEO4J_URI, else the local server.", secret=True
    )
    user: str | None = _private(TEXT, "NAME", "The user. Else NEO4J_USERNAME, else neo4j.")
    env_file: Path | None = _private(
        PATH, "FILE", "A file of NEO4J_ variables, such as Aura's credentials."
    )
    password_file: Path | None = _private(
        PATH, "FILE", "A file with the password. Else NEO4J_PASSWORD."
    )


@dataclass(frozen=True, kw_only=True)
class Printing:
    """How the command line prints."""

    json: bool = _private(FLAG, "", "Print JSON on standard output.", default=False)
    verbose: bool = _private(FLAG, "", "Also print the method's parameters.", default=False)
    log_format: str = _private(
        rules.choice(("text", "json")),
        "text|json",
        "The format of messages on standard error.",
        default="text",
    )


@dataclass(frozen=True)
class Target:
    """The property that a job writes, on which labels, and the key that names its nodes."""

    label: Sequence[str]
    write: str
    key: str | None = None

    @property
    def properties(self) -> tuple[str, str, str]:
        return self.write, f"{self.write}_confidence", f"{self.write}_suspect"

    @property
    def label_mark(self) -> str:
        """Holds the label that a pasted query has given a node for its prediction."""
        return f"graphkin_label_{self.write}"
