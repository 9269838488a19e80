"""The days and lists that the engine may give each operation, and the minutes that lists have."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from functools import reduce

import numpy as np

from domain.model.plan import Operation
from domain.model.surgery_calendar import TheatreList
from domain.solving.arrays import Ints
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.engine.problem import BARRED, SurgeryProblem
from domain.surgery.fitting import OF_TIME, Openings, is_late, openings
from domain.surgery.formulation import Formulation, theatre_time
from domain.surgery.goals import Outcomes, Ranking
from domain.surgery.starts import NO_START, Starts, clear_of, floor, in_at_least, inside, instant_at


def day_openings(diary: TheatreDiary, case: OperationCase, day: date) -> Openings:
    """Beds aside. It covers a visit only if it must, and is late only if it must be."""
    found = openings(diary, case, day, OF_TIME)
    if not found and (covering := case.covering_visits()) is not case:
        found = openings(diary, covering, day, OF_TIME)
    if case.due and (on_time := {on: s for on, s in found.items() if not is_late(case, s)}):
        by_then = Starts.lower_or_equal(floor(case.due))
        return {on: starts.intersection_with(by_then) for on, starts in on_time.items()}
    return found


class DayOptions:
    """Each option would fit if it were the only one. `ordering` finds out if they do together."""

    def __init__(self, form: Formulation, ranking: Ranking, firm: TheatreDiary) -> None:
        """`firm` are the operations whose times are not in question."""
        self._form, self._ranking, self._firm = form, ranking, firm
        self._calendar, self._turnover = firm.calendar, firm.surgery.turnover_minutes
        self._openings = {
            case.name: {day: day_openings(firm, case, day) for day in firm.calendar.days}
            for case in form.cases
            if case.name not in firm.operations
        }
        self._minutes = {on: m for day in firm.calendar.days for on, m in self._open(day).items()}

    @property
    def are_none(self) -> bool:
        return not any(any(own.values()) for own in self._openings.values())

    def learn(self, ordered: TheatreDiary, failed: Mapping[str, date]) -> None:
        """On a day that could not be put in order, no more will fit than did."""
        used = self._used(ordered.operations)
        for name, day in failed.items():
            self._openings.get(name, {}).pop(day, None)
            self._minutes |= {on: used[on] for on in self._calendar.lists(day)}

    def offer(
        self, bare: SurgeryProblem, start: Mapping[str, Operation]
    ) -> tuple[SurgeryProblem, list[Ints]]:
        """The problem with its options, among them those of the start, and its ranked goals."""
        form, cases = self._form, self._form.cases
        problem = bare._replace(
            day_cost=bare.day_cost.copy(),
            theatre_cost=bare.theatre_cost.copy(),
            theatre_minutes=bare.theatre_minutes.copy(),
        )
        problem.theatre_cost[len(cases) :] = 0
        outcomes = Outcomes.none_booked(len(cases), problem.days + 1)
        for patient, case in enumerate(cases):
            kept = self._ranking.kept_start(case)
            for on, operation in self._options(case, start.get(case.name)).items():
                day, theatre = form.number(on.day), self._calendar.lists(on.day).index(on)
                if problem.day_cost[patient, day] == BARRED:
                    outcomes.note((patient, day), case, operation, kept)
                problem.day_cost[patient, day] = self._ranking.wait_cost(case, on)
                problem.theatre_cost[patient, day, theatre] = self._ranking.list_cost(case, on)
            if case.name in self._firm.operations and case.name in start:
                problem.day_cost[patient, -1] = BARRED
        used = self._used(start) | self._used(self._ranking.intact)
        for on in filter(None, {*self._minutes, *used}):
            at = self._calendar.lists(on.day).index(on), form.number(on.day)
            problem.theatre_minutes[at] = max(self._minutes.get(on, 0), used[on])
        padding = (0, len(form.settled)), (0, 0)
        return problem, [np.pad(goal, padding) for goal in self._ranking.goals(cases, outcomes)]

    def _options(
        self, case: OperationCase, booked: Operation | None
    ) -> dict[TheatreList, Operation]:
        """Of each day, the first stands for the day."""
        known = (self._ranking.intact.get(case.name), booked)
        options: dict[TheatreList, Operation] = {}
        for operation in filter(None, known):
            on = self._calendar.list_at(operation.theatre, operation.start)
            assert on
            options.setdefault(on, operation)
        for found in self._openings.get(case.name, {}).values():
            if found:
                start = instant_at(min(starts.min() for starts in found.values()))
                first = case.operation(self._firm.site, "", start)
                options |= {on: first for on in found if on not in options}
        return options

    def _used(self, booked: Mapping[str, Operation]) -> Counter[TheatreList | None]:
        used: Counter[TheatreList | None] = Counter()
        for name, operation in booked.items():
            if name not in self._form.fixed.operations:
                on = self._calendar.list_at(operation.theatre, operation.start)
                used[on] += theatre_time(operation, self._turnover)
        return used

    def _open(self, day: date) -> dict[TheatreList, int]:
        """Where nurses are too few for every theatre, the lists that are fullest get them."""
        fixed, team = self._form.fixed, self._firm.surgery.theatre_nurses
        nurses, used = fixed.free_nurses(day, 1).values(), self._used(self._firm.operations)
        minutes, served = {}, list[Starts]()
        for on in sorted(self._calendar.lists(day), key=lambda on: -used[on]):
            taken = [(c.start, c.end) for c in self._calendar.closures("theatre", on.theatre)]
            is_open = inside(max(on.start, self._calendar.now), on.end, 1).intersection_with(
                clear_of([*taken, *fixed.in_theatre(on.theatre, day)], 1)
            )
            short = (
                in_at_least(others, served).intersection_with(
                    in_at_least(team * (others + 1), nurses).complement()
                )
                for others in range(len(served) + 1)
            )
            is_short = reduce(Starts.union_with, short, NO_START) if team else NO_START
            served.append(is_open.intersection_with(is_short.complement()))
            minutes[on] = served[-1].size() + self._turnover
        return minutes
