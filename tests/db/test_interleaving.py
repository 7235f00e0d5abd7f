"""Runs, loads, additions, kills, clears and a user's actions in any order: nothing is lost.

$GRAPHKIN_TEST_STORIES sets the number of stories.
"""

import os
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import graphkin
from graphkin.errors import DataError, GuardError
from tests.support import accounts
from tests.support.accounts import SWEEP, cypher, value
from tests.support.accounts import WRITTEN as NAMES
from tests.support.pausing import paused

STORIES = int(os.environ.get("GRAPHKIN_TEST_STORIES", 4))
PICKS = st.integers(0, 7)
"""Few nodes, so that several actions meet on one."""
LABELS = st.sampled_from(["Account", "Firm", "Product"])
CLASSES = st.sampled_from(["safe", "fraud", "mine", ["safe"], ["fraud", "safe"]])
CONFIDENCES = st.sampled_from([1.0, 0.9, 0.9999, 0.6173, [0.6173]])
VALUES = st.fixed_dictionaries(
    {}, optional=dict(zip(NAMES, (CLASSES, CONFIDENCES, st.booleans()), strict=True))
)
JOBS = st.fixed_dictionaries(
    {
        "label": st.sampled_from([["Account"], ["Account"], ["Firm"], ["Account", "Firm"]]),
        "seed": st.just("risk"),
        "method": st.sampled_from(["harmonic", "spreading"]),
        "key": st.sampled_from([None, "key"]),
        "where": st.sampled_from([None, None, "n.id % 3 > 0"]),
        "transaction_size": st.sampled_from([8, 1000]),
        "store_model": st.sampled_from([True, True, True, False]),
    },
    optional={"keep_others": st.just(True), "max_change": st.just(1)},
)
EDITS = st.one_of(
    st.tuples(st.just("edit"), PICKS, st.sampled_from(NAMES), st.booleans()),
    st.tuples(st.just("write_all"), st.sampled_from([1, 3]), st.sampled_from([7, "safe"])),
)
ACTIONS = st.one_of(
    EDITS,
    st.tuples(st.just("create"), LABELS, VALUES, st.lists(PICKS, max_size=2)),
    st.tuples(st.just("delete"), PICKS),
    st.tuples(st.just("relabel"), PICKS, LABELS),
    st.tuples(st.just("change_key"), PICKS),
    st.tuples(st.just("write"), PICKS, VALUES),
    st.tuples(st.just("remove"), PICKS, st.sampled_from(NAMES)),
    st.tuples(st.just("clone"), PICKS, st.booleans()),
    st.tuples(st.just("sweep")),
)
LINKS = st.lists(PICKS, min_size=1, max_size=3)
ARRIVALS = st.lists(LINKS, max_size=3)
CELLS = st.sampled_from(["", "safe", "fraud"])
THIS = "MATCH (n {id: $id})"
MODELS = "MATCH (m:GraphkinModel) RETURN count(m)"
OF_A_GOOD_RESULT = ("--max-change 1", "cannot fit one", "another --where")
"""The refusals that `keep_others` does not lift."""


