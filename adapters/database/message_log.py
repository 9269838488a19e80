"""The log as a message needs it. What a message means depends on what is stored, so it is read
and stored in one transaction."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime

from sqlmodel import Session, select

from adapters.database.connection import Database
from adapters.database.event_log import EventLog
from adapters.database.patient_index import present_ids
from adapters.database.patient_store import PatientDirectory
from adapters.database.sites import lock_site
from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import Received, from_stored
from adapters.messages.known import KnownRequest
from domain.model.events import Request, request_subject
from domain.model.site import Site
from domain.model.state import fold


class Ledger:
    def __init__(
        self, session: Session, site: Site, events: EventLog, now: datetime, sender: str
    ) -> None:
        self.session, self._site, self._events, self._sender = session, site, events, sender
        self._counters = lock_site(session, site.id)
        self.arrival = max(events.last_arrival_in(session) or now, now)

    @property
    def last_event(self) -> int:
        return self._counters.last_event

    def has(self, source: str, name: str) -> bool:
        which = EventRow.site == self._site.id, EventRow.id == name, EventRow.source == source
        return self.session.exec(select(EventRow.sequence).where(*which)).first() is not None

    def request(self, name: str) -> KnownRequest | None:
        site, subject = self._site.id, request_subject(name)
        rows = select(EventRow.sequence, EventRow.document).where(
            EventRow.site == site, EventRow.subject == subject
        )
        documents = [json.loads(text) for _, text in sorted(self.session.exec(rows))]
        state = fold(map(from_stored, documents), self._site.attendance)
        if not (standing := state.requests.get(name) or state.closed.get(name)):
            return None
        events = state.histories[subject]
        asked = next(each for each in reversed(events) if isinstance(each.fact, Request))
        data = next(d["data"] for d in documents if (d["source"], d["id"]) == asked.identity)
        own = SubjectRow.site == site, SubjectRow.subject == subject
        finished = self.session.exec(select(SubjectRow.finished_at).where(*own)).one()
        return KnownRequest(standing, events, data, bool(finished and finished >= asked.time))

    def details(self, patient: str) -> Mapping[str, str] | None:
        found = PatientDirectory(self.session, self._site.id).look_up([patient]).get(patient)
        return found.details if found else None

    def present_id(self, patient: str) -> str:
        return present_ids(self.session, self._site.id, [patient]).get(patient, patient)

    def append(self, batch: Sequence[Received]) -> None:
        self._events.append_in(self.session, self._counters, batch, self.arrival, self._sender)

    def roll_back(self) -> None:
        """Store none of it. Nothing more may be done with this ledger."""
        self.session.rollback()


class MessageLog:
    def __init__(self, database: Database, site: Site) -> None:
        self._database, self._site = database, site
        self._events = EventLog(database, site.id)

    @contextmanager
    def ledger(self, now: datetime, sender: str) -> Iterator[Ledger]:
        with self._database.writing() as session:
            yield Ledger(session, self._site, self._events, now, sender)
