"""The changes that may still need a call, and the ticks of those that were made."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import and_
from sqlmodel import Session, col, select

from adapters.database import erasure
from adapters.database.connection import Database
from adapters.database.sites import in_chunks, lock_site
from adapters.database.tables import ChangeRow, EventRow, PlanRow, SiteRow, SubjectRow, TickRow
from adapters.plan_json import change_from_json
from domain.calls import call_for
from domain.changes import Change, ChangeKind
from domain.events import request_subject

_ITS_TICK = and_(col(TickRow.site) == ChangeRow.site, col(TickRow.sequence) == ChangeRow.sequence)
_STAFF_DECISIONS = (".cancelled", ".requested")


@dataclass(frozen=True)
class Tick:
    at: datetime
    by: str


@dataclass(frozen=True)
class Call:
    sequence: int
    version: int
    change: Change
    told: Tick | None


@dataclass
class _History:
    """One request's changes, by sequence."""

    changes: dict[int, Change] = field(default_factory=dict)
    versions: dict[int, int] = field(default_factory=dict)
    ticks: dict[int, Tick] = field(default_factory=dict)


class CallStore:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site

    def calls(self) -> list[Call]:
        """As of the current plan. Its cost does not grow with the log."""
        calls = []
        with self._database.reading() as session:
            if (now := self._planned_at(session)) is None:
                return []
            for history in self._histories(session, self._requests(session, now)):
                found = call_for(history.changes, history.ticks, now)
                if found and self._is_news(session, found[1]):
                    number, change = found
                    tick = history.ticks.get(number)
                    calls.append(Call(number, history.versions[number], change, tick))
        return calls

    def mark(self, sequence: int, tick: Tick | None) -> Tick | None:
        """Set or clear a tick and return what stands, which is the first if there were two.

        Raises LookupError if there is no such change, or it is not one to call about.
        """
        key = (self._site, sequence)
        with self._database.writing() as session:
            lock_site(session, self._site)
            row = session.get(ChangeRow, key)
            change = change_from_json(json.loads(row.document)) if row else None
            if change is None or change.kind is ChangeKind.ADJUSTED:
                raise LookupError(sequence)
            stored = session.get(TickRow, key)
            if stored and tick:
                return Tick(stored.told_at, stored.told_by)
            if stored:
                session.delete(stored)
            elif tick:
                session.add(
                    TickRow(
                        site=self._site,
                        sequence=sequence,
                        told_at=tick.at,
                        told_by=tick.by,
                        expected_at=change.after.start if change.after else None,
                    )
                )
        return tick

    def _planned_at(self, session: Session) -> datetime | None:
        version = session.exec(select(SiteRow.last_plan).where(SiteRow.id == self._site)).first()
        return session.exec(
            select(PlanRow.planned_at).where(PlanRow.site == self._site, PlanRow.version == version)
        ).first()

    def _requests(self, session: Session, now: datetime) -> list[str]:
        """The live ones, and those that are over though the patient was told a date to come."""
        prefix = request_subject("")
        live = session.exec(
            select(SubjectRow.subject).where(
                SubjectRow.site == self._site,
                col(SubjectRow.live) == True,  # noqa: E712
            )
        ).all()
        coming = select(TickRow.sequence).where(
            TickRow.site == self._site, col(TickRow.expected_at) > now
        )
        expected = session.exec(
            select(ChangeRow.request).where(
                ChangeRow.site == self._site, col(ChangeRow.sequence).in_(coming)
            )
        )
        requests = (name.removeprefix(prefix) for name in live if name.startswith(prefix))
        return sorted({*requests, *expected})

    def _histories(self, session: Session, requests: list[str]) -> list[_History]:
        histories: dict[str, _History] = defaultdict(_History)
        for chunk in in_chunks(requests):
            rows = session.exec(
                select(ChangeRow, TickRow)
                .outerjoin(TickRow, _ITS_TICK)
                .where(ChangeRow.site == self._site, col(ChangeRow.request).in_(chunk))
            )
            for row, tick in rows:
                history = histories[row.request]
                history.changes[row.sequence] = change_from_json(json.loads(row.document))
                history.versions[row.sequence] = row.version
                if tick:
                    history.ticks[row.sequence] = Tick(tick.told_at, tick.told_by)
        return list(histories.values())

    def _is_news(self, session: Session, change: Change) -> bool:
        """A booking that was withdrawn is news unless the patient came early, or was erased."""
        if change.after or change.is_move or change.cause is None:
            return True
        source, event = change.cause
        kind = session.exec(
            select(EventRow.type).where(
                EventRow.site == self._site, EventRow.id == event, EventRow.source == source
            )
        ).first()
        return source != erasure.SOURCE and (kind or "").endswith(_STAFF_DECISIONS)
