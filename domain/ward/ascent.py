"""Find good prices without an LP: raise those of rows in demand, and lower the rest.

Each case spreads itself over the stays in a pool, the cheaper the more. That makes demand a
smooth function of the prices, and a step two sparse products, so this works at any size.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from domain.arrays import Bools, Floats
from domain.deadline import Deadline
from domain.ward.goals import Goal
from domain.ward.market import Bound, Market
from domain.ward.master import Duals
from domain.ward.pool import Pool
from domain.ward.problem import Stay
from domain.ward.task import Task

# Each round takes some steps at one rate, then shops for stays that the pool lacks.
COLD_RATES = np.geomspace(0.3, 0.02, 40)
WARM_RATES = COLD_RATES[-8:]
STEPS = 15
MOMENTUM, MEMORY = 0.7, 0.98
UNIT = 0.02  # of a typical cost: a price below this is too small to matter
SOFTNESS = 0.1  # times the rate and what a case pays: how much dearer a stay still gets a share
FORGOTTEN = 1e-7  # a stay with less of a share leaves the pool
LEAST_MULTIPLIER, HIGHEST_PRICE = 1e-3, 1e9


@dataclass(frozen=True)
class Precedent:
    """The prices and stays that suited some weighted goals, as a start for a task on them."""

    weights: Mapping[Goal, float]
    prices: Floats
    pool: Pool

    def serves(self, task: Task) -> bool:
        return all(goal in self.weights for goal in task.goals)


class Ascent:
    """Steps on the logarithm of each price, scaled as in Kingma and Ba's "Adam: a method for
    stochastic optimization". Prices differ by orders of magnitude between the first day and the
    last, and this moves each at its own pace.
    """

    def __init__(self, market: Market, precedent: Precedent | None = None) -> None:
        task, goals = market.task, len(market.task.goals)
        costs = np.abs(market.costs[:goals]).mean(axis=0)
        self._unit = UNIT * (float(np.median(costs[costs > 0])) if costs.any() else 1.0)
        self._rates = WARM_RATES
        if precedent is None or not precedent.serves(task):
            self._rates, weights = COLD_RATES, dict.fromkeys(task.goals, 1.0)
            precedent = Precedent(weights, np.zeros(len(market.free)), Pool(market.problem, {}))
        multipliers = np.array([precedent.weights.get(goal, 0.0) for goal in task.every_goal])
        scale = multipliers[:goals].sum()
        self.duals = Duals(multipliers / scale, prices := precedent.prices / scale)
        self.pool = precedent.pool
        self._drift, self._noise = np.zeros((2, len(multipliers) + len(prices)))
        self._steps = 0
        self.move_to(market)

    def move_to(self, market: Market) -> None:
        """Go on in another market for the same task, with the stays that it still allows."""
        self.market, catalogue = market, market.catalogue
        self.bound = Bound(-np.inf, np.full(len(catalogue), -np.inf))
        allowed = np.isin(self.pool.options, catalogue.options)
        allowed &= self.pool.charges(market.free <= 0) == 0
        # The stays that the cases have now are in the pool too, so that none is without one.
        self._anchors = [market.base.stays[case] for case in catalogue.cases.tolist()]
        self._restock(allowed, [])

    def climb(self, deadline: Deadline) -> None:
        """Rounds at falling rates. If time runs short, some of the rates are skipped."""
        allowed, done = deadline.remaining, 0
        while done < len(self._rates):
            self.round(self._rates[done])
            left = deadline.remaining / allowed if 0 < allowed < np.inf else float(allowed > 0)
            done = max(done + 1, int(len(self._rates) * (1 - left)))

    def round(self, rate: float) -> None:
        self.settle(rate)
        self.shop(rate)

    def shop(self, rate: float) -> None:
        shares, prices = self._spread(rate)
        budgets = self.pool.least(prices) - 1e-9
        bound, stays = self.market.shop(self.market.everywhere, self.duals, budgets)
        self.bound = self.bound.strengthened(bound)
        self._restock(shares > FORGOTTEN, stays)

    def settle(self, rate: float) -> Floats:
        """Take some steps, and give each stay's share after them."""
        for _ in range(STEPS):
            self._step(rate)
        return self._spread(rate)[0]

    def likely_stays(self) -> list[Stay]:
        shares = self._spread(self._rates[-1])[0]
        return [self.pool.stays[index] for index in np.flatnonzero(shares > 0.01).tolist()]

    def _restock(self, keep: Bools, new: list[Stay]) -> None:
        self.pool = self.pool.changed(keep, [*self._anchors, *new])
        self._costs = self.market.costs[
            :, self.market.catalogue.options.searchsorted(self.pool.options)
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
        market, duals, goals = self.market, self.duals, len(self.market.task.goals)
        worth_risking = duals.prices > duals.multipliers @ market.doubts
        doubtful = worth_risking * (market.free - market.safe)
        values = self._costs @ shares + market.constants + market.doubts * doubtful.sum()
        values[:goals] -= values[:goals].mean()
        return np.append(100 * values, self.pool.demand(shares) - market.safe - doubtful)

    def _step(self, rate: float) -> None:
        excess = self._excess(self._spread(rate)[0])
        self._steps += 1
        self._drift = excess + (self._drift - excess) * MOMENTUM
        self._noise = excess**2 + (self._noise - excess**2) * min(MEMORY, 1 - 1 / self._steps)
        factors = np.exp(rate * self._drift / np.sqrt(self._noise + 1e-4))
        count, goals = len(self.duals.multipliers), len(self.market.task.goals)
        multipliers = _scaled(self.duals.multipliers, np.sqrt(factors[:count]), LEAST_MULTIPLIER)
        multipliers[:goals] /= multipliers[:goals].sum()
        self.duals = Duals(multipliers, _scaled(self.duals.prices, factors[count:], self._unit))


def _scaled(values: Floats, factors: Floats, unit: float) -> Floats:
    """Scaled about −`unit`, so that a value can reach 0 and leave it."""
    return np.clip((values + unit) * factors - unit, 0, HIGHEST_PRICE)
