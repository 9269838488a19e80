"""The changes that another system has yet to get. They commit with their plan: none is lost."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from sqlalchemy import ColumnElement, and_, func
from sqlmodel import col, select

from adapters.database.connection import Database
from adapters.database.sites import lock_site
from adapters.database.tables import ChangeRow, PlanRow, SiteRow


class Outlet(StrEnum):
    """Each has its own place in the changes. The value names the column that keeps it."""

    KAFKA = "relayed_change"
    HL7 = "notified_change"

    def reached(self, counters: SiteRow) -> int:
        return int(getattr(counters, self))


@dataclass(frozen=True)
class StoredChange:
    sequence: int
    version: int
    request: str
    planned_at: datetime | None  # None once its plan is pruned
    document: str


@dataclass(frozen=True)
class Page:
    after: int
    changes: list[StoredChange]


class Outbox:
    def __init__(self, database: Database, site: str, outlet: Outlet = Outlet.KAFKA) -> None:
        self._database = database
        self._site = site
        self._outlet = outlet

    def next_page(self, limit: int) -> Page:
        its_plan = and_(
            col(PlanRow.site) == ChangeRow.site, col(PlanRow.version) == ChangeRow.version
        )
        with self._database.reading() as session:
            after = self._outlet.reached(session.get_one(SiteRow, self._site))
            rows = session.exec(
                select(ChangeRow, PlanRow.planned_at)
                .outerjoin(PlanRow, its_plan)
                .where(self._later_than(after))
                .order_by(col(ChangeRow.sequence))
                .limit(limit)
            )
            changes = [
                StoredChange(row.sequence, row.version, row.request, planned_at, row.document)
                for row, planned_at in rows
            ]
        return Page(after, changes)

    def mark_relayed(self, page: Page) -> None:
        with self._database.writing() as session:
            counters = lock_site(session, self._site)
            if (reached := self._outlet.reached(counters)) == page.after:
                setattr(counters, self._outlet, page.changes[-1].sequence)
            else:
                # Two replicas relayed at once, so this page may have landed behind newer changes.
                # Sending all from here again leaves each request's latest change last.
                setattr(counters, self._outlet, min(reached, page.after))

    def backlog(self) -> int:
        with self._database.reading() as session:
            after = self._outlet.reached(session.get_one(SiteRow, self._site))
            waiting = select(func.count()).select_from(ChangeRow).where(self._later_than(after))
            return session.exec(waiting).one()

    def _later_than(self, sequence: int) -> ColumnElement[bool]:
        return and_(col(ChangeRow.site) == self._site, col(ChangeRow.sequence) > sequence)
