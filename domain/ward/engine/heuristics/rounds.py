"""One core's search: rounds of negotiation and annealing, each longer than the last.

Nothing here depends on the time limit or on the other cores, so a longer search does all that a
shorter one does, and ends no worse.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.relaxation import Bound, Duals, Lagrangian
from domain.ward.engine.core.schedule import Bookings
from domain.ward.engine.core.task import Incumbent
from domain.ward.engine.heuristics.annealing import Annealer
from domain.ward.engine.heuristics.negotiation import Negotiation

FIRST_SWEEPS, GROWTH = 24, 1.6
FORCING_SHARE = 0.7  # sweeps, for each of those that find prices
MOVES_PER_BID = 0.25
MOVES_AT_A_TIME = 400  # between looks at the clock
HOT, COOL = 0.015, 0.001


@dataclass(frozen=True)
class Shared:
    """What the cores have in common."""

    option_set: OptionSet  # of every case
    lagrangian: Lagrangian  # of those with a choice
    incumbent: Incumbent
    report: Callable[[Bound], None]
    is_over: Callable[[], bool]


class Rounds:
    def __init__(self, shared: Shared, seed: int, core: int) -> None:
        self._shared, self._generator = shared, np.random.default_rng([abs(seed), core])
        lagrangian = shared.lagrangian
        self._own = Incumbent(lagrangian.task, lagrangian.base)
        self._negotiation = Negotiation(lagrangian, self._generator)
        self._sweeps = FIRST_SWEEPS * GROWTH ** (core % 4 / 2)  # so that rounds end in turn
        self._cases = len(lagrangian.option_set.cases)

    def mend(self) -> None:
        """Try for what is easily had, with no prices."""
        task = self._own.task
        multipliers = np.array([1 / len(task.goals)] * len(task.goals) + [0.0] * len(task.limits))
        duals = Duals(multipliers, np.zeros(len(self._shared.lagrangian.free)))
        self._anneal(self._own.schedule.bookings, duals, self._cases)

    def next(self) -> None:
        shared, negotiation, sweeps = self._shared, self._negotiation, round(self._sweeps)
        self._sweeps *= GROWTH
        duals = negotiation.find_prices(sweeps, shared.is_over)
        shared.report(shared.lagrangian.bound(duals))
        negotiation.force_apart(round(sweeps * FORCING_SHARE), shared.is_over)
        moves, best = round(MOVES_PER_BID * sweeps * self._cases), self._own.value
        self._anneal(negotiation.draft, duals, moves)
        if self._own.value >= best:
            self._anneal(self._own.schedule.bookings, duals, moves)

    def _anneal(self, start: Bookings, duals: Duals, moves: int) -> None:
        shared = self._shared
        if shared.is_over():
            return
        annealer = Annealer(shared.option_set, self._own.task, duals, start, self._generator)
        batches = -(-moves // MOVES_AT_A_TIME)
        for temperature in np.geomspace(COOL, HOT, batches)[::-1]:
            annealer.run(moves // batches, temperature)
            if not annealer.stranded:
                self._own.offer(annealer.schedule)
                shared.incumbent.offer(self._own.schedule)
            if shared.is_over():
                return
