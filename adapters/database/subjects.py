"""Reading some requests and capacity changes, with what the plans remember of them."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from adapters.database.patient_index import patient_named_by
from adapters.database.sites import in_chunks
from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import past_from_json
from domain.model.events import (
    Event,
    EventId,
    Fact,
    VisitRequested,
    patient_subject,
    request_of,
    request_subject,
)
from domain.model.plan import Plan, Promises
from domain.model.site import Site
from domain.model.state import State, fold

LIVE = col(SubjectRow.live) == True  # noqa: E712


@dataclass(frozen=True)
class Subjects:
    versions: Mapping[str, int]  # of each that was asked for, the number of its last event
    events: Mapping[int, Event]  # by number, in order
    filed_under: Mapping[EventId, str]  # each event's subject, which a retraction cannot tell
    state: State
    promises: Promises


def read_subjects(
    session: Session, site: Site, which: ColumnElement[bool], plan: Plan | None, through_event: int
) -> Subjects:
    """With the patients that they name and the requests that they follow, however long ago."""
    subjects = list(_rows(session, site, which))
    chosen = select(SubjectRow.subject).where(SubjectRow.site == site.id, which)
    filed = _filed(session, site, chosen, through_event)
    versions = {subject: last_event for subject, last_event, _, _ in subjects}
    seen, latest = set(versions), filed
    while wanted := sorted({s for _, e in latest.values() for s in _bearing_on(e.fact)} - seen):
        seen.update(wanted)
        found = (_filed(session, site, chunk, through_event) for chunk in in_chunks(wanted))
        latest = {sequence: each for part in found for sequence, each in part.items()}
        filed = filed | latest
        for chunk in in_chunks(list(filter(request_of, wanted))):
            subjects += _rows(session, site, col(SubjectRow.subject).in_(chunk))
    events = {sequence: filed[sequence][1] for sequence in sorted(filed)}
    filed_under = {event.identity: subject for subject, event in filed.values()}
    # A subject's row outlives the plans that stop listing it.
    requests = [(name, at, past) for key, _, at, past in subjects if (name := request_of(key))]
    promises = replace(
        plan.promises if plan else Promises(),
        finished={name: finished for name, finished, _ in requests if finished},
        past={name: past_from_json(json.loads(past)) for name, _, past in requests if past},
    )
    state = fold(events.values(), site.attendance)
    return Subjects(versions, events, filed_under, state, promises)


def _rows(
    session: Session, site: Site, which: ColumnElement[bool]
) -> Iterable[tuple[str, int, datetime | None, str | None]]:
    return session.exec(
        select(
            SubjectRow.subject, SubjectRow.last_event, SubjectRow.finished_at, SubjectRow.past
        ).where(SubjectRow.site == site.id, which)
    )


def _bearing_on(fact: Fact) -> Iterator[str]:
    if patient := patient_named_by(fact):
        yield patient_subject(patient)
    if followed := followed_subject(fact):
        yield followed


def followed_subject(fact: Fact) -> str | None:
    return (
        request_subject(fact.follows) if isinstance(fact, VisitRequested) and fact.follows else None
    )


def _filed(
    session: Session, site: Site, subjects: Sequence[str] | SelectOfScalar[str], through_event: int
) -> dict[int, tuple[str, Event]]:
    """By number, each event of these subjects with its subject."""
    # Neither bounded nor ordered in SQL: either tempts SQLite to walk the whole log.
    rows = session.exec(
        select(EventRow.sequence, EventRow.subject, EventRow.received_at, EventRow.document).where(
            EventRow.site == site.id, col(EventRow.subject).in_(subjects)
        )
    )
    return {
        sequence: (subject, from_stored(json.loads(document), received_at))
        for sequence, subject, received_at, document in rows
        if sequence <= through_event
    }
