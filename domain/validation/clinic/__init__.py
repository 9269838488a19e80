"""The clinic's rules, checked with no help from its planner."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from domain.model.events import VisitRequested
from domain.model.plan import ClinicPlan, Plan, Remark, Rule, Visit
from domain.model.site import Clinic
from domain.model.situation import Situation
from domain.validation.clinic.timetable import RoomTimetable
from domain.validation.overlaps import overlaps
from domain.validation.patients import during_absences, unsuitable_starts
from domain.validation.registry import Checks, Faults

RoomDay = tuple[str, date]


class PlannedClinic:
    def __init__(self, situation: Situation, clinic: Clinic, plan: ClinicPlan) -> None:
        self.situation, self.clinic, self.tracks = situation, clinic, situation.visits
        self.timetable = RoomTimetable(situation, clinic)
        # A booking that should not exist at all is the hospital's checks' to report.
        live = {name for name, track in self.tracks.items() if track.phase.may_be_booked}
        self.visits = [visit for visit in plan.visits if visit.request in live]
        self.to_come = [v for v in self.visits if self.tracks[v.request].phase.is_waiting]
        self.in_rooms = [visit for visit in self.to_come if visit.room in clinic.rooms]
        self.lists: dict[RoomDay, list[Visit]] = defaultdict(list)
        for visit in self.to_come:
            self.lists[visit.room, situation.site.day_of(visit.start)].append(visit)

    def request(self, visit: Visit) -> VisitRequested:
        return self.tracks[visit.request].standing.request

    def promise(self, visit: Visit) -> Visit | None:
        return self.tracks[visit.request].booking


check: Checks[PlannedClinic] = Checks()


def clinic_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    if situation.site.clinic and plan.clinic:
        yield from check.run(PlannedClinic(situation, situation.site.clinic, plan.clinic))


@check(Rule.SPECIALTY, "as-requested")
def is_what_was_asked_for(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        request = clinic.request(visit)
        if (visit.specialty, visit.kind) != (request.specialty, request.kind):
            yield visit.request, "is not the specialty and kind that were requested"
        elif not clinic.clinic.minutes(visit.specialty, visit.kind):
            yield visit.request, "is a visit that the clinic does not offer"


@check(Rule.HOURS, "length")
def lasts_its_length(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        minutes = clinic.clinic.minutes(visit.specialty, visit.kind)
        if minutes and visit.end - visit.start != timedelta(minutes=minutes):
            yield visit.request, "does not last its expected length"


@check(Rule.SPECIALTY, "suitable-room")
def is_in_a_room_that_suits_it(clinic: PlannedClinic) -> Faults:
    for visit in clinic.in_rooms:
        only = clinic.clinic.rooms[visit.room].specialties
        if only is not None and visit.specialty not in only:
            yield visit.request, f"is in room {visit.room}, which does not suit {visit.specialty}"


@check(Rule.START, "not-before")
def starts_when_it_may(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        if (not_before := clinic.request(visit).not_before) and visit.start < not_before:
            yield visit.request, "starts before its not_before"


@check(Rule.START, "notice")
def gives_notice(clinic: PlannedClinic) -> Faults:
    soonest = clinic.situation.now + timedelta(hours=clinic.clinic.notice_hours)
    for visit in clinic.to_come:
        if visit.start < soonest and not clinic.tracks[visit.request].is_kept_by(visit):
            yield visit.request, "starts in the past or within the notice period"


@check(Rule.HOURS, "room-hours")
def is_in_its_rooms_hours(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        if not clinic.timetable.is_in_hours(visit):
            yield visit.request, f"is outside the hours of room {visit.room}"


@check(Rule.HOURS, "horizon")
def is_in_the_horizon(clinic: PlannedClinic) -> Faults:
    horizon = clinic.timetable.horizon
    return ((v.request, "is beyond the horizon") for v in clinic.to_come if v.start >= horizon)


@check(Rule.HOURS, "closure")
def is_not_in_a_closed_room(clinic: PlannedClinic) -> Faults:
    for visit in filter(clinic.timetable.closure, clinic.in_rooms):
        yield visit.request, f"is in room {visit.room} while it is closed"


@check(Rule.START, "times")
def starts_at_a_time_that_suits(clinic: PlannedClinic) -> Faults:
    return unsuitable_starts(clinic.situation, clinic.to_come)


@check(Rule.PATIENT, "away")
def is_not_while_the_patient_is_away(clinic: PlannedClinic) -> Faults:
    return during_absences(clinic.situation, clinic.to_come)


@check(Rule.SPECIALTY, "one-specialty")
def a_room_has_one_specialty(clinic: PlannedClinic) -> Faults:
    begun = _specialties_seen(clinic)
    for room_day, visits in clinic.lists.items():
        first = visits[0].specialty
        seen = begun.get(room_day, {first})
        specialty = first if first in seen else min(seen)
        for visit in (visit for visit in visits if visit.specialty != specialty):
            yield visit.request, f"is in room {visit.room} on a day that it gives to {specialty}"


@check(Rule.HOURS, "room-load")
def a_room_is_not_overloaded(clinic: PlannedClinic) -> Faults:
    """A closure that overlaps none of a room's promises does not count against them."""

    def is_untouched(visit: Visit) -> bool:
        promise = clinic.promise(visit)
        return promise is not None and (promise.room, promise.start) == (visit.room, visit.start)

    for (room, day), visits in clinic.lists.items():
        load = sum((visit.end - visit.start for visit in visits), timedelta())
        limit = clinic.timetable.open_time(room, day)
        if (hours := clinic.timetable.hours(room, day)) and all(map(is_untouched, visits)):
            limit = hours[1] - hours[0]
        if load > limit:
            yield visits[-1].request, f"overloads room {room} on {day}"


@check(Rule.CAPACITY, "one-at-a-time")
def visits_do_not_overlap(clinic: PlannedClinic) -> Faults:
    def were_promised_so(earlier: Visit, later: Visit) -> bool:
        one, other = clinic.promise(earlier), clinic.promise(later)
        if not one or not other or (one.start, other.start) != (earlier.start, later.start):
            return False
        return one.room == other.room and other.start < one.end

    untuned = [v for v in clinic.visits if v.specialty not in clinic.situation.spacings]
    for earlier, later in overlaps(untuned, lambda visit: visit.room):
        if not were_promised_so(earlier, later):
            yield later.request, f"overlaps {earlier.request} in room {later.room}"


@check(Rule.UNDER_WAY)
def a_visit_that_has_begun_stands(clinic: PlannedClinic) -> Faults:
    booked = {visit.request: (visit.room, visit.start, visit.end) for visit in clinic.visits}
    for name, track in clinic.tracks.items():
        held = track.booking if track.phase.has_begun else None
        if held and booked.get(name) != (held.room, held.start, held.end):
            yield name, "is under way, but was not left as it is"


def _specialties_seen(clinic: PlannedClinic) -> dict[RoomDay, set[str]]:
    situation = clinic.situation
    seen: dict[RoomDay, set[str]] = defaultdict(set)
    for begun in situation.promises.begun:
        seen[begun.room, begun.day].add(begun.specialty)
    for track in clinic.tracks.values():
        if isinstance(visit := track.taken_up(situation.now), Visit):
            seen[visit.room, situation.site.day_of(visit.start)].add(visit.specialty)
    return seen
