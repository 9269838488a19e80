"""The log as a message needs it. What a message means depends on what is stored, so it is read
and stored in one transaction."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy import and_, bindparam
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.event_log import EventLog
from adapters.database.patient_index import present_ids
from adapters.database.patient_store import PatientDirectory
from adapters.database.prepared import SITE, run
from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import Received, from_stored
from adapters.messages.known import KnownRequest
from domain.model.events import Request, request_subject
from domain.model.site import Site
from domain.model.state import fold

_ITS_EVENTS = and_(
    col(EventRow.site) == SubjectRow.site, col(EventRow.subject) == SubjectRow.subject
)
_STORY = (
    select(EventRow.sequence, EventRow.document, SubjectRow.finished_at)
    .join(SubjectRow, _ITS_EVENTS)
    .where(EventRow.site == SITE, EventRow.subject == bindparam("subject"))
)


class Ledger:
    def __init__(
        self, session: Session, site: Site, events: EventLog, now: datetime, sender: str
    ) -> None:
        self.session, self._site, self._events, self._sender = session, site, events, sender
        self._counters = events.lock(session)
        self.arrival = max(events.last_arrival_in(session) or now, now)

    @property
    def last_event(self) -> int:
        return self._counters.last_event

    def has(self, source: str, name: str) -> bool:
        return (source, name) in self._events.stored_among(self.session, [name])

    def request(self, name: str) -> KnownRequest | None:
        subject = request_subject(name)
        rows = sorted(run(self.session, _STORY, self._site.id, subject=subject))
        documents = [json.loads(row.document) for row in rows]
        state = fold(map(from_stored, documents), self._site.attendance)
        if not (standing := state.requests.get(name) or state.closed.get(name)):
            return None
        events = state.histories[subject]
        asked = next(each for each in reversed(events) if isinstance(each.fact, Request))
        data = next(d["data"] for d in documents if (d["source"], d["id"]) == asked.identity)
        finished = rows[0].finished_at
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
