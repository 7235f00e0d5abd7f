"""Several classes a node: the same experts, and a probability of its own for each class.

- `method`: the steps, in order.
- `terms`: what the experts say of each node and class.
- `calibration`: their weights and the lists' mistakes, fitted to the held-out seeds.
- `choice`: how many classes each node gets.
"""
