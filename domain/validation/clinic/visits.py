"""The rules that each visit keeps by itself."""

from datetime import timedelta

from domain.model.plan import Rule
from domain.model.site import minute_of_day
from domain.validation.clinic.subject import PlannedClinic
from domain.validation.patients import during_absences, unsuitable_starts
from domain.validation.registry import Checks, Faults

MINUTE = timedelta(minutes=1)

check: Checks[PlannedClinic] = Checks()


@check(Rule.SPECIALTY, "as-requested")
def is_what_was_asked_for(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        request = clinic.requests[visit.request]
        if visit.specialty != request.specialty or visit.kind != request.kind:
            yield visit.request, "is not the specialty and kind that were requested"
        elif not clinic.clinic.minutes(visit.specialty, visit.kind):
            yield visit.request, "is a visit that the clinic does not offer"


@check(Rule.HOURS, "length")
def lasts_its_length(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        own = clinic.requests[visit.request].minutes
        minutes = own or clinic.clinic.minutes(visit.specialty, visit.kind)
        if minutes and (visit.end - visit.start).total_seconds() != 60 * minutes:
            yield visit.request, "does not last its expected length"


@check(Rule.SPECIALTY, "suitable-room")
def is_in_a_session_that_suits_it(clinic: PlannedClinic) -> Faults:
    for sitting, visits in clinic.lists.items():
        only = clinic.clinic.rooms[sitting.room].specialties
        for visit in visits:
            if only is not None and visit.specialty not in only:
                yield visit.request, f"is in room {visit.room}, which does not suit its specialty"
            elif sitting.specialty not in (None, visit.specialty):
                yield visit.request, f"is in a session for {sitting.specialty}"


@check(Rule.START, "not-before")
def starts_when_it_may(clinic: PlannedClinic) -> Faults:
    for visit in clinic.firsts:
        if (not_before := clinic.requests[visit.request].not_before) and visit.start < not_before:
            yield visit.request, "starts before its not_before"


@check(Rule.START, "notice")
def gives_notice(clinic: PlannedClinic) -> Faults:
    soonest = clinic.situation.now + timedelta(hours=clinic.clinic.notice_hours)
    for visit in (visit for visit in clinic.new if visit.start < soonest):
        yield visit.request, "starts in the past or within the notice period"


@check(Rule.HOURS, "room-hours")
def is_in_its_rooms_hours(clinic: PlannedClinic) -> Faults:
    return ((v.request, f"is outside the hours of room {v.room}") for v in clinic.out_of_hours)


@check(Rule.HORIZON, "horizon")
def is_in_the_horizon(clinic: PlannedClinic) -> Faults:
    horizon = clinic.timetable.horizon
    return ((v.request, "is beyond the horizon") for v in clinic.firsts if v.start >= horizon)


@check(Rule.START, "grid")
def starts_on_the_grid(clinic: PlannedClinic) -> Faults:
    """It counts from midnight, by the clock as that stands when the session starts."""
    grid = clinic.clinic.grid_minutes
    for visit in clinic.new if grid > 1 else ():
        accepted = clinic.tracks[visit.request].standing.accepted
        sitting = clinic.timetable.at_the_start_of(visit)
        if sitting and not (accepted and accepted.start == visit.start):
            opens = clinic.situation.site.local(sitting.start).time()
            if (minute_of_day(opens) - (sitting.start - visit.start) // MINUTE) % grid:
                yield visit.request, f"does not start on a multiple of {grid} minutes"


@check(Rule.HOURS, "closure")
def is_not_in_a_closed_room(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        if clinic.timetable.is_closed_during(visit, f"room:{visit.room}"):
            yield visit.request, f"is in room {visit.room} while it is closed"


@check(Rule.HOURS, "specialty-stopped")
def is_not_of_a_stopped_specialty(clinic: PlannedClinic) -> Faults:
    for visit in clinic.to_come:
        if clinic.timetable.is_closed_during(visit, f"specialty:{visit.specialty}"):
            yield visit.request, f"is while {visit.specialty} is stopped"


@check(Rule.CLINICIAN, "own-clinician")
def is_with_the_right_clinician(clinic: PlannedClinic) -> Faults:
    for sitting, visits in clinic.lists.items():
        for visit in visits:
            seen_by = visit.clinician
            if seen_by not in (clinic.clinic.staff.get(visit.specialty) or (None,)):
                yield visit.request, f"is not with a clinician for {visit.specialty}"
            elif clinic.requests[visit.request].clinician not in (None, seen_by):
                yield visit.request, "is not with the clinician who was requested"
            elif sitting.clinician not in (None, seen_by):
                yield visit.request, "is not with the clinician whose session it is in"


@check(Rule.CLINICIAN, "leave")
def is_not_during_leave(clinic: PlannedClinic) -> Faults:
    for visit in (visit for visit in clinic.to_come if visit.clinician):
        if clinic.timetable.is_closed_during(visit, f"clinician:{visit.clinician}"):
            yield visit.request, f"is with {visit.clinician}, who is on leave"


@check(Rule.START, "times")
def starts_at_a_time_that_suits(clinic: PlannedClinic) -> Faults:
    return unsuitable_starts(clinic.situation, clinic.to_come)


@check(Rule.PATIENT, "away")
def is_not_while_the_patient_is_away(clinic: PlannedClinic) -> Faults:
    return during_absences(clinic.situation, clinic.to_come)


@check(Rule.UNDER_WAY)
def a_visit_that_has_begun_stands(clinic: PlannedClinic) -> Faults:
    booked = {v.request: (v.room, v.start, v.end, v.clinician) for v in clinic.under_way}
    for name, track in clinic.tracks.items():
        held = track.booking if track.phase.has_begun else None
        if held and booked.get(name) != (held.room, held.start, held.end, held.clinician):
            yield name, "is under way, but was not left as it is"
