"""Why a visit has no date, and what else staff must be told."""

from collections.abc import Iterator, Sequence

from domain.clinic.cases import NEVER, ClinicCaseload, CourseCase, VisitCase
from domain.clinic.diary import Diary
from domain.clinic.minutes import Span, instant_of, span_of, without
from domain.clinic.reserve import Reserve
from domain.clinic.rule import ClinicRule, Unplaced, dates_from
from domain.clinic.rules import (
    CLINIC_RULES,
    FOLLOW_UP,
    HORIZON,
    ONE_AT_A_TIME,
    ONE_LIST,
    OWN_CLINICIAN,
    ROOM_HOURS,
    SUITABLE_ROOM,
    WHOLE_COURSE,
)
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.follow_ups import circle_from
from domain.model.life_cycle.remarks import refused_acceptance
from domain.model.life_cycle.track import Phase
from domain.model.plan import Remark, Rule
from domain.model.situation import Situation
from domain.model.wording import counted, listing, moment_name, room_name

_WITHOUT_A_DATE = {
    None: "is not known. Send that request, or amend this one",
    Phase.CANCELLED: "was cancelled. Amend this request, or cancel it too",
    Phase.MISSED: "was missed. It gets a date once that has a new one",
}


def remarks(
    situation: Situation, diary: Diary, load: ClinicCaseload
) -> tuple[list[Remark], list[Remark]]:
    """The reason for each request that is unplaced, and the flags."""
    unplaced = [_why_unplaced(situation, diary, c) for c in load.cases if c not in diary.slots]
    flags = [*_broken_promises(situation, diary, load), *_under_way(situation, diary, load)]
    for course in (course for course in load.courses if course.numbers and not course.booked):
        remark = _why_no_course(situation, diary, course)
        has_a_visit = situation.tracks[remark.request].phase.has_begun
        (flags if has_a_visit else unplaced).append(remark)
    return unplaced, flags


def _why_unplaced(situation: Situation, diary: Diary, case: VisitCase) -> Remark:
    name, specialty = case.request.request, case.specialty
    if remark := _ruled_out(situation, diary, case):
        return remark
    dates = dates_from(situation.clinic_calendar, instant_of(case.earliest))
    roomy = [s for s in diary.sessions if s.spare >= case.minutes and s.takes(specialty)]
    roomy = [session for session in roomy if _holds(case, without(session.gaps, case.barred))]
    if _is_held_from(diary, case):
        return ONE_AT_A_TIME.remark(name, f"The time that is free {dates} is held for the urgent")
    if diary.busy[case.request.patient] and any(diary.takes(session, case) for session in roomy):
        reason = f"Every time that is free {dates} clashes with the patient's bookings"
        return Remark(name, Rule.PATIENT, reason)
    if roomy and not any(diary.takes(session, case) for session in roomy):
        own = case.request.clinician
        who = (
            f"{diary.clinic.clinician_name(own)} is not"
            if own
            else f"no clinician for {specialty} is"
        )
        return ONE_LIST.remark(name, f"A room is free {dates}, but {who} free to use it")
    reason = f"No room has {case.minutes} minutes free for {specialty} {dates}"
    reason += ", at a time when the patient can come" if case.barred else ""
    return ONE_AT_A_TIME.remark(name, reason)


def _is_held_from(diary: Diary, case: VisitCase) -> bool:
    if not diary.reserve.binds(case.request):
        return False
    reserve, diary.reserve = diary.reserve, Reserve(diary.rota)
    try:
        return any(diary.openings(case, diary.sessions))
    finally:
        diary.reserve = reserve


def _why_no_course(situation: Situation, diary: Diary, course: CourseCase) -> Remark:
    case = course.like
    if not course.is_begun and (remark := _ruled_out(situation, diary, case)):
        return remark
    visits = f"{counted(len(course.numbers), 'visit')} of {case.minutes} minutes"
    if course.is_begun:
        reason = f"No room has time for the rest of the course, {visits}"
    else:
        dates = dates_from(situation.clinic_calendar, instant_of(case.earliest))
        reason = f"No one room has time for all {visits}, starting {dates}"
    held = ", without what is held for the urgent" if diary.reserve.binds(case.request) else ""
    return WHOLE_COURSE.remark(case.request.request, reason + held)


