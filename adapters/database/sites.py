"""The row that orders all of one site's writes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from adapters.database.connection import Database
from adapters.database.errors import DeposedError
from adapters.database.tables import SiteRow

T = TypeVar("T")
_PARAMETERS_PER_QUERY = 500


def register_site(database: Database, site: str) -> None:
    # Another daemon of the same site may get there first.
    with suppress(IntegrityError), database.writing() as session:
        if session.get(SiteRow, site) is None:
            session.add(SiteRow(id=site))


def lock_site(session: Session, site: str, epoch: int | None = None) -> SiteRow:
    """The site's counters, which no other writer can take until this transaction ends.

    Work that only the leader may store gives the epoch under which it began.
    """
    counters = session.get_one(SiteRow, site, with_for_update=True)
    if epoch is not None and epoch != counters.epoch:
        raise DeposedError
    return counters


def in_chunks(values: Sequence[T]) -> Iterator[Sequence[T]]:
    """Pieces short enough for the IN clause of any database."""
    for start in range(0, len(values), _PARAMETERS_PER_QUERY):
        yield values[start : start + _PARAMETERS_PER_QUERY]
