"""When a patient can come, which is checked alike for stays and visits."""

from collections.abc import Iterable

from domain.model.plan import Booking
from domain.model.situation import Situation
from domain.validation.registry import Faults


def unsuitable_starts(situation: Situation, bookings: Iterable[Booking]) -> Faults:
    for booking in bookings:
        times = situation.tracks[booking.request].standing.request.times
        start = situation.site.local(booking.start)
        today = (hours for hours in times if start.weekday() in hours.days)
        if times and not any(hours.start <= start.time() < hours.end for hours in today):
            yield booking.request, "starts outside its request's times"


def during_absences(situation: Situation, bookings: Iterable[Booking]) -> Faults:
    for booking in bookings:
        for absence in situation.state.patients.away(booking.patient):
            if max(absence.start, booking.start) < min(absence.end, booking.end):
                yield booking.request, "is while its patient is away"
