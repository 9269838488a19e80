"""The operations that are booked so far, by day and by room."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any, TypeVar, cast

from domain.model.plan import BookingStatus, Operated, Operation
from domain.model.site import Sex, Works
from domain.model.situation import Situation
from domain.model.surgery_calendar import DAY, SurgeryCalendar
from domain.surgery.starts import Starts, clear_of, inside

Known = TypeVar("Known")
Period = tuple[datetime, datetime]
_NEVER_HAD = BookingStatus.MISSED, BookingStatus.WITHDRAWN


class TheatreDiary:
    """It records, and forbids nothing: that is for the rules."""

    def __init__(
        self,
        calendar: SurgeryCalendar,
        sexes: Mapping[str, Sex | None],
        operated: Iterable[Operated] = (),
    ) -> None:
        """`operated` is theatre time whose patients are no longer in the plan."""
        self.calendar, self.site, self.surgery = calendar, calendar.site, calendar.surgery
        self.operations: dict[str, Operation] = {}
        self._sexes, self.operated = sexes, tuple(operated)
        self._by_day: dict[date, list[Operation]] = defaultdict(list)
        self._by_patient: dict[str, list[Operation]] = defaultdict(list)
        self._by_room: dict[tuple[str, date], list[Operation]] = defaultdict(list)
        self._known: dict[date, dict[Hashable, Any]] = defaultdict(dict)

    def with_only(self, operations: Iterable[Operation]) -> "TheatreDiary":
        diary = TheatreDiary(self.calendar, self._sexes, self.operated)
        for operation in operations:
            diary.add(operation)
        return diary

    def copy(self) -> "TheatreDiary":
        return self.with_only(self.operations.values())

    def add(self, operation: Operation) -> None:
        self.operations[operation.request] = operation
        for entries in self._entries(operation):
            entries.append(operation)

    def remove(self, request: str) -> Operation:
        operation = self.operations.pop(request)
        for entries in self._entries(operation):
            entries.remove(operation)
        return operation

    def _entries(self, operation: Operation) -> Iterator[list[Operation]]:
        day = self.site.day_of(operation.start)
        self._known.pop(day, None)
        yield self._by_day[day]
        yield self._by_patient[operation.patient]
        if room := operation.room:
            yield from (self._by_room[room, night] for night in self.nights_of(operation))

    def remembered(self, day: date, question: Hashable, work_out: Callable[[], Known]) -> Known:
        """For what depends only on that day's operations. A long list asks the same many times."""
        if question not in (known := self._known[day]):
            known[question] = work_out()
        return cast(Known, known[question])

    def nights_of(self, operation: Operation) -> list[date]:
        """Those still to come, from the patient's arrival if that is before the operation's day."""
        came = self.site.day_of(min(operation.start, operation.arrived or operation.start))
        first = max(came, self.calendar.nursing_day)
        return [first + night * DAY for night in range((operation.leaves - first).days)]

    def on(self, day: date) -> list[Operation]:
        return self._by_day[day]

    def of_patient(self, patient: str) -> list[Operation]:
        return self._by_patient[patient]

    def in_room(self, room: str, night: date) -> list[Operation]:
        return self._by_room[room, night]

    def in_theatre(self, theatre: str, day: date) -> list[Period]:
        return self._periods("theatre", theatre, day)

    def operating(self, surgeon: str, day: date) -> list[Period]:
        return self._periods("surgeon", surgeon, day)

    def _periods(self, field: str, name: str, day: date) -> list[Period]:
        past = self.operated if day == self.calendar.today else ()
        return [
            *(
                (each.start, each.theatre_end)
                for each in self.on(day)
                if getattr(each, field) == name
            ),
            *((each.start, each.end) for each in past if getattr(each, field) == name),
        ]

    def minutes_left(self, surgeon: str, day: date) -> int:
        used = sum((end - start for start, end in self.operating(surgeon, day)), timedelta())
        return self.surgery.surgeons[surgeon].minutes - used // timedelta(minutes=1)

    def free_nurses(self, day: date, minutes: int) -> Mapping[str, Starts]:
        """For each theatre nurse, the starts from which they could see an operation through."""
        nurses = self.surgery.nurses_of(Works.THEATRE) if self.surgery.theatre_nurses else []
        return self.remembered(
            day, minutes, lambda: {nurse: self._free_for(nurse, day, minutes) for nurse in nurses}
        )

    def _free_for(self, nurse: str, day: date, minutes: int) -> Starts:
        calendar = self.calendar
        shifts = [*calendar.shifts(day - DAY)[-1:], *calendar.shifts(day)]
        away = [
            *((each.start, each.end) for each in shifts if not calendar.is_rostered(nurse, each)),
            *((each.start, each.end) for each in calendar.closures("nurse", nurse)),
            *((each.start, each.theatre_end) for each in self.on(day) if nurse in each.nurses),
        ]
        whole = inside(shifts[0].start, shifts[-1].end, minutes)
        return whole.intersection_with(clear_of(away, minutes))

    def has_bed(self, room: str | None, sex: Sex | None, nights: Iterable[date]) -> bool:
        if room is None or room not in self.surgery.rooms:
            return False
        stated = self.surgery.rooms[room]
        return (not sex or stated.sex in (None, sex)) and not any(
            len(self.in_room(room, night)) >= stated.beds
            or self.mixes(room, night, sex)
            or self.calendar.room_closure(room, night)
            for night in nights
        )

    def sex_of(self, operation: Operation) -> Sex | None:
        return self._sexes.get(operation.request)

    def mixes(self, room: str, night: date, sex: Sex | None) -> bool:
        others = map(self.sex_of, self.in_room(room, night))
        return sex is not None and any(other not in (None, sex) for other in others)

    def find_room(self, sex: Sex | None, nights: list[date], *wishes: str | None) -> str | None:
        """Failing the wishes, the fullest, which leaves empty rooms to either sex."""
        if wished := next((room for room in wishes if self.has_bed(room, sex, nights)), None):
            return wished
        free = (room for room in self.surgery.rooms if self.has_bed(room, sex, nights))
        return max(free, key=lambda r: sum(bool(self.in_room(r, n)) for n in nights), default=None)


def diary_of(situation: Situation, operations: Iterable[Operation] = ()) -> TheatreDiary:
    site, state = situation.site, situation.state
    assert site.surgery
    calendar = SurgeryCalendar(site, site.surgery, state, situation.now)
    sexes = {n: state.patients.sex_for(t.standing.request) for n, t in situation.operations.items()}
    return TheatreDiary(calendar, sexes, _operated_today(situation)).with_only(operations)


def _operated_today(situation: Situation) -> list[Operated]:
    """By the patients who have left the plan since. A report may yet show one not to have come."""
    site, now, known = situation.site, situation.now, set(situation.promises.operated)
    for name, track in situation.operations.items():
        was, past = situation.promises.past.get(name), track.past
        if was and isinstance(was.booking, Operation):
            known.discard(_time_of(was.booking))
        had = past if past and past.status not in _NEVER_HAD else None
        if had and isinstance(had.booking, Operation) and had.booking.start < (had.ended_at or now):
            known.add(_time_of(had.booking))
    today = (each for each in known if site.day_of(each.start) == site.day_of(now))
    return sorted(today, key=lambda each: (each.start, each.theatre))


def _time_of(operation: Operation) -> Operated:
    return Operated(operation.surgeon, operation.theatre, operation.start, operation.theatre_end)
