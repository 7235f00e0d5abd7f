"""Statements on graphkin's own nodes: leases, ledgers, models, run records and communities.

Neo4j reads without locks. So where a decision rests on a value, one statement takes the node's
lock and the next one, in the same transaction, reads the value.

People delete all nodes that have no relationship. So each of these has one, if only to itself.
"""


def _overlaps(node: str) -> str:
    """Whether a node is about the property `$write` on any of the labels `$label`."""
    return f"{node}.write = $write AND {_shares_a_label(node)}"


def _shares_a_label(node: str) -> str:
    """No labels stand for all. So do labels that someone has overwritten."""
    names = f"{node}.label"
    shared = f"size({names}) * size($label) = 0 OR any(name IN {names} WHERE name IN $label)"
    return f"CASE WHEN {names} IS :: LIST<STRING> NOT NULL THEN {shared} ELSE true END"


def _texts(value: str) -> str:
    return f"CASE WHEN {value} IS :: LIST<STRING> NOT NULL THEN {value} ELSE [] END"


def _number(value: str) -> str:
    return f"coalesce(toIntegerOrNull({value}), 0)"


def _time(value: str) -> str:
    """An export to JSON or GraphML turns a time into text."""
    iso = r"'\\d{4}-\\d\\d-\\d\\dT.*'"
    return f"CASE WHEN toStringOrNull({value}) =~ {iso} THEN datetime(toString({value})) END"


def _anchor(node: str) -> str:
    return f"MERGE ({node})-[:GRAPHKIN_ANCHOR]->({node})"


EXPIRY = "datetime.realtime() + duration({seconds: $lifetime})"
_OPEN = "r.status IN ['running', 'writing']"
_NO_LEASE = "NOT EXISTS { MATCH (:GraphkinLease {run: r.id}) }"

CLAIM = f"""
MERGE (l:GraphkinLease {{run: $run}})
ON CREATE SET l.format = $format, l.label = $label, l.write = $write, l.held = false,
    l.brief = $brief
SET l.expires = {EXPIRY}
{_anchor("l")}"""
RIVALS = f"""
MATCH (l:GraphkinLease) WHERE l.run <> $run AND {_overlaps("l")}
RETURN l.run AS run, l.held AS held, l.expires < datetime.realtime() AS lapsed, l.brief AS brief"""
LOCK_LEASES = f"""
MATCH (l:GraphkinLease) WHERE {_overlaps("l")}
WITH l ORDER BY l.run
SET l.lock = true REMOVE l.lock"""
HOLD = "MATCH (l:GraphkinLease {run: $run}) SET l.held = true"
RENEW = f"MATCH (l:GraphkinLease {{run: $run}}) SET l.expires = {EXPIRY}"
IS_HELD = "MATCH (l:GraphkinLease {run: $run, held: true}) RETURN count(l) > 0"
RELEASE = "MATCH (l:GraphkinLease) WHERE l.run IN $runs DETACH DELETE l"

LEDGERS = f"""
MATCH (l:GraphkinLedger {{write: $write}})
RETURN properties(l) AS page, l.home = elementId(l) AS at_home, {_overlaps("l")} AS mine,
    l.format > $format AS later"""
WRITTEN = "MATCH (l:GraphkinLedger) RETURN collect(DISTINCT l.write)"
HAS_PAGE = "MATCH (l:GraphkinLedger {id: $page}) RETURN count(l) > 0"
DROP_LEDGERS = (
    f"MATCH (l:GraphkinLedger) WHERE ({_overlaps('l')}) OR l.id IN $spent DETACH DELETE l"
)
SAVE_PAGE = """
CREATE (l:GraphkinLedger {format: $format, label: $label, write: $write})-[:GRAPHKIN_ANCHOR]->(l)
SET l += $fields, l.home = elementId(l)"""
PAGE_HEADS = f"""
MATCH (l:GraphkinLedger {{write: $write}})
RETURN elementId(l) AS element, coalesce(toStringOrNull(l.id), '') AS id,
    {_number("l.sequence")} AS sequence, {_overlaps("l")} AS mine,
    l.model = $model AND l.size < $open AND l.home = elementId(l) AND l.numeric = $numeric AS open
ORDER BY sequence DESC"""
_THIS_PAGE = "MATCH (l:GraphkinLedger) WHERE elementId(l) = $element"
PAGE = f"{_THIS_PAGE} RETURN properties(l), l.home = elementId(l)"
DROP_PAGE = f"{_THIS_PAGE} DETACH DELETE l"

