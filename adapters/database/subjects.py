"""Reading some requests and capacity changes, with what the plans remember of them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from adapters.database.patient_index import patient_named_by
from adapters.database.sites import in_chunks
from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import past_from_json
from domain.model.events import Event, EventId, patient_subject, request_of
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
    filed = _filed(session, site, select(SubjectRow.subject).where(*chosen), through_event)
    versions = {subject: last_event for subject, last_event, _, _ in subjects}
    # What is known of their patients bears on them too, however long ago it was said.
    seen, latest = set(versions), filed
    while wanted := sorted(
        {patient_subject(p) for _, e in latest.values() if (p := patient_named_by(e.fact))} - seen
    ):
        seen.update(wanted)
        found = (_filed(session, site, chunk, through_event) for chunk in in_chunks(wanted))
        latest = {sequence: each for part in found for sequence, each in part.items()}
        filed = filed | latest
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
