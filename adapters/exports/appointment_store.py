"""Reads the current plan's diary from the database."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import and_, func
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.current_plan import Head
from adapters.database.patient_store import PatientDirectory
from adapters.database.plan_store import PlanStore
from adapters.database.sites import in_chunks
from adapters.database.tables import ChangeRow, EventRow, PlanRow
from adapters.exports.appointments import AppointmentBook, Revision
from adapters.plans.plan_json import change_from_json
from domain.model.events import request_subject
from domain.model.life_cycle.track import Phase
from domain.model.plan import Booking, parts
from domain.model.site import Site

_ITS_PLAN = and_(col(PlanRow.site) == ChangeRow.site, col(PlanRow.version) == ChangeRow.version)


class DiaryStore:
    def __init__(self, database: Database, site: Site, plans: PlanStore) -> None:
        self._database = database
        self._site = site
        self._plans = plans

    def current(self) -> AppointmentBook:
        snapshot = self._plans.snapshot()
        head, plan = snapshot.head, snapshot.plan
        if plan is None:
            return AppointmentBook(self._site, datetime.fromtimestamp(0, UTC))
        bookings = [part for booking in plan.bookings.values() for part in parts(booking)]
        with self._database.reading() as session:
            former = self._former(session, head, plan.now)
            requests = sorted({booking.request for booking in (*bookings, *former)})
            revisions = self._revisions(session, head, requests)
            directory = PatientDirectory(session, self._site.id)
            patients = directory.look_up(booking.patient for booking in (*bookings, *former))
        bookings, remembered = (
            [
                replace(b, patient=patients[b.patient].id) if b.patient in patients else b
                for b in each
            ]
            for each in (bookings, [booking for booking in former if booking.request in revisions])
        )
        details = {patient.id: patient.details for patient in patients.values()}
        tracks = snapshot.situation(self._site, plan.now).tracks
        arrived = {name for name, track in tracks.items() if track.phase is Phase.ARRIVED}
        return AppointmentBook(
            self._site, plan.now, bookings, remembered, revisions, arrived, details
        )

    def _former(self, session: Session, head: Head, now: datetime) -> list[Booking]:
        """The bookings in recent changes. Older plans could not see as far as today."""
        site = self._site
        each_part = site.ward, site.clinic, site.surgery
        horizon = max((part.horizon_days for part in each_part if part), default=0)
        documents = session.exec(
            select(ChangeRow.document)
            .join(PlanRow, _ITS_PLAN)
            .where(ChangeRow.site == site.id, ChangeRow.version <= head.version)
            .where(PlanRow.planned_at >= now - timedelta(days=horizon + 1))
            .order_by(col(ChangeRow.sequence))
        )
        changes = (change_from_json(json.loads(document)) for document in documents)
        bookings = (booking for each in changes for booking in (each.before, each.after) if booking)
        return [part for booking in bookings for part in parts(booking)]

    def _revisions(
        self, session: Session, head: Head, requests: Sequence[str]
    ) -> dict[str, Revision]:
        """The number of each request's last event plus that of its last change, and the later time.

        The site never reuses either number, so unlike a count their sum survives pruning. The
        event is needed because an amendment, such as of the patient, may make no change.
        """
        site = self._site.id
        revisions: dict[str, Revision] = {}
        for chunk in in_chunks(requests):
            by_subject = {request_subject(request): request for request in chunk}
            events = session.exec(
                select(EventRow.subject, EventRow.sequence, EventRow.received_at).where(
                    EventRow.site == site, col(EventRow.subject).in_(by_subject)
                )
            )
            changes = session.exec(
                select(
                    ChangeRow.request, func.max(ChangeRow.sequence), func.max(PlanRow.planned_at)
                )
                .outerjoin(PlanRow, _ITS_PLAN)
                .where(ChangeRow.site == site, col(ChangeRow.request).in_(chunk))
                .where(ChangeRow.version <= head.version)
                .group_by(col(ChangeRow.request))
            )
            last_change = {request: (number, at) for request, number, at in changes}
            for subject, sequence, received_at in sorted(events):
                if sequence <= head.through_event:
                    request = by_subject[subject]
                    change, planned_at = last_change.get(request, (0, None))
                    at = max(received_at, planned_at or received_at)
                    revisions[request] = Revision(sequence + change, at)
        return revisions
