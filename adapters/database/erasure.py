"""Erasing one patient from a site's events, plans and changes, while daemons go on using them."""

import json
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Text, delete, func, or_, type_coerce, update
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.retention import forget_events
from adapters.database.sites import lock_site
from adapters.database.tables import (
    BookingRow,
    CallRow,
    ChangeRow,
    EventRow,
    FailedSolveRow,
    PlanRow,
    SiteRow,
    SubjectRow,
)
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import plan_to_json
from domain.model.events import ERASURE, request_subject
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.state import fold

PLANS_PER_TRANSACTION = 50
_CANCELLED = "wardplan.request.cancelled"
_Table = type[EventRow | PlanRow | ChangeRow | BookingRow | CallRow]


def is_alias(patient: str) -> bool:
    """Whether this stands in for a patient who was erased."""
    return re.fullmatch(r"erased-[0-9a-f]{12}", patient) is not None


@dataclass(frozen=True)
class Erased:
    requests: int
    changes: int
    plans: int
    lookalikes: int  # events whose own id, source or request still contains the patient's id


class Erasure:
    """Safe to run again, which finishes one that was interrupted."""

    def __init__(self, database: Database, site: Site, patient: str) -> None:
        self._database = database
        self._site = site
        self._patient = patient
        # Random, so that nothing leads back; distinct, so that two erased patients never clash.
        self._alias = f"erased-{secrets.token_hex(6)}"

    def run(self, now: datetime) -> Erased:
        with self._database.writing() as session:
            counters = lock_site(session, self._site.id)
            last_plan = counters.last_plan
            subjects = self._subjects_naming_them(session)
            theirs = [subject for subject in subjects if self._is_theirs(session, subject)]
            self._forget(session, counters, theirs, now)
            for table in (EventRow, BookingRow):  # of requests since given to another
                self._rename(session, table)
            names_them = self._renamed(CallRow) != CallRow.document
            session.exec(delete(CallRow).where(col(CallRow.site) == counters.id, names_them))
            changes = self._rename(session, ChangeRow)
            plans = self._rename(session, PlanRow, col(PlanRow.version) == last_plan)
            if subjects or plans:
                self._outdate_running_solve(session, counters, now)
                session.exec(delete(FailedSolveRow).where(col(FailedSolveRow.site) == counters.id))
        plans += self._rename_in_plans(before=last_plan)
        return Erased(len(theirs), changes, plans, self._lookalikes())

    def _subjects_naming_them(self, session: Session) -> Sequence[str]:
        naming = select(EventRow.subject).where(
            EventRow.site == self._site.id, self._renamed(EventRow) != EventRow.document
        )
        return sorted(set(session.exec(naming)))

    def _is_theirs(self, session: Session, subject: str) -> bool:
        rows = session.exec(
            select(EventRow.sequence, EventRow.document).where(
                EventRow.site == self._site.id, EventRow.subject == subject
            )
        )
        state = fold(from_stored(json.loads(document)) for _, document in sorted(rows))
        standing = [*state.requests.values(), *state.closed.values()]
        return all(each.request.patient == self._patient for each in standing)  # or is retracted

    def _forget(
        self, session: Session, counters: SiteRow, subjects: Sequence[str], now: datetime
    ) -> None:
        """Leave only a cancellation of each live request, for the planner to act on."""
        site = counters.id
        live = [name for name in subjects if session.get_one(SubjectRow, (site, name)).live]
        forget_events(session, site, subjects)
        for subject in live:
            # The daemon's clock may be ahead of ours, and arrivals never go back in time.
            now = max(now, session.get_one(EventRow, (site, counters.last_event)).received_at)
            counters.last_event += 1
            session.add(self._cancellation(subject, counters.last_event, now))
            session.add(
                SubjectRow(site=site, subject=subject, last_event=counters.last_event, live=True)
            )

    def _cancellation(self, subject: str, sequence: int, now: datetime) -> EventRow:
        identity = {"source": ERASURE, "id": f"{self._alias}-{sequence}", "type": _CANCELLED}
        document = {
            "specversion": "1.0",
            **identity,
            "time": now.astimezone(self._site.zone).isoformat(),
            "data": {"request": subject.removeprefix(request_subject(""))},
        }
        return EventRow(
            site=self._site.id,
            sequence=sequence,
            subject=subject,
            received_at=now,
            document=json.dumps(document),
            sender="wardplan erase",
            **identity,
        )

    def _outdate_running_solve(self, session: Session, counters: SiteRow, now: datetime) -> None:
        """Publish the current plan again: a solve that began before it then cannot publish."""
        if current := session.get(PlanRow, (counters.id, counters.last_plan)):
            fields = current.model_dump()
        else:
            empty = plan_to_json(Plan(counters.id, now, ward=None), self._site.zone)
            fields = {"site": counters.id, "planned_at": now, "document": json.dumps(empty)}
            fields |= {"through_event": 0, "site_digest": ""}
        counters.last_plan += 1
        fields.update(version=counters.last_plan, trigger="erasure")
        session.add(PlanRow(**fields))

    def _rename_in_plans(self, before: int) -> int:
        version = col(PlanRow.version)
        with self._database.reading() as session:
            oldest = select(func.min(version)).where(PlanRow.site == self._site.id)
            start = session.exec(oldest).one() or before
        renamed = 0
        for first in range(start, before, PLANS_PER_TRANSACTION):
            with self._database.writing() as session:
                lock_site(session, self._site.id)
                batch = version.between(first, first + PLANS_PER_TRANSACTION - 1)
                renamed += self._rename(session, PlanRow, batch)
        return renamed

    def _rename(self, session: Session, table: _Table, *where: ColumnElement[bool]) -> int:
        renamed = self._renamed(table)
        return session.exec(
            update(table)
            .where(col(table.site) == self._site.id, *where, renamed != table.document)
            .values(document=renamed)
            .execution_options(synchronize_session=False)
        ).rowcount

    def _renamed(self, table: _Table) -> ColumnElement[str]:
        """The document with the alias for the id. Quotes inside JSON text cannot match."""
        document: ColumnElement[str] = type_coerce(col(table.document), Text)
        for key in ('"patient": ', '"patient":'):
            old, new = (key + json.dumps(name) for name in (self._patient, self._alias))
            document = func.replace(document, old, new)
        return document

    def _lookalikes(self) -> int:
        ids = (col(EventRow.id), col(EventRow.source), col(EventRow.subject))
        holds_id = or_(*(func.replace(each, self._patient, "") != each for each in ids))
        with self._database.reading() as session:
            counted = select(func.count()).where(EventRow.site == self._site.id, holds_id)
            return session.exec(counted).one()
