"""Pruning what is over and old, a little at a time, so that intake never waits for long."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, and_, delete, exists, func, literal, or_, update
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from adapters.database.backup import wipe_free_space
from adapters.database.connection import Database
from adapters.database.outbox import Outlet
from adapters.database.patient_index import MERGED, REQUESTED, ids_of
from adapters.database.sites import in_chunks, lock_site
from adapters.database.tables import (
    AttemptRow,
    BookingRow,
    CallRow,
    ChangeRow,
    EventRow,
    FailedSolveRow,
    PatientRow,
    PlanRow,
    RefusalRow,
    SiteRow,
    SubjectRow,
)
from adapters.parsing.text import MEBIBYTE
from domain.model.events import patient_subject, request_of, request_subject

ROWS_PER_TRANSACTION = 200
LARGEST_REWRITE = 128 * MEBIBYTE  # rewriting a larger SQLite file would hold up intake for too long
WIPE_WAIT_SECONDS = 2

_ITS_LAST_EVENT = and_(
    col(EventRow.site) == SubjectRow.site, col(EventRow.sequence) == SubjectRow.last_event
)


def forget_events(session: Session, site: str, subjects: Sequence[str]) -> None:
    """Empty these subjects' events. Source and id stay, so that a repeat is still known as one."""
    for chunk in in_chunks(subjects):
        _empty_events(session, site, col(EventRow.subject).in_(chunk))
        session.exec(
            delete(SubjectRow).where(
                col(SubjectRow.site) == site, col(SubjectRow.subject).in_(chunk)
            )
        )
        requests = list(filter(None, map(request_of, chunk)))
        for table in (BookingRow, CallRow, AttemptRow):
            session.exec(
                delete(table).where(col(table.site) == site, col(table.request).in_(requests))
            )


def forget_patients(session: Session, site: str, ids: Sequence[str]) -> None:
    """Their details, absences and merges, even one into them that was taken back."""
    forget_events(session, site, [patient_subject(each) for each in ids])
    for chunk in in_chunks(ids):
        own = (col(PatientRow.site) == site, col(PatientRow.patient).in_(chunk))
        session.exec(delete(PatientRow).where(*own))
        _empty_events(session, site, col(EventRow.patient).in_(chunk), col(EventRow.type) == MERGED)


def _empty_events(session: Session, site: str, *which: ColumnElement[bool]) -> None:
    session.exec(
        update(EventRow)
        .where(col(EventRow.site) == site, *which)
        .values(type="", subject="", document="", sender=None, patient=None)
    )


