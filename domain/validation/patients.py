"""When a patient can come, which is checked alike for stays and visits."""

from collections.abc import Iterable

from domain.model.life_cycle.track import AnyTrack
from domain.model.plan import Booking, Visit
from domain.model.situation import Situation
from domain.validation.registry import Faults


def is_under_way(track: AnyTrack, booking: Booking) -> bool:
    """Of a course, only one visit can be."""
    if track.course and isinstance(booking, Visit) and isinstance(track.booking, Visit):
        return track.phase.has_begun and booking.number == track.booking.number
    return track.phase.has_begun


def unsuitable_starts(situation: Situation, bookings: Iterable[Booking]) -> Faults:
    for booking in bookings:
        if not (times := situation.tracks[booking.request].standing.request.times):
            continue
        start = situation.site.local(booking.start)
        today = (hours for hours in times if start.weekday() in hours.days)
        if not any(hours.start <= start.time() < hours.end for hours in today):
            yield booking.request, "starts outside its request's times"


def during_absences(situation: Situation, bookings: Iterable[Booking]) -> Faults:
    for booking in bookings:
        for absence in situation.state.patients.away(booking.patient):
            if max(absence.start, booking.start) < min(absence.end, booking.end):
                yield booking.request, "is while its patient is away"
