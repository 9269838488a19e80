"""Which standing requests a replan has to book, and what each was promised."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Generic, TypeVar

from domain.plan import Booking, Remark, Rule
from domain.situation import Situation
from domain.state import RequestT_co, Standing
from domain.wording import moment_name

BookingT = TypeVar("BookingT", bound=Booking)


@dataclass(frozen=True)
class Item(Generic[RequestT_co, BookingT]):
    standing: Standing[RequestT_co]
    promise: BookingT | None


@dataclass
class Agenda(Generic[RequestT_co, BookingT]):
    items: list[Item[RequestT_co, BookingT]] = field(default_factory=list)
    missed: list[Remark] = field(default_factory=list)
    finished: dict[str, datetime] = field(default_factory=dict)


def draw_up(
    situation: Situation, requests: dict[str, Standing[RequestT_co]], kind: type[BookingT]
) -> Agenda[RequestT_co, BookingT]:
    agenda: Agenda[RequestT_co, BookingT] = Agenda()
    for name, standing in requests.items():
        booking = situation.promises.bookings.get(name)
        promise = booking if isinstance(booking, kind) else None
        finished = situation.promises.finished.get(name)
        if promise and _is_spent(promise, standing, situation.now):
            promise = None
        if promise and promise.end <= situation.now:
            finished, promise = promise.end, None
            if standing.requested_at > situation.now:  # a sender's fast clock is no new request
                finished = standing.requested_at

        if standing.missed:
            agenda.missed.append(Remark(name, Rule.MISSED, _missed_reason(situation, standing)))
        elif finished and not promise and _last_call(standing, situation.now) <= finished:
            agenda.finished[name] = finished
        else:
            if finished and standing.started_at and standing.started_at <= finished:
                standing = replace(standing, started_at=None)  # the start of the earlier stay
                agenda.finished[name] = finished
            agenda.items.append(Item(standing, promise))
    return agenda


def unanswered(situation: Situation, request: str) -> datetime | None:
    """The start that the patient has accepted, if no plan has granted or refused it yet."""
    accepted = situation.state.requests[request].accepted
    if accepted is None or accepted.event == situation.promises.answered.get(request):
        return None
    return accepted.start


def accepted_start(situation: Situation, promise: Booking) -> datetime | None:
    """The start to which this replan should bring the promise forward, if any."""
    start = unanswered(situation, promise.request)
    return start if start and start < promise.start else None


def _is_spent(promise: Booking, standing: Standing[RequestT_co], now: datetime) -> bool:
    interrupted_at = standing.interrupted_at
    return interrupted_at is not None and promise.start < now and promise.start <= interrupted_at


def _last_call(standing: Standing[RequestT_co], now: datetime) -> datetime:
    """When the request was last made, or its patient turned up."""
    if standing.started_at and standing.started_at <= now:
        return max(standing.requested_at, standing.started_at)
    return standing.requested_at


def _missed_reason(situation: Situation, standing: Standing[RequestT_co]) -> str:
    when = moment_name(situation.site, standing.interrupted_at or situation.now)
    return f"Reported missed on {when}. Request it again to book a new date"
