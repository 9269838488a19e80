"""The visits that staff could choose for a request, with every other booking left as it is."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from domain.clinic.minutes import MINUTE, Span, instant_of, minute_from, minute_of, span_of, without
from domain.clinic.rules import CLINIC_RULES
from domain.clinic.sessions import RoomSession, open_sessions
from domain.model.plan import BegunRoom, Booking, Visit
from domain.model.situation import Situation, VisitTrack

ROUND_TO = 5  # minutes, for the starts that are suggested


class VisitChoices:
    def __init__(
        self,
        situation: Situation,
        track: VisitTrack,
        others: Iterable[Booking],
        begun: Iterable[BegunRoom],
    ) -> None:
        self._calendar, self._request = situation.clinic_calendar, track.standing.request
        self._minutes = self._calendar.clinic.minutes(self._request.specialty, self._request.kind)
        self._soonest = track.standing.earliest(situation.now)  # a choice needs no notice
        self._sessions = {(each.name, each.day): each for each in open_sessions(self._calendar)}
        self._own: list[Span] = []
        for room in begun:
            if session := self._sessions.get((room.room, room.day)):
                session.specialty = room.specialty
        for other in others:
            span = span_of(other.start, other.end)
            if other.patient == self._request.patient:
                self._own.append(span)
            if isinstance(other, Visit) and (session := self._session(other.room, other.start)):
                session.occupy(span, other.specialty)

    def all(self) -> Iterator[Visit]:
        """Starts that would work: back to back through each free gap, from a round minute."""
        if not self._minutes:
            return
        request = self._request
        starts: set[int] = set()
        barred = [span for rule in CLINIC_RULES for span in rule.barred(self._calendar, request)]
        soonest = minute_from(max(self._soonest, request.not_before or self._soonest))
        for session in (each for each in self._sessions.values() if each.takes(request.specialty)):
            for since, until in without(session.gaps_from(soonest), [*self._own, *barred]):
                last, rounded = until - self._minutes, since + -since % ROUND_TO
                starts.update(range(rounded if rounded <= last else since, last + 1, self._minutes))
        found = (self.at(instant_of(start)) for start in sorted(starts))
        yield from (visit for visit in found if isinstance(visit, Visit))

    def at(self, start: datetime, room: str | None = None) -> Visit | str:
        """The visit at this time, in a room that is in use if there is a choice; or why not."""
        request, end = self._request, start + self._minutes * MINUTE
        if not self._minutes:
            return f"The clinic no longer offers {request.specialty} ({request.kind})"
        if start != instant_of(minute_of(start)):
            return "A visit starts on a whole minute"
        span = span_of(start, end)
        if without([span], self._own) != [span]:
            return "The patient has another booking then"
        rooms = [room] if room else list(self._calendar.clinic.rooms)
        sessions = {name: self._session(name, start) for name in rooms}
        obstacles = []
        for name in sorted(rooms, key=lambda name: not getattr(sessions[name], "specialty", None)):
            visit = Visit(
                request.request, request.patient, name, start, end, request.specialty, request.kind
            )
            if not (obstacle := self._obstacle(visit, sessions[name])):
                return visit
            obstacles.append(obstacle)
        return max(obstacles)[1]

    def _obstacle(self, visit: Visit, session: RoomSession | None) -> tuple[int, str] | None:
        """With how many rules the room kept, since the nearest miss is the one to tell of."""
        for kept, rule in enumerate(CLINIC_RULES):
            if reason := rule.why_not(self._calendar, self._request, visit):
                return kept, reason
        if session is None or not session.takes(visit.specialty):
            return len(CLINIC_RULES), "The room has another specialty that day"
        since, until = span_of(visit.start, visit.end)
        if not any(start <= since and until <= end for start, end in session.gaps):
            return len(CLINIC_RULES) + 1, "Other patients have that time"
        return None

    def _session(self, room: str, start: datetime) -> RoomSession | None:
        return self._sessions.get((room, self._calendar.site.day_of(start)))
