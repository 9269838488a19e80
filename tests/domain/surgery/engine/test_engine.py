import numpy as np
import pytest

from domain.solving.deadline import Deadline
from domain.surgery.engine import cooling, search
from domain.surgery.engine.annealing import Walk
from domain.surgery.engine.problem import BARRED
from domain.surgery.engine.proposals import Move
from domain.surgery.engine.ranking import RankedSearch
from domain.surgery.engine.recount import recount
from domain.surgery.engine.relaxations import (
    first_draft,
    with_rooms_pooled,
    with_theatres_pooled,
    without_nurses,
)
from tests.domain.surgery.engine.small_problems import any_problem, every_valid_assignment

FORMS = {
    "whole": lambda problem: problem,
    "with theatres pooled": lambda problem: with_theatres_pooled(without_nurses(problem)),
    "with rooms pooled": lambda problem: with_rooms_pooled(without_nurses(problem)),
}


def allowing_anyone_out(problem):
    problem.day_cost[:, -1] = problem.day_cost[:, -1].clip(max=100)
    return problem


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("seed", "rooms"), [(0, 3), (1, 5), (2, 40)])
def test_after_any_kind_of_move_the_running_cost_equals_a_full_recount(seed, rooms, form):
    size = {"patients": 25, "days": 6, "rooms": rooms, "theatres": 3, "nurses": 5, "shifts": 3}
    problem = FORMS[form](allowing_anyone_out(any_problem(seed, **size)))
    walk, has_moved = Walk(problem, first_draft(problem), np.random.default_rng(seed)), set()
    for kind in [*Move] * 3:
        before = walk.assignment.copy()
        loosely = cooling.Cooling({kind: 1}, (0.3, 0.3), (0.5, 0.5), (0.1, 0.1), (0.05, 0.05))
        walk.cool(loosely, Deadline(), sweeps=2)
        counted = recount(problem, walk.assignment)
        assert (walk.cost, walk.overdrawn) == (counted.cost, counted.overdrawn), kind
        assert walk.cost < BARRED
        if not all(map(np.array_equal, before, walk.assignment)):
            has_moved.add(kind)
    assert has_moved >= (set(Move) if form == "whole" else {Move.CHANGE_DAY, Move.SWAP_DAYS})


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_what_brute_force_does(seed):
    problem = any_problem(seed)
    least = min((cost for _, cost in every_valid_assignment(problem)), default=None)
    found = search.solve(problem, Deadline(), seed, sweeps=1_000)
    counted = found and recount(problem, found)
    assert (counted.cost if counted and counted.is_valid else None) == least


@pytest.mark.parametrize("seed", range(8))
def test_ranked_goals_come_out_as_by_brute_force(seed):
    problem, draw = allowing_anyone_out(any_problem(seed, nurses=1)), np.random.default_rng(seed)
    goals = [draw.integers(2, size=problem.day_cost.shape) for _ in range(3)]
    goals[1][:, -1] = draw.integers(1, 4, size=problem.patients)

    def ranks(assignment):
        own = np.arange(problem.patients), assignment.day
        return [*(goal[own].sum() for goal in goals), recount(problem, assignment).cost]

    draft = first_draft(problem)
    start = draft._replace(day=np.full(3, problem.days), room=0 * draft.day, theatre=0 * draft.day)
    ranked = RankedSearch(problem, start, draw)
    ranked.settle(goals, Deadline())
    ranked.improve(Deadline())
    assert recount(problem, ranked.assignment).is_valid
    assert ranks(ranked.assignment) == min(
        ranks(each) for each, _ in every_valid_assignment(problem)
    )
