"""Which of the driver's errors pass by themselves, and what the others mean to a user."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions as driver

from graphkin.errors import AccessError, GraphkinError, GuardError, InputError

Fault = driver.Neo4jError | driver.DriverError
FAULTS = (driver.Neo4jError, driver.DriverError)

_READ_ONLY = ("WriteOnReadOnlyAccessDatabase", "ForbiddenOnReadOnlyDatabase")
# A node deleted under a running statement, or the time limit that graphkin sets on a short one.
_RACES = ("EntityNotFound", "TransactionTimedOutClientConfiguration")
_TERMINATED = ("Terminated", "LockClientStopped")


class Terminated(AccessError):
    """Someone ended a transaction on purpose, so it is not tried again."""


class Full(AccessError):
    """The database has all the nodes or relationships that its tier of Aura allows."""


class _OutOfTime(driver.DriverError):
    def is_retryable(self) -> bool:
        return True


@contextmanager
def time_limited(seconds: float | None) -> Iterator[None]:
    """A time limit that ends a wait for a lock has a termination's code; only the clock tells."""
    began = time.monotonic()
    try:
        yield
    except driver.Neo4jError as error:
        if seconds and is_terminated(error) and time.monotonic() - began >= seconds:
            raise _OutOfTime from error
        raise


def kind(error: Fault) -> str:
    """The last part of a server error's code, such as `SyntaxError`."""
    return (getattr(error, "code", None) or "").rpartition(".")[2]


def is_outage(error: Fault) -> bool:
    """Whether the server is away, as in a restart."""
    away = (
        driver.ServiceUnavailable,
        driver.SessionExpired,
        driver.DatabaseUnavailable,
        driver.ConnectionAcquisitionTimeoutError,
    )
    return isinstance(error, away)


def is_terminated(error: Fault) -> bool:
    return kind(error) in _TERMINATED


def is_passing(error: Fault) -> bool:
    """Whether the same transaction may succeed if it is tried again."""
    if is_terminated(error):
        return False
    return error.is_retryable() or kind(error) in _RACES or isinstance(error, driver.DatabaseError)


def translate(error: Fault, option: str | None = None, *, write: bool = True) -> GraphkinError:
    """The error for the user. `option` names the option whose Cypher was in the statement."""
    code = getattr(error, "code", None) or ""
    # The `message` of the driver's own errors is often a stock phrase.
    text = error.message if isinstance(error, driver.Neo4jError) else None
    said = (text or str(error)).strip().partition("\n")[0]
    if isinstance(error, driver.AuthError) or kind(error) == "AuthenticationRateLimit":
        return AccessError(
            "Neo4j refused the user name or the password. "
            "Check --user or NEO4J_USERNAME, and NEO4J_PASSWORD or the file that holds it."
        )
    if kind(error) == "DatabaseNotFound":
        return AccessError(f"{said} Check --database or NEO4J_DATABASE.")
    if option and kind(error) == "AccessMode":
        return InputError(f"{option} tries to write. Give Cypher that only reads.")
    if ".Security." in code or kind(error) in _READ_ONLY:
        return AccessError(
            f"Neo4j does not permit this: {said} "
            "Use --dry-run, which only reads, or a user and a database that allow it."
        )
    if is_outage(error):
        return AccessError(
            f"Cannot reach Neo4j: {said.rstrip('.:')}. Check that the server is running, and that "
            "--uri or NEO4J_URI has its host, its Bolt port and the right scheme "
            "(neo4j+s:// with TLS, neo4j:// without)."
        )
    if isinstance(error, _OutOfTime):
        return AccessError(
            "graphkin gave up waiting for a lock on one of its own nodes. Find the open "
            "transaction that holds it with SHOW TRANSACTIONS, end that, and run again."
        )
    if is_terminated(error):
        return Terminated(
            "Someone, or a time limit of the server's, terminated graphkin's transaction. "
            "Ask the database's administrator before you run it again."
        )
    if "Memory" in kind(error):
        remedy = "Run it at a quieter time"
        if write:
            remedy = "Lower --transaction-size"
        elif option:
            remedy = f"Take any aggregation, DISTINCT or ORDER BY out of {option}"
        return AccessError(
            f"Neo4j ran out of memory: {said} {remedy}, or give the server more heap."
        )
    if kind(error) == "TransactionHookFailed" and "size limit" in said:
        return Full(
            "The database has reached its limit of nodes or relationships, and graphkin needs a "
            "few of its own. Delete some, or choose a larger tier; --dry-run needs none."
        )
    if kind(error) == "ConstraintValidationFailed":
        return GuardError(f"A constraint refused the write: {said} Choose another --write.")
    if option and isinstance(error, driver.ClientError) and ".Transaction." not in code:
        remedy = "Give it with --param." if kind(error) == "ParameterMissing" else "Correct it."
        return InputError(f"Neo4j cannot run {option}: {said.rstrip('.')}. {remedy}")
    if is_passing(error) or ".Transaction." in code or isinstance(error, driver.DriverError):
        return AccessError(
            f"Neo4j could not finish a transaction: {said} Look at its log, then run again."
        )
    return GraphkinError(f"Neo4j refused a statement of graphkin's ({code}): {said}")
