"""One request's story: what was reported, what the plans made of it, and who was told."""

import json
from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session, col, select

from adapters.database.call_attempts import attempt_to_json, read_attempts
from adapters.database.call_store import Tick, read_notices
from adapters.database.current_plan import read_plan
from adapters.database.past_bookings import bookings_of
from adapters.database.subjects import read_subjects
from adapters.database.tables import EventRow, PlanRow, SubjectRow
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_to_json
from domain.model.events import CourseRequested, request_subject
from domain.model.life_cycle.retractions import taken_back
from domain.model.site import Site
from domain.model.situation import Situation

PLANNER = "wardplan"
_Entry = tuple[tuple[int, int], datetime, Json]  # its place in the story, when, and what


def read_history(session: Session, site: Site, request: str) -> list[Json]:
    """In the order in which the daemon learnt or did each thing. Empty if nothing is known."""
    entries = sorted(
        [*_events(session, site, request), *_changes(session, site, request)], key=_place
    )
    story = [(at, what) for _, at, what in entries]
    for at, what in _attempts(session, site, request):
        # After its own change and the attempts before it, whatever the replicas' clocks said.
        earlier = (
            index
            for index, (when, other) in enumerate(story)
            if when <= at or other["entry"] == "call" or other.get("sequence") == what["sequence"]
        )
        story.insert(max(earlier, default=-1) + 1, (at, what))
    return [{"at": site.local(at).isoformat(timespec="seconds"), **what} for at, what in story]


def read_course(session: Session, site: Site, request: str, now: datetime) -> list[Json] | None:
    """Its visits, past and to come, each with its status. None if it is no course."""
    head, plan = read_plan(session, site.id)
    which = col(SubjectRow.subject) == request_subject(request)
    own = read_subjects(session, site, which, plan, head.last_event)
    standing = own.state.requests.get(request) or own.state.closed.get(request)
    if not (standing and isinstance(standing.request, CourseRequested)):
        return None
    visits = bookings_of(session, Situation(site, own.state, own.promises, now), request)
    return [visit | {"patient": standing.request.patient} for visit in visits]


def _attempts(session: Session, site: Site, request: str) -> Iterator[tuple[datetime, Json]]:
    for attempt in read_attempts(session, site.id, [request]).get(request, ()):
        undone = attempt.undone_at and Tick(attempt.undone_at, attempt.undone_by or "")
        what = {"entry": "call", "sequence": attempt.sequence, **attempt_to_json(site, attempt)}
        yield attempt.made_at, {**what, "undone": undone and undone.to_json(site)}


def _place(entry: _Entry) -> tuple[int, int]:
    return entry[0]


def _events(session: Session, site: Site, request: str) -> Iterator[_Entry]:
    subject = request_subject(request)
    head, plan = read_plan(session, site.id)
    own = read_subjects(session, site, col(SubjectRow.subject) == subject, plan, head.last_event)
    unmatched = list(own.state.unmatched)
    if plan and (track := Situation(site, own.state, own.promises, plan.now).tracks.get(request)):
        unmatched += track.unmatched
    reasons = {each.event: each.reason for each in unmatched}
    void = taken_back(list(own.events.values()))
    rows = select(EventRow).where(EventRow.site == site.id, EventRow.subject == subject)
    for row in session.exec(rows):
        document = json.loads(row.document)
        yield (
            (row.sequence, 0),
            row.received_at,
            {
                "entry": "event",
                "by": row.sender,
                "version": row.sequence,
                **{key: document[key] for key in ("type", "source", "id", "time", "data")},
                "retracted": (row.source, row.id) in void,
                "unmatched": reasons.get((row.source, row.id)),
            },
        )


def _changes(session: Session, site: Site, request: str) -> Iterator[_Entry]:
    notices, ticks = read_notices(session, site.id, [request])
    for notice in notices[request]:
        plan = (PlanRow.site == site.id, PlanRow.version == notice.version)
        follows = session.exec(select(PlanRow.through_event).where(*plan)).one()
        tick = ticks.get(notice.sequence)
        yield (
            (follows, notice.sequence),
            notice.made_at,
            {
                "entry": "change",
                "by": PLANNER,
                "sequence": notice.sequence,
                **change_to_json(notice.change, site.zone),
                "told": tick and tick.to_json(site),
            },
        )
