"""The likeliest new cases, their reasons, and properties beside the key."""

import re

import numpy as np
import pandas as pd
import pytest

import graphkin
from tests.support import accounts, papers, ratings
from tests.support.accounts import JOB, OPTIONS, cypher, value
from tests.support.report_data import Page

KEYED = (*OPTIONS, "--key", "id")
NAME = "<b>Zoë {0}</b>"


@pytest.fixture
def named(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (n) WHERE n.id > 0 SET n.name = $name + n.id", name=NAME)
    return driver


def test_they_are_the_likeliest_nodes_with_no_seed(named, cli, tmp_path):
    table = graphkin.run(named, JOB | {"key": "id", "dry_run": True}).to_dataframe(True)
    chances = table[table["seed"].isna()].set_index("key")["probability_fraud"]
    found = cli("candidates", *KEYED, "--class", "fraud", "--top", 30, "--json").json
    assert [list(row) for row in found] == [["key", "probability", "reasons", "basis"]] * 30
    listed = [row["probability"] for row in found]
    assert listed == pytest.approx(chances[[row["key"] for row in found]].tolist(), abs=1e-6)
    assert listed == pytest.approx(chances.nlargest(30).tolist(), abs=1e-6)

    output = ("--output", tmp_path / "list.csv")
    printed = cli("candidates", *KEYED, "--class", "fraud", "--top", 30, *output).out
    reasons = ["; ".join(row["reasons"]) for row in found]
    assert pd.read_csv(output[1], keep_default_na=False)["reasons"].tolist() == reasons
    assert reasons[0] in printed
    assert len(graphkin.candidates(named, JOB, "fraud", top=1000)) == 170


@pytest.mark.parametrize("options", [{}, {"plain": True}, {"weight": "amount"}])
def test_a_count_of_links_is_true(named, options):
    graphkin.run(named, JOB | options)
    found = graphkin.candidates(named, JOB | {"key": "id"} | options, "fraud")
    assert found["reasons"].map(len).min() > 0
    for key, reasons in zip(found["key"], found["reasons"], strict=True):
        way, number, kind = re.fullmatch(r"(\w+ \w+) (\d+) (seed|other).*", reasons[0]).groups()
        link = {"PAYS to": "-->", "PAYS from": "<--", "linked to": "--"}[way]
        seed = "= 'fraud'" if kind == "seed" else "IS NULL"
        match = f"MATCH ({{id: $key}}){link}(m {{community: 'fraud'}}) WHERE m.risk {seed}"
        assert int(number) == value(named, f"{match} RETURN count(m)", key=key)


def test_properties_are_reasons_only_where_they_mark_the_class(driver):
    edges, truth, seeds = ratings.rated()
    truth = truth * (np.arange(400) < 160)
    seeds = np.where(seeds >= 0, truth, -1)
    edges["amount"] = edges["amount"] + 1e5 * truth[edges["source"]]
    ratings.store(driver, edges, truth, seeds)
    cypher(
        driver,
        """MATCH (n) SET n.age = n.id % 37 - 40 * n.truth, n.shoe = n.id * 7 % 11,
        n.country = ['NL', 'PT', 'XX'][CASE n.truth WHEN 1 THEN 2 ELSE n.id % 2 END]""",
    )
    job = ratings.JOB | {"feature": ["age", "shoe", "country"], "relationship_feature": "amount"}
    found = graphkin.candidates(driver, job | {"show": "age"}, 1)
    assert truth[found["key"]].all()
    told = found.explode("reasons")
    assert not told["reasons"].str.contains("shoe").any()
    assert told["reasons"].eq("country is 'XX'").sum() > 10
    assert told["reasons"].str.fullmatch(r"\w+ (of )?outgoing amount is in the top \d+%").sum() > 10
    ages = np.arange(400) % 37 - 40 * truth
    ranked = told.assign(
        tail=told["reasons"].str.extract(r"^age is in the bottom (\d+)%")[0]
    ).dropna()
    assert len(ranked) > 5
    assert all(100 * np.mean(ages <= row.age) <= int(row.tail) for row in ranked.itertuples())


@pytest.mark.parametrize("option", ["feature", "text_feature"])
def test_an_embedding_or_a_text_is_told_by_its_words_or_the_likest_seed(named, option):
    fraud = "toInteger(n.truth = 'fraud')"
    about = {
        "feature": f"[{fraud} + sin(n.id) / 9, 1.0 - {fraud}, cos(n.id) / 9]",
        "text_feature": f"['rent bread ', 'casino wire '][{fraud}] + reduce(s = '', i IN "
        "range(0, n.id % 13) | s + ' the')",
    }
    cypher(named, f"MATCH (n) SET n.about = {about[option]}")
    job = JOB | {option: "about", "key": "id"}
    found = graphkin.candidates(named, job, "fraud", top=85).explode("reasons")
    told = found[found["reasons"].str.startswith("about", na=False)]
    assert len(told) > 10
    if option == "text_feature":
        assert set(told["reasons"]) == {"about has 'casino', 'wire'"}
    else:
        pattern = r"about is most like that of (\d+), a seed of 'fraud'"
        nodes = accounts.state(named)
        assert {nodes[int(x)]["risk"] for x in told["reasons"].str.extract(pattern)[0]} == {"fraud"}
    explained = graphkin.explain(named, job, told["key"].iloc[0]).summary["reasons"]
    assert told["reasons"].iloc[0] in explained


def test_there_are_none_where_every_node_is_a_seed(named, cli, tmp_path):
    cypher(named, "MATCH (n) SET n.risk = n.truth")
    assert cli("candidates", *KEYED, "--class", "fraud", "--json").json == []
    assert cli("run", *KEYED, "--rest", "safe", "--report", tmp_path / "r.html").code == 0


def test_shared_linking_nodes_and_their_properties_are_reasons(driver):
    papers.create(driver)
    cypher(
        driver,
        "MATCH (a:Author)--(p:Paper) WITH a, avg(toInteger(p.k = 0)) AS x "
        "SET a.focus = x + a.id / 1e6, a.fields = [toString(round(x)), 'any']",
    )
    job = papers.JOB | {
        "type": "WROTE",
        "through": "Author",
        "through_feature": ["focus", "fields"],
    }
    told = graphkin.candidates(driver, job, 0, top=40)["reasons"].explode()
    assert told.str.fullmatch(r"shares \d+ linking nodes? with seeds of .*").any()
    assert told.str.fullmatch(r"its linking nodes' mean focus is in the top \d+%").any()
    told = graphkin.candidates(driver, job | {"through_feature": "fields"}, 0)["reasons"].explode()
    assert told.eq("its linking nodes' fields has '1.0'").any()
    cypher(driver, "MATCH (a:Author) SET a.fullName = 'Author' + a.id REMOVE a.id")
    named = graphkin.explain(driver, job, 0).linking["node"]
    assert named.str.fullmatch(r"\(:Author Author-\d+\)").tolist() == [True, True]


def test_the_class_must_be_known_and_named_unless_it_is_the_only_one(named, cli):
    unnamed, misnamed = cli("candidates", *KEYED), cli("candidates", *KEYED, "--class", "frauds")
    assert (unnamed.code, "--class: 'fraud', 'safe'" in unnamed.err) == (2, True)
    assert (misnamed.code, "Did you mean 'fraud'" in misnamed.err) == (2, True)
    assert "confirmed case" in cli("candidates", *KEYED, "--rest", "safe", "--top", 100).out
    cypher(named, "MATCH (n) SET n.risk = n.risk = 'fraud'")
    assert cli("candidates", *KEYED, "--class", "TRUE").code == 0


def test_a_shown_property_stands_beside_the_key(named, cli):
    cypher(named, "MATCH (n) SET n.probability = date('2024-02-29')")
    shown = (*KEYED, "--show", "name", "--show", "probability")
    for command in (["suspects"], ["suggest"], ["candidates", "--class", "safe"]):
        for row in cli(*command, *shown, "--json").json:
            name = f"{NAME}{row['key']}" if row["key"] else None
            assert list(row.values())[1:3] == [name, "2024-02-29"]
    assert "probability (shown)" in cli("suspects", *shown).out
    assert f"7 ({NAME}7, 2024-02-29) is in" in cli("explain", *shown, "--node", 7).out
    assert cli("explain", *shown, "--node", 7, "--json").json["show"]["name"] == f"{NAME}7"
    assert "Did you mean 'name'" in cli("suspects", *KEYED, "--show", "nme").err


def test_with_a_rest_the_report_opens_with_them(named, cli, tmp_path):
    def report(*options):
        assert cli("run", *KEYED, *options, "--report", tmp_path / "r.html").code == 0
        return Page((tmp_path / "r.html").read_text())

    options = ("--rest", "safe", "--show", "name")
    page, found = report(*options), cli("candidates", *KEYED, *options, "--top", 25, "--json").json
    assert next(iter(page.rows)) == "candidates"
    listed = [(row[1], row[-1]) for row in page.rows["candidates"][1:]]
    assert listed == [(f"{r['key']} ({r['name']})", "; ".join(r["reasons"])) for r in found]
    assert "Their surroundings" in page.texts
    assert "b" not in {tag for tag, _ in page.elements}
    assert "candidates" not in report().rows
