"""What a plan owes each standing request, given its events and what it was promised."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from domain.events import Request
from domain.plan import Booking
from domain.situation import Situation
from domain.state import Standing
from domain.ward.validation.timetable import Timetable


class Phase(Enum):
    WAITING = auto()
    UNDER_WAY = auto()  # as promised
    ARRIVED = auto()  # admitted with no promise that had begun
    MISSED = auto()
    OVER = auto()

    @property
    def may_be_booked(self) -> bool:
        return self not in (Phase.MISSED, Phase.OVER)

    @property
    def is_in_hospital(self) -> bool:
        return self in (Phase.UNDER_WAY, Phase.ARRIVED)


@dataclass(frozen=True)
class Obligation:
    standing: Standing[Request]
    phase: Phase
    promise: Booking | None = None
    start: datetime | None = None  # fixed, for a patient who is in hospital

    def is_kept_by(self, booking: Booking) -> bool:
        return self.promise is not None and self.promise.start == booking.start


def obligations(situation: Situation) -> dict[str, Obligation]:
    site = situation.site
    timetable = Timetable(site, site.ward, situation.now) if site.ward else None
    return {
        request: _obligation(situation, timetable, standing)
        for request, standing in situation.state.admissions.items()
    }


def _obligation(
    situation: Situation, timetable: Timetable | None, standing: Standing[Request]
) -> Obligation:
    if standing.missed:
        return Obligation(standing, Phase.MISSED)

    now, request = situation.now, standing.request.request
    promise = situation.promises.bookings.get(request)
    finished = situation.promises.finished.get(request)
    if promise and promise.start < now:
        if standing.interrupted_at and promise.start <= standing.interrupted_at:
            promise = None
        elif now < promise.end:
            return Obligation(standing, Phase.UNDER_WAY, promise, promise.start)
        else:
            finished, promise = _finish(standing, promise.end, now), None

    # A start from before the last stay finished belongs to that stay.
    started = standing.started_at
    is_new_start = started and started <= now and not (finished and started <= finished)
    if started and is_new_start and timetable and (run := timetable.open_run(started)):
        if now < run[-1].end:
            return Obligation(standing, Phase.ARRIVED, promise, run[0].start)
        finished = _finish(standing, run[-1].end, now)

    if finished and standing.requested_at <= finished:
        return Obligation(standing, Phase.OVER)
    return Obligation(standing, Phase.WAITING, promise)


def _finish(standing: Standing[Request], end: datetime, now: datetime) -> datetime:
    """A request timed after now was in force for the stay, so it does not ask for another."""
    return standing.requested_at if standing.requested_at > now else end


def clashes(
    bookings: Iterable[Booking],
    owed: Mapping[str, Obligation],
    shared: Callable[[Booking], Hashable],
) -> Iterator[tuple[Booking, Booking]]:
    """Pairs that share something at one time, unless both are in hospital and so past mending."""
    present: dict[Hashable, list[Booking]] = defaultdict(list)
    for booking in sorted(bookings, key=lambda booking: booking.start):
        others = present[shared(booking)]
        others[:] = [other for other in others if other.end > booking.start]
        for other in others:
            if not all(owed[each.request].phase.is_in_hospital for each in (other, booking)):
                yield other, booking
        others.append(booking)