class Story(RuleBasedStateMachine):
    """`id` names a node for the test alone.

    `own` has the values that belong to the user. `written` has, by element id, what graphkin last
    wrote: a user who sets a value to just that has changed nothing.
    """

    def __init__(self, driver, server, cli, file):
        super().__init__()
        self.cli, self.file = cli, file
        self.server, self.job, self.killed = server, {}, False
        self.driver, self.own, self.written, self.next_id = driver, {}, {}, 100
        cypher(driver, "MATCH (n) DETACH DELETE n")
        accounts.create(driver, size=12)
        cypher(driver, "MATCH (n) SET n.key = n.id")
        cypher(driver, "MATCH (n) WHERE n.id % 2 = 1 SET n:Firm")

    def nodes(self):
        rows = cypher(
            self.driver,
            "MATCH (n:Account|Firm|Product) RETURN properties(n) AS p, elementId(n) AS e",
        )
        self.elements = {row["p"]["id"]: row["e"] for row in rows}
        return {
            row["p"]["id"]: {name: row["p"][name] for name in NAMES if name in row["p"]}
            for row in rows
        }

    def settle(self, *touched):
        """Note whose values the user has left on these nodes: with one of their own, all."""
        nodes = self.nodes()
        for node in touched:
            written = self.written.get(self.elements[node], {})
            self.own[node] = {} if nodes[node].items() <= written.items() else nodes[node]

    def pick(self, number):
        return sorted(self.nodes())[-1 - number]

    def create(self, label, values, links):
        self.next_id += 1
        self.own[self.next_id] = values
        cypher(
            self.driver,
            f"CREATE (n:{label} {{id: $id, key: $id}}) SET n += $values "
            "WITH n MATCH (m) WHERE m.id IN $links CREATE (n)-[:PAYS]->(m)",
            id=self.next_id,
            values=values,
            links=list(map(self.pick, links)),
        )

    def delete(self, number):
        if len(self.nodes()) > 10:
            self.own.pop(node := self.pick(number), None)
            cypher(self.driver, f"{THIS} DETACH DELETE n", id=node)

    def relabel(self, number, label):
        statement = f"{THIS} REMOVE n:Account:Firm:Product SET n:{label}"
        cypher(self.driver, statement, id=self.pick(number))

    def change_key(self, number):
        cypher(self.driver, f"{THIS} SET n.key = n.key + 1000", id=self.pick(number))

    def put(self, node, values):
        cypher(self.driver, f"{THIS} SET n += $values", id=node, values=values)
        self.settle(node)

    def write(self, number, values):
        self.put(self.pick(number), dict.fromkeys(NAMES) | values)

    def edit(self, number, name, plausible):
        """As a reviewer would, or with a value that graphkin never writes."""
        node = self.pick(number)
        held = self.nodes()[node].get(name)
        choices = {
            "community": ("edited", "fraud" if held == "safe" else "safe"),
            "community_confidence": (0.25, 0.6173),
            "community_suspect": ("checked", not held),
        }
        self.put(node, {name: choices[name][plausible]})

    def remove(self, number, name):
        if not self.own.get(node := self.pick(number)):
            self.put(node, {name: None})

    def write_all(self, step, result):
        """Another tool's result, on all nodes or on every third."""
        chosen = sorted(self.nodes())[::step]
        statement = "MATCH (n) WHERE n.id IN $ids SET n.community = $value"
        cypher(self.driver, statement, ids=chosen, value=result)
        self.settle(*chosen)

    def clone(self, number, linked):
        self.next_id += 1
        cypher(
            self.driver,
            f"{THIS} CREATE (c:Account) SET c = properties(n), c.id = $new, c.key = $new "
            "WITH n, c WHERE $linked MATCH (n)--(m) CREATE (c)-[:PAYS]->(m)",
            id=self.pick(number),
            new=self.next_id,
            linked=linked,
        )
        self.settle(self.next_id)

    def sweep(self):
        cypher(self.driver, SWEEP)
        self.own = {node: self.own[node] for node in self.own.keys() & self.nodes().keys()}

    @initialize(job=JOBS, links=LINKS)
    def first_run(self, job, links):
        """So that in each story the later steps meet a node that `--only-new` may have written."""
        self.run(job | {"store_model": True}, [])
        self.only_new([links], [])

    @rule(action=ACTIONS)
    def act(self, action):
        getattr(self, action[0])(*action[1:])

    @rule(edit=EDITS, job=JOBS, function=st.sampled_from(["run", "clear"]))
    def edit_and_go_on(self, edit, job, function):
        """So that short stories too have an edit that a command meets."""
        self.act(edit)
        self.command(getattr(graphkin, function), job, [])

    @rule(number=PICKS, label=LABELS, values=VALUES, keep_key=st.booleans())
    def replace(self, number, label, values, keep_key):
        """A newcomer gets a dead node's id."""
        self.own.pop(node := self.pick(number), None)
        self.next_id += 1
        self.own[self.next_id] = values
        key = "old.key" if keep_key else self.next_id
        create = f"SET n:{label}, n.id = {self.next_id}, n.key = {key}"
        accounts.take_ids(self.driver, f"n.id = {node}", create)
        cypher(self.driver, f"{THIS} SET n += $values", id=self.next_id, values=values)

    @rule()
    def give_up_own_values(self):
        """So that runs are no longer refused."""
        owned = [node for node, values in self.own.items() if values]
        removal = f"MATCH (n) WHERE n.id IN $ids REMOVE {', '.join(f'n.{x}' for x in NAMES)}"
        cypher(self.driver, removal, ids=owned)
        self.own.clear()

    @rule(job=JOBS, meanwhile=st.lists(ACTIONS, max_size=2))
    def run(self, job, meanwhile):
        self.job = job
        self.command(graphkin.run, job, list(meanwhile))

    @rule()
    def narrower_run(self):
        """With no way through, it either is refused or removes nothing."""
        before, last = self.nodes(), graphkin.runs(self.driver, self.job, top=1000)
        job = self.job | {"where": f"n.id % 2 = 0 AND {len(last)} >= 0", "max_change": None}
        self.command(graphkin.run, job, [])
        assert all(self.nodes()[node] for node, held in before.items() if held)

    @rule()
    def plain_run(self):
        """Beside the model that an earlier run may have stored."""
        self.command(graphkin.run, self.job | {"store_model": False}, [])

    @rule(
        rows=st.lists(st.tuples(PICKS, CELLS, CELLS), min_size=1, max_size=3),
        flags=st.sampled_from([[], [], ["--keep-others"], ["--dry-run", "--overwrite"]]),
    )
    def load(self, rows, flags):
        """A file with seeds and classes for some nodes, which fills in at most what they lack."""
        cells = {self.pick(number): f"{risk},{own}" for number, risk, own in rows}
        self.file.write_text(
            "id,risk,community\n" + "".join(f"{i},{x}\n" for i, x in cells.items())
        )
        labelled = accounts.state(self.driver)
        if not cells.keys() <= labelled.keys():
            return  # it would create a second node with that id
        status = self.cli("load", self.file, "--label", "Account", *flags).code
        after = accounts.state(self.driver)
        assert status in (0, 5)
        assert all(held.items() <= after[node].items() for node, held in labelled.items())
        assert after == labelled or (status == 0 and "--dry-run" not in flags)
        self.settle(
            *(n for n in cells if after[n].get("community") != labelled[n].get("community"))
        )

    @rule(job=JOBS, meanwhile=st.lists(ACTIONS, max_size=2))
    def run_with_lists(self, job, meanwhile):
        self.run(job | {"multi": True, "method": "auto"}, meanwhile)

    @rule(arrivals=ARRIVALS, meanwhile=st.lists(ACTIONS, max_size=2))
    def only_new(self, arrivals, meanwhile):
        """With the options of the last run, which may have stored a model."""
        for links in arrivals:
            self.create(self.job["label"][0], {}, links)
        before = self.nodes()
        self.command(graphkin.run, self.job | {"only_new": True}, list(meanwhile))
        after = self.nodes()
        assert meanwhile or all(after[node] == held for node, held in before.items() if held)

    @rule(links=LINKS, stage=st.sampled_from(["Comparing", "Writing", "commit"]))
    def kill_only_new(self, links, stage):
        """A real process, which is slow to start, so each story has at most one."""
        if self.killed:
            return
        self.killed = True
        self.give_up_own_values()
        self.run(
            self.job | {"store_model": True, "keep_others": True, "where": None, "max_change": 1},
            [],
        )
        self.create(self.job["label"][0], {}, links)
        job = self.job | {"only_new": True}
        try:
            if not graphkin.run(self.driver, job | {"dry_run": True}).pending:
                return
        except (DataError, GuardError):  # the selection has no seeds, or a key twice
            return
        before = self.nodes()
        with paused(self.server, stage, 0, "run", *accounts.flags(job)):
            pass
        cypher(self.driver, "MATCH (l:GraphkinLease) SET l.expires = datetime()")
        assert self.nodes() == before
        self.command(graphkin.run, job, [])

    @rule(job=JOBS)
    def clear(self, job):
        self.command(graphkin.clear, job, [])

    def command(self, function, job, meanwhile):
        def meddle(stage, done, total):
            while stage == "Comparing" and meanwhile:
                self.act(meanwhile.pop())
                before.update(self.nodes())

        before, refusal, models = self.nodes(), "", value(self.driver, MODELS)
        try:
            with suppress(DataError):
                function(self.driver, job, progress=meddle)
        except GuardError as error:
            refusal = str(error)
        assert "ledger of" not in refusal, "nothing here may cost a job its ledger"
        assert function is graphkin.clear or not models or value(self.driver, MODELS)
        expected = ["--store-model"] if job.get("only_new") else OF_A_GOOD_RESULT
        assert any(words in refusal for words in expected) or not (
            refusal and (job.get("keep_others") or job.get("only_new"))
        )
        for node, values in self.nodes().items():
            if values != before.get(node) and not self.own.get(node):
                self.written[self.elements[node]] = values

    @invariant()
    def the_users_values_are_there(self):
        nodes = self.nodes()
        for node, values in self.own.items():
            assert not values or nodes[node] == values, node


@pytest.mark.parametrize("half", range(2))
def test_no_value_of_the_users_is_ever_lost(driver, server, cli, tmp_path, half):
    """A half for each test process. Hypothesis begins each with the simplest story, as an extra."""
    chosen = settings(
        max_examples=-(-STORIES // 2) + 1,
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(
        seed(half)(lambda: Story(driver, server, cli, tmp_path / "n.csv")), settings=chosen
    )
