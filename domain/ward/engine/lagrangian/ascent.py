"""Find good prices without an LP: raise those of rows in demand, and lower the rest.

Each case spreads itself over the stays in a pool, the cheaper the more. That makes demand a
smooth function of the prices, and a step two sparse products, so this works at any size.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from domain.solving.arrays import Bools, Floats
from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.master import Duals
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.problem import Column
from domain.ward.engine.core.task import Task
from domain.ward.engine.lagrangian.pool import ColumnPool
from domain.ward.engine.lagrangian.relaxation import Bound, Lagrangian

# Each round takes some steps at one rate, then prices out stays that the pool lacks.
COLD_RATES = np.geomspace(0.3, 0.02, 40)
WARM_RATES = COLD_RATES[-8:]
STEPS = 15
MOMENTUM, MEMORY = 0.7, 0.98
UNIT = 0.02  # of a typical cost: a price below this is too small to matter
SOFTNESS = 0.1  # times the rate and what a case pays: how much dearer a stay still gets a share
FORGOTTEN = 1e-7  # a stay with less of a share leaves the pool
LEAST_MULTIPLIER, HIGHEST_PRICE = 1e-3, 1e9


@dataclass(frozen=True)
class WarmStart:
    """The prices and stays that suited some weighted goals, as a start for a task on them."""

    weights: Mapping[Goal, float]
    prices: Floats
    pool: ColumnPool

    def serves(self, task: Task) -> bool:
        return all(goal in self.weights for goal in task.goals)


class DualAscent:
    """Steps on the logarithm of each price, scaled as in Kingma and Ba's "Adam: a method for
    stochastic optimization". Prices differ by orders of magnitude between the first day and the
    last, and this moves each at its own pace.
    """

    def __init__(self, lagrangian: Lagrangian, warm_start: WarmStart | None = None) -> None:
        task, goals = lagrangian.task, len(lagrangian.task.goals)
        costs = np.abs(lagrangian.costs[:goals]).mean(axis=0)
        self._unit = UNIT * (float(np.median(costs[costs > 0])) if costs.any() else 1.0)
        self._rates = WARM_RATES
        if warm_start is None or not warm_start.serves(task):
            self._rates, weights = COLD_RATES, dict.fromkeys(task.goals, 1.0)
            warm_start = WarmStart(
                weights, np.zeros(len(lagrangian.free)), ColumnPool(lagrangian.problem, {})
            )
        multipliers = np.array([warm_start.weights.get(goal, 0.0) for goal in task.every_goal])
        scale = multipliers[:goals].sum()
        self.duals = Duals(multipliers / scale, prices := warm_start.prices / scale)
        self.pool = warm_start.pool
        self._drift, self._noise = np.zeros((2, len(multipliers) + len(prices)))
        self._steps = 0
        self.move_to(lagrangian)

    def move_to(self, lagrangian: Lagrangian) -> None:
        """Go on in another relaxation of the same task, with the stays that it still allows."""
        self.lagrangian, option_set = lagrangian, lagrangian.option_set
        self.bound = Bound(-np.inf, np.full(len(option_set), -np.inf))
        allowed = np.isin(self.pool.options, option_set.options)
        allowed &= self.pool.charges(lagrangian.free <= 0) == 0
        # The stays that the cases have now are in the pool too, so that none is without one.
        self._anchors = [lagrangian.base.stays[case] for case in option_set.cases.tolist()]
        self._refill(allowed, [])

    def climb(self, deadline: Deadline) -> None:
        """Rounds at falling rates. If time runs short, some of the rates are skipped."""
        allowed, done = deadline.remaining, 0
        while done < len(self._rates):
            self.round(self._rates[done])
            left = deadline.remaining / allowed if 0 < allowed < np.inf else float(allowed > 0)
            done = max(done + 1, int(len(self._rates) * (1 - left)))

    def round(self, rate: float) -> None:
        self.settle(rate)
        self.price_out(rate)

    def price_out(self, rate: float) -> None:
        shares, prices = self._spread(rate)
        thresholds = self.pool.least(prices) - 1e-9
        bound, stays = self.lagrangian.price_out(self.lagrangian.everywhere, self.duals, thresholds)
        self.bound = self.bound.strengthened(bound)
        self._refill(shares > FORGOTTEN, stays)

    def settle(self, rate: float) -> Floats:
        """Take some steps, and give each stay's share after them."""
        for _ in range(STEPS):
            self._step(rate)
        return self._spread(rate)[0]

    def likely_stays(self) -> list[Column]:
        shares = self._spread(self._rates[-1])[0]
        return [self.pool.stays[index] for index in np.flatnonzero(shares > 0.01).tolist()]

    def _refill(self, keep: Bools, new: list[Column]) -> None:
        self.pool = self.pool.changed(keep, [*self._anchors, *new])
        self._costs = self.lagrangian.costs[
            :, self.lagrangian.option_set.options.searchsorted(self.pool.options)
        ]

    def _spread(self, rate: float) -> tuple[Floats, Floats]:
        """Each stay's share of its case, and its price."""
        pool, costs = self.pool, self.duals.multipliers @ self._costs
        prices = costs + pool.charges(self.duals.prices)
        least = pool.least(prices)
        softness = SOFTNESS * rate * (np.abs(pool.least(costs)) + np.abs(least) + 3 * self._unit)
        dearer = (prices - least[pool.owner]) / softness[pool.owner]
        return pool.normalised(np.exp(-np.minimum(dearer, 50))), prices

    def _excess(self, shares: Floats) -> Floats:
        """By how much each goal, limit and row overshoots."""
        lagrangian, duals, goals = self.lagrangian, self.duals, len(self.lagrangian.task.goals)
        worth_risking = duals.prices > duals.multipliers @ lagrangian.doubts
        doubtful = worth_risking * (lagrangian.free - lagrangian.safe)
        values = self._costs @ shares + lagrangian.constants + lagrangian.doubts * doubtful.sum()
        values[:goals] -= values[:goals].mean()
        return np.append(100 * values, self.pool.demand(shares) - lagrangian.safe - doubtful)

    def _step(self, rate: float) -> None:
        excess = self._excess(self._spread(rate)[0])
        self._steps += 1
        self._drift = excess + (self._drift - excess) * MOMENTUM
        self._noise = excess**2 + (self._noise - excess**2) * min(MEMORY, 1 - 1 / self._steps)
        factors = np.exp(rate * self._drift / np.sqrt(self._noise + 1e-4))
        count, goals = len(self.duals.multipliers), len(self.lagrangian.task.goals)
        multipliers = _scaled(self.duals.multipliers, np.sqrt(factors[:count]), LEAST_MULTIPLIER)
        multipliers[:goals] /= multipliers[:goals].sum()
        self.duals = Duals(multipliers, _scaled(self.duals.prices, factors[count:], self._unit))


def _scaled(values: Floats, factors: Floats, unit: float) -> Floats:
    """Scaled about −`unit`, so that a value can reach 0 and leave it."""
    return np.clip((values + unit) * factors - unit, 0, HIGHEST_PRICE)
