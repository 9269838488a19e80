"""The changes that have not reached the broker. They commit with their plan, so none is lost."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, and_, func
from sqlmodel import col, select

from adapters.database.connection import Database
from adapters.database.sites import lock_site
from adapters.database.tables import ChangeRow, PlanRow, SiteRow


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
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site

    def next_page(self, limit: int) -> Page:
        its_plan = and_(
            col(PlanRow.site) == ChangeRow.site, col(PlanRow.version) == ChangeRow.version
        )
        with self._database.reading() as session:
            after = session.get_one(SiteRow, self._site).relayed_change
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
            if counters.relayed_change == page.after:
                counters.relayed_change = page.changes[-1].sequence
            else:
                # Two replicas relayed at once, so this page may have landed behind newer changes.
                # Sending all from here again leaves each request's latest change last.
                counters.relayed_change = min(counters.relayed_change, page.after)

    def backlog(self) -> int:
        with self._database.reading() as session:
            after = session.get_one(SiteRow, self._site).relayed_change
            waiting = select(func.count()).select_from(ChangeRow).where(self._later_than(after))
            return session.exec(waiting).one()

    def _later_than(self, sequence: int) -> ColumnElement[bool]:
        return and_(col(ChangeRow.site) == self._site, col(ChangeRow.sequence) > sequence)
