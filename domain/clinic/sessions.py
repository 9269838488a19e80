"""One list in one room, and the time that is free in it."""

from bisect import insort
from collections.abc import Iterable, Sequence
from datetime import date

from domain.clinic.minutes import Span, minutes_in, span_of, without
from domain.model.clinic_calendar import DatedSession


class RoomSession:
    """On tuned intervals, its visits may overlap on paper."""

    def __init__(
        self, dated: DatedSession, open_time: list[Span], grid: int, first_mark: int
    ) -> None:
        """New visits start every `grid` minutes from `first_mark`."""
        self.dated, self.name, self.suited = dated, dated.room, dated.suited
        self.day: date = dated.day
        self.hours = span_of(dated.start, dated.end)
        self.open = self.usually_open = open_time  # its hours, less closures and leave
        self.spare = minutes_in(open_time)  # less the expected minutes booked in them
        self.taken: list[Span] = []
        self.load = 0
        self.specialty: str | None = None  # once it has a patient
        self.clinician = dated.clinician
        self.begun = False  # it has seen a patient, so neither of those can change
        self._grid, self._first_mark = grid, first_mark
        self._gaps: list[Span] | None = None

    @property
    def closed_minutes(self) -> int:
        return minutes_in([self.hours]) - minutes_in(self.open)

    @property
    def gaps(self) -> list[Span]:
        """Open time that no visit takes, up to `spare` in all.

        Overlaps leave more time blank than is spare. The longest blanks are offered first.
        """
        if self._gaps is None:
            left, self._gaps = self.spare, []
            for start, end in sorted(self._blanks(), key=lambda span: span[0] - span[1]):
                if left > 0:
                    insort(self._gaps, (start, min(end, start + left)))
                left -= end - start
        return self._gaps

    @property
    def withholds_gaps(self) -> bool:
        return minutes_in(self._blanks()) > self.spare

    def on_grid(self, minute: int) -> int:
        """The first start at or after it."""
        return minute + (self._first_mark - minute) % self._grid

    def gaps_from(self, minute: int) -> list[Span]:
        starts = ((self.on_grid(max(start, minute)), end) for start, end in self.gaps)
        return [(start, end) for start, end in starts if start < end]

    def is_open_for(self, start: int, minutes: int) -> bool:
        return any(since <= start <= until - minutes for since, until in self.open)

    def takes(self, specialty: str) -> bool:
        """Whether it could, if it has a clinician for it."""
        return specialty in self.suited and self.specialty in (None, specialty)

    def give_to(self, specialty: str, clinician: str | None, leave: Sequence[Span]) -> None:
        self.specialty, self.clinician = specialty, clinician
        if leave:
            self._reopen(without(self.usually_open, leave))

    def occupy(self, span: Span) -> None:
        insort(self.taken, span)
        self.load += span[1] - span[0]
        self.spare -= self._open_minutes(span)
        self._gaps = None

    def fill(self, spans: list[Span]) -> None:
        """For an empty session, and spans that are in order and in its open time."""
        self.taken, self.load, self._gaps = spans, minutes_in(spans), None
        self.spare -= self.load

    def vacate(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self.taken.remove(span)
            self.load -= span[1] - span[0]
        if self.taken or self.begun:
            self._reopen(self.open)
        else:
            self.specialty, self.clinician = None, self.dated.clinician
            self._reopen(self.usually_open)

    def _reopen(self, open_time: list[Span]) -> None:
        self.open, self._gaps = open_time, None
        self.spare = minutes_in(open_time) - sum(map(self._open_minutes, self.taken))

    def _open_minutes(self, span: Span) -> int:
        minutes = 0
        for start, end in self.open:
            if span[0] < end and start < span[1]:
                minutes += min(span[1], end) - max(span[0], start)
        return minutes

    def _blanks(self) -> list[Span]:
        blanks = []
        for free_from, closes in self.open:
            for since, until in self.taken:
                if free_from < min(since, closes):
                    blanks.append((free_from, min(since, closes)))
                free_from = max(free_from, until)
            if free_from < closes:
                blanks.append((free_from, closes))
        return blanks
