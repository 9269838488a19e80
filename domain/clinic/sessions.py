"""Each room's days, and the time that is free in them."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from domain.clinic.minutes import Span, minutes_in, span_of, without
from domain.clinic.rules import CLINIC_RULES
from domain.model.calendar import ClinicCalendar
from domain.model.site import Room


@dataclass(eq=False)
class RoomSession:
    """One room on one day. On tuned intervals, its visits may overlap on paper."""

    name: str
    room: Room
    day: date
    hours: Span
    open: list[Span]  # its hours, less closures
    gaps: list[Span] = field(init=False)  # open time that no visit takes, up to `spare` in all
    spare: int = field(init=False)  # open minutes, less the expected minutes booked in them
    taken: list[Span] = field(default_factory=list)
    specialty: str | None = None
    begun: bool = False  # it has seen a patient, so its specialty can no longer change
    load: int = 0

    def __post_init__(self) -> None:
        self.spare, self._blank = minutes_in(self.open), self.open
        self._offer_gaps()

    @property
    def closed_minutes(self) -> int:
        return minutes_in([self.hours]) - minutes_in(self.open)

    @property
    def withholds_gaps(self) -> bool:
        return self.gaps != self._blank

    def is_open_for(self, start: int, minutes: int) -> bool:
        return any(since <= start <= until - minutes for since, until in self.open)

    def takes(self, specialty: str) -> bool:
        if self.specialty not in (None, specialty):
            return False
        return self.room.suits(specialty)

    def gaps_from(self, minute: int) -> list[Span]:
        return [(max(start, minute), end) for start, end in self.gaps if end > minute]

    def occupy(self, span: Span, specialty: str) -> None:
        insort(self.taken, span)
        self._blank = without(self._blank, [span])
        self.spare -= self._open_minutes(span)
        self._offer_gaps()
        self.specialty = self.specialty or specialty
        self.load += span[1] - span[0]

    def vacate(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self.taken.remove(span)
            self.load -= span[1] - span[0]
            self.spare += self._open_minutes(span)
        self._blank = without(self.open, self.taken)
        self._offer_gaps()
        if not self.taken and not self.begun:
            self.specialty = None

    def _open_minutes(self, span: Span) -> int:
        return sum(max(0, min(span[1], end) - max(span[0], start)) for start, end in self.open)

    def _offer_gaps(self) -> None:
        """Overlaps leave more time blank than is spare. The longest blanks are offered first."""
        left, self.gaps = self.spare, []
        for start, end in sorted(self._blank, key=lambda span: span[0] - span[1]):
            if left > 0:
                insort(self.gaps, (start, min(end, start + left)))
            left -= end - start


def open_sessions(calendar: ClinicCalendar) -> list[RoomSession]:
    """The horizon's sessions, empty and in order of day. A room closed all day has none."""
    sessions = []
    for day in calendar.days:
        for name, room in calendar.clinic.rooms.items():
            spans = [span_of(*calendar.whole(day))]
            for rule in CLINIC_RULES:
                spans = spans and rule.open_time(calendar, name, day, spans)
            if spans and (hours := calendar.hours(name, day)):
                sessions.append(RoomSession(name, room, day, span_of(*hours), spans))
    return sessions
