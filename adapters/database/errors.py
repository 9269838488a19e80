"""Why a database cannot be used, in words that are safe to log."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

# Psycopg raises the last two for a server that has turned read-only or ended an idle transaction,
# and for a table or a right that is missing, as during a restore.
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.ProgrammingError)


class DatabaseUnavailableError(Exception):
    """The database cannot be used now. The message holds no stored values and no password."""


class DatabaseInUseError(Exception):
    """A daemon is running on this SQLite file."""


class DeposedError(Exception):
    """Another replica has taken over planning since this work began."""


@contextmanager
def outages_translated() -> Iterator[None]:
    try:
        yield
    except _OUTAGES as error:
        raise DatabaseUnavailableError(cause_of(error)) from error
    except exc.TimeoutError as error:
        raise DatabaseUnavailableError("every connection is busy") from error


def cause_of(error: exc.DBAPIError) -> str:
    """The driver's first line. Those after it can quote a row."""
    return str(error.orig).partition("\n")[0]
