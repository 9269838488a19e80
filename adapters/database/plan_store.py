"""One site's plan versions and changes, and what the next replan starts from."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import insert, or_, update
from sqlmodel import Session, col, select

from adapters.database.call_store import file_calls
from adapters.database.connection import Database
from adapters.database.current_plan import Head, read_document, read_head, read_plan
from adapters.database.interval_store import versions_in_use
from adapters.database.past_bookings import remember
from adapters.database.sites import in_chunks, lock_site, register_site
from adapters.database.subjects import LIVE, followed_subject, read_subjects
from adapters.database.tables import ChangeRow, PlanRow, SubjectRow
from adapters.plans.plan_json import change_to_json, plan_to_json
from domain.clinic.reserve import urgent_referrals
from domain.model.change import Change
from domain.model.events import (
    CapacityChanged,
    EventId,
    PatientUnavailable,
    SessionAdded,
    change_subject,
    request_of,
    request_subject,
)
from domain.model.plan import Plan, Promises
from domain.model.site import Site
from domain.model.situation import Situation
from domain.model.spacing import Spacing
from domain.model.state import State
from domain.ward.reserve import urgent_arrivals

# A capacity change that has ended still governs the rest of the block that it overlapped.
_CHANGE_LINGERS = timedelta(days=1)
_ROSTER_LINGERS = timedelta(days=2)  # a night shift runs into the next day, in any time zone


class StalePlanError(Exception):
    """Another plan was published after this one's snapshot was taken."""


@dataclass(frozen=True)
class Snapshot:
    head: Head
    state: State
    plan: Plan | None
    promises: Promises  # with the past of the requests that have woken from dormancy
    versions: Mapping[str, int]  # of each live subject
    filed_under: Mapping[EventId, str]  # the subject of each of their events
    arrivals: Sequence[datetime]  # of the pending events
    spacings: Mapping[str, Spacing]  # by specialty

    def situation(self, site: Site, now: datetime) -> Situation:
        return Situation(site, self.state, self.promises, now, self.spacings)


def read_snapshot(session: Session, site: Site, also: Collection[str] = ()) -> Snapshot:
    """The live subjects and the promises. Its cost does not grow with the log."""
    head, plan = read_plan(session, site.id)
    which = or_(LIVE, col(SubjectRow.subject).in_(also)) if also else LIVE
    live = read_subjects(session, site, which, plan, head.last_event)
    pending = (event for number, event in live.events.items() if number > head.through_event)
    return Snapshot(
        head,
        live.state,
        plan,
        live.promises,
        live.versions,
        live.filed_under,
        arrivals=[event.received_at or event.time for event in pending],
        spacings=_spacings(session, site),
    )


def _spacings(session: Session, site: Site) -> dict[str, Spacing]:
    in_use = versions_in_use(session, site.id) if site.clinic and site.clinic.tuning else {}
    return {specialty: each.spacing for specialty, each in in_use.items()}


class PlanStore:
    def __init__(self, database: Database, site: Site, site_digest: str) -> None:
        self._database = database
        self._site = site
        self._site_digest = site_digest
        register_site(database, site.id)

    def head(self) -> Head:
        with self._database.reading() as session:
            return read_head(session, self._site.id)

    def current(self) -> tuple[Head, str | None]:
        """The head, and the current plan as the JSON text that was stored."""
        with self._database.reading() as session:
            return read_document(session, self._site.id)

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

    def snapshot(self, also: Collection[str] = ()) -> Snapshot:
        """`also` are subjects to read even if they are dormant."""
        with self._database.reading() as session:
            return read_snapshot(session, self._site, also)

    def is_current(self, snapshot: Snapshot) -> bool:
        """Far cheaper than taking another."""
        with self._database.reading() as session:
            present = read_head(session, self._site.id), _spacings(session, self._site)
        return present == (snapshot.head, snapshot.spacings)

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
            after = Situation(self._site, basis.state, plan.promises, plan.now)
            remember(session, basis.promises, after)
            session.flush()
            self._put_to_sleep(session, basis, plan, after)
            counters.last_plan = version
            counters.last_change += len(changes)
        return version

    def _put_to_sleep(
        self, session: Session, basis: Snapshot, plan: Plan, after: Situation
    ) -> None:
        # Kept even with the reserve off, so that it has its history once it is turned on.
        remembered = {*urgent_arrivals(self._site, basis.state, plan.now)}
        remembered |= urgent_referrals(self._site, basis.state, plan.now).keys()
        requests = _open_requests(basis.state, plan)
        followed = _followed_by(basis.state, requests)
        relevant = _still_relevant(basis, plan, requests) | followed | remembered
        over = sorted(basis.versions.keys() - relevant)
        # Retention spares what is live, so a follow-up never loses the date that it counts from.
        for subjects in in_chunks(sorted(followed - basis.versions.keys())):
            own = (col(SubjectRow.site) == self._site.id, col(SubjectRow.subject).in_(subjects))
            session.exec(update(SubjectRow).where(*own).values(live=True))
        for subjects in in_chunks(over):
            session.exec(
                update(SubjectRow)
                .where(
                    col(SubjectRow.site) == self._site.id,
                    col(SubjectRow.subject).in_(subjects),
                    col(SubjectRow.last_event) <= basis.head.last_event,
                )
                .values(live=False)
            )
        if ended := list(filter(None, map(request_of, over))):
            file_calls(session, after, ended)


def _open_requests(state: State, plan: Plan) -> set[str]:
    requests = {*plan.bookings, *(remark.request for remark in plan.unplaced)}
    requests |= state.requests.keys() - plan.finished.keys()
    requests |= {
        name
        for name, standing in state.requests.items()
        if any(arrival > plan.now for arrival in standing.attending.comings)
    }
    return requests


def _followed_by(state: State, requests: Collection[str]) -> set[str]:
    standing = (state.requests[name] for name in requests if name in state.requests)
    return {subject for each in standing if (subject := followed_subject(each.request))}


def _still_relevant(basis: Snapshot, plan: Plan, requests: Collection[str]) -> set[str]:
    """The subjects that can bear on a later plan without a further event."""
    state = basis.state
    stated: list[CapacityChanged | SessionAdded] = [
        *state.changes.values(),
        *state.sessions.values(),
    ]
    changes = (
        change.change
        for change in stated
        if change.end is None or change.end > plan.now - _CHANGE_LINGERS
    )
    since = (plan.now - _ROSTER_LINGERS).date()
    rosters = (each.change for each in state.rosters.values() if each.day >= since)
    with_unmatched = (basis.filed_under[each.event] for each in plan.unmatched)
    with_absences = (
        event.subject
        for events in state.patients.absences.values()
        for event in events
        if isinstance(event.fact, PatientUnavailable) and event.fact.end > plan.now
    )
    return {
        *map(request_subject, requests),
        *map(change_subject, (*changes, *rosters)),
        *with_unmatched,
        *with_absences,
    }
