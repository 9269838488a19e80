"""Statements that are built once. Building one, and the ORM's work on its result, each cost more
than running it, and storing one event takes a dozen."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import BindParameter, CursorResult, Executable, bindparam
from sqlmodel import Session

from adapters.database.sites import in_chunks

SITE: BindParameter[str] = bindparam("of_site")
AMONG: BindParameter[Any] = bindparam("among", expanding=True)


def run(session: Session, statement: Executable, site: str, **values: object) -> CursorResult[Any]:
    """It does not see what the session has yet to flush."""
    return session.connection().execute(statement, {SITE.key: site, **values})


def rows_among(session: Session, query: Executable, site: str, keys: Iterable[str]) -> list[Any]:
    chunks = in_chunks(list(keys))
    return [row for chunk in chunks for row in run(session, query, site, among=chunk).all()]


def run_for_each(
    session: Session, statement: Executable, rows: Sequence[Mapping[str, object]]
) -> None:
    if rows:
        session.connection().execute(statement, rows)