_MODELS = f"MATCH (m:GraphkinModel) WHERE {_overlaps('m')}"
MODELS = f"""{_MODELS}
RETURN elementId(m), m.run, {_number("m.nodes")}, {_number("m.added")}, {_number("m.format")}
ORDER BY m.label = $label DESC LIMIT 1"""
_THIS_MODEL = "MATCH (m:GraphkinModel) WHERE elementId(m) = $element"
MODEL_DATA = f"""{_THIS_MODEL}
RETURN CASE WHEN m.data IS :: STRING THEN left(m.data, $most) END, {_number("m.format")}"""
WITHHELD = f"""{_THIS_MODEL} AND m.ids IS NOT NULL
RETURN m {{.format, .numeric, .ids, .entries, .classes, .key}}, m.home = elementId(m)"""
UPGRADE_MODEL = f"{_THIS_MODEL} SET m.data = $data, m.format = $format"
SAVE_MODEL = """
CREATE (m:GraphkinModel {format: $format, label: $label, write: $write})-[:GRAPHKIN_ANCHOR]->(m)
SET m += $fields, m.run = $run, m.nodes = $nodes, m.added = 0, m.home = elementId(m)"""
EMPTY_MODELS = f"{_MODELS} REMOVE m.run, m.data, m.ids, m.entries"
COUNT_ADDED = f"{_MODELS} SET m.added = {_number('m.added')} + $added"
DROP_MODELS = f"{_MODELS} DETACH DELETE m"

