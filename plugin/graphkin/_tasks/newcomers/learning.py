"""`--store-model`: a model that gives a run's answers from the nodes' surroundings."""

from dataclasses import replace
from typing import Any

from graphkin._base.around import Around, Surroundings, held_lists
from graphkin._base.control import Background
from graphkin._base.limits import MODEL_BYTES
from graphkin._base.wording import size, some
from graphkin._db.ledger.entries import Entries
from graphkin._db.read import schema
from graphkin._db.read.around import AroundReader
from graphkin._db.read.rows import RowIndex
from graphkin._db.read.selection import resolved
from graphkin._db.session.database import Database
from graphkin._db.write.writer import Learned
from graphkin._graph.graph import Graph
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Seeding, Selection, Target
from graphkin._methods.inductive.fit import Sample, draw_sample, fit
from graphkin._methods.prediction import Inference
from graphkin._network import text
from graphkin._network.classes import Classes
from graphkin._network.network import Network
from graphkin._outputs.values import Values
from graphkin._tasks.newcomers import withheld
from graphkin._tasks.newcomers.stored import StoredModel, options_of, text_revision


def learn(
    db: Database,
    job: Job,
    network: Network,
    prediction: Inference,
    values: Values,
    unassigned: Entries,
    aim: Target,
) -> Background[Learned]:
    """It goes on beside the write, which needs the model only for its last step."""
    index = network.nodes.index
    about = index, network.classes, network.graph, draw_sample(prediction)
    unsure = unassigned[prediction.reached[index.rows(unassigned.handles)]]

    def learned() -> Learned:
        data, warnings = _learn(db, job, prediction, values, *about)
        if data is None:
            return None, warnings
        return {"data": data, **withheld.as_stored(unsure, index.ids, aim.key)}, warnings

    return Background(learned)


def _learn(
    db: Database,
    job: Job,
    prediction: Inference,
    values: Values,
    index: RowIndex,
    classes: Classes,
    read: Graph,
    sample: Sample,
) -> tuple[str | None, list[str]]:
    """The packed model, and warnings.

    The sample's surroundings are read from the database just as a new node's will be.
    """
    selection = resolved(db, part(job, Selection))
    if job.method != "auto":  # which alone uses features
        none: dict[str, Any] = {name: () for name in vars(selection) if name.endswith("feature")}
        selection = replace(selection, **none)
    reader = AroundReader(selection, part(job, Seeding), target(job), index.ids)
    nodes = index.handles[sample.rows]
    seen = db.transact(lambda tx: reader.around_ids(tx, nodes), write=False)
    held = held_lists(*values.columns[:2])

    def as_written(around: Around) -> Around:
        return around.given(index.rows(around.other), held)

    seen = Surroundings(as_written(seen.near), seen.far and as_written(seen.far))
    if job.text_model:
        seen = text.Embedder(text.load(job.text_model)).added_around(seen, job.text_feature)
    model = fit(prediction, sample, seen, read, plain=job.plain, rest=classes.rest)
    about = options_of(job), schema.types(db), prediction.basis, float(prediction.noise)
    warnings = [
        f"The stored model has no room for {some(model.layout.left_out)}, so new nodes are "
        "classified without that."
    ] * bool(model.layout.left_out)
    stored = StoredModel(model, classes.values, *about, prediction.unreliable, text_revision(job))
    if not (packed := stored.packed()):
        warnings = [
            f"No model was stored: it would take more than the limit of {size(MODEL_BYTES)}. "
            "Give fewer features."
        ]
    return packed, warnings
