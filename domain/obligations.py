"""What a plan owes each standing request, given its events and what it was promised.

This is the validator's own reading. The solvers have theirs in `agenda`.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Generic, TypeVar

from domain.events import Request
from domain.plan import Booking
from domain.situation import Situation
from domain.state import RequestT_co, Standing

BookingT_co = TypeVar("BookingT_co", bound=Booking, covariant=True)
Span = tuple[datetime, datetime]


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
class Obligation(Generic[RequestT_co, BookingT_co]):
    standing: Standing[RequestT_co]
    phase: Phase
    promise: BookingT_co | None = None
    start: datetime | None = None  # fixed, for a patient who is in hospital

    def is_kept_by(self, booking: Booking) -> bool:
        return self.promise is not None and self.promise.start == booking.start


Obligations = Mapping[str, Obligation[Request, Booking]]


def obligation(
    situation: Situation,
    standing: Standing[RequestT_co],
    promise: BookingT_co | None,
    longest_stay: Callable[[datetime], Span | None] = lambda _: None,
) -> Obligation[RequestT_co, BookingT_co]:
    """`longest_stay` says how long a patient who turns up at some instant could be kept."""
    if standing.missed:
        return Obligation(standing, Phase.MISSED)

    now = situation.now
    finished = situation.promises.finished.get(standing.request.request)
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
    if started and is_new_start and (span := longest_stay(started)):
        start, end = span
        if now < end:
            return Obligation(standing, Phase.ARRIVED, promise, start)
        finished = _finish(standing, end, now)

    if finished and standing.requested_at <= finished:
        return Obligation(standing, Phase.OVER)
    return Obligation(standing, Phase.WAITING, promise)


def _finish(standing: Standing[Request], end: datetime, now: datetime) -> datetime:
    """A request timed after now was in force for the booking, so it does not ask for another."""
    return standing.requested_at if standing.requested_at > now else end


def clashes(
    bookings: Iterable[BookingT_co], owed: Obligations, shared: Callable[[BookingT_co], Hashable]
) -> Iterator[tuple[BookingT_co, BookingT_co]]:
    """Pairs that share something at one time, unless both have begun and so are past mending."""
    present: dict[Hashable, list[BookingT_co]] = defaultdict(list)
    for booking in sorted(bookings, key=lambda booking: booking.start):
        others = present[shared(booking)]
        others[:] = [other for other in others if other.end > booking.start]
        for other in others:
            if not all(owed[each.request].phase.is_in_hospital for each in (other, booking)):
                yield other, booking
        others.append(booking)
