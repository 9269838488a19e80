"""Find good prices without an LP: raise those of rows in demand, and lower the rest.

One step prices every case at once in a few array operations, so this works at any size.
"""

from collections.abc import Iterator

import numpy as np

from domain.arrays import Floats, Ints
from domain.deadline import Deadline
from domain.ward.market import Bound, Market
from domain.ward.master import Duals
from domain.ward.pricing import Catalogue
from domain.ward.problem import Stay

MOMENTUM = 0.8
COLD = np.geomspace(0.5, 0.02, 400)  # the rate of each step
WARM = np.geomspace(0.15, 0.03, 40)
UNIT = 0.02  # of a typical cost: prices below this are too small to matter
MEMORY = 0.98
SHORTLIST = 16  # options for each case that are priced between full pricings
FULL_PRICING_EVERY = 20


class Ascent:
    """Subgradient steps on the logarithm of each price, scaled as in Kingma and Ba's "Adam: a
    method for stochastic optimization". Prices differ by orders of magnitude between the first
    day and the last, and this moves each at its own pace.
    """

    def __init__(self, market: Market, start: Duals | None = None) -> None:
        self.market = market
        costs = np.abs(market.costs[: len(market.task.goals)]).mean(axis=0)
        self._unit = UNIT * (float(np.median(costs[costs > 0])) if costs.any() else 1.0)
        self._schedule = WARM if start else COLD
        goals = len(market.task.goals)
        multipliers = np.where(np.arange(len(market.costs)) < goals, 1 / goals, 0)
        self.duals = self.latest = start or Duals(multipliers, np.zeros(len(market.free)))
        self.bound = Bound(-np.inf, np.full(len(market.catalogue), -np.inf))
        size = len(multipliers) + len(market.free)
        self._drift, self._noise, self._steps = np.zeros(size), np.zeros(size), 0

    def climb(self, deadline: Deadline) -> None:
        market = self.market
        for step, rate in enumerate(self._schedule):
            if step % FULL_PRICING_EVERY == 0:
                positions = self._shortlist(self._assess())
                if deadline.passed:
                    return
                catalogue = Catalogue(market.problem, market.catalogue.options[positions])
                costs = market.costs[:, positions]
            self._move(self._excess(catalogue, costs), rate)
        self._assess()

    def likely_stays(self) -> Iterator[Stay]:
        """The stays that are cheapest as the prices go on wavering: an LP's first columns."""
        market = self.market
        budgets = np.full(len(market.catalogue.cases), np.inf)
        for _ in range(8):
            self._move(self._excess(market.catalogue, market.costs), 0.03)
            yield from market.shop(market.everywhere, self.latest, budgets)[1]

    def _assess(self) -> Floats:
        prices = self.market.option_prices(self.latest)
        bound = self.market.bound(self.latest, prices)
        if bound.value > self.bound.value:
            self.duals = self.latest
        self.bound = self.bound.strengthened(bound)
        return prices

    def _shortlist(self, prices: Floats) -> Ints:
        catalogue = self.market.catalogue
        above = np.minimum(prices - catalogue.least(prices)[catalogue.owner], 1e12)
        order = np.argsort(catalogue.owner + above / (above + 1e3 * self._unit) / 2)
        rank = np.arange(len(order)) - catalogue.first[catalogue.owner]
        return np.sort(order[rank < SHORTLIST])

    def _excess(self, catalogue: Catalogue, costs: Floats) -> Floats:
        """By how much each goal and row overshoots when every case takes its cheapest stay."""
        market, duals = self.market, self.latest
        quote = market.quote(duals.prices)
        prices = (
            duals.multipliers @ costs + quote.place_prices(catalogue) + quote.test_prices(catalogue)
        )
        chosen = catalogue.cheapest(prices)
        values = costs[:, chosen].sum(axis=1) + market.constants
        doubtful = (duals.prices > duals.multipliers @ market.doubts) * (market.free - market.safe)
        values += market.doubts * doubtful.sum()
        goals = len(market.task.goals)
        values[:goals] -= values[:goals].mean()
        return np.append(values, quote.demand(catalogue, chosen) - market.safe - doubtful)

    def _move(self, excess: Floats, rate: float) -> None:
        self._steps += 1
        self._drift += (excess - self._drift) * (1 - MOMENTUM)
        self._noise += (excess**2 - self._noise) * max(1 - MEMORY, 1 / self._steps)
        factor = np.exp(rate * self._drift / np.sqrt(self._noise + 1e-12))
        count, goals = len(self.latest.multipliers), len(self.market.task.goals)
        multipliers = np.clip((self.latest.multipliers + 1e-3) * factor[:count] - 1e-3, 0, 1e9)
        multipliers[:goals] /= multipliers[:goals].sum()
        prices = np.clip((self.latest.prices + self._unit) * factor[count:] - self._unit, 0, 1e9)
        self.latest = Duals(multipliers, prices)
