"""A task with its capacities and limits replaced by prices: the Lagrangian relaxation.

Any prices give a valid bound, so every proof here holds whatever the accuracy of the method that
found them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from domain.solving.arrays import Bools, Floats
from domain.ward.engine.branch_and_price.master import Duals
from domain.ward.engine.core.goal import TOLERANCE
from domain.ward.engine.core.pricing import OptionSet, PricedMenus, best_stay
from domain.ward.engine.core.problem import Column, Schedule
from domain.ward.engine.core.task import Limit, Task


@dataclass(frozen=True)
class Subproblem:
    """Part of the search space: some of an option set, less some slots for some cases."""

    allowed: Bools
    banned: Mapping[int, frozenset[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Bound:
    value: float
    by_option: Floats  # on the schedules that take each option

    def strengthened(self, other: "Bound") -> "Bound":
        return Bound(max(self.value, other.value), np.maximum(self.by_option, other.by_option))


class Lagrangian:
    """The cases of an option set are free, and the rest keep the stays that they have in `base`."""

    def __init__(self, option_set: OptionSet, task: Task, base: Schedule) -> None:
        self.option_set, self.task, self.problem = option_set, task, option_set.problem
        self.base, self.rest = base, base.copy()
        for case in option_set.cases.tolist():
            self.rest.unbook(case)
        goals = task.every_goal
        self.costs = np.array([goal.cost[option_set.options] for goal in goals])
        self.doubts = np.array([goal.safe is not None for goal in goals], dtype=float)
        unbooked = self.problem.fallback[option_set.cases]
        self.constants = np.array([g.value(self.rest) - g.cost[unbooked].sum() for g in goals])
        self.constants[len(task.goals) :] -= [limit.ceiling for limit in task.limits]
        self.free = self.safe = self.rest.free
        for limit in [*(Limit(goal, np.inf) for goal in task.goals), *task.limits]:
            if limit.goal.safe is not None:
                self.safe = np.maximum(limit.goal.safe - self.rest.usage, 0)
                self.free = self.free if limit.most else self.safe
        self.everywhere = Subproblem(np.ones(len(option_set), dtype=bool))

    def is_hopeless(self, subproblem: Subproblem, cutoff: float) -> bool:
        """Whether a goal or limit fails even if every case has its best option for it.

        Where each case has one option left this is exact, which a penalty in an LP is not.
        """
        costs = np.where(subproblem.allowed, self.costs, np.inf)
        least = np.minimum.reduceat(costs, self.option_set.first, axis=1).sum(axis=1)
        goals, limits = np.split(least + self.constants, [len(self.task.goals)])
        return bool((goals > cutoff).any() or (limits > TOLERANCE / 10).any())

    def priced_menus(self, prices: Floats) -> PricedMenus:
        return PricedMenus(self.problem, np.where(self.free > 0, prices, np.inf))

    def option_prices(self, duals: Duals) -> Floats:
        """What each option costs at least, goals and capacity together."""
        option_set, priced_menus = self.option_set, self.priced_menus(duals.prices)
        capacity = priced_menus.place_prices(option_set) + priced_menus.test_prices(option_set)
        return duals.multipliers @ self.costs + capacity

    def bound(self, duals: Duals, option_prices: Floats) -> Bound:
        """The bound at these duals, given what each option costs at least with them."""
        least = self.option_set.least(option_prices)
        doubt = duals.multipliers @ self.doubts
        doubtful = np.minimum(doubt - duals.prices, 0) @ (self.free - self.safe)
        value = least.sum() + duals.multipliers @ self.constants - duals.prices @ self.safe
        if np.isinf(value):
            return Bound(np.inf, np.full(len(self.option_set), np.inf))
        value += doubtful
        return Bound(float(value), value + option_prices - least[self.option_set.owner])

    def price_out(
        self, subproblem: Subproblem, duals: Duals, thresholds: Floats
    ) -> tuple[Bound, list[Column]]:
        """The bound at these duals, and each case's cheapest stay if it is below its threshold."""
        option_set, priced_menus = self.option_set, self.priced_menus(duals.prices)
        fixed = duals.multipliers @ self.costs + priced_menus.place_prices(option_set)
        at_least = np.where(
            subproblem.allowed, fixed + priced_menus.test_prices(option_set), np.inf
        )
        stays = []
        for case in np.flatnonzero(option_set.least(at_least) < thresholds).tolist():
            own, banned = option_set.own(case), subproblem.banned.get(case, ())
            priced = option_set.options[own], fixed[own], at_least[own], priced_menus.slot_prices
            if stay := best_stay(self.problem, *priced, thresholds[case], banned):
                stays.append(stay)
        return self.bound(duals, at_least), stays
