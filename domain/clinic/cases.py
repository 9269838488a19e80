"""The visits that a replan has to book, in the planner's terms."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

from domain.agenda import draw_up
from domain.clinic.sessions import MINUTE, end_of_notice, minute_from, minute_of
from domain.events import VisitCompleted, VisitRequested, request_subject
from domain.plan import BegunRoom, Remark, Rule, Visit
from domain.site import Clinic
from domain.situation import Situation
from domain.state import Standing

NEVER = 2**62
WEEK = 7  # each week on the list adds a request's weight to its claim once more


@dataclass(frozen=True, eq=False)
class Case:
    request: VisitRequested
    minutes: int
    weight: int
    claim: int  # to a booking at all
    earliest: int  # for a new or moved start
    due: int  # the latest start that is on time, or NEVER
    listed_at: datetime
    promise: Visit | None
    pinned: bool

    @property
    def specialty(self) -> str:
        return self.request.specialty

    @property
    def precedence(self) -> tuple[float, float, int, datetime, str]:
        """Lowest first. Weight for each minute of a room gives the least weighted wait."""
        urgency, claim = self.weight / self.minutes, self.claim / self.minutes
        return -urgency, -claim, self.due, self.listed_at, self.request.request

    @property
    def keepable_start(self) -> int | None:
        """The promised start, which needs no notice, unless the request now rules it out."""
        not_before = self.request.not_before
        if self.promise is None or (not_before and self.promise.start < not_before):
            return None
        return minute_of(self.promise.start)

    def is_kept_at(self, start: int | None) -> bool:
        return start is not None and start == self.keepable_start


@dataclass
class Caseload:
    cases: list[Case] = field(default_factory=list)  # in order of precedence
    under_way: list[Visit] = field(default_factory=list)
    begun: tuple[BegunRoom, ...] = ()
    unplaced: list[Remark] = field(default_factory=list)
    flags: list[Remark] = field(default_factory=list)
    finished: dict[str, datetime] = field(default_factory=dict)


def caseload(situation: Situation, clinic: Clinic) -> Caseload:
    promised = {
        name: booking if booking.specialty else _in_full(situation, clinic, booking)
        for name, booking in situation.promises.bookings.items()
        if isinstance(booking, Visit)
    }
    situation = replace(situation, promises=replace(situation.promises, bookings=promised))
    agenda = draw_up(situation, situation.state.visits, Visit)
    begun = _begun_today(situation, promised.values())
    load = Caseload(begun=begun, unplaced=agenda.missed, finished=agenda.finished)
    for item in agenda.items:
        request, promise = item.standing.request, item.promise
        if promise and promise.start < situation.now:
            load.under_way.append(replace(promise, patient=request.patient))
        elif _length(clinic, request):
            load.cases.append(_case(situation, clinic, item.standing, promise))
        else:
            reason = (
                f"The clinic no longer offers {request.kind} visits in {request.specialty}."
                " Amend or cancel the request"
            )
            load.unplaced.append(Remark(request.request, Rule.SPECIALTY, reason))
            if promise and item.standing.pinned:
                load.flags.append(Remark(request.request, Rule.PIN, reason))
    load.cases.sort(key=lambda case: case.precedence)
    return load


def _case(
    situation: Situation, clinic: Clinic, standing: Standing[VisitRequested], promise: Visit | None
) -> Case:
    site, now, request = situation.site, situation.now, standing.request
    weight, due = site.weight(request.priority), standing.due(site)
    return Case(
        request=request,
        minutes=_length(clinic, request),
        weight=weight,
        claim=weight * (WEEK + max(0, (now - standing.listed_at).days)),
        earliest=max(minute_from(standing.earliest(now)), end_of_notice(clinic, now)),
        due=minute_of(due) if due else NEVER,
        listed_at=standing.listed_at,
        promise=promise,
        pinned=standing.pinned and promise is not None,
    )


def _length(clinic: Clinic, request: VisitRequested) -> int:
    """Zero if the specialty or the kind has left the site file."""
    specialty = clinic.specialties.get(request.specialty)
    return specialty.minutes.get(request.kind, 0) if specialty else 0


def _in_full(situation: Situation, clinic: Clinic, promise: Visit) -> Visit:
    """Complete a promise that gives only its request, room and start."""
    history = situation.state.histories.get(request_subject(promise.request), ())
    requests = [event.fact for event in history if isinstance(event.fact, VisitRequested)]
    if not requests:
        return promise
    latest = requests[-1]
    end = promise.start + _length(clinic, latest) * MINUTE
    return replace(promise, end=end, specialty=latest.specialty, kind=latest.kind)


def _begun_today(situation: Situation, promised: Iterable[Visit]) -> tuple[BegunRoom, ...]:
    day_of = situation.site.day_of
    seen = (visit for visit in promised if _took_place(situation, visit))
    rooms = {BegunRoom(visit.room, day_of(visit.start), visit.specialty) for visit in seen}
    rooms.update(situation.promises.begun)
    return tuple(sorted(room for room in rooms if room.day == day_of(situation.now)))


def _took_place(situation: Situation, promise: Visit) -> bool:
    if promise.start >= situation.now or not promise.specialty:
        return False
    if standing := situation.state.requests.get(promise.request):
        return standing.interrupted_at is None or standing.interrupted_at < promise.start
    history = situation.state.histories.get(request_subject(promise.request), ())
    return any(isinstance(event.fact, VisitCompleted) for event in history[-1:])
