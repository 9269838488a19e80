"""The visits that a replan has to book, in the planner's terms."""

from dataclasses import dataclass, field
from datetime import datetime

from domain.clinic.minutes import Span, minute_from, minute_of
from domain.clinic.rules import AS_REQUESTED, CLINIC_RULES
from domain.model.events import VisitRequested
from domain.model.life_cycle.standing import Standing
from domain.model.plan import BegunRoom, Remark, Rule, Visit
from domain.model.site import Clinic
from domain.model.situation import Situation

NEVER = 2**62
WEEK = 7  # each week on the list adds a request's weight to its claim once more


@dataclass(frozen=True, eq=False)
class VisitCase:
    request: VisitRequested
    minutes: int
    weight: int
    claim: int  # to a booking at all
    earliest: int  # for a new or moved start
    due: int  # the latest start that is on time, or NEVER
    listed_at: datetime
    promise: Visit | None
    pinned: bool
    barred: tuple[Span, ...] = ()  # the times that the rules keep this request out of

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
class ClinicCaseload:
    cases: list[VisitCase] = field(default_factory=list)  # in order of precedence
    under_way: list[Visit] = field(default_factory=list)
    begun: tuple[BegunRoom, ...] = ()
    unplaced: list[Remark] = field(default_factory=list)
    flags: list[Remark] = field(default_factory=list)


def caseload(situation: Situation, clinic: Clinic) -> ClinicCaseload:
    load = ClinicCaseload(begun=begun_today(situation))
    for track in situation.visits.values():
        request, promise = track.standing.request, track.booking
        if promise and track.phase.has_begun:
            load.under_way.append(promise)
        elif not track.phase.is_waiting:
            continue
        elif clinic.minutes(request.specialty, request.kind):
            load.cases.append(_case(situation, clinic, track.standing, promise))
        else:
            reason = (
                f"The clinic no longer offers {request.kind} visits in {request.specialty}."
                " Amend or cancel the request"
            )
            load.unplaced.append(AS_REQUESTED.remark(request.request, reason))
            if promise and track.standing.pinned:
                load.flags.append(Remark(request.request, Rule.PIN, reason))
    load.cases.sort(key=lambda case: case.precedence)
    return load


def _case(
    situation: Situation, clinic: Clinic, standing: Standing[VisitRequested], promise: Visit | None
) -> VisitCase:
    site, now, request = situation.site, situation.now, standing.request
    weight, due = site.weight(request.priority), standing.due(site)
    bounds = (rule.earliest(situation.clinic_calendar, request) for rule in CLINIC_RULES)
    return VisitCase(
        request=request,
        minutes=clinic.minutes(request.specialty, request.kind),
        weight=weight,
        claim=weight * (WEEK + max(0, (now - standing.listed_at).days)),
        earliest=minute_from(max([standing.earliest(now), *filter(None, bounds)])),
        due=minute_of(due) if due else NEVER,
        listed_at=standing.listed_at,
        promise=promise,
        barred=tuple(
            s for rule in CLINIC_RULES for s in rule.barred(situation.clinic_calendar, request)
        ),
        pinned=standing.pinned and promise is not None,
    )


def begun_today(situation: Situation) -> tuple[BegunRoom, ...]:
    day_of = situation.site.day_of
    seen = (track.taken_up(situation.now) for track in situation.visits.values())
    rooms = {BegunRoom(v.room, day_of(v.start), v.specialty) for v in seen if isinstance(v, Visit)}
    rooms.update(situation.promises.begun)
    return tuple(sorted(room for room in rooms if room.day == day_of(situation.now)))
