"""Sample selection bias: how the seeds differ from the nodes to classify, and what follows from it.

All that `auto` learns or claims comes from held-out seeds, and holds only as far as they are like
the other nodes.

- `comparison`: the one test. Is a score spread over the other nodes as over some mix of the seeds?
- `views`: that test on each type and feature, to find what would mislead. `witness` asks the links.
- `copies`: seeds that repeat each other, and would vouch for each other across the folds.
- `checks`: whether trusted nodes are a fair sample, or were picked.
- `training`: which seeds the experts then learn from, and how much each counts when held out.
- `forward`: the test on later seeds, where the other nodes are later still. `trends` tells of
  classes that come and go.
- `nesting`: a class whose seeds are a mix of other classes'.
- `coverage`: the nodes of which the seeds say little or nothing.
"""
