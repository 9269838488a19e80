"""Past bookings as the record shows them."""

from dataclasses import replace

from domain.model.life_cycle.operations import with_nights
from domain.model.plan import Admission, Booking, BookingStatus, Operation, PastBooking
from domain.model.situation import Situation


def on_record(situation: Situation, request: str, past: PastBooking) -> Booking | None:
    """Nothing for a booking that was withdrawn. A stay ends in the block in which it was left."""
    if past.status is BookingStatus.WITHDRAWN:
        return None
    standing = situation.state.requests.get(request) or situation.state.closed[request]
    booking = replace(past.booking, patient=standing.request.patient)
    left_at = past.ended_at if past.status is BookingStatus.LEFT else None
    if left_at and isinstance(booking, Operation):
        site = situation.site
        is_done = left_at > booking.start
        return with_nights(site, booking, site.nights(booking.start, left_at)) if is_done else None
    if not (left_at and isinstance(booking, Admission) and situation.site.ward):
        return booking
    if not (blocks := situation.calendar.during(booking.start, left_at)):
        return booking
    tests = tuple(test for test in booking.tests if test.start < left_at)
    return replace(booking, end=blocks[-1].end, tests=tests, needed_until=None)


def is_overtaken(old: PastBooking, new: PastBooking | None) -> bool:
    """Whether the old has come back or been corrected, and not just been followed by another."""
    if new is None or old.booking.start == new.booking.start:
        return True
    return old.released_at == new.released_at
