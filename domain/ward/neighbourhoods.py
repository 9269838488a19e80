"""Improve a schedule by solving a few dozen competing cases again while the rest stand still.

After Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems".
"""

from contextlib import suppress

import numpy as np

from domain.arrays import Floats, Ints
from domain.deadline import Deadline
from domain.ward.booking import with_room
from domain.ward.diving import dive
from domain.ward.market import Market
from domain.ward.master import Duals, UnsolvedError
from domain.ward.pricing import Catalogue
from domain.ward.problem import NO_MENU, Schedule
from domain.ward.relaxation import Relaxation
from domain.ward.task import Incumbent

SIZE = 40


class Neighbourhoods:
    def __init__(self, market: Market, duals: Duals, incumbent: Incumbent, seed: int) -> None:
        self.market, self.catalogue, self.problem = market, market.catalogue, market.problem
        self.duals, self.incumbent = duals, incumbent
        self._rng = np.random.default_rng(seed)
        self._costs = duals.multipliers @ market.costs
        self._prices = market.option_prices(duals)
        self._excess = self._prices - self.catalogue.least(self._prices)[self.catalogue.owner]
        self._bounds = market.bound(duals, self._prices).by_option
        self._size = float(SIZE)

    def try_one(self, deadline: Deadline) -> bool:
        schedule = self.incumbent.schedule
        cases = self._choose(schedule)
        freed = schedule.copy()
        for case in self.catalogue.cases[cases].tolist():
            freed.unbook(case)
        positions = np.flatnonzero(np.isin(self.catalogue.owner, cases))
        options = self.catalogue.options[positions]
        useful = self._bounds[positions] <= self.incumbent.cutoff
        useful &= with_room(self.problem, options, freed.free > 0)
        options = options[useful | np.isin(options, schedule.choice)]

        local = Incumbent(self.incumbent.task, schedule)
        market = Market(Catalogue(self.problem, options), local.task, schedule)
        relaxation = Relaxation(market)
        relaxation.add(market.shop(market.everywhere, self.duals, np.full(len(cases), np.inf))[1])
        with suppress(UnsolvedError):
            root = relaxation.solve(market.everywhere, local.cutoff, deadline)
            dive(relaxation, root, local, deadline)
        improved = self.incumbent.offer(
            local.schedule.stays[case] for case in market.catalogue.cases
        )
        self._size = min(4 * SIZE, max(SIZE, self._size * (0.95 if improved else 1.1)))
        return improved

    def _choose(self, schedule: Schedule) -> Ints:
        """Some cases that the prices say could do better, and those who are in their way."""
        catalogue, rng = self.catalogue, self._rng
        present = catalogue.options.searchsorted(schedule.choice[catalogue.cases])
        gains = self._costs[present][catalogue.owner] - self._costs
        regret = np.minimum(self._excess[present], 1e9)
        scale = regret.mean() + 1e-9
        appeal = np.log(np.maximum(gains, 1e-30)) / 2 - self._excess / (
            regret[catalogue.owner] + scale
        )
        appeal += np.log(regret + scale)[catalogue.owner] / 2
        wish = int(np.argmax(appeal + rng.gumbel(size=len(appeal))))
        closeness = self._in_the_way(schedule, wish, present) + 0.5 * self._in_the_way(
            schedule, present[catalogue.owner[wish]], present
        )
        closeness[catalogue.owner[wish]] = np.inf
        closeness += rng.gumbel(size=len(closeness)) * 0.5
        return np.argsort(-closeness)[: int(self._size)]

    def _in_the_way(self, schedule: Schedule, position: int, present: Ints) -> Floats:
        """How far each case's stay uses what an option needs."""
        problem, options = self.problem, self.catalogue.options
        listed, option, held = problem.options, options[position], options[present]
        apart = (
            np.maximum(
                listed.start[held] - listed.stop[option], listed.start[option] - listed.stop[held]
            )
            + 1
        )
        wanted = np.zeros(problem.no_slot + 2)
        for menu in listed.menus[option]:
            if menu != NO_MENU:
                slots = problem.menu(menu)
                wanted[slots] = 1.0 / (1 + schedule.free[slots].sum())
        reach = np.append(0, np.cumsum(wanted))
        menus = listed.menus[held]
        shared = reach[problem.menu_stop[menus]] - reach[problem.menu_start[menus]]
        closeness: Floats = np.minimum(shared, 1).sum(axis=1) + 1 / (1 + np.maximum(apart, 0) / 2)
        return closeness
