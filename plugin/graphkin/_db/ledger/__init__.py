"""What graphkin has written on each node, which is how it tells its own values from a user's.

A marker on every node would do the same, and would make each write half as long again.

- `entries`: the table, and its stored form.
- `pages`: the `GraphkinLedger` nodes that hold it.
- `recovery`: entries from a page of format 1, or from one that was copied to another database.
- `neighbours`: the two links by which a node is known again.
- `sending`: entries as the parameters of a statement.
- `holdings`: what the selected nodes hold, found by comparing them with their entries.
- `ownership`: the rule.
"""
