"""Opening a database, bringing its tables up to date, and transactions on it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, exc, make_url
from sqlmodel import Session

from adapters.database import postgres, sqlite
from adapters.database.errors import DatabaseUnavailableError, cause_of, outages_translated
from adapters.database.postgres_fitness import OwnSession, require_utf8

__all__ = ["MIGRATIONS", "Database", "DatabaseUnavailableError", "parse_location"]

MIGRATIONS = Path(__file__).with_name("migrations")
_AROUND_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^:/]*(?::[^@]*)?@)?)([^/?]*)(.*)")


class Database:
    def __init__(self, location: str) -> None:
        """Open a database URL, or the path of a SQLite file, and migrate it."""
        url = parse_location(location)
        self.file = sqlite.file_of(url) if url.get_backend_name() == "sqlite" else None
        try:
            if self.file:
                _refuse_unknown(sqlite.stored_revisions(self.file))
            self._engine = sqlite.open_engine(url) if self.file else postgres.open_engine(url)
        except OSError as error:
            raise DatabaseUnavailableError(error.strerror) from None
        except (exc.ArgumentError, ImportError, ValueError) as error:
            raise DatabaseUnavailableError("the URL's driver or options are not usable") from error
        # A reader sees one moment throughout, as it does in SQLite.
        snapshots = {} if self.file else {"isolation_level": "REPEATABLE READ"}
        self._reader = self._engine.execution_options(**snapshots)
        self._writer = self._engine.execution_options(writing=True)
        try:
            if not self.file:
                self._refuse_unfit()
            self._migrate()
        except DatabaseUnavailableError:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with outages_translated(), Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is on disk when the block ends, or not there at all."""
        with outages_translated(), Session(self._writer) as session, session.begin():
            yield session

    def connect(self) -> Connection:
        """A connection to keep, on which each statement commits by itself."""
        return self._engine.execution_options(isolation_level="AUTOCOMMIT").connect()

    def close(self) -> None:
        self._engine.dispose()

    def _refuse_unfit(self) -> None:
        with outages_translated(), self.connect() as connection, self.connect() as witness:
            require_utf8(connection)
            OwnSession.proven(connection, witness)

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        try:
            with self.writing() as session:
                connection = config.attributes["connection"] = session.connection()
                if not self.file:
                    postgres.prepare_to_migrate(connection)
                _refuse_unknown(MigrationContext.configure(connection).get_current_heads())
                command.upgrade(config, "head")
        except exc.DBAPIError as error:
            raise DatabaseUnavailableError(cause_of(error)) from error


def parse_location(location: str) -> URL:
    """Its errors never quote the location, which may hold a password."""
    if "://" not in location:
        return URL.create("sqlite", database=location)
    malformed = DatabaseUnavailableError(
        "it is not a URL such as postgresql://USER:PASSWORD@HOST:5432/NAME "
        "(write an @ in the user or password as %40)"
    )
    try:
        url = _url_of(location)
    except (exc.ArgumentError, ValueError):
        raise malformed from None
    if url.get_backend_name() == "sqlite":
        return url
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise DatabaseUnavailableError("the URL must begin with sqlite:// or postgresql://")
    if location.count("@") > 1:  # the rest of the password would be taken for the host
        raise malformed
    return url


def _url_of(location: str) -> URL:
    """SQLAlchemy takes libpq's list of hosts only as parameters."""
    parts = _AROUND_HOSTS.fullmatch(location)
    if not parts or "," not in parts[2]:
        return make_url(location)
    servers = [urlsplit(f"//{server}") for server in parts[2].split(",")]
    listed = {"host": ",".join(unquote(server.hostname or "") for server in servers)}
    if any(ports := [server.port for server in servers]):
        listed["port"] = ",".join(str(port or "") for port in ports)
    url = make_url(parts[1] + parts[3])
    return url.set(query={**listed, **url.query})


def _refuse_unknown(revisions: Iterable[str]) -> None:
    known = {script.revision for script in ScriptDirectory(MIGRATIONS).walk_revisions()}
    if unknown := sorted(set(revisions) - known):
        raise DatabaseUnavailableError(
            f"it was written by a newer release or another program (revision {unknown[0]})"
        )
