"""Why a visit has no date, and what else staff must be told."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from domain.clinic.cases import Case
from domain.clinic.diary import Diary
from domain.clinic.sessions import instant_of, span_of, without
from domain.plan import Remark, Rule, Visit
from domain.situation import Situation
from domain.wording import day_name, days_spanned, moment_name


def why_unplaced(situation: Situation, diary: Diary, case: Case) -> Remark:
    rule, reason = _never_fits(diary, case) or _no_time(situation, diary, case)
    return Remark(case.request.request, rule, reason)


def _never_fits(diary: Diary, case: Case) -> tuple[Rule, str] | None:
    hours = [room.hours for room in diary.clinic.rooms.values() if room.suits(case.specialty)]
    if not hours:
        return Rule.SPECIALTY, f"No room suits {case.specialty}. Let one take it in the site file"
    longest = max(each.minutes for each in hours)
    if case.minutes > longest:
        return Rule.HOURS, (
            f"The visit takes {case.minutes} minutes, which is longer than any room's day:"
            f" the longest for {case.specialty} is {longest} minutes"
        )
    return None


def _no_time(situation: Situation, diary: Diary, case: Case) -> tuple[Rule, str]:
    site, earliest = situation.site, instant_of(case.earliest)
    horizon = site.horizon(situation.now, diary.clinic.horizon_days)
    last = horizon - timedelta.resolution
    if earliest >= horizon:
        return Rule.START, (
            f"It cannot start before {moment_name(site, earliest)}, which is past the horizon,"
            f" {day_name(site, last)}. It waits for a later plan"
        )
    dates = days_spanned(site, earliest, last)

    def holds(spans: Sequence[tuple[int, int]]) -> bool:
        return any(end - max(start, case.earliest) >= case.minutes for start, end in spans)

    if not any(s.room.suits(case.specialty) and holds(s.open) for s in reversed(diary.sessions)):
        return (
            Rule.HOURS,
            f"No room for {case.specialty} is open for {case.minutes} minutes {dates}",
        )
    if diary.busy[case.request.patient] and any(
        session.takes(case.specialty) and holds(session.gaps) for session in diary.sessions
    ):
        return Rule.PATIENT, f"Every time that is free {dates} clashes with the patient's bookings"
    return Rule.CAPACITY, f"No room has {case.minutes} minutes free for {case.specialty} {dates}"


def flags(
    situation: Situation, diary: Diary, cases: Sequence[Case], under_way: Sequence[Visit]
) -> Iterator[Remark]:
    for case in cases:
        if case.pinned and case.promise and not case.is_kept_at(diary.start_of(case)):
            when = moment_name(diary.site, case.promise.start)
            reason = f"The pinned start on {when} is no longer possible"
            yield Remark(case.request.request, Rule.PIN, reason)
    for visit in under_way:
        session, rest = diary.session_of(visit), span_of(situation.now, visit.end)
        if without([rest], session.open if session else []):
            yield Remark(visit.request, Rule.UNDER_WAY, f"Room {visit.room} is closed during it")
        whole = span_of(visit.start, visit.end)
        if (
            sum(since < whole[1] and whole[0] < until for since, until in diary.busy[visit.patient])
            > 1
        ):
            reason = "The patient is also booked somewhere else during it"
            yield Remark(visit.request, Rule.UNDER_WAY, reason)
