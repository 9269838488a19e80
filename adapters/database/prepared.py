"""Statements that are built once. Building one, and the ORM's work on its result, each cost more
than running it, and storing one event takes a dozen."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

from sqlalchemy import BindParameter, CursorResult, Executable, Select, bindparam
from sqlalchemy.orm import Mapped
from sqlmodel import Session

from adapters.database.sites import in_chunks

SITE: BindParameter[str] = bindparam("of_site")
AMONG: BindParameter[Any] = bindparam("among", expanding=True)
_FEW_KEYS = ("a", "b", "c", "d")


def run(session: Session, statement: Executable, site: str, **values: object) -> CursorResult[Any]:
    """It does not see what the session has yet to flush."""
    return session.connection().execute(statement, {SITE.key: site, **values})


class Lookup:
    """A query, narrowed to the rows whose column holds one of some keys."""

    def __init__(self, query: Select[*tuple[Any, ...]], column: Mapped[Any]) -> None:
        self._for_many = query.where(column.in_(AMONG))
        # A list of any length has its SQL written anew for every run.
        self._for_few = query.where(column.in_([bindparam(name) for name in _FEW_KEYS]))

    def rows(self, session: Session, site: str, keys: Iterable[str]) -> list[Any]:
        if 0 < len(keys := list(keys)) <= len(_FEW_KEYS):
            padded = dict(zip(_FEW_KEYS, cycle(keys)))
            return list(run(session, self._for_few, site, **padded).all())
        found = (run(session, self._for_many, site, among=chunk) for chunk in in_chunks(keys))
        return [row for rows in found for row in rows.all()]


def run_for_each(
    session: Session, statement: Executable, rows: Sequence[Mapping[str, object]]
) -> None:
    if rows:
        session.connection().execute(statement, rows)