class Retention:
    def __init__(self, database: Database, site: str, outlets: Collection[Outlet] = ()) -> None:
        """A change is kept until it has reached each of the `outlets`."""
        self._database = database
        self._site = site
        self._outlets = outlets

    def prune(self, before: datetime) -> Iterator[tuple[str, int]]:
        """Yield what each transaction removed, and how many. The caller may stop at any point."""
        steps = (
            ("subjects", self._subjects),
            ("patients", self._patients),
            ("changes", self._changes),
            ("plans", self._plans),
            ("emptied_plans", self._plan_documents),
            ("failed_solves", self._failed_solve),
            ("refusals", self._refusals),
        )
        for name, step in steps:
            count = ROWS_PER_TRANSACTION
            while count == ROWS_PER_TRANSACTION:
                with self._database.writing() as session:
                    count = step(session, lock_site(session, self._site), before)
                yield name, count
        if file := self._database.file:  # even if nothing went: a run may have been cut short
            wipe_free_space(file, file.stat().st_size <= LARGEST_REWRITE, WIPE_WAIT_SECONDS)

    def _subjects(self, session: Session, site: SiteRow, before: datetime) -> int:
        prefix = patient_subject("")
        goes_with_its_patient = exists().where(
            col(SubjectRow.subject).startswith(prefix),
            col(PatientRow.site) == site.id,
            col(PatientRow.patient) == func.substr(SubjectRow.subject, len(prefix) + 1),
        )
        finished_at = col(SubjectRow.finished_at)
        awaiting_a_call = select(literal(request_subject("")) + col(CallRow.request)).where(
            CallRow.site == site.id, col(CallRow.told_at).is_(None), CallRow.latest_start >= before
        )
        subjects = session.exec(
            select(SubjectRow.subject)
            .join(EventRow, _ITS_LAST_EVENT)
            .where(SubjectRow.site == site.id, col(SubjectRow.live) == False)  # noqa: E712
            .where(EventRow.received_at < before, or_(finished_at.is_(None), finished_at < before))
            .where(col(SubjectRow.subject).not_in(awaiting_a_call), ~goes_with_its_patient)
            .limit(ROWS_PER_TRANSACTION)
        ).all()
        forget_events(session, site.id, subjects)
        return len(subjects)

    def _patients(self, session: Session, site: SiteRow, before: datetime) -> int:
        """Merged ids go together, once none has a request, recent news or an absence to come."""
        one = aliased(PatientRow)
        has_request = exists().where(
            col(EventRow.site) == site.id,
            col(EventRow.patient) == one.patient,
            col(EventRow.type).in_(REQUESTED),
        )
        has_news = exists().where(
            col(SubjectRow.site) == site.id,
            col(SubjectRow.subject) == literal(patient_subject("")) + col(one.patient),
            _ITS_LAST_EVENT,
            or_(col(SubjectRow.live), col(EventRow.received_at) >= before),
        )
        is_needed = exists().where(
            col(one.site) == site.id,
            col(one.present) == PatientRow.patient,
            or_(has_request, has_news),
        )
        patients = session.exec(
            select(PatientRow.patient)
            .where(PatientRow.site == site.id, PatientRow.patient == PatientRow.present, ~is_needed)
            .limit(ROWS_PER_TRANSACTION)
        ).all()
        forget_patients(session, site.id, list(ids_of(session, site.id, patients)))
        return len(patients)

    def _changes(self, session: Session, site: SiteRow, before: datetime) -> int:
        """A request keeps its changes for as long as it is kept: tuning learns from them."""
        request_is_kept = exists().where(
            col(SubjectRow.site) == site.id,
            col(SubjectRow.subject) == literal(request_subject("")) + col(ChangeRow.request),
        )
        its_plan = and_(col(PlanRow.site) == site.id, col(PlanRow.version) == ChangeRow.version)
        handed_over = min((each.reached(site) for each in self._outlets), default=site.last_change)
        sequences = session.exec(
            select(ChangeRow.sequence)
            .join(PlanRow, its_plan)
            .where(ChangeRow.site == site.id, ChangeRow.sequence <= handed_over)
            .where(PlanRow.planned_at < before, ~request_is_kept)
            .limit(ROWS_PER_TRANSACTION)
        ).all()
        chosen = (col(ChangeRow.site) == site.id, col(ChangeRow.sequence).in_(sequences))
        return session.exec(delete(ChangeRow).where(*chosen)).rowcount

    def _plans(self, session: Session, site: SiteRow, before: datetime) -> int:
        with_changes = select(ChangeRow.version).where(ChangeRow.site == site.id)
        chosen = _old_plans(site, before, col(PlanRow.version).not_in(with_changes))
        return session.exec(delete(PlanRow).where(chosen)).rowcount

    def _plan_documents(self, session: Session, site: SiteRow, before: datetime) -> int:
        """The plans that are left say when a kept change was made, and need say no more."""
        chosen = _old_plans(site, before, col(PlanRow.document) != "")
        return session.exec(update(PlanRow).where(chosen).values(document="")).rowcount

    def _failed_solve(self, session: Session, site: SiteRow, before: datetime) -> int:
        old = (col(FailedSolveRow.site) == site.id, col(FailedSolveRow.failed_at) < before)
        return session.exec(delete(FailedSolveRow).where(*old)).rowcount

    def _refusals(self, session: Session, site: SiteRow, before: datetime) -> int:
        old = (col(RefusalRow.site) == site.id, col(RefusalRow.refused_at) < before)
        return session.exec(delete(RefusalRow).where(*old)).rowcount


def _old_plans(site: SiteRow, before: datetime, which: ColumnElement[bool]) -> ColumnElement[bool]:
    """One transaction's worth, and never the current plan."""
    versions = (
        select(PlanRow.version)
        .where(PlanRow.site == site.id, PlanRow.version < site.last_plan)
        .where(PlanRow.planned_at < before, which)
        .limit(ROWS_PER_TRANSACTION)
        .correlate(None)
    )
    return and_(col(PlanRow.site) == site.id, col(PlanRow.version).in_(versions))
