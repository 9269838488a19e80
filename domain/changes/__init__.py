"""What a replan changed for each patient, and why."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from domain.changes.causes import Cause, acceptance, last_event
from domain.changes.stays import StayCauses
from domain.changes.visits import VisitCauses
from domain.clinic.validation.obligations import promised_visits
from domain.events import (
    AdmissionEnded,
    AdmissionMissed,
    AdmissionStarted,
    EventId,
    Request,
    RequestCancelled,
    VisitCompleted,
    VisitMissed,
    VisitRequested,
)
from domain.plan import Booking, Plan, Visit
from domain.situation import Situation
from domain.wording import moment_name

__all__ = ["Change", "ChangeKind", "changes_between"]


class ChangeKind(StrEnum):
    BOOKED = "booked"
    MOVED = "moved"
    UNBOOKED = "unbooked"
    ADJUSTED = "adjusted"  # the same start, with another test slot, place, discharge or room


@dataclass(frozen=True)
class Change:
    request: str
    patient: str
    kind: ChangeKind
    before: Booking | None
    after: Booking | None
    reason: str  # never names another patient, so it can be repeated on the phone
    cause: EventId | None = None
    # The planner changed or took away a promised start, so someone must be called.
    is_move: bool = False


def changes_between(situation: Situation, plan: Plan) -> list[Change]:
    """From what was promised to this plan, by request. One that was given up and asked for again
    is unbooked, then booked."""
    promised = {**situation.promises.bookings, **promised_visits(situation)}
    bookings = plan.bookings
    stays = StayCauses(situation, plan)
    visits = VisitCauses(situation, plan, stays)

    def why(promise: Booking) -> Cause:
        return visits.of(promise) if isinstance(promise, Visit) else stays.of(promise)

    unplaced = {remark.request: remark.reason for remark in plan.unplaced}
    return [
        change
        for request in sorted(promised.keys() | bookings.keys())
        for change in _changes(
            situation, why, promised.get(request), bookings.get(request), unplaced.get(request)
        )
    ]


def _changes(
    situation: Situation,
    why: Callable[[Booking], Cause],
    before: Booking | None,
    after: Booking | None,
    why_unplaced: str | None,
) -> Iterator[Change]:
    if before and _is_given_up(situation, before):
        if cause := _why_given_up(situation, before):
            yield _change(situation, ChangeKind.UNBOOKED, before, None, cause)
        before = None
    elif before and before.end <= situation.now:
        before = None  # it ran its course
    elif before and (cause := _change_of_kind(situation, before)):
        yield _change(situation, ChangeKind.UNBOOKED, before, None, cause)
        before = None

    if before and after:
        if before.start != after.start:
            agreed = _arrival(situation, after) or acceptance(situation, before, after)
            cause = agreed or why(before)
            yield _change(situation, ChangeKind.MOVED, before, after, cause, is_move=not agreed)
        elif _details(before) != _details(after):
            yield _change(situation, ChangeKind.ADJUSTED, before, after, why(before))
    elif after:
        cause = _arrival(situation, after) or Cause(
            "There is room for this request", last_event(situation, after.request, Request)
        )
        yield _change(situation, ChangeKind.BOOKED, None, after, cause)
    elif before and why_unplaced:
        cause = why(before)
        cause = Cause(f"{cause.reason}. {why_unplaced}", cause.event)
        yield _change(situation, ChangeKind.UNBOOKED, before, None, cause, is_move=True)
    elif before:
        started = last_event(situation, before.request, AdmissionStarted)
        cause = Cause("The stay has already taken place", started)
        yield _change(situation, ChangeKind.UNBOOKED, before, None, cause)


def _details(booking: Booking) -> tuple[object, ...]:
    if isinstance(booking, Visit):
        return booking.room, booking.end, booking.specialty, booking.kind
    return booking.place, booking.end, {*booking.tests}


def _change(
    situation: Situation,
    kind: ChangeKind,
    before: Booking | None,
    after: Booking | None,
    cause: Cause,
    is_move: bool = False,
) -> Change:
    booking = after or before
    assert booking is not None
    # A promise read from a file may lack its patient.
    requested = last_event(situation, booking.request, Request)
    fact = requested and requested.fact
    patient = booking.patient or (fact.patient if isinstance(fact, Request) else "")
    event = (cause.event.source, cause.event.id) if cause.event else None
    return Change(booking.request, patient, kind, before, after, cause.reason, event, is_move)


def _change_of_kind(situation: Situation, promise: Booking) -> Cause | None:
    wants_visit = isinstance(situation.state.requests[promise.request].request, VisitRequested)
    if wants_visit == isinstance(promise, Visit):
        return None
    reason = f"The request was amended to ask for a {'visit' if wants_visit else 'stay'} instead"
    return Cause(reason, last_event(situation, promise.request, Request))


def _is_given_up(situation: Situation, promise: Booking) -> bool:
    standing = situation.state.requests.get(promise.request)
    if standing is None or standing.missed:
        return True
    interrupted = standing.interrupted_at
    return bool(interrupted and promise.start < situation.now and promise.start <= interrupted)


def _why_given_up(situation: Situation, promise: Booking) -> Cause | None:
    """Nothing, if the booking had run its course by then."""
    endings = RequestCancelled | AdmissionEnded | AdmissionMissed | VisitCompleted | VisitMissed
    event = last_event(situation, promise.request, endings)
    if event is None:
        is_past = promise.end <= situation.now
        return None if is_past else Cause("The request is no longer on the waiting list")
    if isinstance(event.fact, AdmissionMissed | VisitMissed):
        what = "visit" if isinstance(promise, Visit) else "admission"
        return Cause(f"The patient missed the {what}", event)
    if isinstance(event.fact, RequestCancelled):
        is_past = promise.end <= min(event.time, situation.now)
        return None if is_past else Cause("The request was cancelled", event)
    if isinstance(promise, Visit):
        is_early = event.time < promise.start
        return Cause("The visit has already taken place", event) if is_early else None
    if promise.start <= event.time and all(test.start < event.time for test in promise.tests):
        return None
    when = moment_name(situation.site, event.time)
    return Cause(f"The patient was discharged early, on {when}", event)


def _arrival(situation: Situation, booking: Booking) -> Cause | None:
    standing = situation.state.requests[booking.request]
    started = standing.started_at
    if isinstance(booking, Visit) or started is None or started > situation.now:
        return None
    if booking.start > situation.now and started < standing.requested_at:
        return None  # the start of an earlier stay
    return Cause(
        f"The patient was admitted on {moment_name(situation.site, started)}",
        last_event(situation, booking.request, AdmissionStarted),
    )
