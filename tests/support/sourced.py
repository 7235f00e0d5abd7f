"""A generated network whose nodes have seeds from several sources."""

import numpy as np

from graphkin.generators import block_model
from tests.support.accounts import cypher, store

CLASSES = ("art", "law", "sea")
SELECTION = {"label": "Account", "type": "PAYS", "key": "id"}
JOB = SELECTION | {"seed": ["model", "coin"], "trusted": "expert"}
MODEL = ("--label", "Account", "--type", "PAYS", "--key", "id", "--seed", "model")
OPTIONS = (*MODEL, "--seed", "coin", "--trusted", "expert")


def create(driver):
    """The truth, and what each source says of 450 nodes.

    `model` is on all of them, and takes 40% of the law for art. `coin` guesses on half of them,
    and `expert` is right on a tenth.
    """
    rng = np.random.default_rng(3)
    adjacency, truth = block_model([150] * 3, 0.05, 0.008, rng=rng)
    said = {
        "model": np.where((truth == 1) & (rng.random(450) < 0.4), 0, truth),
        "coin": np.where(rng.random(450) < 0.5, rng.integers(3, size=450), -1),
        "expert": np.where(np.arange(450) % 10 == 0, truth, -1),
    }
    store(driver, adjacency, truth, np.full(450, -1), CLASSES)
    for name, classes in said.items():
        put(driver, name, {i: CLASSES[k] for i, k in enumerate(classes) if k >= 0})
    return truth, said


def put(driver, name, values):
    """Make `values`, by id, the only ones of a property."""
    by_text = {str(key): value for key, value in values.items()}
    cypher(driver, f"MATCH (n:Account) SET n.{name} = $values[toString(n.id)]", values=by_text)
