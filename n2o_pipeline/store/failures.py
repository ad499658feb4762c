"""Turns a database's error into a message with the remedy that fits it."""

import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError

_IN_USE = "Another client is using the store. End its transaction or close it, and try again. Nothing is lost."
_NOT_ALLOWED = "Use an account that may do this, or ask the store's owner."
_FULL = "Free some space, and try again. Nothing is lost."
_DAMAGED = "The store is damaged. Restore it from a backup."
_DEPENDED_ON = "Drop your own view that is named here, run again, and create that view anew."
_OTHER = "Check that the database can be reached and has free space, and try again."

# By the start of SQLite's name for the error, or of PostgreSQL's SQLSTATE.
_REMEDIES = {
    "SQLITE_BUSY": _IN_USE,
    "SQLITE_LOCKED": _IN_USE,
    "SQLITE_READONLY": _NOT_ALLOWED,
    "SQLITE_PERM": _NOT_ALLOWED,
    "SQLITE_FULL": _FULL,
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_NOTADB": _DAMAGED,
    "55P03": _IN_USE,  # lock_not_available
    "40P01": _IN_USE,  # deadlock_detected
    "42501": _NOT_ALLOWED,  # insufficient_privilege
    "25006": _NOT_ALLOWED,  # read_only_sql_transaction
    "53100": _FULL,  # disk_full
    "XX001": _DAMAGED,  # data_corrupted
    "2BP01": _DEPENDED_ON,  # dependent_objects_still_exist
}


def error_code(error: sa.exc.DBAPIError) -> str:
    return getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "pgcode", None) or ""


def explained(error: sa.exc.DBAPIError, database_name: str, password: str | None) -> StoreError:
    code = error_code(error)
    remedy = next((remedy for start, remedy in _REMEDIES.items() if code.startswith(start)), _OTHER)
    first_line, *more_lines = str(error.orig).strip().split("\n")
    problem = first_line
    if remedy == _DEPENDED_ON and more_lines:
        problem += f" ({more_lines[0].removeprefix('DETAIL:').strip()})"
    if password:
        problem = problem.replace(password, "***")
    return StoreError(database_name, problem, remedy)
