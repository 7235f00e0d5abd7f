"""`auto` on a property graph: let the seeds say what types, directions and features are worth.

docs/property-graphs.md gives the account. `method` joins the steps:

1. `plain` runs `auto` on the merged links, and `screening` asks whether more could help.
2. `views` describes each node by its `channels` of links and its `features`, and `regression`
   weighs the views on the seeds.
3. `discriminant` and `block_model` learn from that first guess on all the nodes.
4. `pooling` weighs these experts on held-out seeds, against plain `auto`.
5. `attribution` says which sources counted.

On a large graph, `shortcuts` leaves out the parts of steps 1 and 2 that would add nothing.
"""

from graphkin._methods.evidence.attribution import Contribution, Evidence
from graphkin._methods.evidence.inputs import as_graph
from graphkin._methods.evidence.method import EvidenceSolution, solve

__all__ = ["Contribution", "Evidence", "EvidenceSolution", "as_graph", "solve"]
