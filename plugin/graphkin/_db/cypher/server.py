"""Statements about the server, its schema and its transactions."""

from graphkin._db.cypher.names import quote

IDENTITY = "CALL db.info() YIELD id, name RETURN id, name"
VERSION = """
CALL dbms.components() YIELD name, versions, edition
WHERE name = 'Neo4j Kernel'
RETURN versions[0] AS version, edition
"""
ID_SAMPLE = "MATCH (n) RETURN id(n) AS number, elementId(n) AS element LIMIT 1"

LABELS = "CALL db.labels() YIELD label RETURN collect(label)"
TYPES = "CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)"
PROPERTIES = "CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey)"
MEMORY_LIMITS = """
SHOW SETTINGS 'dbms.memory.transaction.total.max', 'db.memory.transaction.total.max',
    'db.memory.transaction.max'
YIELD value RETURN collect(value)
"""

TAGGED_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData
WHERE metaData.graphkin = $tag
RETURN transactionId
"""
TERMINATE = "TERMINATE TRANSACTIONS $ids"

# It touches the store, so that the server really opens a transaction on this database. A count of
# all nodes would be a scan under a role that may not see some of them.
TOUCH = "MATCH (l:GraphkinLease) RETURN 1 LIMIT 1"

ACCESS = """
SHOW DATABASES YIELD name, access
WHERE toLower(name) = toLower($name)
RETURN collect(access)
"""
INDEXES = "SHOW INDEXES YIELD name RETURN collect(name)"
UNIQUE = """
SHOW CONSTRAINTS YIELD entityType, labelsOrTypes, properties, ownedIndex
WHERE entityType = 'NODE' AND ownedIndex IS NOT NULL AND size(properties) = 1
RETURN properties[0], collect(labelsOrTypes[0])
"""
PRIVILEGES = "SHOW USER PRIVILEGES YIELD access, action, graph, resource, segment"


def create_index(index: str, label: str, name: str) -> str:
    return f"CREATE INDEX {quote(index)} IF NOT EXISTS FOR (n:{quote(label)}) ON (n.{quote(name)})"


def drop_index(index: str) -> str:
    return f"DROP INDEX {quote(index)} IF EXISTS"
