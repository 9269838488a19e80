"""Improve a valid assignment by goals that rank one above another, and last by its cost."""

from collections.abc import Sequence

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.cores import core_count
from domain.solving.deadline import Deadline
from domain.surgery.engine.annealing import Walk, cool_together
from domain.surgery.engine.cooling import IMPROVING
from domain.surgery.engine.problem import BARRED, Assignment, SurgeryProblem, Weights
from domain.surgery.engine.relaxations import without_nurses

SWEEPS = 400  # of one annealing, unless time runs out
HIGHEST_COST = 2**24  # far enough below BARRED for a move of several patients
FEWEST_FOR_THREADS = 30  # patients; a smaller search is the same on any machine


class RankedSearch:
    """Each step keeps what the steps before it have gained."""

    def __init__(
        self, problem: SurgeryProblem, start: Assignment, generator: np.random.Generator
    ) -> None:
        self._problem, self.assignment, self._generator = problem, start, generator

    def settle(self, goals: Sequence[Ints], deadline: Deadline) -> None:
        """Each goal is a cost by patient and column of `day_cost`."""
        for goal in (goal for goal in goals if goal.any()):
            is_allowed = self._problem.day_cost < BARRED
            least = np.where(is_allowed, goal, goal.max()).min(axis=1, keepdims=True)
            regret = (goal - least) * is_allowed
            if self._value(regret):
                costs = -(-regret // -(-regret.max() // HIGHEST_COST))
                aim = _plain(self._problem)._replace(day_cost=np.where(is_allowed, costs, BARRED))
                self._anneal(aim, deadline.share(0.5), enough=0)
            self._hold(regret)

    def keep_rooms(self, rooms: Ints, deadline: Deadline) -> None:
        """As many patients as can be go back to these rooms. Then none who has one changes room.

        -1 is for a patient who has none.
        """
        problem, patients = self._problem, np.flatnonzero(rooms >= 0)
        aim = _plain(problem)
        is_elsewhere = np.arange(len(problem.beds)) != rooms[patients, np.newaxis]
        aim.room_cost[patients] = np.maximum(aim.room_cost[patients], is_elsewhere)
        # First by rooms alone, and then the others may make way by coming on another day.
        for held, share in (np.arange(problem.patients), 0.5), (patients, 1):
            if (self.assignment.room[patients] != rooms[patients]).any():
                self._anneal(_on_own_lists(aim, self.assignment, held), deadline.share(share), 0)
        room_cost = problem.room_cost.copy()
        room_cost[patients] = BARRED
        room_cost[patients, self.assignment.room[patients]] = 0
        self._problem = problem._replace(room_cost=room_cost)

    def improve(self, deadline: Deadline) -> None:
        self._anneal(self._problem, deadline)

    def _value(self, costs: Ints) -> int:
        return int(costs[np.arange(len(costs)), self.assignment.day].sum())

    def _hold(self, regret: Ints) -> None:
        problem, value = self._problem, self._value(regret)
        problem = problem._replace(day_cost=np.where(regret > value, BARRED, problem.day_cost))
        if value:
            held, ceilings = np.dstack([problem.held, regret]), np.append(problem.ceilings, value)
            problem = problem._replace(held=np.ascontiguousarray(held), ceilings=ceilings)
        self._problem = problem

    def _anneal(self, aim: SurgeryProblem, deadline: Deadline, enough: int = -1) -> None:
        nurse = self.assignment.nurse
        start = self.assignment._replace(nurse=nurse if aim.shifts_a_day else nurse[:, :0].copy())
        threads = core_count() if aim.patients >= FEWEST_FOR_THREADS else 1
        walks = [Walk(aim, start, each) for each in self._generator.spawn(threads)]
        cool_together(walks, IMPROVING, deadline, SWEEPS, enough)
        if best := min(walks, key=lambda walk: walk.best_cost).best:
            self.assignment = best if aim.shifts_a_day else best._replace(nurse=nurse)


def _on_own_lists(problem: SurgeryProblem, now: Assignment, patients: Ints) -> SurgeryProblem:
    """These keep their day and their theatre. Full lists, once shuffled, seldom fit again."""
    day_cost, theatre_cost = problem.day_cost.copy(), problem.theatre_cost.copy()
    day_cost[patients], theatre_cost[patients] = BARRED, BARRED
    day_cost[patients, now.day[patients]] = 0
    booked = patients[now.day[patients] < problem.days]
    theatre_cost[booked, now.day[booked], now.theatre[booked]] = 0
    return problem._replace(day_cost=day_cost, theatre_cost=theatre_cost)


def _plain(problem: SurgeryProblem) -> SurgeryProblem:
    """With the same rules, and nothing that costs anything."""
    return without_nurses(problem)._replace(
        day_cost=problem.day_cost // BARRED * BARRED,
        room_cost=problem.room_cost // BARRED * BARRED,
        theatre_cost=problem.theatre_cost // BARRED * BARRED,
        weights=Weights(),
    )
