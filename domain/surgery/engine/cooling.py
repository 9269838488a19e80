"""How an annealing runs from start to end, in units that suit any problem."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from domain.surgery.engine.problem import BARRED, SurgeryProblem
from domain.surgery.engine.proposals import Move

Ends = tuple[float, float]  # a value at the start and at the end


def between(ends: Ends, progress: float) -> float:
    first, last = ends
    return float(first * (last / first) ** progress)


@dataclass(frozen=True)
class Scale:
    stake: float  # the most that hangs on one patient's day
    grain: float  # the least that anything costs
    minute: float  # the stake, for each minute of a typical operation
    hope: float  # what rooms, theatres and nurses may well save on a move that looks worse

    @classmethod
    def of(cls, problem: SurgeryProblem) -> "Scale":
        costs = np.where(problem.day_cost < BARRED, problem.day_cost, np.nan)
        regrets = costs - np.fmin.reduce(costs, axis=1, keepdims=True)
        regrets, weights = regrets[regrets > 0], problem.weights
        grain = min(filter(None, [*weights, *np.sort(regrets)[:1]]), default=1)
        stake = max(regrets.max(initial=0), 4 * max(weights), 4 * grain)
        minutes = problem.minutes.sum() / max(1, np.count_nonzero(problem.minutes)) or 1
        hope = weights.open_theatre + weights.transfer + 2 * weights.age_spread
        return cls(float(stake), float(grain), float(stake / minutes), float(hope))


@dataclass(frozen=True)
class Cooling:
    moves: Mapping[Move, int]  # the odds of each
    heat: Ends  # in stakes; 0 is so cold that a grain is seldom given up
    overdrawn: Ends  # the share of the time that prices let a resource be so
    minute_price: Ends  # the least, in `Scale.minute`
    bed_price: Ends  # likewise, in stakes
    frozen: float = 0.15  # the heat that 0 stands for, in grains

    def temperature(self, scale: Scale, progress: float) -> float:
        first, last = (heat * scale.stake or self.frozen * scale.grain for heat in self.heat)
        return between((first, min(first, last)), progress)


_DAYS = {Move.CHANGE_DAY: 3, Move.SWAP_DAYS: 6, Move.PUSH: 2, Move.SWAP_FOR_TWO: 1}
_ROOMS = {Move.TAKE_BED: 5, Move.CHANGE_ROOM: 3, Move.SWAP_ROOMS: 5, Move.SWAP_COMPANY: 4}
_THEATRES = {Move.SWAP_THEATRES: 3, Move.MOVE_LIST: 1}
_NURSES = {Move.CHANGE_NURSE: 24, Move.SWAP_NURSES: 12, Move.REPLACE_NURSE: 4, Move.KEEP_NURSE: 4}
_PATIENTS = _DAYS | _ROOMS | _THEATRES

ADMITTING = Cooling(_DAYS, (0.1, 0.025), (0.03, 0.03), (0.17, 0.85), (0.01, 0.03))
HOUSING = Cooling(_DAYS | _ROOMS, (0.075, 0.02), (0.03, 0.01), (0.17, 1.7), (0.01, 0.1))
STAFFING = Cooling(_THEATRES | _NURSES, (0.04, 0.02), (0.01, 0.01), (1.7, 1.7), (0.1, 0.1))
REFINING = Cooling(_PATIENTS | _NURSES, (0.02, 0), (0.01, 0.001), (1.7, 50), (0.1, 9))
# What is still overdrawn when the time is up is given back at any cost.
SETTLING = Cooling(_PATIENTS | _NURSES, (0, 0), (0.001, 0.001), (1e4, 1e4), (1e3, 1e3))
# If that was not enough, the mandatory are in one another's way, and need some heat to get out.
MENDING = Cooling(_DAYS | _ROOMS | _THEATRES, (0.2, 0.05), (0.001, 0.001), (5, 50), (0.5, 5))
# From a valid assignment to a better one, with no relaxation first. It ends colder, since a grain
# may be a patient moved, and hundreds of them each have dozens of days to stray to.
IMPROVING = Cooling(_PATIENTS | _NURSES, (0.15, 0), (0.03, 0.001), (0.5, 50), (0.1, 9), frozen=0.05)
