"""The linear relaxation of a task, solved by generating stays as columns."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from domain.arrays import Ints
from domain.deadline import Deadline
from domain.ward.market import Bound, Market, Region
from domain.ward.master import Duals, Master
from domain.ward.problem import Stay

NEGLIGIBLE = 1e-8
WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class Share:
    """How much of one stay the relaxation takes. The case and position are the catalogue's."""

    case: int
    position: int
    stay: Stay
    amount: float


@dataclass(frozen=True)
class Relaxed:
    bound: Bound
    shares: list[Share]
    duals: Duals


class Relaxation:
    def __init__(self, market: Market) -> None:
        self.market, self.catalogue = market, market.catalogue
        task = market.task
        # Breaking a rule must cost far more than any one stay can gain.
        penalty = 100 * float(np.abs(market.costs[: len(task.goals)]).max() + 1)
        self._master = Master(
            market.constants,
            market.doubts,
            [penalty / (limit.goal.step or 1e-3) for limit in task.limits],
            [penalty] * len(self.catalogue.cases),
            market.safe,
            market.free,
        )
        self._known: set[Stay] = set()
        self._stays: list[Stay] = []
        self._positions: Ints = np.zeros(0, dtype=np.int64)
        self.add(market.base.stays[case] for case in self.catalogue.cases.tolist())

    def add(self, stays: Iterable[Stay]) -> bool:
        """Whether any of the stays was new and in the catalogue."""
        catalogue, market, positions = self.catalogue, self.market, []
        for stay in stays:
            position = catalogue.position(stay.option)
            if position is not None and stay not in self._known:
                self._known.add(stay)
                self._stays.append(stay)
                positions.append(position)
                costs = market.costs[:, position].tolist()
                self._master.add_column(catalogue.owner[position], costs, market.problem.rows(stay))
        self._positions = np.append(self._positions, np.array(positions, dtype=np.int64))
        return bool(positions)

    def solve(self, region: Region, cutoff: float, deadline: Deadline) -> Relaxed:
        """Generate columns until none can help or the bound passes `cutoff`.

        Raises `UnsolvedError` if time runs out first.
        """
        self._confine(region)
        bound, added = Bound(-np.inf, np.full(len(self.catalogue), -np.inf)), False
        while True:
            answer = self._master.solve(added, deadline)
            latest, stays = self.market.shop(region, answer.duals, answer.going_rates - NEGLIGIBLE)
            bound = bound.strengthened(latest)
            settled = bound.value > min(cutoff, self.market.task.to_beat(answer.value))
            if settled or not (added := self.add(stays)):
                break
        shares = []
        for column in np.flatnonzero(answer.shares > 1 - WHOLE).tolist():
            position, amount = int(self._positions[column]), float(answer.shares[column])
            case = int(self.catalogue.owner[position])
            shares.append(Share(case, position, self._stays[column], amount))
        return Relaxed(bound, shares, answer.duals)

    def _confine(self, region: Region) -> None:
        enabled, owners = region.allowed[self._positions], self.catalogue.owner[self._positions]
        for column in np.flatnonzero(enabled & np.isin(owners, list(region.banned))).tolist():
            enabled[column] = region.banned[owners[column]].isdisjoint(self._stays[column].slots)
        self._master.enable(enabled)
