"""Statements on the `(:GraphkinJob)` nodes that users create and workers claim."""

from graphkin._db.cypher.own import EXPIRY

_WAITING = """(j.status IS NULL OR j.status = 'queued'
    OR j.status = 'running' AND coalesce(j.expires < datetime.realtime(), true))"""
_THIS = "MATCH (j:GraphkinJob) WHERE elementId(j) = $job"
_OURS = f"{_THIS} AND j.claim = $claim"

NEXT = f"MATCH (j:GraphkinJob) WHERE {_WAITING} RETURN elementId(j) LIMIT 1"
# The node is a user's, so the property that takes its lock has a name that no one else would use.
LOCK = f"{_THIS} SET j.graphkin_lock = true REMOVE j.graphkin_lock"
CLAIM = f"""
{_THIS} AND ({_WAITING} OR j.claim = $claim)
WITH j, CASE WHEN j.claim = $claim THEN j.attempts - 1
    WHEN j.status = 'running' AND j.attempts IS :: INTEGER NOT NULL THEN j.attempts
    ELSE 0 END AS before
SET j.status = 'running', j.claim = $claim, j.expires = {EXPIRY}, j.attempts = before + 1,
    j.started = datetime(), j.format = $format
REMOVE j.message, j.exit_status, j.finished, j.run
RETURN properties(j)"""
RENEW = f"{_OURS} SET j.expires = {EXPIRY} RETURN count(j) > 0"
SETTLE = f"""
{_OURS}
SET j += $fields, j.finished = CASE WHEN $fields.status <> 'queued' THEN datetime() END
REMOVE j.claim, j.expires
WITH j MATCH (r:GraphkinRun {{id: $run}})
SET j.run = r.id
MERGE (j)-[:GRAPHKIN_RAN_AS]->(r)"""
