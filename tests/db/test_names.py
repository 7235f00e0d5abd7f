"""Any text can be a label, a type, a property or a class."""

from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

import graphkin
from graphkin._db.cypher.names import literal, quote
from tests.support import accounts
from tests.support.accounts import cypher, value

TRAPS = [
    "`",
    "``",
    "\\",
    "\\u0060",
    "\\u005C",
    "\\u0027",
    "u0060",
    "'",
    '"',
    "$x",
    "\n",
    "//",
    "{}",
]
PIECES = st.sampled_from(TRAPS) | st.characters(exclude_categories=["Cs"], exclude_characters="\0")
NAMES = st.lists(PIECES, min_size=1, max_size=5).map("".join)
ON_ONE_SERVER = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]


@settings(max_examples=100, suppress_health_check=ON_ONE_SERVER)
@given(NAMES)
def test_a_quoted_name_and_a_literal_come_back_as_the_same_text(driver, name):
    assert value(driver, f"RETURN {{{quote(name)}: {literal(name)}}}") == {name: name}


@settings(max_examples=8, suppress_health_check=ON_ONE_SERVER)
@given(st.lists(NAMES, min_size=8, max_size=8, unique=True))
@example(["a\\u0060) DETACH DELETE n //", "`", "\\", "x y", "n.x", "$ids", "'", "\\u0060"])
def test_any_names_pass_through_a_whole_run(driver, names):
    label, kind, seed, write, key, weight, *classes = names
    assume(all(name.strip() for name in names))  # a blank one is no name and no seed
    cypher(driver, "MATCH (n) DETACH DELETE n")
    accounts.create(driver, classes, size=30, label=label, kind=kind, seed=seed)
    cypher(driver, f"MATCH (n)-[r]-() SET n.{quote(key)} = n.id, r.{quote(weight)} = 2")
    job = graphkin.Job(
        label=label, type=kind, seed=seed, write=write, key=key, weight=weight, unknown=[]
    )

    assert graphkin.run(driver, job).changed == 60

    # Read back with no name in the statement, so that a fault in the quoting cannot hide itself.
    nodes = cypher(driver, "MATCH (n) WHERE $l IN labels(n) RETURN properties(n) AS p", l=label)
    assert len(nodes) == 60
    assert all(n["p"][write] == n["p"]["truth"] and f"{write}_confidence" in n["p"] for n in nodes)
    assert graphkin.runs(driver, job)[["label", "write"]].values.tolist() == [[[label], write]]
    assert all(cypher(driver, query) for query in graphkin.queries(job)["cypher"])
    assert graphkin.clear(driver, job) == 60
