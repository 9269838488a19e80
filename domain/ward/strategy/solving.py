"""From the ward's cases to the best schedule that there is time to find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.model.site import Capacity, Objective
from domain.model.situation import Settings
from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase, by_precedence
from domain.ward.engine.core.greedy import book_the_rest, keep_promises
from domain.ward.engine.core.problem import Schedule
from domain.ward.engine.search import GoalResult, LexicographicSearch
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.strategy.objectives import balance, pursue
from domain.ward.strategy.ranking import settle
from domain.ward.strategy.time_budget import TimeBudget
from domain.ward.timetable import Timetable


@dataclass(frozen=True)
class WardSolution:
    schedule: Schedule  # of the real cases, which come first; the expected ones are unbooked
    verdicts: tuple[GoalResult, ...]  # on each goal, in order
    satisfaction: float | None
    held_rows: Sequence[int] = ()  # what the expected cases would use, once for each use

    @property
    def unproven(self) -> GoalResult | None:
        return next((verdict for verdict in self.verdicts if not verdict.proven), None)


def solve(
    timetable: Timetable,
    cases: Sequence[StayCase],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> WardSolution:
    assert settings.objective
    progress(f"Listing the possible stays of {len(cases)} requests")
    problem = build_problem(timetable, cases, settings.capacity)
    goals = Goals(timetable, cases, problem)
    order, schedule = by_precedence(cases), Schedule(problem)
    keep_promises(schedule, order)
    budget = TimeBudget.of(cases, schedule, deadline)
    book_the_rest(schedule, order, goals.first_fit)

    search = LexicographicSearch(
        schedule, goals.adjusted, settings.seed, progress, budget.is_large_repair
    )
    # The room that is held stays where first fit put it, as early as the urgent could be seen.
    expected = [index for index, case in enumerate(cases) if case.expected]
    is_real = ~np.isin(problem.options.case, expected)
    search.options = np.union1d(np.flatnonzero(is_real), [*schedule.choice, *problem.fallback])

    first_goal = goals.stay if settings.objective is Objective.SHORT else goals.early
    search = settle(search, cases, goals, first_goal, budget.for_ranked_goals())
    search.keeps_close = budget.is_large_repair
    satisfaction, time = None, budget.for_objective()
    if settings.objective is Objective.BALANCED:
        nominal = settings.capacity is Capacity.NOMINAL
        tolerances = [slot.tolerance * nominal for slot in timetable.slots]
        balanced = balance(search, goals, timetable.ward.aspiration, tolerances, time)
        search, satisfaction = balanced.search, balanced.satisfaction
    else:
        search = pursue(search, goals, settings.objective, time)
    verdicts = search.verdicts
    search.minimise([goals.adjusted], budget.for_tidying())

    schedule = search.schedule.copy()
    for index in expected:
        schedule.unbook(index)
    book_the_rest(
        schedule, (i for i in order if not cases[i].expected), [*goals.ranked, first_goal]
    )
    held_rows = [row for index in expected for row in problem.rows(search.schedule.stays[index])]
    return WardSolution(schedule, verdicts, satisfaction, held_rows)
