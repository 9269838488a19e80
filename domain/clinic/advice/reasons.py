"""Why a visit has no date, and what else staff must be told."""

from collections.abc import Iterator, Sequence

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary
from domain.clinic.minutes import Span, instant_of, span_of, without
from domain.clinic.rules import (
    CLINIC_RULES,
    ONE_AT_A_TIME,
    ROOM_HOURS,
    ClinicRule,
    Unplaced,
    dates_from,
)
from domain.model.calendar import ClinicCalendar
from domain.model.plan import Remark, Rule, Visit
from domain.model.situation import Situation
from domain.model.wording import moment_name, room_name


def why_unplaced(situation: Situation, diary: Diary, case: VisitCase) -> Remark:
    calendar, name = situation.clinic_calendar, case.request.request
    earliest = instant_of(case.earliest)
    has_room = any(
        s.room.suits(case.specialty) and _holds(case, without(s.open, case.barred))
        for s in diary.sessions[::-1]
    )
    if not has_room:
        rule = _last_straw(calendar, case)
        return rule.remark(
            name, rule.why_none(calendar, Unplaced(case.request, case.minutes, earliest))
        )
    dates = dates_from(calendar, earliest)
    if diary.busy[case.request.patient] and any(
        session.takes(case.specialty) and _holds(case, without(session.gaps, case.barred))
        for session in diary.sessions
    ):
        reason = f"Every time that is free {dates} clashes with the patient's bookings"
        return Remark(name, Rule.PATIENT, reason)
    reason = f"No room has {case.minutes} minutes free for {case.specialty} {dates}"
    reason += ", at a time when the patient can come" if case.barred else ""
    return ONE_AT_A_TIME.remark(name, reason)


def _last_straw(calendar: ClinicCalendar, case: VisitCase) -> ClinicRule:
    """The rule that takes away the last time that those before it allow."""
    rooms, days = calendar.clinic.rooms, calendar.days
    left = {(room, day): [span_of(*calendar.whole(day))] for room in rooms for day in days}
    for rule in CLINIC_RULES:
        if (earliest := rule.earliest(calendar, case.request)) and earliest >= calendar.horizon:
            return rule
        suited = {
            key: spans for key, spans in left.items() if rule.suits(calendar, key[0], case.request)
        }
        barred = rule.barred(calendar, case.request)
        left = {
            k: without(rule.open_time(calendar, *k, spans), barred) for k, spans in suited.items()
        }
        if not left or (left != suited and not any(_holds(case, spans) for spans in left.values())):
            return rule
    return ROOM_HOURS  # the rooms never close, and the time that is left is too short


def _holds(case: VisitCase, spans: Sequence[Span]) -> bool:
    return any(end - max(start, case.earliest) >= case.minutes for start, end in spans)


def flags(
    situation: Situation, diary: Diary, cases: Sequence[VisitCase], under_way: Sequence[Visit]
) -> Iterator[Remark]:
    for case in cases:
        if case.pinned and case.promise and not case.is_kept_at(diary.start_of(case)):
            when = moment_name(diary.site, case.promise.start)
            reason = f"The pinned start on {when} is no longer possible"
            yield Remark(case.request.request, Rule.PIN, reason)
    for visit in under_way:
        session, rest = diary.session_of(visit), span_of(situation.now, visit.end)
        if without([rest], session.open if session else []):
            yield Remark(
                visit.request, Rule.UNDER_WAY, f"{room_name(visit.room)} is closed during it"
            )
        whole = span_of(visit.start, visit.end)
        if (
            sum(since < whole[1] and whole[0] < until for since, until in diary.busy[visit.patient])
            > 1
        ):
            reason = "The patient is also booked somewhere else during it"
            yield Remark(visit.request, Rule.UNDER_WAY, reason)
