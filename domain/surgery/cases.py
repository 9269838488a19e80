"""Each request for an operation as the planner sees it at one instant."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from domain.model.events import OperationRequested
from domain.model.life_cycle.operations import arrival_of, with_nights
from domain.model.life_cycle.track import Phase
from domain.model.plan import Admission, Booking, Operation, Visit, parts
from domain.model.site import Sex, Site
from domain.model.situation import OperationTrack, Situation

ROUND_TO = timedelta(minutes=5)  # the soonest start that is not a session's or follows another


@dataclass(frozen=True)
class OwnVisit:
    """One that the patient was promised, and that the operation would move by covering it."""

    visit: Visit
    weight: int
    gives_way: bool


@dataclass(frozen=True)
class OperationCase:
    request: OperationRequested
    weight: int
    sex: Sex | None
    nights: int
    days_waited: int
    soonest: datetime  # for a start that was not promised, whatever its `not_before`
    notice_ends: datetime
    due: datetime | None
    pinned: bool
    promise: Operation | None
    is_reinstated: bool  # its promise had been let go
    is_begun: bool  # the time of the operation has come
    is_here: bool  # the patient is reported to be in hospital
    arrived: datetime | None
    accepted: datetime | None  # an earlier start than the promise, agreed to just now
    busy: tuple[Booking, ...]  # the patient's stays, and the visits that cannot move
    visits: tuple[OwnVisit, ...]

    @property
    def name(self) -> str:
        return self.request.request

    @property
    def promised_room(self) -> str | None:
        return self.promise.room if self.promise else None

    @property
    def earliest(self) -> datetime:
        return max(self.soonest, self.request.not_before or self.soonest)

    @property
    def is_in_bed(self) -> bool:
        """If so, no lack of beds or ward nurses can turn the patient away."""
        return self.is_begun or self.is_here

    @property
    def precedence(self) -> tuple[bool, bool, bool, int, float, int]:
        """The higher, the sooner the case is booked when cases are taken one at a time."""
        promised, due = self.promise is not None, self.due.timestamp() if self.due else 2**40
        return self.is_here, self.pinned and promised, promised, self.weight, -due, self.days_waited

    def gives_way_to(self, weight: int) -> bool:
        """Whether a request of this weight that would miss its due date may displace the case."""
        if self.promise is None or self.is_in_bed or self.pinned:
            return False
        return self.weight < weight and self.promise.start >= self.notice_ends

    def covering_visits(self, *, even_urgent: bool = False) -> "OperationCase":
        """The case, free to cover the patient's visits that give way to it, or all that can."""
        kept = tuple(each for each in self.visits if not (even_urgent or each.gives_way))
        return replace(self, visits=kept) if kept != self.visits else self

    def covered_by(self, operation: Operation) -> list[OwnVisit]:
        start, end = operation.start, operation.end
        return [each for each in self.visits if each.visit.start < end and start < each.visit.end]

    def operation(
        self, site: Site, theatre: str, start: datetime, nurses: Iterable[str] = ()
    ) -> Operation:
        """It has no room yet."""
        request, end = self.request, start + timedelta(minutes=self.request.minutes)
        day_case = Operation(
            *(request.request, request.patient, request.surgeon, theatre, start, end, end),
            leaves=site.day_of(start),
            nurses=tuple(sorted(nurses)),
            arrived=self.arrived,
        )
        return with_nights(site, day_case, self.nights)

    def nights_from(self, day: date) -> list[date]:
        return [day + timedelta(night) for night in range(self.nights)]


def by_precedence(cases: Iterable[OperationCase]) -> list[OperationCase]:
    return sorted(cases, key=lambda case: case.precedence, reverse=True)


def cases_of(
    situation: Situation, tracks: Iterable[OperationTrack], stays: Sequence[Admission]
) -> list[OperationCase]:
    """`stays` are the ward's, as it has been planned."""
    others: dict[str, list[Booking]] = defaultdict(list)
    for stay in stays:
        others[stay.patient].append(stay)
    for track in situation.visits.values():
        others[track.standing.request.patient] += parts(track.booking) if track.booking else ()
    return [_case(situation, t, others[t.standing.request.patient]) for t in tracks]


def _case(situation: Situation, track: OperationTrack, others: Sequence[Booking]) -> OperationCase:
    site, now, standing, promise = situation.site, situation.now, track.standing, track.booking
    assert site.surgery
    request, weight = standing.request, site.weight(standing.request.priority)
    is_here = track.phase is Phase.ARRIVED
    notice_ends = now + timedelta(hours=site.surgery.notice_hours)
    soonest = max(standing.earliest(now), now if is_here else notice_ends)
    nights = request.nights
    if promise and track.phase.has_begun:  # it may have been extended
        nights = (promise.leaves - site.day_of(promise.start)).days
    visits = [own for each in others if (own := _own_visit(situation, each, weight))]
    return OperationCase(
        request=request,
        weight=weight,
        sex=situation.state.patients.sex_for(request),
        nights=nights,
        days_waited=max(0, (now - standing.listed_at).days),
        soonest=soonest + (site.horizon(soonest, 0) - soonest) % ROUND_TO,
        notice_ends=notice_ends,
        due=standing.due(site),
        pinned=standing.pinned,
        promise=promise,
        is_reinstated=track.is_reinstated,
        is_begun=promise is not None and promise.start < now,
        is_here=is_here,
        arrived=promise.arrived if promise else arrival_of(track, now) if is_here else None,
        accepted=situation.accepted_start(promise) if promise and not is_here else None,
        busy=tuple(each for each in others if each not in [own.visit for own in visits]),
        visits=tuple(visits),
    )


def _own_visit(situation: Situation, booking: Booking, claim: int) -> OwnVisit | None:
    """None for a booking that no operation may cover."""
    site, standing = situation.site, situation.tracks[booking.request].standing
    if not (isinstance(booking, Visit) and site.clinic):
        return None
    if standing.pinned or booking.start < situation.now:
        return None
    weight = site.weight(standing.request.priority)
    has_notice = booking.start >= situation.now + timedelta(hours=site.clinic.notice_hours)
    return OwnVisit(booking, weight, gives_way=weight < claim and has_notice)
