"""CP-SAT, for days whose splits are too many to list or to merge."""

import math
from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from domain.model.site import Balance
from domain.room_balance.day import Allocation, BestSoFar, Day, RoomShare
from domain.solving.deadline import Deadline


def solve_generally(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    model = _Model(day, int(known.bound))
    if known.allocation:
        model.start_from(known.allocation)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = deadline.remaining
    solver.parameters.num_workers = 1  # so that a day always gets the same answer
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model.model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"The room model is invalid: {model.model.validate()}")
    if status == cp_model.INFEASIBLE:
        return BestSoFar(bound=math.inf)
    if status == cp_model.UNKNOWN:
        return BestSoFar()
    return BestSoFar(model.allocation(solver), round(solver.best_objective_bound))


class _Model:
    def __init__(self, day: Day, bound: int) -> None:
        self.day, self.model = day, cp_model.CpModel()
        self.longest = day.rooms[-1].minutes
        self.loads = [self.model.new_int_var(1, room.minutes, "") for room in day.rooms]
        self.takes: dict[tuple[int, int], cp_model.IntVar] = {}  # by room and workload
        self.counts: dict[tuple[int, int], list[cp_model.IntVar]] = {}
        for room in range(len(day.rooms)):
            self._one_specialty_in(room)
        self._all_demand_is_met()
        self._fuller_rooms_are_larger()
        cost = self.model.new_int_var(bound, self.longest * len(day.rooms) ** 2, "")
        self.model.add(cost == (self._max() if day.objective is Balance.MAX else self._total()))
        self.model.minimize(cost)

    def _one_specialty_in(self, room: int) -> None:
        minutes, suited, loads = self.day.rooms[room].minutes, sorted(self.day.suited[room]), []
        for index in suited:
            work = self.day.workloads[index]
            takes = self.takes[room, index] = self.model.new_bool_var("")
            counts = self.counts[room, index] = [
                self.model.new_int_var(0, min(count, minutes // length), "")
                for length, count in zip(work.lengths, work.counts, strict=True)
            ]
            loads.append(cp_model.LinearExpr.weighted_sum(counts, work.lengths))
            self.model.add(loads[-1] <= work.fullest(minutes) * takes)
            self.model.add(sum(counts) >= takes)
        self.model.add_exactly_one(self.takes[room, index] for index in suited)
        self.model.add(self.loads[room] == sum(loads))

    def _all_demand_is_met(self) -> None:
        for index, work in enumerate(self.day.workloads):
            keys = [(room, index) for room, suited in enumerate(self.day.suited) if index in suited]
            self.model.add(sum(self.takes[key] for key in keys) >= self.day.fewest_rooms[work])
            for length, count in enumerate(work.counts):
                self.model.add(sum(self.counts[key][length] for key in keys) == count)
        self.model.add(sum(self.loads) == sum(work.minutes for work in self.day.workloads))

    def _fuller_rooms_are_larger(self) -> None:
        for group in self.day.alike:
            for smaller, larger in pairwise(group):
                self.model.add(self.loads[smaller] <= self.loads[larger])

    def _max(self) -> cp_model.LinearExprT:
        least, most = (self.model.new_int_var(0, self.longest, "") for _ in range(2))
        self.model.add_min_equality(least, [self.loads[group[0]] for group in self.day.alike])
        self.model.add_max_equality(most, [self.loads[group[-1]] for group in self.day.alike])
        return most - least

    def _total(self) -> cp_model.LinearExprT:
        differences = []
        for first, second in combinations(range(len(self.loads)), 2):
            difference = self.loads[second] - self.loads[first]
            if self.day.suited[first] != self.day.suited[second]:  # else its sign is known
                signed, difference = difference, self.model.new_int_var(0, self.longest, "")
                self.model.add_abs_equality(difference, signed)
            differences.append(difference)
        return sum(differences)

    def start_from(self, allocation: Allocation) -> None:
        shares = self.day.housed([allocation[room] for room in group] for group in self.day.alike)
        for (room, index), counts in self.counts.items():
            taken = shares[room].workload == index
            self.model.add_hint(self.takes[room, index], taken)
            for length, count in enumerate(counts):
                self.model.add_hint(count, shares[room].counts[length] if taken else 0)

    def allocation(self, solver: cp_model.CpSolver) -> Allocation:
        return [
            RoomShare(solver.value(self.loads[room]), index, tuple(map(solver.value, counts)))
            for (room, index), counts in self.counts.items()
            if solver.value(self.takes[room, index])
        ]
