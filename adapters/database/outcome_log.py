"""The part of the log that tuning learns from."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import and_
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.sites import in_chunks
from adapters.database.tables import ChangeRow, EventRow, PlanRow, SiteRow
from adapters.events.cloudevents import from_stored
from domain.intervals.learning.outcomes import PromisedStart
from domain.model.events import Event, request_subject

MOST_OUTCOMES = 20_000
_OUTCOMES = ("wardplan.visit.completed", "wardplan.visit.missed")


@dataclass(frozen=True)
class Records:
    """Left as stored text, so that the tuning process bears the cost of parsing it."""

    through_event: int
    event_documents: Sequence[str]  # each request's in order of arrival
    change_documents: Sequence[tuple[datetime, str]]  # in order, each with its plan's time

    def events(self) -> list[Event]:
        return [from_stored(json.loads(document)) for document in self.event_documents]

    def promised_starts(self) -> dict[str, list[PromisedStart]]:
        promised = defaultdict(list)
        for made_at, document in self.change_documents:
            change = json.loads(document)
            after = change["after"]
            for each in (after, *after.get("later", ())) if after else ():
                start = datetime.fromisoformat(each["start"])
                promise = PromisedStart(made_at, start, each.get("number"))
                promised[change["request"]].append(promise)
        return dict(promised)


class OutcomeLog:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site

    def first_arrival(self, after: int) -> datetime | None:
        """When the first outcome after this event was received, if there is one."""
        with self._database.reading() as session:
            arrivals = [
                session.exec(
                    select(EventRow.received_at)
                    .where(EventRow.site == self._site, EventRow.type == outcome)
                    .where(EventRow.sequence > after)
                    .order_by(col(EventRow.sequence))
                    .limit(1)
                ).first()
                for outcome in _OUTCOMES
            ]
        return min(filter(None, arrivals), default=None)

    def recent(self, limit: int = MOST_OUTCOMES) -> Records:
        """The events and bookings of the visits with the latest outcomes.

        An outcome names only its request: the rest give its specialty, kind and promised start.
        """
        events: list[str] = []
        changes: list[tuple[datetime, str]] = []
        with self._database.reading() as session:
            through_event = session.get_one(SiteRow, self._site).last_event
            for subjects in in_chunks(self._latest_subjects(session, limit)):
                events += self._events(session, subjects)
                changes += self._changes(session, subjects)
        return Records(through_event, events, changes)

    def _latest_subjects(self, session: Session, limit: int) -> list[str]:
        latest: list[tuple[int, str]] = []
        for outcome in _OUTCOMES:  # one type at a time, which the index gives in order
            latest += session.exec(
                select(EventRow.sequence, EventRow.subject)
                .where(EventRow.site == self._site, EventRow.type == outcome)
                .order_by(col(EventRow.sequence).desc())
                .limit(limit)
            )
        return list(dict.fromkeys(subject for _, subject in sorted(latest)[-limit:]))

    def _events(self, session: Session, subjects: Sequence[str]) -> list[str]:
        rows = session.exec(
            select(EventRow.sequence, EventRow.document).where(
                EventRow.site == self._site, col(EventRow.subject).in_(subjects)
            )
        )
        # Ordering in SQL would tempt SQLite to walk the whole log.
        return [document for _, document in sorted(rows)]

    def _changes(self, session: Session, subjects: Sequence[str]) -> list[tuple[datetime, str]]:
        requests = [subject.removeprefix(request_subject("")) for subject in subjects]
        its_plan = and_(
            col(PlanRow.site) == ChangeRow.site, col(PlanRow.version) == ChangeRow.version
        )
        rows = session.exec(
            select(ChangeRow.sequence, PlanRow.planned_at, ChangeRow.document)
            .join(PlanRow, its_plan)
            .where(ChangeRow.site == self._site, col(ChangeRow.request).in_(requests))
        )
        return [(made_at, document) for _, made_at, document in sorted(rows)]
