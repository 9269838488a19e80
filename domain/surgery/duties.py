"""A ward nurse for each occupied room in each shift, once the operations are settled."""

from collections.abc import Sequence

import numpy as np

from domain.model.plan import Duty
from domain.model.site import Works
from domain.solving.deadline import Deadline
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.engine.ranking import RankedSearch
from domain.surgery.formulation import Formulation

NEWCOMER_CHANGE = 15  # more than any gain in continuity, and less than two of overload


def assign_duties(
    diary: TheatreDiary,
    cases: Sequence[OperationCase],
    promised: Sequence[Duty],
    generator: np.random.Generator,
    deadline: Deadline,
) -> tuple[Duty, ...]:
    """A nurse keeps a room that they were given, unless it gains a patient who is newly booked."""
    if not diary.surgery.nurses_of(Works.WARD):
        return ()
    booked = [case for case in cases if case.name in diary.operations]
    form, now = Formulation.of(diary, booked), diary.calendar.now
    problem, rooms, shifts, nurses = form.problem(promised), form.rooms, form.shifts, form.nurses
    newcomers = {case.name for case in booked if case.promise is None}
    wanted = {
        (room, number): company
        for number, shift in enumerate(shifts)
        for room, name in enumerate(rooms)
        if (company := diary.in_room(name, shift.day))
    }
    for (room, number), company in wanted.items():
        if shifts[number].end > now and any(each.request in newcomers for each in company):
            problem.duty_cost[room, number] = min(problem.duty_cost[room, number], NEWCOMER_CHANGE)
    problem.theatre_cost[:] = 0
    search = RankedSearch(problem, form.assignment(problem, {}), generator)
    is_open = (search.assignment.nurse != problem.duty) | (problem.duty_cost <= NEWCOMER_CHANGE)
    if any(is_open[at] for at in wanted):
        search.improve(deadline)
    duties = (
        (shifts[number], rooms[room], nurses[search.assignment.nurse[room, number]])
        for room, number in wanted
    )
    return tuple(
        Duty(room, shift.day, shift.name, nurse or None)
        for shift, room, nurse in duties
        if nurse or shift.end > now
    )
