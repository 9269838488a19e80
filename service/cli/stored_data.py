"""What the commands that work on the daemon's database share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.errors import InputError, Problem, quoted
from service.cli.options import fail

if TYPE_CHECKING:
    from adapters.database.connection import Database

DatabaseLocation = Annotated[
    str, typer.Option(metavar="URL", envvar="WARDPLAN_DB", help="As given to `serve`.")
]
DaemonSiteFile = Annotated[
    Path, typer.Option(metavar="FILE", envvar="WARDPLAN_SITE", help="As given to `serve`.")
]


def sqlite_file(location: str) -> Path | None:
    from adapters.database.connection import DatabaseUnavailableError, parse_location
    from adapters.database.sqlite import file_of

    try:
        url = parse_location(location)
        return file_of(url) if url.get_backend_name() == "sqlite" else None
    except DatabaseUnavailableError as error:
        raise _bad_database(str(error)) from None


def only_sqlite(location: str, instead: str) -> Path:
    if (file := sqlite_file(location)) is None:
        raise _bad_database(f"is not a SQLite file; for PostgreSQL, use {instead}")
    return file


@contextmanager
def database_of(site: str, location: str) -> Iterator["Database"]:
    """Never a new or unrelated one, where finding nothing would look like an answer."""
    from adapters.database.connection import Database, DatabaseUnavailableError
    from adapters.database.tables import SiteRow

    try:
        if file := sqlite_file(location):
            _refuse_unless_ours(file)
        with closing(Database(location)) as database:
            with database.reading() as session:
                if session.get(SiteRow, site) is None:
                    raise _bad_database(f"holds nothing of the site {quoted(site)}")
            yield database
    except DatabaseUnavailableError as error:
        fail(f"Not finished, so run this again. The database cannot be used: {error}")


def _refuse_unless_ours(file: Path) -> None:
    """Opening another program's database would add our tables to it."""
    from adapters.database.sqlite import stored_revisions

    if not file.is_file():
        raise _bad_database(f"there is no file {quoted(str(file))}")
    if not stored_revisions(file):
        raise _bad_database(f"{quoted(str(file))} cannot be read as a wardplan database")


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror if path.parent.exists() else f"there is no folder {path.parent}"
        fail(f"{path}: cannot be written: {cause}")


def _bad_database(cause: str) -> InputError:
    return InputError([Problem("", "--db", cause)])
