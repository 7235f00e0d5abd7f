"""The `(:GraphkinRun)` record of a run, and the history of them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j

from graphkin._db.cypher import own
from graphkin._db.redaction import redacted
from graphkin._db.scope import FORMAT, scope
from graphkin._db.session.database import Database, rows
from graphkin._job.parts import Target

HISTORY, HISTORY_OF_NEW = 50, 10
"""Records kept for each property and set of labels: of runs and clears, and of `--only-new`."""

_JSON = ("job", "parameters", "evidence", "rare", "sources", "track_record")
_ORPHANED = {
    "status": "interrupted",
    "error": "The process was killed or lost its connection, and its lease has lapsed.",
}


class Record:
    """Each method adds to a transaction, so the record changes together with what it tells of."""

    def __init__(self, db: Database, target: Target, options: Mapping[str, Any]) -> None:
        self._scope, self._options = scope(db, target), dict(options)
        self._only_new = bool(options.get("only_new"))

    def _run(self, tx: neo4j.Transaction, statement: str, **values: Any) -> list[neo4j.Record]:
        return rows(tx, statement, {**self._scope, **values})

    def _storable(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> dict[str, Any]:
        """A property cannot hold a map, so those that have one are stored as JSON."""
        return {
            name: json.dumps(value, default=str, ensure_ascii=False)
            if name in _JSON and value is not None
            else value
            for name, value in redacted(tx, facts, self._options).items()
        }

    def open(self, tx: neo4j.Transaction) -> None:
        start = {"format": FORMAT, "job": self._options, "status": "running", "unfinished": False}
        start["only_new"] = self._only_new or None
        self._run(
            tx, own.OPEN_RUN, fields=self._storable(tx, {**start, "changed": 0, "warnings": []})
        )

    def make_room(self, tx: neo4j.Transaction) -> None:
        """Give up the communities' nodes, which the next run makes anew, unless one is at work."""
        self._run(tx, own.MAKE_ROOM)

    def close_orphans(self, tx: neo4j.Transaction) -> None:
        self._run(tx, own.LOCK_ORPHANS)
        self._run(tx, own.CLOSE_ORPHANS, fields=_ORPHANED)

    def note(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> None:
        self._run(tx, own.UPDATE_RUN, fields=self._storable(tx, facts))

    def begin_batches(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> None:
        self.note(tx, {**facts, "status": "writing", "unfinished": True})
        self._run(tx, own.DROP_COMMUNITIES)  # they no longer describe the nodes
        self._run(tx, own.EMPTY_MODELS)  # the node tells the next run to fit one, if this is killed

    def count(self, tx: neo4j.Transaction, changed: int) -> None:
        self._run(tx, own.COUNT_CHANGES, changed=changed)

    def changed(self, tx: neo4j.Transaction) -> int:
        return sum(row[0] for row in self._run(tx, own.CHANGES))

    def finish(
        self,
        tx: neo4j.Transaction,
        facts: Mapping[str, Any],
        communities: Sequence[Mapping[str, Any]],
        model: Mapping[str, Any] | None,
    ) -> None:
        """An earlier model goes with its predictions. `model` has the properties of the next."""
        self._run(tx, own.DROP_MODELS)
        if model is not None:
            self._run(tx, own.SAVE_MODEL, fields=model, nodes=facts["nodes"] - facts["unassigned"])
        self._end_well(tx, facts)
        self._run(tx, own.COMPLETE_EARLIER)
        self._run(tx, own.ANCHOR_RUNS)
        self._run(tx, own.DROP_COMMUNITIES)
        self._run(tx, own.SAVE_COMMUNITIES, communities=list(communities))

    def finish_adding(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> None:
        """The communities and the model stay those of the last full run."""
        self._run(tx, own.COUNT_ADDED, added=facts["changed"])
        self._end_well(tx, facts)

    def _end_well(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> None:
        ending = {**facts, "unfinished": False, "exit_status": 0}
        self._run(tx, own.FINISH_RUN, fields=self._storable(tx, ending))
        self._run(tx, own.ANCHOR_PAGES)

    def is_finished(self, tx: neo4j.Transaction) -> bool:
        self._run(tx, own.LOCK_RUN)  # waits for a commit that is still under way
        return bool(self._run(tx, own.IS_FINISHED)[0][0])

    def fail(self, tx: neo4j.Transaction, facts: Mapping[str, Any]) -> None:
        """Record a failure, unless the run's last transaction was committed after all."""
        self._run(tx, own.LOCK_RUN)
        self._run(tx, own.FAIL_RUN, fields=self._storable(tx, facts))

    def prune(self, tx: neo4j.Transaction) -> None:
        keep = HISTORY_OF_NEW if self._only_new else HISTORY
        self._run(tx, own.PRUNE, keep=keep, only_new=self._only_new)

    def drop_history(self, tx: neo4j.Transaction) -> None:
        self._run(tx, own.DROP_RUNS)


def history(
    db: Database, labels: Sequence[str], write: str | None, top: int
) -> list[dict[str, Any]]:
    """The latest records, newest first. A run whose lease has lapsed shows as interrupted."""
    found = []
    for row in db.read(own.RUNS, {"label": list(labels), "write": write, "top": top}):
        run = row["run"] | (_ORPHANED if row["orphan"] else {})
        run["only_new"] = "only_new" in run
        run |= {name: json.loads(run[name]) for name in _JSON if name in run}
        run |= {name: row[name].to_native() for name in ("started", "finished") if row[name]}
        found.append(run)
    return found
