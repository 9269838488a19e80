"""The visits that staff could choose for a request, with every other booking left as it is."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from domain.clinic.cases import NEVER, begun_today, course_of, visit_case
from domain.clinic.courses import booking
from domain.clinic.courses.runs import Runs
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import MINUTE, instant_of, minute_from, minute_of, without
from domain.clinic.rules import CLINIC_RULES
from domain.clinic.sessions import RoomSession
from domain.model.follow_ups import earliest_after, end_of, followed_by
from domain.model.plan import Booking, Visit, joined, parts
from domain.model.situation import Situation, VisitTrack
from domain.model.wording import moment_name

ROUND_TO = 5  # minutes, for the starts that are suggested where there is no grid


class VisitChoices:
    """For a course: the whole from its first visit, or else one visit between its neighbours."""

    def __init__(
        self,
        situation: Situation,
        track: VisitTrack,
        others: Mapping[str, Booking],
        number: int | None = None,
    ) -> None:
        self._calendar, self._request = situation.clinic_calendar, track.standing.request
        self._course = course = course_of(situation, track) if track.course else None
        self._number = number or next(iter(course.numbers if course else ()), None)
        self._is_whole = bool(course and not course.is_begun and self._number == 1)
        own = parts(track.booking) if course and track.booking and not self._is_whole else ()
        self._rest = [visit for visit in own if visit.number != self._number]
        fixed = [*self._rest, *(part for other in others.values() for part in parts(other))]
        self._diary = Diary(self._calendar, fixed, begun_today(situation))

        case = course.like if course else visit_case(situation, track, None)
        soonest = track.standing.earliest(situation.now)  # a choice needs no notice
        case.soonest = minute_from(max(soonest, case.request.not_before or soonest))
        if first := followed_by(track):
            end = end_of(situation.tracks.get(first), others.get(first))
            case.after = (
                minute_from(earliest_after(situation.site, case.request, end)) if end else NEVER
            )
        self._case = case

    def all(self) -> Iterator[Visit]:
        """Starts that would work: back to back through each free gap, from a round minute."""
        case, starts = self._case, set[int]()
        grid = self._calendar.clinic.grid_minutes
        for _, (since, until) in (
            self._diary.openings(case, self._diary.sessions) if case.minutes else ()
        ):
            last, rounded = until - case.minutes, since + (-since % ROUND_TO if grid == 1 else 0)
            own = range(
                rounded if rounded <= last else since, last + 1, case.minutes + -case.minutes % grid
            )
            starts.update(own[:1] if self._is_whole else own)
        found = (self.at(instant_of(start)) for start in sorted(starts))
        yield from (visit for visit in found if isinstance(visit, Visit))

    def at(self, start: datetime, room: str | None = None) -> Visit | str:
        """The booking from this time, in a room that is in use if there is a choice; or why not."""
        if refusal := self._refusal(start):
            return refusal
        rooms = [room] if room else [v.room for v in self._rest[-1:]] or self._calendar.clinic.rooms
        sessions = {name: self._diary.rota.at(name, start) for name in rooms}
        obstacles = []
        for name in sorted(rooms, key=lambda name: not getattr(sessions[name], "specialty", None)):
            visit, session = self._visit(name, start, sessions[name]), sessions[name]
            if obstacle := self._obstacle(visit, session):
                obstacles.append(obstacle)
            elif session and (found := self._with_the_rest(visit, session)):
                return found
            else:
                obstacles.append((NEVER, "The rest of the course would not fit with it"))
        return max(obstacles)[1]

    def _refusal(self, start: datetime) -> str | None:
        case, request, course = self._case, self._request, self._course
        if not case.minutes:
            return f"The clinic no longer offers {request.specialty} ({request.kind})"
        if start != instant_of(minute := minute_of(start)):
            return "A visit starts on a whole minute"
        if course and self._number not in course.numbers:
            return "The course has no such visit still to come"
        if course and not self._is_whole and len(course.promised) < len(course.numbers):
            return "The course has no dates yet. Choose the start of its first visit"
        if case.after == NEVER:
            return f"It follows {request.follows}, which has no date"
        if minute < case.after:
            when = moment_name(self._calendar.site, instant_of(case.after))
            return f"It follows {request.follows}, so it cannot be before {when}"
        span = minute, minute + case.minutes
        if without([span], self._diary.busy[request.patient]) != [span]:
            return "The patient has another booking then"
        return None

    def _visit(self, room: str, start: datetime, session: RoomSession | None) -> Visit:
        request, rota, end = self._request, self._diary.rota, start + self._case.minutes * MINUTE
        dated, able = self._calendar.session_at(room, start), []
        if session:
            span = minute_of(start), minute_of(end)
            able = rota.clinicians_for(session, request.specialty, request.clinician)
            able.sort(key=lambda each: without([span], rota.leave_of(each)) != [span])
        clinician = next(iter(able), request.clinician or (dated.clinician if dated else None))
        asked = request.specialty, request.kind
        return Visit(
            request.request, request.patient, room, start, end, *asked, clinician, self._number
        )

    def _obstacle(self, visit: Visit, session: RoomSession | None) -> tuple[int, str] | None:
        """With how many rules the room kept, since the nearest miss is the one to tell of."""
        request, rules = self._case.request, len(CLINIC_RULES)
        for kept, rule in enumerate(CLINIC_RULES):
            if reason := rule.why_not(self._calendar, request, visit):
                return kept, reason
        if session is None or not session.takes(visit.specialty):
            return rules, "The room has another specialty that day"
        if not self._diary.takes(session, self._case):
            return rules + 1, "The clinician is not free for that session"
        since, until = minute_of(visit.start), minute_of(visit.end)
        if not any(start <= since and until <= end for start, end in session.gaps):
            return rules + 2, "Other patients have that time"
        return None

    def _with_the_rest(self, visit: Visit, session: RoomSession) -> Visit | None:
        course, diary, day_of = self._course, self._diary, self._calendar.site.day_of
        if course is None:
            return visit
        if self._is_whole:
            first = VisitSlot(session, minute_of(visit.start), visit.clinician)
            if not (
                run := Runs(diary, replace(course, promised=[])).unbroken(
                    visit.room, session.day, first
                )
            ):
                return None
            booking.book(diary, course, run)
            whole = joined(map(diary.visit, course.booked))
            booking.unbook(diary, course)
            return whole
        gaps = [abs(session.day - day) for day in course.had]
        for other in self._rest:
            is_later = (other.number or 0) > (visit.number or 0)
            gaps.append((day_of(other.start) - session.day) * (1 if is_later else -1))
        is_apart = all(gap.days >= course.every_days for gap in gaps)
        is_with_them = all(other.room == visit.room for other in self._rest[-1:])
        return joined([visit, *self._rest]) if is_apart and is_with_them else None
