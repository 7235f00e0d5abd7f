"""`classify`: a graph in memory, in the forms that Python programs have it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import shown
from graphkin._graph.features import FeatureError
from graphkin._graph.graph import hashes_of
from graphkin._job.job import OPTIONS
from graphkin._job.multi import check_options
from graphkin._methods.checks import check_seeds, check_settings
from graphkin._methods.classify import predict, with_confusions
from graphkin._methods.core.seeds import Settings
from graphkin._methods.inputs import as_graph, as_seeds, check_order, columns_of
from graphkin._methods.prediction import Prediction
from graphkin._network import text
from graphkin._network.in_memory import name_nodes
from graphkin._network.named_seeds import (
    check_lists,
    check_trusted,
    is_by_name,
    is_by_position,
    number_named,
)
from graphkin._outputs.table import node_table
from graphkin._outputs.values import Values, values_of
from graphkin.errors import DataError, InputError

if TYPE_CHECKING:
    import pandas as pd


def classify(
    adjacency: Any,
    seeds: Any,
    method: str = "auto",
    noise: float | None = None,
    *,
    trusted: Sequence[Any] | str = (),
    features: Any = None,
    relationship_features: Sequence[str] | str = (),
    targets: Any = None,
    rest: Any = None,
    share: Mapping[Any, float] | None = None,
    unknown: Sequence[Any] | None = None,
    tau: float | None = None,
    lambda_: float | None = None,
    relaxation: str = "normalized",
    min_confidence: float = 0.0,
    multi: bool = False,
    time: Any = None,
    text_features: Sequence[str] | str = (),
    text_model: str | os.PathLike[str] | None = None,
) -> Prediction:
    """Infer every node's class from a graph and a few seeds, some of which may be wrong.

    >>> from graphkin.generators import block_model, noisy_seeds
    >>> adjacency, truth = block_model([500, 500], 0.05, 0.01, rng=0)
    >>> seeds = noisy_seeds(truth, 40, 0.1, rng=0)
    >>> result = classify(adjacency, seeds)
    >>> bool((result.labels == truth).mean() > 0.95)
    True

    Args:
        adjacency: The graph, which is not changed. Weights are finite and not negative, only their
            ratios matter, and zeros and self-loops are dropped. It is one of:
            a square SciPy sparse matrix, whose direction is ignored (where all weights are equal, a
            linked pair counts once; otherwise its two directions add up);
            a mapping from a type to a directed matrix, with a row a source;
            a DataFrame with `source`, `target` and optionally `weight` and `type`;
            a networkx graph, whose edges may have `weight` and `type`.
        seeds: An integer for each node, which is -1 where its class is unknown; a mapping or a
            Series from a node to its class, which is any hashable value; or a DataFrame with a
            row a node and a column a source. In a Series or a DataFrame, a class is unknown where
            it is missing, or -1 in a column of integers from 0 up. There must be from 2 to 256
            classes, `rest` among them.
        method: "auto", the paper's "spectral", or one of the baselines "poisson", "centered",
            "spreading" and "harmonic". Only "auto" uses types, direction and features.
        noise: The share of wrong seeds, where it is known: at least 0, and below 1 - 1/K for K
            classes. Without it, "auto" estimates it and "spectral" assumes 0.1.
        trusted: The names of the columns of `seeds` that are right. Their nodes keep their class.
        features: An array, a sparse matrix or a DataFrame, with a row a node. NaN is a missing
            value. Where the nodes have names, a DataFrame's index holds them.
        relationship_features: The names of columns of a DataFrame of edges, or of attributes of a
            networkx graph's edges: numbers, dates, booleans or strings. Parallel edges each count.
        targets: A boolean mask of the nodes to classify. The others only link them, and get -1.
        rest: For "auto": the class of every node that belongs to none of the other classes. With
            it, one seeded class is enough. Seeds that have this class are known non-members.
        share: For "auto": from a class to its share of all the nodes, where that is known.
        unknown: With a mapping, a Series or a DataFrame of seeds: the values that mean "not known",
            in place of -1 and the usual placeholders.
        tau: For "spectral": the penalty on unequal classes, in units of the largest weight.
        lambda_: For "spectral": the weight of a seed, in units of the largest weight. Infinity
            makes the seeds hard constraints.
        relaxation: For "spectral": "normalized", "standard" or "degree".
        min_confidence: A node whose largest probability is below this stays unassigned, as does
            one that no seed can reach.
        multi: A node may have several classes. `seeds` is then a mapping or a Series from a node
            to a list, tuple, set or array of them, or to one; or a DataFrame with such a column for
            each source. `labels` holds a tuple for each node, likeliest first, or `None`, and a row
            of `probabilities` need not sum to 1.
        time: When each node came to be: an array or a Series of dates or numbers, matched with the
            nodes as `features` are. Where the other nodes are later than the seeds, "auto" tests
            the earlier seeds on the later ones.
        text_features: The names of the columns of `features` that hold free text.
        text_model: A sentence-embedding model, by its name on Hugging Face or as a folder, which
            also reads that text for its meaning. It needs the extra `text`.

    Raises:
        graphkin.errors.InputError: An option is wrong, or an argument has the wrong type or shape.
        graphkin.errors.DataError: There are no seeds, one class or too many, or a bad value.
    """
    settings = Settings(noise, tau, lambda_, relaxation)
    check_settings(method, settings, min_confidence)
    trusted = [trusted] if isinstance(trusted, str | int) else list(_names(trusted))
    if OPTIONS["multi"].checked("multi", multi):
        check_options(method)
        check_lists(seeds, trusted)
    by_name = multi or is_by_name(adjacency, seeds)
    check_trusted(seeds, trusted)
    wanted = OPTIONS["relationship_feature"].checked(
        "relationship_features", _names(relationship_features)
    )
    texts = OPTIONS["text_feature"].checked("text_features", _names(text_features))
    embedder = None if text_model is None else _embedder(text_model, texts)
    seeded = list(seeds.index if hasattr(seeds, "iloc") else seeds) if by_name else []
    named = name_nodes(adjacency, seeded, features, targets, wanted, time)
    if not named.keys and (not by_name or is_by_position(named, seeds)):
        check_order(seeds=seeds, features=features, targets=targets, time=time)
    if by_name:
        classes = number_named(named, seeds, trusted, rest, share, unknown, multi)
        seed_table, values, warnings = classes.seed_table, classes.values, classes.warnings
        settings = replace(settings, rest=classes.rest, share=classes.share)
    else:
        seed_table, values, warnings = SeedTable.of(as_seeds(seeds)), None, ()
        settings = replace(settings, rest=rest, share={} if share is None else share)
    check_settings(method, settings, min_confidence, multi=multi)
    try:
        check_seeds(seed_table, settings)
    except DataError as error:  # the warnings say which seeds were left out or joined
        raise DataError(" ".join([str(error), *warnings])) from None
    given = seed_table.majority()
    keys = named.keys or range(len(given))
    try:
        graph = as_graph(
            named.adjacency, len(given), named.features, named.targets, named.time, texts
        )
    except FeatureError as error:
        raise DataError(
            error.at(f"the node {shown(keys[error.row])}") if named.keys else str(error)
        ) from None
    if embedder:
        columns = columns_of(named.features)
        graph = embedder.added_to(graph, {name: columns[name].tolist() for name in texts})
    if named.keys:
        graph = replace(graph, ids=hashes_of(named.keys))
    if named.summaries:
        graph = named.summaries.added_to(graph)
    found = predict(graph, seed_table, method, settings, min_confidence)
    found = with_confusions(found, values or found.classes.tolist())

    numbered = Prediction(*(getattr(found, spec.name) for spec in fields(Prediction)))
    numbered = replace(numbered, warnings=(*warnings, *graph.warnings, *found.warnings))
    table = partial(_table, numbered, keys, given, values)
    if values is None:
        return replace(numbered, _table=table)
    whole = all(type(value) is int and value >= 0 for value in values)
    named_as = np.array([*values, -1]) if whole else np.fromiter([*values, None], object)
    labels = named_as[found.labels]
    if multi:
        written = values_of(found, len(given))
        labels = written.columns[0].tuples(values)
        table = partial(_table_of_lists, numbered, keys, classes.seeds, values, written)
    return replace(numbered, labels=labels, classes=named_as[:-1], _table=table)


def _embedder(model: Any, texts: Sequence[str]) -> text.Embedder:
    name = os.fspath(model) if isinstance(model, os.PathLike) else model
    name = OPTIONS["text_model"].checked("text_model", name)
    if not texts:
        raise InputError("text_model has no text to read. Name its column with text_features.")
    return text.Embedder(text.load(name))


def _names(given: Any) -> Any:
    """Such as a DataFrame's `columns`, as a list."""
    return () if given is None else given.tolist() if hasattr(given, "tolist") else given


def _table(
    numbered: Prediction,
    keys: Sequence[Any],
    given: Integers,
    values: list[Any] | None,
    probabilities: bool,
) -> "pd.DataFrame":
    def columns(classes: Integers) -> Integers:
        return np.where(classes < 0, -1, np.searchsorted(numbered.classes, classes))

    found = values_of(replace(numbered, labels=columns(numbered.labels)), len(given))
    return node_table(
        list(keys),
        values or numbered.classes.tolist(),
        columns(given),
        found.columns,
        numbered.probabilities if probabilities else None,
    )


def _table_of_lists(
    numbered: Prediction,
    keys: Sequence[Any],
    given: Any,
    classes: list[Any],
    values: Values,
    probabilities: bool,
) -> "pd.DataFrame":
    chances = numbered.probabilities if probabilities else None
    return node_table(list(keys), classes, given, values.columns, chances)
