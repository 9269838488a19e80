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
from adapters.database.patient_index import REQUESTED, ids_of, present_ids
from adapters.database.retention import forget_events, forget_patients
from adapters.database.sites import lock_site
from adapters.database.tables import (
    AttemptRow,
    BookingRow,
    CallRow,
    ChangeRow,
    EventRow,
    FailedSolveRow,
    PlanRow,
    RefusalRow,
    SiteRow,
    SubjectRow,
)
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import plan_to_json
from domain.model.events import ERASURE, patient_subject, request_of, request_subject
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
    ids: int  # under which the patient was known: more than one after a merge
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
        self._ids = [patient]
        # Random, so that nothing leads back; distinct, so that two erased patients never clash.
        self._alias = f"erased-{secrets.token_hex(6)}"

    def run(self, now: datetime) -> Erased:
        # Old plans go first: once the merges are gone, a second run could not find the other ids.
        with self._database.reading() as session:
            self._find_ids(session)
            last_plan = session.get_one(SiteRow, self._site.id).last_plan
        old_plans = self._rename_in_plans(before=last_plan) if self._ids[1:] else 0
        with self._database.writing() as session:
            counters = lock_site(session, self._site.id)
            last_plan, known = counters.last_plan, self._find_ids(session)
            forget_patients(session, counters.id, self._ids)
            subjects = self._subjects_naming_them(session)
            theirs = [subject for subject in subjects if self._is_theirs(session, subject)]
            self._forget(session, counters, theirs, now)
            self._remove_from_others(session)
            self._forget_refusals(session, theirs)
            changes = self._rename(session, ChangeRow)
            plans = self._rename(session, PlanRow, col(PlanRow.version) == last_plan)
            if known or subjects or plans:
                self._outdate_running_solve(session, counters, now)
                session.exec(delete(FailedSolveRow).where(col(FailedSolveRow.site) == counters.id))
        plans += old_plans + self._rename_in_plans(before=last_plan)
        return Erased(known, len(theirs), changes, plans, self._lookalikes())

    def _find_ids(self, session: Session) -> int:
        """Take in every id that is merged with theirs, and return how many are known."""
        site = self._site.id
        known = ids_of(session, site, present_ids(session, site, [self._patient]).values())
        self._ids = sorted({self._patient, *known})
        is_told_of = session.get(SubjectRow, (site, patient_subject(self._patient))) is not None
        return len(known) or int(is_told_of)  # if only by events that were retracted

    def _remove_from_others(self, session: Session) -> None:
        """From requests since given to another patient."""
        site = self._site.id
        naming = (col(EventRow.site) == site, col(EventRow.patient).in_(self._ids))
        session.exec(update(EventRow).where(*naming).values(patient=None))
        for table in (EventRow, BookingRow):
            self._rename(session, table)
        session.exec(delete(CallRow).where(col(CallRow.site) == site, self._names_them(CallRow)))
        their_changes = select(ChangeRow.sequence).where(
            ChangeRow.site == site, self._names_them(ChangeRow)
        )
        to_them = (col(AttemptRow.site) == site, col(AttemptRow.sequence).in_(their_changes))
        session.exec(delete(AttemptRow).where(*to_them))

    def _forget_refusals(self, session: Session, subjects: Sequence[str]) -> None:
        requests = list(map(request_of, subjects))
        theirs = col(RefusalRow.patient).in_(self._ids) | col(RefusalRow.request).in_(requests)
        session.exec(delete(RefusalRow).where(col(RefusalRow.site) == self._site.id, theirs))

    def _subjects_naming_them(self, session: Session) -> Sequence[str]:
        naming = select(EventRow.subject).where(
            EventRow.site == self._site.id,
            col(EventRow.patient).in_(self._ids),
            col(EventRow.type).in_(REQUESTED),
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
        return all(each.request.patient in self._ids for each in standing)  # or is retracted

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
        """One id at a time, since SQLite limits how deeply calls nest."""
        chosen = (col(table.site) == self._site.id, *where)
        count = session.exec(select(func.count()).where(*chosen, self._names_them(table))).one()
        for patient in self._ids if count else ():
            renamed = self._renamed(table, patient)
            session.exec(
                update(table)
                .where(*chosen, renamed != table.document)
                .values(document=renamed)
                .execution_options(synchronize_session=False)
            )
        return count

    def _names_them(self, table: _Table) -> ColumnElement[bool]:
        return or_(*(self._renamed(table, patient) != table.document for patient in self._ids))

    def _renamed(self, table: _Table, patient: str) -> ColumnElement[str]:
        """The document with the alias for the id. Quotes inside JSON text cannot match."""
        document: ColumnElement[str] = type_coerce(col(table.document), Text)
        for key in ('"patient": ', '"patient":'):
            old, new = (key + json.dumps(name) for name in (patient, self._alias))
            document = func.replace(document, old, new)
        return document

    def _lookalikes(self) -> int:
        ids = (col(EventRow.id), col(EventRow.source), col(EventRow.subject))
        holds_id = or_(*(func.replace(each, p, "") != each for each in ids for p in self._ids))
        with self._database.reading() as session:
            counted = select(func.count()).where(EventRow.site == self._site.id, holds_id)
            return session.exec(counted).one()
