"""A figure in the manual's prose agrees with the table, the data or the constant behind it."""

import re

import pandas as pd
import pytest

from graphkin import Job
from graphkin._base import limits
from graphkin._db import scope
from graphkin._db.cypher import load, modelled
from graphkin._db.ledger import additions, refusals
from graphkin._db.read import modelling, relationships, rows, survey
from graphkin._db.session import database, heartbeat
from graphkin._db.write import records, writer
from graphkin._graph import link_properties, summaries
from graphkin._load import sniffing
from graphkin._local import DEFAULT_VERSION
from graphkin._methods.core import effort, lanczos
from graphkin._methods.features import blocks as wide
from graphkin._methods.inductive import fit, model
from graphkin._methods.noise import copies
from graphkin._methods.reference import baselines
from graphkin._methods.reference.spectral import method as spectral
from graphkin._network import memory
from graphkin._network.cluster import blocks as cluster
from graphkin._network.text import cache
from graphkin._network.text import model as text_model
from graphkin._tasks import worker
from graphkin._tasks.comparison import TOLERANCE
from tests.support.manual import ROOT, blocks, page, section, tables


def assert_says(name, *phrases):
    text = " ".join(section(name).split())
    for phrase in phrases:
        found = re.search(rf"(?<![\d.,]){re.escape(phrase)}(?![.,]?\d)", text)
        assert found, f"{page(name).name} should say: {phrase}"


def cell(name, heading, row, column):
    """Of the first table under a heading, by the row's first cell and the column's title."""
    header, *body = tables(name, heading)[0]
    return next(cells for cells in body if cells[0].startswith(row))[header.index(column)]


def test_the_readme_repeats_the_benchmarks_tables():
    auto, best = (
        cell("accuracy", "Random seeds", row, "") for row in ("percent", "the best other")
    )
    alone, others = re.findall(r"[\d.]+", cell("accuracy", "Seeds as people", "mean", "one class"))
    *_, whole, _, logistic = tables("accuracy", "With types")[0][-1]
    listed = blocks(page("accuracy"), "text")[0][1].splitlines()[1:]
    wrong, mended = (sorted(float(row.split()[place]) for row in listed) for place in (1, 2))
    gap = max(abs(float(row[2]) - float(row[1])) for row in tables("accuracy", "Seeds that")[0][1:])
    first = {x: cell("performance", "A first run", x, "right")[:-1] for x in ("auto", "gds-lpa")}
    assert_says(
        "README",
        f"{auto}% right against {best}%",
        f"F1 of {alone}, where the best of PageRank and the heat kernel has {others}",
        f"it gets {whole}% right where a logistic regression gets {logistic}%",
        f"{mended[0]}% to {mended[-1]}% are right afterwards",
        f"within {gap:.1f} points",
        f"{wrong[0]:.0f}% to {wrong[-1]:.0f}% of the 40",
        re.search(r"has been ([\d.]+ to \d\.\d)", section("performance"))[1] + " times as long",
        f"gets {float(first['gds-lpa']):.1f}% of the nodes right",
        f"graphkin gets {float(first['auto']):.1f}%",
    )


def test_the_examples_data_is_as_described():
    def read(name):
        return pd.read_csv(ROOT / "docs" / f"{name}.csv")

    accounts, fraud = read("tutorial/accounts"), read("guides/fraud/accounts")
    assert_says("tutorial", f"has {len(accounts)} accounts, {accounts['risk'].count()} of them")
    real, flagged = fraud["generated_as"] == "fraud", fraud["confirmed"]
    assert_says(
        "guides/fraud",
        f"Of {len(fraud):,} accounts, {real.sum()} are fraudulent",
        f"{flagged.sum()} accounts are flagged, {(flagged & ~real).sum()} of them by mistake",
        f"--share true={real.mean():g}",
    )
    papers, customers = read("guides/topics/papers"), read("guides/segments/customers")
    seeds = (papers["topic"] != "unknown").sum(), customers["segment"].count()
    assert_says("guides/topics", f"{len(papers)} papers, of which {seeds[0]} have")
    assert_says("guides/segments", f"{len(customers)} customers, of which {seeds[1]} have")
    assert_says("guides/model-labels", f"{len(read('guides/catalogue/products'))} products")


def megabytes(number):
    return f"{number / 1e6:g} MB"


def millions(number):
    return f"{number / 1e6:.0f} million"