OPEN_RUN = f"""
MERGE (r:GraphkinRun {{id: $run}})
ON CREATE SET r += $fields, r.label = $label, r.write = $write, r.started = datetime()
{_anchor("r")}"""
ANCHOR_RUNS = f"""
MATCH (r:GraphkinRun) WHERE {_overlaps("r")} AND NOT (r)-[:GRAPHKIN_ANCHOR]->()
CREATE (r)-[:GRAPHKIN_ANCHOR]->(r)"""
# People delete self-loops too, so the pages and the model also hang on their job's latest run.
ANCHOR_PAGES = f"""
MATCH (r:GraphkinRun {{id: $run}})
MATCH (l:GraphkinLedger|GraphkinModel) WHERE {_overlaps("l")}
CALL (l) {{ MATCH (l)<-[earlier:GRAPHKIN_ANCHOR]-(:GraphkinRun) DELETE earlier }}
CREATE (r)-[:GRAPHKIN_ANCHOR]->(l)"""
UPDATE_RUN = "MATCH (r:GraphkinRun {id: $run}) SET r += $fields"
COUNT_CHANGES = "MATCH (r:GraphkinRun {id: $run}) SET r.changed = r.changed + $changed"
CHANGES = "MATCH (r:GraphkinRun {id: $run}) RETURN r.changed"
FINISH_RUN = "MATCH (r:GraphkinRun {id: $run}) SET r += $fields, r.finished = datetime.realtime()"
LOCK_RUN = "MATCH (r:GraphkinRun {id: $run}) SET r.lock = true REMOVE r.lock"
IS_FINISHED = "MATCH (r:GraphkinRun {id: $run, exit_status: 0}) RETURN count(r) > 0"
FAIL_RUN = f"""
MATCH (r:GraphkinRun {{id: $run}}) WHERE {_OPEN}
SET r += $fields, r.finished = datetime.realtime()"""
LOCK_ORPHANS = (
    f"MATCH (r:GraphkinRun) WHERE {_OPEN} AND {_NO_LEASE} SET r.lock = true REMOVE r.lock"
)
CLOSE_ORPHANS = f"MATCH (r:GraphkinRun) WHERE {_OPEN} AND {_NO_LEASE} SET r += $fields"
COMPLETE_EARLIER = f"""
MATCH (r:GraphkinRun {{unfinished: true}}) WHERE r.id <> $run AND {_overlaps("r")}
SET r.unfinished = false, r.completed_by = $run"""
PRUNE = f"""
MATCH (r:GraphkinRun {{write: $write, label: $label}}) WHERE (r.only_new IS NOT NULL) = $only_new
WITH r ORDER BY {_time("r.started")} DESC SKIP $keep
WHERE NOT ({_OPEN} OR r.unfinished OR EXISTS {{ (r)-[:GRAPHKIN_FOUND]->() }}
    OR $only_new AND EXISTS {{ (r)-[:GRAPHKIN_ANCHOR]->(:GraphkinLedger) }})
DETACH DELETE r"""
DROP_RUNS = f"MATCH (r:GraphkinRun) WHERE {_overlaps('r')} DETACH DELETE r"
RUNS = f"""
MATCH (r:GraphkinRun) WHERE $write IS NULL OR r.write = $write
WITH r WHERE {_shares_a_label("r")}
RETURN properties(r) AS run, {_OPEN} AND NOT EXISTS {{
    MATCH (l:GraphkinLease {{run: r.id}}) WHERE l.expires >= datetime()
}} AS orphan, {_time("r.started")} AS started, {_time("r.finished")} AS finished
ORDER BY started DESC LIMIT $top"""
LAST_RUNS = f"""
MATCH (r:GraphkinRun {{write: $write, exit_status: 0}})
WITH r, {_time("r.finished")} AS time ORDER BY time DESC
WITH {_texts("r.label")} AS label, collect(r) AS runs, max(time) AS time
WITH label, time, runs[0] AS r, coalesce([r IN runs WHERE r.only_new IS NULL][0], runs[0]) AS full
RETURN label, full {{.format, .job, .reliable, .warnings}}, {_texts("r.pages")},
    (r.only_new IS NOT NULL OR coalesce(r.nodes > r.unassigned, false))
        AND coalesce(r.pages <> [], true),
    {_overlaps("r")}
ORDER BY time DESC"""
RECORD = "MATCH (r:GraphkinRun {id: $run}) RETURN properties(r)"
# An earlier release may still be at work on a record that is open.
_EARLIER = f"r:GraphkinRun|GraphkinJob AND r.format < $format AND NOT coalesce({_OPEN}, false)"
EARLIER_RECORDS = f"""
MATCH (r:GraphkinRun|GraphkinJob) WHERE {_EARLIER}
RETURN elementId(r), properties(r), r:GraphkinRun"""
UPGRADE_RECORDS = f"""
UNWIND $changes AS change
MATCH (r) WHERE elementId(r) = change.element AND {_EARLIER}
SET r += change.fields"""

SIZES = f"""
MATCH (c:GraphkinCommunity {{write: $write, label: $label}})
RETURN c.community, {_number("c.size")}"""
DROP_COMMUNITIES = f"MATCH (c:GraphkinCommunity) WHERE {_overlaps('c')} DETACH DELETE c"
MAKE_ROOM = f"""
MATCH (c:GraphkinCommunity) WHERE {_overlaps("c")}
    AND NOT EXISTS {{ MATCH (l:GraphkinLease) WHERE {_overlaps("l")} AND l.expires >= datetime() }}
DETACH DELETE c"""
SAVE_COMMUNITIES = """
MATCH (r:GraphkinRun {id: $run})
UNWIND $communities AS fields
CREATE (r)-[:GRAPHKIN_FOUND]->(c:GraphkinCommunity)
SET c = fields, c.format = $format, c.label = $label, c.write = $write, c.run = $run"""
