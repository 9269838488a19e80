"""A task with its capacities and limits replaced by prices: the Lagrangian relaxation.

Any prices give a valid bound, so every proof here holds whatever the accuracy of the method that
found them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Bools, Floats
from domain.ward.goals import TOLERANCE
from domain.ward.master import Duals
from domain.ward.pricing import Catalogue, Quote, best_stay
from domain.ward.problem import Schedule, Stay
from domain.ward.task import Limit, Task


@dataclass(frozen=True)
class Region:
    """Part of the search space: some of a catalogue's options, less some slots for some cases."""

    allowed: Bools
    banned: Mapping[int, frozenset[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Bound:
    value: float
    by_option: Floats  # on the schedules that take each option

    def strengthened(self, other: "Bound") -> "Bound":
        return Bound(max(self.value, other.value), np.maximum(self.by_option, other.by_option))


class Market:
    """The cases of a catalogue are free, and the rest keep the stays that they have in `base`."""

    def __init__(self, catalogue: Catalogue, task: Task, base: Schedule) -> None:
        self.catalogue, self.task, self.problem = catalogue, task, catalogue.problem
        self.base, self.rest = base, base.copy()
        for case in catalogue.cases.tolist():
            self.rest.unbook(case)
        goals = task.every_goal
        self.costs = np.array([goal.cost[catalogue.options] for goal in goals])
        self.doubts = np.array([goal.safe is not None for goal in goals], dtype=float)
        unbooked = self.problem.fallback[catalogue.cases]
        self.constants = np.array([g.value(self.rest) - g.cost[unbooked].sum() for g in goals])
        self.constants[len(task.goals) :] -= [limit.ceiling for limit in task.limits]
        self.free = self.safe = self.rest.free
        for limit in [*(Limit(goal, np.inf) for goal in task.goals), *task.limits]:
            if limit.goal.safe is not None:
                self.safe = np.maximum(limit.goal.safe - self.rest.usage, 0)
                self.free = self.free if limit.most else self.safe
        self.everywhere = Region(np.ones(len(catalogue), dtype=bool))

    def is_hopeless(self, region: Region, cutoff: float) -> bool:
        """Whether a goal or limit fails even if every case has its best option for it.

        Where each case has one option left this is exact, which a penalty in an LP is not.
        """
        costs = np.where(region.allowed, self.costs, np.inf)
        least = np.minimum.reduceat(costs, self.catalogue.first, axis=1).sum(axis=1)
        goals, limits = np.split(least + self.constants, [len(self.task.goals)])
        return bool((goals > cutoff).any() or (limits > TOLERANCE / 10).any())

    def quote(self, prices: Floats) -> Quote:
        return Quote(self.problem, np.where(self.free > 0, prices, np.inf))

    def option_prices(self, duals: Duals) -> Floats:
        """What each option costs at least, goals and capacity together."""
        catalogue, quote = self.catalogue, self.quote(duals.prices)
        capacity = quote.place_prices(catalogue) + quote.test_prices(catalogue)
        return duals.multipliers @ self.costs + capacity

    def bound(self, duals: Duals, option_prices: Floats) -> Bound:
        """The bound at these duals, given what each option costs at least with them."""
        least = self.catalogue.least(option_prices)
        doubt = duals.multipliers @ self.doubts
        doubtful = np.minimum(doubt - duals.prices, 0) @ (self.free - self.safe)
        value = least.sum() + duals.multipliers @ self.constants - duals.prices @ self.safe
        if np.isinf(value):
            return Bound(np.inf, np.full(len(self.catalogue), np.inf))
        value += doubtful
        return Bound(float(value), value + option_prices - least[self.catalogue.owner])

    def shop(self, region: Region, duals: Duals, budgets: Floats) -> tuple[Bound, list[Stay]]:
        """The bound at these duals, and each case's cheapest stay if it is within its budget."""
        catalogue, quote = self.catalogue, self.quote(duals.prices)
        fixed = duals.multipliers @ self.costs + quote.place_prices(catalogue)
        at_least = np.where(region.allowed, fixed + quote.test_prices(catalogue), np.inf)
        stays = []
        for case in np.flatnonzero(catalogue.least(at_least) < budgets).tolist():
            own, banned = catalogue.own(case), region.banned.get(case, ())
            priced = catalogue.options[own], fixed[own], at_least[own], quote.slot_prices
            if stay := best_stay(self.problem, *priced, budgets[case], banned):
                stays.append(stay)
        return self.bound(duals, at_least), stays
