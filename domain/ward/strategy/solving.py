"""From the ward's cases to the best schedule that there is time to find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.model.site import Capacity, Objective
from domain.model.situation import Settings
from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase, by_precedence
from domain.ward.engine.core.greedy import book_the_rest, keep_promises
from domain.ward.engine.core.schedule import Schedule
from domain.ward.engine.search import GoalResult, LexicographicSearch
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.strategy.doubtful_places import DoubtfulPlaces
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
    is_balanced = settings.objective is Objective.BALANCED
    is_nominal = settings.capacity is Capacity.NOMINAL
    doubtful = DoubtfulPlaces(timetable.slots if is_balanced and is_nominal else ())
    problem = build_problem(timetable, cases, settings.capacity, doubtful.rows)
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
    is_open = ~np.isin(problem.options.case, expected) & (problem.options.case < len(cases))
    is_open[schedule.choice] = is_open[problem.fallback] = True
    search.option_set = search.option_set.where(is_open)

    first_goal = goals.stay if settings.objective is Objective.SHORT else goals.early
    search = settle(search, cases, goals, first_goal, budget.for_ranked_goals())
    search.keeps_close = budget.is_large_repair
    satisfaction, time = None, budget.for_objective()
    if is_balanced:
        balanced = balance(search, goals, timetable.ward.aspiration, doubtful, time)
        search, satisfaction = balanced.search, balanced.satisfaction
    else:
        search = pursue(search, goals, settings.objective, time)
    verdicts = search.verdicts
    search.minimise([goals.adjusted], budget.for_tidying())

    stand_ins = range(len(cases), problem.case_count)
    schedule = search.schedule.without(np.array([*expected, *stand_ins], dtype=np.int64)).at_home()
    book_the_rest(
        schedule, (i for i in order if not cases[i].expected), [*goals.ranked, first_goal]
    )
    held_rows = [row for index in expected for row in problem.rows(search.schedule.stay(index))]
    return WardSolution(schedule, verdicts, satisfaction, held_rows)
