"""One site's events, numbered in order of arrival."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlalchemy import delete, insert, update
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.patient_index import index_patients, patient_named_by, patient_of
from adapters.database.sites import in_chunks, lock_site, register_site
from adapters.database.tables import EventRow, PlanRow, SiteRow, SubjectRow
from adapters.database.versions import check_versions
from adapters.events.cloudevents import Received
from domain.model.events import (
    Event,
    EventId,
    EventRetracted,
    PatientUpdated,
    Request,
    event_subject,
)


class EventLog:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site
        register_site(database, site)

    def append(
        self, batch: Sequence[Received], received_at: datetime, sender: str | None = None
    ) -> list[Received]:
        """Store, all or nothing, the events that are not repeats, and return them."""
        with self._database.writing() as session:
            counters = lock_site(session, self._site)
            return self.append_in(session, counters, batch, received_at, sender)

    def append_in(
        self,
        session: Session,
        counters: SiteRow,
        batch: Sequence[Received],
        received_at: datetime,
        sender: str | None,
    ) -> list[Received]:
        """The same, within a transaction that has locked the site."""
        if not (fresh := self._without_repeats(session, batch)):
            return []
        check_versions(session, self._site, fresh)
        events = [item.event for item in fresh]
        is_planned = self._leave_planned(session, counters, events)
        subjects = self._subjects(session, events)
        numbered = list(enumerate(fresh, start=counters.last_event + 1))
        rows = [
            {
                "site": self._site,
                "sequence": sequence,
                "source": item.event.source,
                "id": item.event.id,
                "type": item.type,
                "subject": subjects[item.event.identity],
                "received_at": received_at,
                "document": json.dumps(item.document),
                "sender": sender,
                "patient": patient_named_by(item.event.fact),
            }
            for sequence, item in numbered
        ]
        session.exec(insert(EventRow), params=rows)
        last_events = {subjects[item.event.identity]: n for n, item in numbered}
        self._note(session, last_events, wake=not is_planned)
        changed = set(filter(None, map(patient_of, last_events)))
        named = {event.fact.patient for event in events if isinstance(event.fact, Request)}
        index_patients(session, self._site, changed, named)
        counters.last_event += len(fresh)
        return fresh

    def last_arrival(self) -> datetime | None:
        with self._database.reading() as session:
            return self.last_arrival_in(session)

    def last_arrival_in(self, session: Session) -> datetime | None:
        return session.exec(
            select(EventRow.received_at)
            .where(EventRow.site == self._site)
            .order_by(col(EventRow.sequence).desc())
            .limit(1)
        ).first()

    def _without_repeats(self, session: Session, batch: Sequence[Received]) -> list[Received]:
        seen: set[tuple[str, str]] = set()
        for ids in in_chunks([item.event.id for item in batch]):
            stored = select(EventRow.source, EventRow.id).where(
                EventRow.site == self._site, col(EventRow.id).in_(ids)
            )
            seen.update((source, event_id) for source, event_id in session.exec(stored))
        fresh = []
        for item in batch:
            if (identity := (item.event.source, item.event.id)) not in seen:
                seen.add(identity)
                fresh.append(item)
        return fresh

    def _subjects(self, session: Session, events: Sequence[Event]) -> dict[EventId, str]:
        """A retraction is kept with its target, so that a replan reads both or neither.

        One that comes first waits under a subject named for the target, and joins it later.
        """
        targets = [e.fact.target for e in events if isinstance(e.fact, EventRetracted)]
        joins = {event_subject(event.identity): event.subject for event in events}
        for ids in in_chunks([event_id for _, event_id in targets]):
            stored = select(EventRow.source, EventRow.id, EventRow.subject).where(
                EventRow.site == self._site, col(EventRow.id).in_(ids), EventRow.subject != ""
            )
            joins |= {event_subject((a, b)): subject for a, b, subject in session.exec(stored)}

        def settled(subject: str) -> str:
            chain: list[str] = []
            while subject in joins and subject not in chain:
                chain.append(subject)
                subject = joins[subject]
            end = min(chain[chain.index(subject) :]) if subject in chain else subject  # of a circle
            joins.update((link, end) for link in chain)
            return end

        for waiting in self._known(session, [event_subject(event.identity) for event in events]):
            if (subject := settled(waiting)) != waiting:
                own = (col(EventRow.site) == self._site, col(EventRow.subject) == waiting)
                session.exec(update(EventRow).where(*own).values(subject=subject))
                row = (col(SubjectRow.site) == self._site, col(SubjectRow.subject) == waiting)
                session.exec(delete(SubjectRow).where(*row))
        return {event.identity: settled(event.subject) for event in events}

    def _known(self, session: Session, subjects: Sequence[str]) -> set[str]:
        known: set[str] = set()
        for chunk in in_chunks(subjects):
            stored = select(SubjectRow.subject).where(
                SubjectRow.site == self._site, col(SubjectRow.subject).in_(chunk)
            )
            known.update(session.exec(stored))
        return known

    def _leave_planned(self, session: Session, counters: SiteRow, events: Sequence[Event]) -> bool:
        """Count new names and numbers as planned, if all before them is: they need no solve."""
        facts = (event.fact for event in events)
        if not all(isinstance(fact, PatientUpdated) and fact.sex is None for fact in facts):
            return False
        # One of them may be what an earlier retraction waits for, and that is in the plan.
        if self._known(session, [event_subject(event.identity) for event in events]):
            return False
        is_up_to_date = (
            col(PlanRow.site) == self._site,
            col(PlanRow.version) == counters.last_plan,
            col(PlanRow.through_event) == counters.last_event,
        )
        through_event = counters.last_event + len(events)
        caught_up = update(PlanRow).where(*is_up_to_date).values(through_event=through_event)
        return bool(session.exec(caught_up).rowcount)

    def _note(self, session: Session, last_events: Mapping[str, int], wake: bool) -> None:
        known = self._known(session, list(last_events))
        rows = [
            {"site": self._site, "subject": subject, "last_event": sequence}
            | ({"live": True} if wake else {})
            for subject, sequence in last_events.items()
        ]
        if old := [row for row in rows if row["subject"] in known]:
            session.exec(update(SubjectRow), params=old)
        if new := [{"live": False} | row for row in rows if row["subject"] not in known]:
            session.exec(insert(SubjectRow), params=new)
