"""Cases bid for rows in turn, and rows raise their prices, until demand nearly fits.

It is an augmented Lagrangian, minimised one case at a time, much as in McMurchie and Ebeling's
"PathFinder: a negotiation-based performance-driven router for FPGAs". A row has a lasting *worth*,
and its price rises from that with each case that takes it. While that rise is gentle, worths settle
near the best prices, which give a bound. As it is made steep, cases are forced apart.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import compiled, inlined, step
from domain.solving.references import by_reference
from domain.ward.engine.core.prices import Prices, follow_rows, set_price
from domain.ward.engine.core.pricing import Scratch, cheapest, estimate, list_rows
from domain.ward.engine.core.problem import NO_OPTION, PackingProblem
from domain.ward.engine.core.relaxation import Duals, Lagrangian
from domain.ward.engine.core.schedule import Bookings

BIDS_AT_A_TIME = 2_000  # between looks at the clock
# Steepness: a row of capacity 1 rises by this share of its worth for each case that takes it.
COLD, WARM, GENTLE, STEEP = 1.0, 0.45, 0.25, 8.0
LEARNING, FORCING = 1.2, 0.25  # how much of that rise lasts, while finding prices and after
SETTLING = 0.6  # of the sweeps; the prices are the mean of the rest
UNIT = 0.06  # of a typical cost
HIGHEST = 1e9


@by_reference
class _Market(NamedTuple):
    options: Ints
    first: Ints  # by case, and one more
    costs: Floats  # [option, goal]
    weights: Floats  # by goal
    totals: Floats  # by goal, and for a limit, how far it is exceeded
    steps: Floats  # by goal: how much of it matters
    goal_count: int
    limit_count: int
    unit: float  # a price below this is too small to matter
    worth: Floats  # by row
    rise: Floats
    summed_worth: Floats
    summed_weights: Floats


class Negotiation:
    def __init__(self, lagrangian: Lagrangian, random: np.random.Generator) -> None:
        self._problem, self._random = lagrangian.problem, random
        problem, option_set, task = self._problem, lagrangian.option_set, lagrangian.task
        self._cases, goals, limits = option_set.cases, len(task.goals), len(task.limits)
        self.draft = lagrangian.base.without(self._cases).bookings  # it may overfill rows

        sample = task.costs[option_set.options[:: 1 + len(option_set) // 10_000]]
        weights = np.ones(sample.shape[1])
        weights[:goals], weights[goals : goals + limits] = 1 / goals, 0
        sizes = np.abs(sample @ weights)
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        steps = np.array([goal.grain for goal in task.every_goal])
        weights[goals : goals + limits] = typical / steps[goals:]
        totals = task.costs[problem.fallback[self._cases]].sum(axis=0)
        totals[: goals + limits] += lagrangian.constants
        worth, rise, summed_worth = np.zeros((3, len(problem.capacity)))
        self._market = _Market(
            options=option_set.options,
            first=option_set.options.searchsorted(problem.first_option),
            costs=task.costs,
            weights=weights,
            totals=totals,
            steps=steps,
            goal_count=goals,
            limit_count=limits,
            unit=UNIT * typical,
            worth=worth,
            rise=rise,
            summed_worth=summed_worth,
            summed_weights=np.zeros_like(weights),
        )
        self._work = Prices.of(problem, self._market.worth), Scratch.of(problem)

    def find_prices(self, sweeps: int, is_over: Callable[[], bool]) -> Duals:
        market = self._market
        steepest = WARM if market.worth.any() else COLD
        steepness = np.geomspace(steepest, GENTLE / np.sqrt(sweeps), sweeps)
        settling, settled = np.split(steepness, [int(sweeps * SETTLING)])
        self._run(settling, LEARNING, is_over)
        market.summed_worth[:], market.summed_weights[:] = market.worth, market.weights
        self._run(settled, LEARNING, is_over)
        total = market.summed_weights[: market.goal_count].sum()
        multipliers = market.summed_weights[: market.goal_count + market.limit_count]
        return Duals(multipliers / total, market.summed_worth / total)

    def force_apart(self, sweeps: int, is_over: Callable[[], bool]) -> None:
        market = self._market
        worth, weights = market.worth.copy(), market.weights.copy()
        self._run(np.geomspace(GENTLE / np.sqrt(sweeps), STEEP, sweeps), FORCING, is_over)
        market.worth[:], market.weights[:] = worth, weights

    def _run(self, steepness: Floats, gain: float, is_over: Callable[[], bool]) -> None:
        at_a_time = max(1, BIDS_AT_A_TIME // len(self._cases))
        for done in range(0, len(steepness), at_a_time):
            if is_over():
                return
            some = steepness[done : done + at_a_time]
            orders = self._random.permuted(np.tile(self._cases, (len(some), 1)), axis=1)
            _sweep(self._problem, self._market, self.draft, *self._work, orders, some, gain)


@compiled
def _sweep(
    problem: PackingProblem,
    market: _Market,
    draft: Bookings,
    prices: Prices,
    scratch: Scratch,
    orders: Ints,
    steepness: Floats,
    gain: float,
) -> None:
    for sweep, steep in enumerate(steepness):
        for row, capacity in enumerate(problem.capacity):
            market.rise[row] = steep * (market.worth[row] + market.unit) / np.sqrt(max(1, capacity))
            prices.row[row] = _price(problem, market, draft, row)
        follow_rows(problem.slots, prices)
        for turn in range(orders.shape[1]):
            case = orders[sweep, turn]
            own = market.options[market.first[case] : market.first[case + 1]]
            present = _count(problem, market, draft, prices, scratch, case, -1)
            below = np.inf if draft.option[case] == problem.first_option[case] else present
            estimate(problem, prices, scratch, own, market.costs, market.weights, below)
            option, _ = cheapest(problem, prices, scratch, own, problem.rooms, False, below)
            if option != NO_OPTION:
                draft.option[case] = option
                for test, slot in enumerate(scratch.slots):
                    draft.slots[case, test] = slot
            _count(problem, market, draft, prices, scratch, case, 1)
        for row, worth in enumerate(market.worth):
            change = gain * market.rise[row] * (draft.usage[row] - problem.capacity[row])
            most = (worth + market.unit) / 2
            market.worth[row] = min(max(worth + max(-most, min(change, 2 * most)), 0), HIGHEST)
            market.summed_worth[row] += market.worth[row]
        _reweigh(market, gain * min(steep, 0.5))


@inlined
def _price(problem: PackingProblem, market: _Market, draft: Bookings, row: int) -> float:
    """For the next case that takes the row."""
    if problem.capacity[row] == 0:
        return np.inf
    excess = draft.usage[row] + 0.5 - problem.capacity[row]
    return float(max(0.0, market.worth[row] + market.rise[row] * excess))


@step
def _count(
    problem: PackingProblem,
    market: _Market,
    draft: Bookings,
    prices: Prices,
    scratch: Scratch,
    case: int,
    change: int,
) -> float:
    """Count a case's stay in or out, and give its price after that."""
    option, price = draft.option[case], 0.0
    for goal, weight in enumerate(market.weights):
        market.totals[goal] += change * market.costs[option, goal]
        price += weight * market.costs[option, goal]
    for row in scratch.rows[: list_rows(problem, option, draft.slots[case], scratch.rows)]:
        draft.usage[row] += change
        set_price(problem.slots, prices, row, _price(problem, market, draft, row))
        price += prices.row[row]
    return price


@inlined
def _reweigh(market: _Market, rate: float) -> None:
    """A goal that lags behind the others, or a limit that is broken, comes to weigh more."""
    goals, weights = market.goal_count, market.weights
    level = total = 0.0
    for goal in range(goals):
        level += market.totals[goal] / goals
    for goal in range(goals + market.limit_count):
        excess = (market.totals[goal] - (level if goal < goals else 0)) / market.steps[goal]
        weights[goal] *= np.exp(rate * excess / (abs(excess) + 3))
        weights[goal] = min(max(weights[goal], 1 / HIGHEST), HIGHEST)
        total += weights[goal] if goal < goals else 0
    for goal in range(goals + market.limit_count):
        weights[goal] /= total if goal < goals else 1
        market.summed_weights[goal] += weights[goal]
