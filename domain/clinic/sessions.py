"""Each room's days, and the time that is free in them.

Times here are whole minutes since the epoch, so a clock change needs no further thought.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from domain.events import CapacityChanged
from domain.site import Clinic, Room, Site
from domain.state import State

Span = tuple[int, int]  # half open

EPOCH, MINUTE = datetime(1970, 1, 1, tzinfo=UTC), timedelta(minutes=1)


def minute_of(instant: datetime) -> int:
    return (instant - EPOCH) // MINUTE


def minute_from(instant: datetime) -> int:
    """The first whole minute at or after the instant."""
    return -((EPOCH - instant) // MINUTE)


def instant_of(minute: int) -> datetime:
    return EPOCH + minute * MINUTE


def span_of(start: datetime, end: datetime) -> Span:
    return minute_of(start), minute_from(end)


def without(spans: Iterable[Span], taken: Iterable[Span]) -> list[Span]:
    """What is left of the spans, which are in order, once the taken time is cut out."""
    left = list(spans)
    for since, until in taken:
        pieces = (((start, min(end, since)), (max(start, until), end)) for start, end in left)
        left = [(start, end) for pair in pieces for start, end in pair if start < end]
    return left


def minutes_in(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


@dataclass(eq=False)
class Session:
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


def open_sessions(site: Site, clinic: Clinic, state: State, now: datetime) -> list[Session]:
    """The horizon's sessions, empty and in order of day. A room closed all day has none."""
    closures: dict[str, list[CapacityChanged]] = defaultdict(list)
    for change in state.changes.values():
        if change.capacity == 0:
            closures[change.resource].append(change)
    sessions = []
    for offset in range(clinic.horizon_days):
        day = site.day_of(now) + timedelta(offset)
        for name, room in clinic.rooms.items():
            if not site.is_open(room.hours, day):
                continue
            opens, closes = site.at(day, room.hours.start), site.at(day, room.hours.end)
            closed = [
                span_of(max(change.start, opens), min(change.end or closes, closes))
                for change in closures[f"room:{name}"]
                if change.overlaps(opens, closes)
            ]
            hours = span_of(opens, closes)
            if opens < closes and (spans := without([hours], closed)):
                sessions.append(Session(name, room, day, hours, spans))
    return sessions


def end_of_notice(clinic: Clinic, now: datetime) -> int:
    """The first minute at which a new or moved visit may start."""
    return minute_from(now + timedelta(hours=clinic.notice_hours))
