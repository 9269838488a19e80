"""Surgery as the engine's arrays, and the engine's answer in the hospital's words."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.model.plan import Duty, Operation
from domain.model.site import Sex, Works
from domain.model.surgery_calendar import DAY, Shift, TheatreList
from domain.solving.arrays import Ints, SmallInts
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.engine.problem import (
    BARRED,
    EITHER_SEX,
    NOBODY,
    Assignment,
    SurgeryProblem,
    each_alone,
)
from domain.surgery.engine.relaxations import first_draft
from domain.surgery.goals import WEIGHTS
from domain.surgery.starts import floor

DUTY_CHANGE = 100_000  # above all that nursing could gain by it
NO_LIMIT = 1_000_000


class Placing(NamedTuple):
    case: OperationCase
    on: TheatreList
    room: str | None


@dataclass(frozen=True)
class Formulation:
    """Its patients are the cases, and then the fixed, who only hold a bed and need a nurse."""

    fixed: TheatreDiary
    cases: Sequence[OperationCase]
    settled: Sequence[OperationCase]  # those of `fixed`
    days: Sequence[date]

    @classmethod
    def of(cls, fixed: TheatreDiary, everyone: Sequence[OperationCase]) -> "Formulation":
        calendar = fixed.calendar
        cases = [case for case in everyone if case.name not in fixed.operations]
        settled = [c for c in everyone if c.name in fixed.operations and _is_in_a_room(fixed, c)]
        ends = [calendar.days[-1] + max(1, case.nights) * DAY for case in cases]
        ends += [c.promise.leaves + DAY for c in cases if c.promise]  # the horizon may have shrunk
        end = max([calendar.today + DAY, *ends, *(o.leaves for o in fixed.operations.values())])
        first = calendar.nursing_day
        return cls(fixed, cases, settled, [first + n * DAY for n in range((end - first).days)])

    def number(self, day: date) -> int:
        return (day - self.days[0]).days

    def problem(self, promised: Sequence[Duty]) -> SurgeryProblem:
        """In which no case has any day yet but being left out."""
        fixed, surgery, people = self.fixed, self.fixed.surgery, [*self.cases, *self.settled]
        days, held = len(self.days), [fixed.operations[case.name] for case in self.settled]
        stay = [0 if case.is_in_bed else case.nights for case in self.cases]
        stay += [len(fixed.nights_of(operation)) for operation in held]
        day_cost = np.full((len(people), days + 1), BARRED)
        day_cost[: len(self.cases), days] = 0
        for patient, operation in enumerate(held, len(self.cases)):
            day_cost[patient, self.number(fixed.nights_of(operation)[0])] = 0
        surgeons, by_shift = list(surgery.surgeons), max(stay, default=0) * len(surgery.shifts)
        lists = max(1, *(len(fixed.calendar.lists(day)) for day in self.days))
        duty, duty_cost = self._duties(promised)
        return SurgeryProblem(
            surgeon=_ints(
                [surgeons.index(c.request.surgeon) for c in self.cases] + [0] * len(held)
            ),
            minutes=_ints([case.request.minutes for case in self.cases] + [0] * len(held)),
            stay=_ints(stay),
            sex=_ints([self._sex(case) for case in people]),
            age=_ints([0] * len(people)),
            day_cost=day_cost,
            room_cost=self._room_costs(held),
            theatre_cost=np.full((len(people), days, lists), BARRED, np.int32),
            workload=_in_each_shift([case.request.workload for case in people], by_shift),
            skill_needed=_in_each_shift([case.request.skill for case in people], by_shift),
            beds=np.array([[self._beds(room, day) for day in self.days] for room in self.rooms]),
            surgeon_minutes=np.array(
                [[max(0, fixed.minutes_left(s, d)) for d in self.days] for s in surgeons]
            ),
            theatre_minutes=np.zeros((lists, days), np.int64),
            turnover=surgery.turnover_minutes,
            shifts_a_day=len(surgery.shifts),
            skill=_ints([NO_LIMIT, *(surgery.nurses[name].skill for name in self.nurses[1:])]),
            most_load=np.array([self._most_loads(shift) for shift in self.shifts]),
            duty=duty,
            duty_cost=duty_cost,
            weights=WEIGHTS,
            opened=each_alone(days),
            held=np.zeros((len(people), days + 1, 0), np.int64),
            ceilings=_ints([]),
        )

    @property
    def rooms(self) -> list[str]:
        return list(self.fixed.surgery.rooms) or [""]  # the engine needs one, if only with no beds

    @property
    def nurses(self) -> list[str]:
        return ["", *self.fixed.surgery.nurses_of(Works.WARD)]

    @property
    def shifts(self) -> list[Shift]:
        return [shift for day in self.days for shift in self.fixed.calendar.shifts(day)]

    def assignment(self, problem: SurgeryProblem, booked: Mapping[str, Operation]) -> Assignment:
        draft, calendar, rooms = first_draft(problem), self.fixed.calendar, self.rooms
        draft.room[: len(self.cases)] = problem.room_cost[: len(self.cases)].argmin(axis=1)
        draft.day[: len(self.cases)], draft.theatre[:] = problem.days, 0
        for patient, case in enumerate(self.cases):
            if operation := booked.get(case.name):
                on = calendar.list_at(operation.theatre, operation.start)
                assert on
                draft.day[patient] = self.number(on.day)
                draft.theatre[patient] = calendar.lists(on.day).index(on)
                if operation.room:
                    draft.room[patient] = rooms.index(operation.room)
        return draft

    def promised_rooms(self, intact: Container[str]) -> Ints:
        """By patient, or -1."""
        numbers: dict[str | None, int] = {room: number for number, room in enumerate(self.rooms)}
        own = [numbers.get(c.promised_room, -1) if c.name in intact else -1 for c in self.cases]
        return _ints(own + [-1] * len(self.settled))

    def placings(self, found: Assignment) -> Iterator[Placing]:
        rooms = self.rooms
        for case, day, theatre, room in zip(
            self.cases, found.day, found.theatre, found.room, strict=False
        ):
            if day < len(self.days):
                on = self.fixed.calendar.lists(self.days[day])[theatre]
                yield Placing(case, on, rooms[room] if case.nights else None)

    def _is_crowded(self, room: str, day: date) -> bool:
        """Those who are in it already break its rules, so it takes no more."""
        fixed, stated = self.fixed, self.fixed.surgery.rooms[room]
        sexes = {stated.sex, *(fixed.sex_of(each) for each in fixed.in_room(room, day))} - {None}
        return len(sexes) > 1 or fixed.calendar.room_closure(room, day) is not None

    def _beds(self, room: str, day: date) -> int:
        if not room:
            return 0
        taken = len(self.fixed.in_room(room, day))
        return (
            taken
            if self._is_crowded(room, day)
            else max(taken, self.fixed.surgery.rooms[room].beds)
        )

    def _sex(self, case: OperationCase) -> int:
        operation = self.fixed.operations.get(case.name)
        if operation and operation.room:
            nights = self.fixed.nights_of(operation)
            if any(self.fixed.mixes(operation.room, night, case.sex) for night in nights):
                return EITHER_SEX  # or no answer would be valid
        return list(Sex).index(case.sex) if case.sex else EITHER_SEX

    def _room_costs(self, held: Sequence[Operation]) -> SmallInts:
        stated, rooms = self.fixed.surgery.rooms, self.rooms
        takes = [stated[room].sex if room else None for room in rooms]
        suits = [
            [not (case.nights and case.sex) or sex in (None, case.sex) for sex in takes]
            for case in self.cases
        ]
        suits += [[room == operation.room for room in rooms] for operation in held]
        return np.where(np.reshape(suits, (-1, len(rooms))), 0, BARRED).astype(np.int32)

    def _most_loads(self, shift: Shift) -> list[int]:
        on_duty, stated = self.fixed.calendar.on_duty(shift), self.fixed.surgery.nurses
        loads = {name: stated[name].load or NO_LIMIT for name in on_duty} or {"": NO_LIMIT}
        return [loads.get(name, -1) for name in self.nurses]

    def _duties(self, promised: Sequence[Duty]) -> tuple[Ints, Ints]:
        rooms = {name: number for number, name in enumerate(self.rooms)}
        shifts = {(shift.day, shift.name): number for number, shift in enumerate(self.shifts)}
        nurses = {name: number for number, name in enumerate(self.nurses)}
        duty, cost = (
            np.full((len(rooms), len(shifts)), NOBODY),
            np.zeros((len(rooms), len(shifts)), np.int64),
        )
        for each in promised:
            if each.room in rooms and (each.day, each.shift) in shifts and each.nurse in nurses:
                at = rooms[each.room], shifts[each.day, each.shift]
                duty[at], cost[at] = nurses[each.nurse], DUTY_CHANGE
        return duty, cost


def theatre_time(operation: Operation, turnover: int) -> int:
    return floor(operation.theatre_end) - floor(operation.start) + turnover


def _is_in_a_room(diary: TheatreDiary, case: OperationCase) -> bool:
    operation = diary.operations[case.name]
    return operation.room in diary.surgery.rooms and bool(diary.nights_of(operation))


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, np.int64)


def _in_each_shift(values: Sequence[int], shifts: int) -> SmallInts:
    return np.repeat(np.array(values, np.int32).reshape(-1, 1), shifts, axis=1)
