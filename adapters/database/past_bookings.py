"""The bookings that have left the plan, kept apart so that no replan reads them."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime

from sqlalchemy import ColumnElement, and_, delete, insert, update
from sqlmodel import Session, col, select

from adapters.database.tables import BookingRow, SubjectRow
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import booking_to_json, past_to_json
from domain.model.events import request_subject
from domain.model.life_cycle.record import is_overtaken, on_record
from domain.model.plan import Booking, BookingStatus, PastBooking, Promises, Visit, parts
from domain.model.site import Site
from domain.model.situation import Situation


def remember(session: Session, before: Promises, after: Situation) -> None:
    """Store what a plan has changed of each request's past. `after` holds that plan's promises."""
    site, promises = after.site, after.promises
    subjects, bookings = [], {}
    for name in {*before.past, *before.finished, *promises.past, *promises.finished}:
        old, new = before.past.get(name), promises.past.get(name)
        finished = promises.finished.get(name)
        if (old, before.finished.get(name)) == (new, finished):
            continue
        past = new and json.dumps(past_to_json(new, site.zone))
        subject = {"site": site.id, "subject": request_subject(name)}
        subjects.append({**subject, "finished_at": finished, "past": past})
        if old == new:
            continue
        added = _added(old, new)
        starts = [each.booking.start for each in (*_overtaken(after, name, old, new), *added)]
        own = (col(BookingRow.site) == site.id, col(BookingRow.request) == name)
        session.exec(delete(BookingRow).where(*own, col(BookingRow.start).in_(starts)))
        for each in added:
            if booking := on_record(after, name, each):
                bookings[name, booking.start] = {
                    "site": site.id,
                    "request": name,
                    "start": booking.start,
                    "end": booking.end,
                    "document": json.dumps(_to_json(site, booking, each.status)),
                }
    if subjects:
        session.exec(update(SubjectRow), params=subjects)
    if bookings:
        session.exec(insert(BookingRow), params=list(bookings.values()))


def _added(old: PastBooking | None, new: PastBooking | None) -> list[PastBooking]:
    if old == new:
        return []
    known = set(old.each) if old else set()
    return [each for each in (new.each if new else ()) if each not in known]


def _overtaken(
    situation: Situation, request: str, old: PastBooking | None, new: PastBooking | None
) -> Iterator[PastBooking]:
    """Those that no longer hold. A course's visit can come back only before its end."""
    is_known = request in situation.state.requests or request in situation.state.closed
    for each in _added(new, old):
        if is_known and isinstance(each.booking, Visit) and each.booking.number:
            if each.booking.end > situation.now:
                yield each
        elif is_overtaken(each, new):
            yield each


def bookings_between(
    session: Session, situation: Situation, start: datetime, end: datetime
) -> list[Json]:
    """Past and present, as of the situation, which may be later than the plan."""
    overlaps = and_(col(BookingRow.end) > start, col(BookingRow.start) < end)
    return _listed(session, situation, overlaps, lambda each: each.start < end and start < each.end)


def bookings_of(session: Session, situation: Situation, request: str) -> list[Json]:
    is_its = col(BookingRow.request) == request
    return _listed(session, situation, is_its, lambda each: each.request == request)


def _listed(
    session: Session,
    situation: Situation,
    stored: ColumnElement[bool],
    is_wanted: Callable[[Booking], bool],
) -> list[Json]:
    rows = session.exec(
        select(BookingRow.request, BookingRow.start, BookingRow.document).where(
            BookingRow.site == situation.site.id, stored
        )
    )
    found = {(request, began): json.loads(document) for request, began, document in rows}
    for name, old in situation.promises.past.items():
        new = track.past if (track := situation.tracks.get(name)) else None
        for each in _overtaken(situation, name, old, new):
            found.pop((name, each.booking.start), None)
    for booking, status in _live(situation):
        if is_wanted(booking):
            found[booking.request, booking.start] = _to_json(situation.site, booking, status)
    return [found[key] for key in sorted(found, key=lambda key: key[::-1])]


def _live(situation: Situation) -> Iterator[tuple[Booking, BookingStatus]]:
    for name, track in situation.tracks.items():
        for past in _added(situation.promises.past.get(name), track.past):
            if booking := on_record(situation, name, past):
                yield booking, past.status
        if track.booking:
            first, *later = parts(track.booking)
            yield first, track.status
            yield from ((visit, BookingStatus.BOOKED) for visit in later)


def _to_json(site: Site, booking: Booking, status: BookingStatus) -> Json:
    return {**booking_to_json(booking, site.zone), "status": status.value}