def _ruled_out(situation: Situation, diary: Diary, case: VisitCase) -> Remark | None:
    """The reason, if the request would have no time even in an empty clinic."""
    calendar, request = situation.clinic_calendar, case.request
    if case.after == NEVER:
        return FOLLOW_UP.remark(request.request, _why_waiting(situation, case))
    staff = calendar.clinic.staff[request.specialty]
    if case.earliest >= diary.horizon:
        rule: ClinicRule = HORIZON
    elif request.clinician and request.clinician not in staff:
        rule = OWN_CLINICIAN
    elif any(
        request.specialty in session.suited
        and OWN_CLINICIAN.suits(session.dated, request)
        and _holds(case, without(session.usually_open, case.barred))
        for session in diary.sessions[::-1]
    ):
        return None
    else:
        rule = _last_straw(calendar, case)
    unplaced = Unplaced(request, case.minutes, instant_of(case.earliest))
    return rule.remark(request.request, rule.why_none(calendar, unplaced))


def _why_waiting(situation: Situation, case: VisitCase) -> str:
    name, first = case.request.request, case.request.follows
    if circle := circle_from(situation.tracks, name):
        who = (
            f"{listing(circle)} follow one another in a circle"
            if circle[1:]
            else "It follows itself"
        )
        return f"{who}. Amend what it follows"
    track = situation.tracks.get(first or "")
    trouble = _WITHOUT_A_DATE.get(track.phase if track else None, "has no date yet")
    return f"It follows {first}, which {trouble}"


def _last_straw(calendar: ClinicCalendar, case: VisitCase) -> ClinicRule:
    """The rule that takes away the last time that those before it allow."""
    if not calendar.lengths_for(case.specialty):
        return SUITABLE_ROOM
    every = (session for day in calendar.days for session in calendar.sessions(day))
    left = {s: [span_of(s.start, s.end)] for s in every if SUITABLE_ROOM.suits(s, case.request)}
    for rule in (ROOM_HOURS, *CLINIC_RULES):
        barred = rule.barred(calendar, case.request)
        left = {
            session: without(rule.open_time(calendar, session, spans), barred)
            for session, spans in left.items()
            if rule.suits(session, case.request)
        }
        if not any(_holds(case, spans) for spans in left.values()):
            return rule
    return ROOM_HOURS


def _holds(case: VisitCase, spans: Sequence[Span]) -> bool:
    return any(end - max(start, case.earliest) >= case.minutes for start, end in spans)


def _broken_promises(situation: Situation, diary: Diary, load: ClinicCaseload) -> Iterator[Remark]:
    lost = [
        case for case in load.cases if case.pinned and not case.is_kept_at(diary.start_of(case))
    ]
    for course in load.courses:
        starts = set(map(diary.start_of, course.booked))
        lost += [c for c in course.promised if c.pinned and c.promised_start not in starts][:1]
    for case in lost:
        assert case.promise
        name, accepted = case.request.request, situation.accepted_start(case.promise)
        if not (case in diary.slots and diary.visit(case).start == accepted):
            when = moment_name(diary.site, case.promise.start)
            yield Remark(name, Rule.PIN, f"The pinned start on {when} is no longer possible")
    for case in (c for c in load.cases if situation.tracks[c.request.request].standing.accepted):
        visit = diary.visit(case) if case in diary.slots else None
        yield from filter(None, [refused_acceptance(situation, case.request.request, visit)])


def _under_way(situation: Situation, diary: Diary, load: ClinicCaseload) -> Iterator[Remark]:
    for visit in load.under_way:
        session, rest = diary.session_of(visit), span_of(situation.now, visit.end)
        if without([rest], session.open if session else []):
            is_away = without([rest], diary.rota.leave_of(visit.clinician)) != [rest]
            who = diary.clinic.clinician_name(visit.clinician or "")
            what = f"{who} is away" if is_away else f"{room_name(visit.room)} is closed"
            yield Remark(visit.request, Rule.UNDER_WAY, f"{what} during it")
        start, end = span_of(visit.start, visit.end)
        if sum(since < end and start < until for since, until in diary.busy[visit.patient]) > 1:
            reason = "The patient is also booked somewhere else during it"
            yield Remark(visit.request, Rule.UNDER_WAY, reason)
