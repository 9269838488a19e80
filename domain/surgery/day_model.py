"""One day's theatres, times and nurses for several operations at once, by CP-SAT."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce

from ortools.sat.python import cp_model

from domain.model.plan import Operation
from domain.model.surgery_calendar import TheatreList
from domain.solving import cp_sat
from domain.solving.deadline import Deadline
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.fitting import Openings
from domain.surgery.starts import Starts, floor, instant_at

SECONDS_A_GOAL = 0.25


@dataclass(frozen=True)
class Entrant:
    case: OperationCase
    start: cp_model.IntVar
    is_booked: cp_model.IntVar
    is_kept: cp_model.IntVar  # it has its promised start
    lists: Mapping[TheatreList, cp_model.IntVar]
    nurses: Mapping[str, cp_model.IntVar]

    @property
    def changes(self) -> cp_model.LinearExprT:
        """To its promised theatre and nurses, if it keeps its start."""
        promise = self.case.promise
        others = [
            *(on for each, on in self.lists.items() if promise and each.theatre != promise.theatre),
            *(on for name, on in self.nurses.items() if promise and name not in promise.nurses),
        ]
        return sum(others)


class DayModel:
    """Those in the diary stay as they are."""

    def __init__(
        self, diary: TheatreDiary, day: date, wanted: Iterable[tuple[OperationCase, Openings]]
    ) -> None:
        self._diary, self._day, self._model = diary, day, cp_model.CpModel()
        self._uses: dict[tuple[str, str], list[cp_model.IntervalVar]] = defaultdict(list)
        self.entrants = [self._enter(case, found) for case, found in wanted if found]
        for intervals in self._uses.values():
            self._model.add_no_overlap(intervals)
        self._limit_surgeons_minutes()

    def solve(
        self, goals: Sequence[cp_model.LinearExprT], hint: Iterable[Operation], deadline: Deadline
    ) -> list[Operation] | None:
        """Each goal is minimised in turn. None if there was no time for the first."""
        found = None
        for goal in (goal for goal in goals if not isinstance(goal, int)):
            self._suggest(found or hint)
            self._model.minimize(goal)
            solver, _ = cp_sat.solve(self._model, deadline.within(SECONDS_A_GOAL))
            if solver is None:
                break
            self._model.add(goal <= solver.value(goal))
            found = [self._read(solver, e) for e in self.entrants if solver.value(e.is_booked)]
        return found

    def _enter(self, case: OperationCase, found: Openings) -> Entrant:
        model, surgery, minutes = self._model, self._diary.surgery, case.request.minutes
        starts = reduce(Starts.union_with, found.values())
        start = model.new_int_var_from_domain(starts, "")
        is_booked, is_kept = model.new_bool_var(""), model.new_bool_var("")
        self._use("surgeon", case.request.surgeon, start, minutes, is_booked)
        self._use("patient", case.request.patient, start, minutes, is_booked)
        lists = {
            on: self._choice("theatre", on.theatre, start, own, minutes + surgery.turnover_minutes)
            for on, own in found.items()
        }
        nurses = {
            nurse: self._choice("nurse", nurse, start, own.intersection_with(starts), minutes)
            for nurse, own in self._diary.free_nurses(self._day, minutes).items()
            if own.overlaps_with(starts)
        }
        model.add(sum(lists.values()) == is_booked)
        model.add(sum(nurses.values()) == surgery.theatre_nurses * is_booked)
        model.add_implication(is_kept, is_booked)
        model.add(start == (floor(case.promise.start) if case.promise else -1)).only_enforce_if(
            is_kept
        )
        return Entrant(case, start, is_booked, is_kept, lists, nurses)

    def _choice(
        self, kind: str, name: str, start: cp_model.IntVar, starts: Starts, minutes: int
    ) -> cp_model.IntVar:
        is_chosen = self._model.new_bool_var("")
        self._model.add_linear_expression_in_domain(start, starts).only_enforce_if(is_chosen)
        self._use(kind, name, start, minutes, is_chosen)
        return is_chosen

    def _use(
        self, kind: str, name: str, start: cp_model.IntVar, minutes: int, is_used: cp_model.IntVar
    ) -> None:
        interval = self._model.new_optional_fixed_size_interval_var(start, minutes, is_used, "")
        self._uses[kind, name].append(interval)

    def _limit_surgeons_minutes(self) -> None:
        minutes = defaultdict(list)
        for each in self.entrants:
            minutes[each.case.request.surgeon].append(each.case.request.minutes * each.is_booked)
        for surgeon, own in minutes.items():
            self._model.add(sum(own) <= self._diary.minutes_left(surgeon, self._day))

    def _suggest(self, operations: Iterable[Operation]) -> None:
        model, by_name = self._model, {each.request: each for each in operations}
        model.clear_hints()
        for each in self.entrants:
            known, promise = by_name.get(each.case.name), each.case.promise
            on = known and self._diary.calendar.list_at(known.theatre, known.start)
            model.add_hint(each.start, floor(known.start) if known else each.start.domain.min())
            model.add_hint(each.is_booked, known is not None)
            model.add_hint(each.is_kept, bool(known and promise and known.start == promise.start))
            for own, is_chosen in each.lists.items():
                model.add_hint(is_chosen, own == on)
            for nurse, is_chosen in each.nurses.items():
                model.add_hint(is_chosen, bool(known and nurse in known.nurses))

    def _read(self, solver: cp_model.CpSolver, entrant: Entrant) -> Operation:
        [on] = (on for on, is_chosen in entrant.lists.items() if solver.value(is_chosen))
        nurses = (name for name, is_chosen in entrant.nurses.items() if solver.value(is_chosen))
        start = instant_at(solver.value(entrant.start))
        return entrant.case.operation(self._diary.site, on.theatre, start, nurses)
