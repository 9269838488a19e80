"""One site's plan versions and changes, and what the next replan starts from."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import and_, insert, update
from sqlmodel import Session, col, select

from adapters.cloudevents import from_stored
from adapters.database.connection import Database
from adapters.database.interval_store import versions_in_use
from adapters.database.sites import in_chunks, lock_site, register_site
from adapters.database.tables import ChangeRow, EventRow, PlanRow, SiteRow, SubjectRow
from adapters.plan_json import change_to_json, plan_from_json, plan_to_json
from domain.changes import Change
from domain.events import change_subject, request_subject
from domain.intervals.spacing import Spacing
from domain.plan import Plan, Promises
from domain.site import Site
from domain.state import State, fold
from domain.ward.reserve import urgent_arrivals

# A capacity change that has ended still governs the rest of the block that it overlapped.
_CHANGE_LINGERS = timedelta(days=1)


class StalePlanError(Exception):
    """Another plan was published after this one's snapshot was taken."""


@dataclass(frozen=True)
class Head:
    """How far the log has come, and how far the current plan has followed it."""

    last_event: int = 0
    version: int = 0  # 0 before the first plan
    through_event: int = 0
    planned_at: datetime | None = None
    site_digest: str | None = None

    @property
    def pending(self) -> int:
        return self.last_event - self.through_event


@dataclass(frozen=True)
class Snapshot:
    head: Head
    state: State
    plan: Plan | None
    finished: Mapping[str, datetime]  # by request, those woken from dormancy included
    arrivals: Sequence[datetime]  # of the pending events
    spacings: Mapping[str, Spacing]  # by specialty

    @property
    def promises(self) -> Promises:
        return replace(self.plan.promises if self.plan else Promises(), finished=self.finished)


class PlanStore:
    def __init__(self, database: Database, site: Site, site_digest: str) -> None:
        self._database = database
        self._site = site
        self._site_digest = site_digest
        register_site(database, site.id)

    def head(self) -> Head:
        with self._database.reading() as session:
            return self._head(session)

    def current(self) -> tuple[Head, str | None]:
        """The head, and the current plan as the JSON text that was stored."""
        with self._database.reading() as session:
            head = self._head(session)
            return head, self._document(session, head.version)

    def changes(self, after: int, limit: int) -> list[dict[str, Any]]:
        with self._database.reading() as session:
            rows = session.exec(
                select(ChangeRow)
                .where(ChangeRow.site == self._site.id, ChangeRow.sequence > after)
                .order_by(col(ChangeRow.sequence))
                .limit(limit)
            )
            return [
                {"sequence": row.sequence, "version": row.version, **json.loads(row.document)}
                for row in rows
            ]

    def snapshot(self) -> Snapshot:
        """The live subjects and the promises. Its cost does not grow with the log."""
        site = self._site.id
        live = (SubjectRow.site == site, col(SubjectRow.live) == True)  # noqa: E712
        with self._database.reading() as session:
            head = self._head(session)
            document = self._document(session, head.version)
            # Neither bounded nor ordered in SQL: either tempts SQLite to walk the whole log.
            rows = session.exec(
                select(EventRow.sequence, EventRow.received_at, EventRow.document).where(
                    EventRow.site == site,
                    col(EventRow.subject).in_(select(SubjectRow.subject).where(*live)),
                )
            ).all()
            finished_at = dict(
                session.exec(select(SubjectRow.subject, SubjectRow.finished_at).where(*live)).all()
            )
            is_tuned = self._site.clinic and self._site.clinic.tuning
            in_use = versions_in_use(session, site) if is_tuned else {}
        events = sorted(row for row in rows if row[0] <= head.last_event)
        state = fold(from_stored(json.loads(text)) for _, _, text in events)
        return Snapshot(
            head,
            state,
            plan_from_json(json.loads(document)) if document else None,
            finished={
                request: instant
                for request in state.requests
                if (instant := finished_at.get(request_subject(request)))
            },
            arrivals=[arrival for number, arrival, _ in events if number > head.through_event],
            spacings={specialty: each.spacing for specialty, each in in_use.items()},
        )

    def publish(
        self,
        basis: Snapshot,
        plan: Plan,
        changes: Sequence[Change],
        trigger: str,
        epoch: int | None = None,
    ) -> int:
        """Commit a plan with its changes, and return its version."""
        site, zone = self._site.id, self._site.zone
        version = basis.head.version + 1
        row = PlanRow(
            site=site,
            version=version,
            planned_at=plan.now,
            trigger=trigger,
            through_event=basis.head.last_event,
            site_digest=self._site_digest,
            document=json.dumps(plan_to_json(plan, zone), separators=(",", ":")),
        )
        with self._database.writing() as session:
            counters = lock_site(session, site, epoch)
            if counters.last_plan != basis.head.version:
                raise StalePlanError
            session.add(row)
            if changes:
                rows = [
                    {
                        "site": site,
                        "sequence": sequence,
                        "version": version,
                        "request": change.request,
                        "document": json.dumps(change_to_json(change, zone)),
                    }
                    for sequence, change in enumerate(changes, start=counters.last_change + 1)
                ]
                session.exec(insert(ChangeRow), params=rows)
            self._record_finished(session, basis, plan)
            self._put_to_sleep(session, basis, plan)
            counters.last_plan = version
            counters.last_change += len(changes)
        return version

    def _head(self, session: Session) -> Head:
        is_current = and_(
            col(PlanRow.site) == SiteRow.id, col(PlanRow.version) == SiteRow.last_plan
        )
        counters, through_event, planned_at, site_digest = session.exec(
            select(SiteRow, PlanRow.through_event, PlanRow.planned_at, PlanRow.site_digest)
            .outerjoin(PlanRow, is_current)
            .where(SiteRow.id == self._site.id)
        ).one()
        return Head(
            counters.last_event, counters.last_plan, through_event or 0, planned_at, site_digest
        )

    def _document(self, session: Session, version: int) -> str | None:
        return session.exec(
            select(PlanRow.document).where(
                PlanRow.site == self._site.id, PlanRow.version == version
            )
        ).first()

    def _record_finished(self, session: Session, basis: Snapshot, plan: Plan) -> None:
        rows = [
            {
                "site": self._site.id,
                "subject": request_subject(request),
                "finished_at": plan.finished.get(request),
            }
            for request in basis.state.requests
            if plan.finished.get(request) != basis.finished.get(request)
        ]
        if rows:
            session.exec(update(SubjectRow), params=rows)

    def _put_to_sleep(self, session: Session, basis: Snapshot, plan: Plan) -> None:
        # Kept even with the reserve off, so that it has its history once it is turned on.
        remembered = urgent_arrivals(self._site, basis.state, plan.now).keys()
        over = basis.state.histories.keys() - _still_relevant(basis.state, plan) - remembered
        for subjects in in_chunks(sorted(over)):
            session.exec(
                update(SubjectRow)
                .where(
                    col(SubjectRow.site) == self._site.id,
                    col(SubjectRow.subject).in_(subjects),
                    col(SubjectRow.last_event) <= basis.head.last_event,
                )
                .values(live=False)
            )


def _still_relevant(state: State, plan: Plan) -> set[str]:
    """The subjects that can bear on a later plan without a further event."""
    listed = {*plan.bookings, *(remark.request for remark in plan.unplaced)}
    requests = listed | (state.requests.keys() - plan.finished.keys())
    return {request_subject(request) for request in requests} | {
        change_subject(change.change)
        for change in state.changes.values()
        if change.end is None or change.end > plan.now - _CHANGE_LINGERS
    }
