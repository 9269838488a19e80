"""One site's events, numbered in order of arrival."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import bindparam, delete, insert, update
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.patient_index import index_patients, patient_named_by, patient_of
from adapters.database.prepared import SITE, Lookup, run, run_for_each
from adapters.database.sites import register_site
from adapters.database.tables import EventRow, PlanRow, SiteRow, SubjectRow
from adapters.database.versions import check_versions
from adapters.events.cloudevents import Received
from adapters.parsing.json_text import Json
from domain.model.events import (
    Event,
    EventId,
    EventRetracted,
    PatientUpdated,
    Request,
    event_subject,
)

_LOCK = select(SiteRow.last_event, SiteRow.last_plan).where(SiteRow.id == SITE).with_for_update()
_ADVANCE = update(SiteRow).where(col(SiteRow.id) == SITE).values(last_event=bindparam("number"))
_EVENTS = Lookup(
    select(EventRow.source, EventRow.id, EventRow.subject).where(EventRow.site == SITE),
    col(EventRow.id),
)
_LAST_ARRIVAL = (
    select(EventRow.received_at)
    .where(EventRow.site == SITE)
    .order_by(col(EventRow.sequence).desc())
    .limit(1)
)
_SUBJECTS = Lookup(
    select(SubjectRow.subject).where(SubjectRow.site == SITE), col(SubjectRow.subject)
)
_NOTE = (
    update(SubjectRow)
    .where(col(SubjectRow.site) == SITE, col(SubjectRow.subject) == bindparam("name"))
    .values(last_event=bindparam("number"), live=col(SubjectRow.live) | bindparam("wake"))
)
_CATCH_UP = (
    update(PlanRow)
    .where(col(PlanRow.site) == SITE, col(PlanRow.version) == bindparam("plan"))
    .where(col(PlanRow.through_event) == bindparam("was"))
    .values(through_event=bindparam("number"))
)
_ADD_EVENT, _ADD_SUBJECT = insert(EventRow), insert(SubjectRow)


@dataclass
class Counters:
    last_event: int
    last_plan: int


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
            return self.append_in(session, self.lock(session), batch, received_at, sender)

    def lock(self, session: Session) -> Counters:
        """No other writer can take them until this transaction ends."""
        row = run(session, _LOCK, self._site).one()
        return Counters(row.last_event, row.last_plan)

    def append_in(
        self,
        session: Session,
        counters: Counters,
        batch: Sequence[Received],
        received_at: datetime,
        sender: str | None,
    ) -> list[Received]:
        """The same, within a transaction that has locked the site."""
        if not (fresh := self._without_repeats(session, batch)):
            return []
        check_versions(session, self._site, fresh)
        events = [item.event for item in fresh]
        own = [event_subject(event.identity) for event in events]
        known = self._known(session, {*own, *(event.subject for event in events)})
        awaited = [each for each in own if each in known]  # by a retraction that came first
        is_planned = not awaited and self._leave_planned(session, counters, events)
        subjects = self._subjects(session, events, awaited)
        if awaited or any(isinstance(event.fact, EventRetracted) for event in events):
            known = self._known(session, subjects.values())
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
        run_for_each(session, _ADD_EVENT, rows)
        last_events = {subjects[item.event.identity]: n for n, item in numbered}
        self._note(session, last_events, known, wake=not is_planned)
        changed = set(filter(None, map(patient_of, last_events)))
        named = {event.fact.patient for event in events if isinstance(event.fact, Request)}
        index_patients(session, self._site, changed, named)
        counters.last_event += len(fresh)
        run(session, _ADVANCE, self._site, number=counters.last_event)
        return fresh

    def last_arrival(self) -> datetime | None:
        with self._database.reading() as session:
            return self.last_arrival_in(session)

    def last_arrival_in(self, session: Session) -> datetime | None:
        return run(session, _LAST_ARRIVAL, self._site).scalar()

    def stored_among(self, session: Session, ids: Iterable[str]) -> dict[EventId, str]:
        """The events with these ids, each with its subject, which is empty once it is pruned."""
        rows = _EVENTS.rows(session, self._site, ids)
        return {(source, name): subject for source, name, subject in rows}

    def _without_repeats(self, session: Session, batch: Sequence[Received]) -> list[Received]:
        seen = set(self.stored_among(session, (item.event.id for item in batch)))
        fresh = []
        for item in batch:
            if (identity := (item.event.source, item.event.id)) not in seen:
                seen.add(identity)
                fresh.append(item)
        return fresh

    def _subjects(
        self, session: Session, events: Sequence[Event], awaited: Sequence[str]
    ) -> dict[EventId, str]:
        """A retraction is kept with its target, so that a replan reads both or neither.

        One that comes first waits under a subject named for the target, and joins it later.
        """
        targets = [e.fact.target for e in events if isinstance(e.fact, EventRetracted)]
        joins = {event_subject(event.identity): event.subject for event in events}
        stored = self.stored_among(session, (name for _, name in targets))
        joins |= {event_subject(event): subject for event, subject in stored.items() if subject}

        def settled(subject: str) -> str:
            chain: list[str] = []
            while subject in joins and subject not in chain:
                chain.append(subject)
                subject = joins[subject]
            end = min(chain[chain.index(subject) :]) if subject in chain else subject  # of a circle
            joins.update((link, end) for link in chain)
            return end

        for waiting in awaited:
            if (subject := settled(waiting)) != waiting:
                own = (col(EventRow.site) == self._site, col(EventRow.subject) == waiting)
                session.exec(update(EventRow).where(*own).values(subject=subject))
                row = (col(SubjectRow.site) == self._site, col(SubjectRow.subject) == waiting)
                session.exec(delete(SubjectRow).where(*row))
        return {event.identity: settled(event.subject) for event in events}

    def _known(self, session: Session, subjects: Iterable[str]) -> set[str]:
        return {subject for (subject,) in _SUBJECTS.rows(session, self._site, subjects)}

    def _leave_planned(self, session: Session, counters: Counters, events: Sequence[Event]) -> bool:
        """Count new names and numbers as planned, if all before them is: they need no solve."""
        facts = (event.fact for event in events)
        if not all(isinstance(fact, PatientUpdated) and fact.sex is None for fact in facts):
            return False
        was, plan = counters.last_event, counters.last_plan
        done = run(session, _CATCH_UP, self._site, plan=plan, was=was, number=was + len(events))
        return bool(done.rowcount)

    def _note(
        self, session: Session, last_events: Mapping[str, int], known: set[str], wake: bool
    ) -> None:
        old: list[Json] = []
        new: list[Json] = []
        for subject, number in last_events.items():
            if subject in known:
                old.append({SITE.key: self._site, "name": subject, "number": number, "wake": wake})
            else:
                new.append(
                    {"site": self._site, "subject": subject, "last_event": number, "live": wake}
                )
        run_for_each(session, _NOTE, old)
        run_for_each(session, _ADD_SUBJECT, new)
