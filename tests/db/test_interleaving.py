"""Runs, clears and a user's actions in any order: no value of the user's is ever lost.

$GRAPHKIN_TEST_STORIES sets the number of stories.
"""

import os
from contextlib import suppress

from hypothesis import HealthCheck, settings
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
from tests.support.accounts import cypher

NAMES = ("community", "community_confidence", "community_suspect")
PICKS = st.integers(0, 7)
"""Few nodes, so that several actions meet on one."""
LABELS = st.sampled_from(["Account", "Firm", "Product"])
CLASSES = st.sampled_from(["safe", "fraud", "mine"])
CONFIDENCES = st.sampled_from([1.0, 0.9, 0.9999, 0.6173])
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
    }
)
ACTIONS = st.one_of(
    st.tuples(st.just("create"), LABELS, VALUES, st.lists(PICKS, max_size=2)),
    st.tuples(st.just("delete"), PICKS),
    st.tuples(st.just("relabel"), PICKS, LABELS),
    st.tuples(st.just("change_key"), PICKS),
    st.tuples(st.just("write"), PICKS, VALUES),
    st.tuples(st.just("edit"), PICKS, st.sampled_from(NAMES[:2])),
)
THIS = "MATCH (n {id: $id})"


class Story(RuleBasedStateMachine):
    """`id` names a node for the test alone. `own` has the values that belong to the user."""

    def __init__(self, driver):
        super().__init__()
        self.driver, self.own, self.edited, self.next_id = driver, {}, set(), 100
        cypher(driver, "MATCH (n) DETACH DELETE n")
        accounts.create(driver, size=12)
        cypher(driver, "MATCH (n) SET n.key = n.id")
        cypher(driver, "MATCH (n) WHERE n.id % 2 = 1 SET n:Firm")

    def nodes(self):
        rows = cypher(self.driver, "MATCH (n:Account|Firm|Product) RETURN properties(n) AS p")
        return {
            row["p"]["id"]: {name: row["p"][name] for name in NAMES if name in row["p"]}
            for row in rows
        }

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

    def write(self, number, values):
        """Values of the user's own, of which none is the prediction's: that would be an edit."""
        node = self.pick(number)
        if not self.own.get(node) and (self.nodes()[node] or node in self.edited):
            values = {"community": "mine", "community_confidence": 1.0}
        self.own[node] = values
        cypher(
            self.driver, f"{THIS} SET n += $values", id=node, values=dict.fromkeys(NAMES) | values
        )

    def edit(self, number, name):
        node = self.pick(number)
        if self.nodes()[node] and not self.own.get(node):
            self.edited.add(node)
            value = "edited" if name == "community" else 0.25
            cypher(self.driver, f"{THIS} SET n.{name} = $value", id=node, value=value)

    @initialize(job=JOBS)
    def first_run(self, job):
        self.run(job, [])

    @rule(action=ACTIONS)
    def act(self, action):
        getattr(self, action[0])(*action[1:])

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
        self.edited.update(owned)
        self.own.clear()

    @rule(job=JOBS, meanwhile=st.lists(ACTIONS, max_size=2))
    def run(self, job, meanwhile):
        def meddle(stage, done, total):
            while stage == "Comparing" and meanwhile:
                action = meanwhile.pop()
                getattr(self, action[0])(*action[1:])

        meanwhile = list(meanwhile)
        with suppress(GuardError, DataError):
            graphkin.run(self.driver, job, progress=meddle)

    @rule(job=JOBS)
    def clear(self, job):
        graphkin.clear(self.driver, job)

    @invariant()
    def the_users_values_are_there(self):
        nodes = self.nodes()
        for node, values in self.own.items():
            assert not values or nodes[node] == values, node


def test_no_value_of_the_users_is_ever_lost(driver):
    chosen = settings(
        max_examples=int(os.environ.get("GRAPHKIN_TEST_STORIES", 3)),
        stateful_step_count=25,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Story(driver), settings=chosen)
