"""New nodes, classified by a stored model.

- `stored`: the model with what it belongs to, as it is stored, and whether a job may use it.
- `learning`: `--store-model`.
- `withheld`: the nodes that the model's run left unassigned on purpose.
- `answering`: from some nodes to their classes.
- `adding`: `--only-new`.
- `predicting`: `predict`.
"""