CONSTANTS = {
    "README": [f"At most {limits.CLASSES} classes"],
    "limits": [
        f"unpacked | {limits.DATA_FILE_BYTES / 1e9:g} GB, and {millions(limits.LINES)} lines",
        f"quoted cell | {megabytes(limits.LINE_BYTES)}",
        f"at the right | {limits.COLUMNS:,}",
        f"times columns | {millions(limits.CELLS)}",
        f"a key | {limits.KEY_BYTES:,} bytes",
        f"{limits.NAME_CHARACTERS:,} characters",
        f"types in a file | {limits.NAMES:,}",
        f"sources of seeds | {limits.SOURCES:,}",
        f"DataFrame of features | {limits.FEATURES:,}",
        f"password file | {megabytes(limits.SETTINGS_FILE_BYTES)}",
        f"{limits.NESTING} levels",
        f"`--rest` | {limits.CLASSES}",
        f"that no seed has | {limits.CLASSES}",
        f"dense array | {millions(limits.FEATURE_WIDTH)}",
        f"the-model) | {megabytes(limits.MODEL_BYTES)}",
        f"read separately | {limits.TYPES}",
        f"`--scheduler` | {millions(limits.NODES)}",
        f"at most {limits.SHOWN_CHARACTERS} characters",
    ],
    "safety": [
        f"confidence by more than {TOLERANCE}",
        f"more than {refusals.FEW} nodes and more than {refusals.FEW_SHARE:.0%}",
        f"({Job().transaction_size:,} by default)",
        f"batches of at most {writer.BATCH:,}",
        f"lapses after {heartbeat.LIFETIME:g}",
        f"{database.DEADLOCK_TRIES} times after a deadlock, and else {database.TRIES}",
        f"waits up to {database.PATIENCE:g} s",
    ],
    "cypher": [
        f"stored, now {scope.FORMAT}",
        f"confidence of at least {modelled.CONFIDENT}",
        f"The last {records.HISTORY} are kept",
        f"the last {records.HISTORY_OF_NEW} are kept",
        f"below {additions.OPEN:,}",
        f"waits up to {worker.BUSY_SECONDS // 60} minutes",
    ],
    "new-nodes": [
        f"on up to {fit.NODES:,} nodes",
        f"at most {limits.MODEL_WEIGHTS:,} weights",
        f"chains of up to {model.ROUNDS}",
        f"reads {limits.NEAR_LINKS:,} of a new node's, and up to {2 * limits.FAR_LINKS} of",
    ],
    "method": [
        f"takes {effort.STEADY} seeds",
        f"the {effort.Effort.types} most promising",
        f"over {wide.NARROW} columns",
        f"κ above {copies.COPY}",
    ],
    "features": [
        f"over {wide.NARROW} numbers",
        f"more than {wide.WIDE_BLOCKS} such features",
        f"first {text_model.TOKENS} tokens",
        f"beyond {cache.BYTES / 1e9:g} GB",
    ],
    "relationship-features": [
        f"about {limits.SAMPLED_LINKS:,} of its values",
        f"each of the {link_properties.CATEGORIES} commonest values",
        f"the {link_properties.SIDES} commonest values, if",
        f"at most {summaries.PARTS} parts",
    ],
    "performance": [f"{relationships.CHUNK:,} relationships or {rows.CHUNK:,} nodes"],
    "dask": [
        f"no worker for {cluster.WORKERLESS_SECONDS} s",
        f"{memory.WORKER_PAIR[False] + memory.WORKER_TYPED} bytes a relationship",
        f"fills it to {memory.WORKER_SHARE:.0%}",
    ],
    "paper": [
        f"(ε) | {spectral.DEFAULT_NOISE}",
        f"after {lanczos.MAX_STEPS:,} steps",
        f"(I − {baselines.SPREADING_ALPHA} S)",
        f"α is {baselines.CENTERED_MARGIN} times",
    ],
    "loading": [f"up to {load.BATCH:,} rows", f"first {sniffing._HEADER_LINES} lines"],
    "scheduling": [f"the {modelling.MOST_LABELS} largest labels", f"up to {survey.SAMPLE:,} nodes"],
    "local": [f"The default is {DEFAULT_VERSION}"],
}


@pytest.mark.parametrize("name", CONSTANTS)
def test_limits_and_constants(name):
    assert_says(name, *CONSTANTS[name])


@pytest.mark.parametrize("wrong", ["At most 255 classes", "At most 25", "56 classes"])
def test_another_figure_is_noticed(wrong):
    with pytest.raises(AssertionError, match="should say"):
        assert_says("README", wrong)
