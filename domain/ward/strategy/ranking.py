"""The goals that rank above the objective, and the one exception to their order."""

from collections.abc import Sequence

import numpy as np

from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.search import LexicographicSearch
from domain.ward.goals import Goals


def settle(
    search: LexicographicSearch,
    cases: Sequence[StayCase],
    goals: Goals,
    objective: Goal,
    deadline: Deadline,
) -> LexicographicSearch:
    settled = _in_rank_order(search.fork(), goals, objective, deadline)
    claimants = _claimants(cases)
    case_of = search.problem.options.case
    late = goals.late.cost[settled.schedule.choice]
    least_late = np.minimum.reduceat(goals.late.cost, search.problem.fallback)
    if not any(
        cases[case].weight in claimants for case in np.flatnonzero(late > least_late).tolist()
    ):
        return settled

    # A request that would miss its due date may displace promises of lower priority. Each priority
    # in turn gets as many on time as it can, at no cost to the promises that it may not displace.
    rescue = search.fork()
    rescue.schedule = settled.schedule
    rescue.hold_present(goals.tests_lost, goals.pins)
    for weight in claimants:
        protected = np.array([not case.gives_way_to(weight) for case in cases])[case_of]
        promises = goals.lost, goals.moves, goals.moved_weight
        rescue.hold_present(*(goal.among(protected) for goal in promises))
        rescue.minimise([goals.late.among(goals.weight >= weight)], deadline.share(0.3))
    if rescue.schedule is settled.schedule:
        settled.verdicts += rescue.verdicts
        return settled
    rescue.verdicts = settled.verdicts + rescue.verdicts
    return _in_rank_order(rescue, goals, objective, deadline)


def _in_rank_order(
    search: LexicographicSearch, goals: Goals, objective: Goal, deadline: Deadline
) -> LexicographicSearch:
    for rank, goal in enumerate(goals.ranked, 1):
        search.minimise([goal], deadline.share(0.7), then=[*goals.ranked[rank:], objective])
    return search


def _claimants(cases: Sequence[StayCase]) -> list[int]:
    """The weights, highest first, of requests with a due date and someone to displace."""
    weights = {case.weight for case in cases if case.due and not case.under_way}
    return sorted((w for w in weights if any(c.gives_way_to(w) for c in cases)), reverse=True)
