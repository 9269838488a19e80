"""The linear programme that mixes the stays generated so far. Its duals are the prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.core.relaxation import Duals

ATTEMPTS = 6


class UnsolvedError(Exception):
    """Time ran out, or the LP solver met numerical trouble. Either way nothing was learnt."""


@dataclass(frozen=True)
class MasterSolution:
    value: float
    shares: Floats  # by column
    duals: Duals
    convexity_duals: Floats  # by case: a stay helps only if it costs less


class Master:
    """Minimise the worst goal, over shares of stays that add up to one for each case.

    Limits and cases have slack at a penalty, so that the LP is feasible whatever is ruled out.
    """

    def __init__(
        self,
        constants: Floats,
        limit_penalties: Sequence[float],
        case_penalties: Sequence[float],
        free: Ints,
    ) -> None:
        self._free = free
        self._lp = lp = pywraplp.Solver.CreateSolver("CLP")
        self._parameters = pywraplp.MPSolverParameters()
        # Presolve would throw away the basis that makes each re-solve quick.
        self._parameters.SetIntegerParam(self._parameters.PRESOLVE, self._parameters.PRESOLVE_OFF)
        self._goal_count = len(constants) - len(limit_penalties)
        self._goal_rows = [lp.Constraint(-np.inf, -constant) for constant in constants.tolist()]
        self._case_rows = [lp.Constraint(1, 1) for _ in case_penalties]
        self._capacity_rows: dict[int, pywraplp.Constraint] = {}
        self._columns: list[pywraplp.Variable] = []
        self._indices: list[int] = []
        self._enabled = np.zeros(0, dtype=bool)

        worst = lp.NumVar(-np.inf, np.inf, "")
        lp.Objective().SetCoefficient(worst, 1)
        for row in self._goal_rows[: self._goal_count]:
            row.SetCoefficient(worst, -1)
        for row, penalty in zip(self._goal_rows[self._goal_count :], limit_penalties, strict=True):
            self._add_slack(row, -1, penalty)
        for row, penalty in zip(self._case_rows, case_penalties, strict=True):
            self._add_slack(row, 1, penalty)

    def _add_slack(self, row: pywraplp.Constraint, sign: int, penalty: float) -> None:
        slack = self._lp.NumVar(0, np.inf, "")
        row.SetCoefficient(slack, sign)
        self._lp.Objective().SetCoefficient(slack, penalty)

    def _capacity_row(self, row: int) -> pywraplp.Constraint:
        if row not in self._capacity_rows:
            self._capacity_rows[row] = self._lp.Constraint(-np.inf, float(self._free[row]))
        return self._capacity_rows[row]

    def add_column(self, case: int, costs: Sequence[float], rows: Sequence[int]) -> None:
        column = self._lp.NumVar(0, np.inf, "")
        self._case_rows[case].SetCoefficient(column, 1)
        for goal_row, cost in zip(self._goal_rows, costs, strict=True):
            goal_row.SetCoefficient(column, cost)
        for row in rows:
            self._capacity_row(row).SetCoefficient(column, 1)
        self._columns.append(column)
        self._indices.append(column.index())

    def enable(self, enabled: Bools) -> None:
        was = np.append(self._enabled, np.ones(len(enabled) - len(self._enabled), dtype=bool))
        for index in np.flatnonzero(enabled != was).tolist():
            self._columns[index].SetUb(np.inf if enabled[index] else 0)
        self._enabled = enabled

    def _run(self, deadline: Deadline) -> None:
        # The solver's own limit counts every thread's processor time, so it may stop early.
        for attempt in range(ATTEMPTS):
            if deadline.passed:
                break
            # The last attempt starts afresh, in case the basis is ill conditioned.
            self._parameters.SetIntegerParam(
                self._parameters.INCREMENTALITY, int(attempt < ATTEMPTS - 1)
            )
            self._lp.SetTimeLimit(1 + int(1000 * min(deadline.remaining, 10**6)))
            if self._lp.Solve(self._parameters) == self._lp.OPTIMAL:
                return
        raise UnsolvedError

    def solve(self, columns_added: bool, deadline: Deadline) -> MasterSolution:
        # New columns leave the last basis primal feasible; new bounds leave it dual feasible.
        algorithm = self._parameters.PRIMAL if columns_added else self._parameters.DUAL
        self._parameters.SetIntegerParam(self._parameters.LP_ALGORITHM, algorithm)
        self._run(deadline)
        response = linear_solver_pb2.MPSolutionResponse()
        self._lp.FillSolutionResponseProto(response)
        by_goal, by_case, by_row = np.split(
            np.array(response.dual_value), np.cumsum([len(self._goal_rows), len(self._case_rows)])
        )
        multipliers = np.maximum(-by_goal, 0)
        multipliers[: self._goal_count] /= multipliers[: self._goal_count].sum()
        prices = np.zeros(len(self._free))
        prices[list(self._capacity_rows)] = np.maximum(-by_row, 0)
        shares = np.array(response.variable_value)[self._indices]
        # Within its tolerance the solver may leave a trace in a column that is ruled out, and
        # branching on that would rule it out again for ever.
        shares[: len(self._enabled)] *= self._enabled
        return MasterSolution(response.objective_value, shares, Duals(multipliers, prices), by_case)
