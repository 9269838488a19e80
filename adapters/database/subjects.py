"""Reading some requests and capacity changes, with what the plans remember of them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import past_from_json
from domain.model.events import Event, EventId, request_of
from domain.model.plan import Plan, Promises
from domain.model.site import Site
from domain.model.state import State, fold

LIVE = col(SubjectRow.live) == True  # noqa: E712


@dataclass(frozen=True)
class Subjects:
    versions: Mapping[str, int]  # by subject, the number of its last event
    events: Mapping[int, Event]  # by number, in order
    filed_under: Mapping[EventId, str]  # each event's subject, which a retraction cannot tell
    state: State
    promises: Promises


def read_subjects(
    session: Session, site: Site, which: ColumnElement[bool], plan: Plan | None, through_event: int
) -> Subjects:
    chosen = (SubjectRow.site == site.id, which)
    subjects = session.exec(
        select(
            SubjectRow.subject, SubjectRow.last_event, SubjectRow.finished_at, SubjectRow.past
        ).where(*chosen)
    ).all()
    # Neither bounded nor ordered in SQL: either tempts SQLite to walk the whole log.
    rows = session.exec(
        select(EventRow.sequence, EventRow.subject, EventRow.received_at, EventRow.document).where(
            EventRow.site == site.id,
            col(EventRow.subject).in_(select(SubjectRow.subject).where(*chosen)),
        )
    ).all()
    events = {
        sequence: from_stored(json.loads(document), received_at)
        for sequence, _, received_at, document in sorted(rows)
        if sequence <= through_event
    }
    filed_under = {events[n].identity: subject for n, subject, _, _ in rows if n in events}
    # A subject's row outlives the plans that stop listing it.
    requests = [(name, at, past) for key, _, at, past in subjects if (name := request_of(key))]
    promises = replace(
        plan.promises if plan else Promises(),
        finished={name: finished for name, finished, _ in requests if finished},
        past={name: past_from_json(json.loads(past)) for name, _, past in requests if past},
    )
    versions = {subject: last_event for subject, last_event, _, _ in subjects}
    state = fold(events.values(), site.attendance)
    return Subjects(versions, events, filed_under, state, promises)
