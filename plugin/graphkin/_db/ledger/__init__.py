"""What graphkin has written on each node, which is how it tells its own values from a user's.

A marker on every node would do the same, and would make each write half as long again.

- `entries`: the table.
- `marks`: what stands in it for a list of classes, and for their confidences.
- `pages`: its stored form, a `GraphkinLedger` node.
- `reading`: the pages of one property as one ledger, and whether any of it is lost.
- `recovery`: entries from a page of format 1, or from one that was copied to another database.
- `last_runs`: what the records of the latest runs say of the ledger.
- `outputs`: the seeds and features of a job that are another job's predictions.
- `updates`: the pages that a write adds or replaces.
- `additions`: the same for `--only-new`, which does not read the ledger.
- `neighbours`: the two links by which a node is known again.
- `sending`: entries as the parameters of a statement.
- `holdings`: what the selected nodes hold, found by comparing them with their entries.
- `ownership`: the rule.
- `refusals`: what a run and a clear do and say about other people's values.
"""
