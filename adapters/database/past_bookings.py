"""The bookings that have left the plan, kept apart so that no replan reads them."""

import json
from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import delete, insert, update
from sqlmodel import Session, col, select

from adapters.database.tables import BookingRow, SubjectRow
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import booking_to_json, past_to_json
from domain.model.events import request_subject
from domain.model.life_cycle.record import is_overtaken, on_record
from domain.model.plan import Booking, BookingStatus, Promises
from domain.model.site import Site
from domain.model.situation import Situation


def remember(session: Session, before: Promises, after: Situation) -> None:
    """Store what a plan has changed of each request's past. `after` holds that plan's promises."""
    site, promises = after.site, after.promises
    subjects, bookings = [], []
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
        starts = [each.booking.start for each in (old, new) if each and is_overtaken(each, new)]
        own = (col(BookingRow.site) == site.id, col(BookingRow.request) == name)
        session.exec(delete(BookingRow).where(*own, col(BookingRow.start).in_(starts)))
        if new and (booking := on_record(after, name, new)):
            document = json.dumps(_to_json(site, booking, new.status))
            span = {"start": booking.start, "end": booking.end}
            bookings.append({"site": site.id, "request": name, **span, "document": document})
    if subjects:
        session.exec(update(SubjectRow), params=subjects)
    if bookings:
        session.exec(insert(BookingRow), params=bookings)


def bookings_between(
    session: Session, situation: Situation, start: datetime, end: datetime
) -> list[Json]:
    """Past and present, as of the situation, which may be later than the plan."""
    rows = session.exec(
        select(BookingRow.request, BookingRow.start, BookingRow.document).where(
            BookingRow.site == situation.site.id, BookingRow.end > start, BookingRow.start < end
        )
    )
    found = {(request, began): json.loads(document) for request, began, document in rows}
    for name, old in situation.promises.past.items():
        new = track.past if (track := situation.tracks.get(name)) else None
        if old != new and is_overtaken(old, new):
            found.pop((name, old.booking.start), None)
    for booking, status in _live(situation):
        if booking.start < end and start < booking.end:
            found[booking.request, booking.start] = _to_json(situation.site, booking, status)
    return [found[key] for key in sorted(found, key=lambda key: key[::-1])]


def _live(situation: Situation) -> Iterator[tuple[Booking, BookingStatus]]:
    for name, track in situation.tracks.items():
        past = track.past
        is_unstored = past != situation.promises.past.get(name)
        if past and is_unstored and (booking := on_record(situation, name, past)):
            yield booking, past.status
        if track.booking:
            yield track.booking, track.status


def _to_json(site: Site, booking: Booking, status: BookingStatus) -> Json:
    return {**booking_to_json(booking, site.zone), "status": status.value}
