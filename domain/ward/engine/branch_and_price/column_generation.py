"""The linear relaxation of a task, solved by generating stays as columns."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.master import Master
from domain.ward.engine.core.problem import Column
from domain.ward.engine.core.relaxation import Bound, Duals, Lagrangian, Subproblem

NEGLIGIBLE = 1e-8
WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class ColumnValue:
    """How much of one stay the relaxation takes. The case and position are the option set's."""

    case: int
    position: int
    stay: Column
    amount: float


@dataclass(frozen=True)
class LpSolution:
    bound: Bound
    shares: list[ColumnValue]
    duals: Duals


class ColumnGeneration:
    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.option_set = lagrangian, lagrangian.option_set
        task = lagrangian.task
        # Breaking a rule must cost far more than any one stay can gain.
        penalty = 100 * float(np.abs(lagrangian.costs[: len(task.goals)]).max() + 1)
        self._master = Master(
            lagrangian.constants,
            [penalty / (limit.goal.step or 1e-3) for limit in task.limits],
            [penalty] * len(self.option_set.cases),
            lagrangian.free,
        )
        self._known: set[Column] = set()
        self._stays: list[Column] = []
        self._positions: Ints = np.zeros(0, dtype=np.int64)
        self.add(lagrangian.base.stay(case) for case in self.option_set.cases.tolist())

    def add(self, stays: Iterable[Column]) -> bool:
        """Whether any of the stays was new and in the option set."""
        option_set, lagrangian, positions = self.option_set, self.lagrangian, []
        for stay in stays:
            position = option_set.position(stay.option)
            if position is not None and stay not in self._known:
                self._known.add(stay)
                self._stays.append(stay)
                positions.append(position)
                costs = lagrangian.costs[:, position].tolist()
                self._master.add_column(
                    option_set.owner(position), costs, lagrangian.problem.rows(stay)
                )
        self._positions = np.append(self._positions, np.array(positions, dtype=np.int64))
        return bool(positions)

    def solve(self, subproblem: Subproblem, cutoff: float, deadline: Deadline) -> LpSolution:
        """Generate columns until none can help or the bound passes `cutoff`.

        Raises `UnsolvedError` if time runs out first.
        """
        self._confine(subproblem)
        bound, added = Bound(-np.inf, np.full(len(self.option_set), -np.inf)), False
        while True:
            answer = self._master.solve(added, deadline)
            latest, stays = self.lagrangian.price_out(
                subproblem, answer.duals, answer.convexity_duals - NEGLIGIBLE
            )
            bound = bound.strengthened(latest)
            settled = bound.value > min(cutoff, self.lagrangian.task.to_beat(answer.value))
            if settled or not (added := self.add(stays)):
                break
        shares = []
        for column in np.flatnonzero(answer.shares > 1 - WHOLE).tolist():
            position, amount = int(self._positions[column]), float(answer.shares[column])
            case = self.option_set.owner(position)
            shares.append(ColumnValue(case, position, self._stays[column], amount))
        return LpSolution(bound, shares, answer.duals)

    def _confine(self, subproblem: Subproblem) -> None:
        enabled = subproblem.allowed[self._positions]
        owners = self.option_set.after.searchsorted(self._positions, side="right")
        for column in np.flatnonzero(enabled & np.isin(owners, list(subproblem.banned))).tolist():
            enabled[column] = subproblem.banned[owners[column]].isdisjoint(
                self._stays[column].slots
            )
        self._master.enable(enabled)
