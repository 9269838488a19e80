"""Improve a schedule by solving a few dozen competing cases again while the rest stand still.

After Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems".
"""

from contextlib import suppress

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.column_generation import ColumnGeneration
from domain.ward.engine.branch_and_price.diving import dive
from domain.ward.engine.branch_and_price.master import Duals, UnsolvedError
from domain.ward.engine.core.greedy import with_room
from domain.ward.engine.core.pricing import OptionSet
from domain.ward.engine.core.problem import NO_MENU, Schedule
from domain.ward.engine.core.task import Incumbent
from domain.ward.engine.lagrangian.relaxation import Lagrangian

SIZE, LARGEST = 40, 160  # cases: a neighbourhood grows while it finds nothing


class Neighbourhoods:
    def __init__(
        self, lagrangian: Lagrangian, duals: Duals, incumbent: Incumbent, seed: int
    ) -> None:
        self.lagrangian, self.option_set, self.problem = (
            lagrangian,
            lagrangian.option_set,
            lagrangian.problem,
        )
        self.duals, self.incumbent = duals, incumbent
        self._rng = np.random.default_rng(seed)
        self._costs = duals.multipliers @ lagrangian.costs
        self._prices = lagrangian.option_prices(duals)
        self._excess = self._prices - self.option_set.least(self._prices)[self.option_set.owner]
        self._bounds = lagrangian.bound(duals, self._prices).by_option
        self._size = float(SIZE)

    def try_one(self, deadline: Deadline) -> bool:
        """Whether the incumbent got better."""
        schedule = self.incumbent.schedule
        cases = self._choose(schedule)
        freed = schedule.copy()
        for case in self.option_set.cases[cases].tolist():
            freed.unbook(case)
        positions = np.flatnonzero(np.isin(self.option_set.owner, cases))
        options = self.option_set.options[positions]
        useful = self._bounds[positions] <= self.incumbent.cutoff
        useful &= with_room(self.problem, options, freed.free > 0)
        options = options[useful | np.isin(options, schedule.choice)]

        local = Incumbent(self.incumbent.task, schedule)
        lagrangian = Lagrangian(OptionSet(self.problem, options), local.task, schedule)
        relaxation = ColumnGeneration(lagrangian)
        relaxation.add(
            lagrangian.price_out(lagrangian.everywhere, self.duals, np.full(len(cases), np.inf))[1]
        )
        with suppress(UnsolvedError):
            root = relaxation.solve(lagrangian.everywhere, local.cutoff, deadline)
            dive(relaxation, root, local, deadline)
        improved = self.incumbent.offer(
            local.schedule.stays[case] for case in lagrangian.option_set.cases
        )
        self._size = min(LARGEST, max(SIZE, self._size * (0.95 if improved else 1.1)))
        return improved

    def _choose(self, schedule: Schedule) -> Ints:
        """A case that could do better, and those around where it is and where it wishes to be."""
        option_set = self.option_set
        present = option_set.options.searchsorted(schedule.choice[option_set.cases])
        wish = self._wish(present)
        wisher = option_set.owner[wish]
        closeness = self._closeness(schedule, wish, present)
        closeness += self._closeness(schedule, present[wisher], present) / 2
        closeness += self._rng.gumbel(size=len(closeness)) / 2
        closeness[wisher] = np.inf
        return np.argsort(-closeness)[: int(self._size)]

    def _wish(self, present: Ints) -> int:
        """An option at random: the likelier, the more it gains and the cheaper the prices say."""
        owner = self.option_set.owner
        gains = np.maximum(self._costs[present][owner] - self._costs, 1e-30)
        overpaid = np.minimum(self._excess[present], 1e9)
        regret = (overpaid + overpaid.mean() + 1e-9)[owner]
        appeal = np.log(gains * regret) / 2 - self._excess / regret
        return int(np.argmax(appeal + self._rng.gumbel(size=len(appeal))))

    def _closeness(self, schedule: Schedule, position: int, present: Ints) -> Floats:
        """How far each case's stay competes with an option, for scarce slots and for places."""
        problem, listed = self.problem, self.problem.options
        option, held = self.option_set.options[position], self.option_set.options[present]
        free, scarcity = schedule.free, np.zeros(problem.no_slot + 1)
        for slots in (problem.menu(menu) for menu in listed.menus[option] if menu != NO_MENU):
            scarcity[slots] = 1 / (1 + free[slots].sum())
        total = np.append(0, np.cumsum(scarcity))
        by_menu = np.minimum(total[problem.menu_stop] - total[problem.menu_start], 1)
        after, before = (
            listed.start[held] - listed.stop[option],
            listed.start[option] - listed.stop[held],
        )
        blocks_apart = np.maximum(np.maximum(after, before) + 1, 0)
        closeness: Floats = by_menu[listed.menus[held]].sum(axis=1) + 2 / (2 + blocks_apart)
        return closeness
