"""The cheapest stay for a case when every slot and place has a price."""

from collections.abc import Collection

import numpy as np
from scipy.optimize import linear_sum_assignment

from domain.solving.arrays import Bools, Floats, Ints
from domain.ward.engine.core.problem import Column, PackingProblem


class OptionSet:
    """Some options of some cases, laid out to be priced all at once.

    Options and cases are counted from 0 within the set; `options` and `cases` give their
    numbers in the problem.
    """

    def __init__(self, problem: PackingProblem, options: Ints) -> None:
        self.problem, self.options = problem, options
        listed = problem.options
        self.cases, self.first, self.owner = np.unique(
            listed.case[options], return_index=True, return_inverse=True
        )
        self.after = np.append(self.first[1:], len(options))
        self.menus = np.ascontiguousarray(listed.menus[options].T)
        self.opening_menus = np.ascontiguousarray(listed.opening_menus[options].T)
        self.needs_opening = listed.needs_opening[options]
        lanes = np.array([listed.place_lane[options], listed.patient_lane[options]])
        self.held_from = problem.lane_row(lanes, listed.start[options])
        self.held_to = problem.lane_row(lanes, listed.stop[options])

    def __len__(self) -> int:
        return len(self.options)

    def own(self, case: int) -> slice:
        return slice(self.first[case], self.after[case])

    def position(self, option: int) -> int | None:
        position = int(self.options.searchsorted(option))
        return position if position < len(self) and self.options[position] == option else None

    def least(self, values: Floats) -> Floats:
        """For each case, the least of its options' values."""
        return np.minimum.reduceat(values, self.first)


class PricedMenus:
    """The problem's menus at one set of prices. A row that is full has an infinite price."""

    def __init__(self, problem: PackingProblem, prices: Floats) -> None:
        self.slot_prices = slot_prices(problem, prices, np.isfinite(prices))
        ranges = np.column_stack([problem.menu_start, problem.menu_stop]).ravel()
        self.menu_prices = np.minimum.reduceat(self.slot_prices, ranges)[::2]
        self.menu_prices[problem.menu_start == problem.menu_stop] = np.inf
        full = np.isinf(prices)
        self._spent = np.append(0, np.cumsum(np.where(full, 0, prices)))
        self._full = np.append(0, np.cumsum(full))

    def place_prices(self, option_set: OptionSet) -> Floats:
        held_from, held_to = option_set.held_from, option_set.held_to
        prices: Floats = (self._spent[held_to] - self._spent[held_from]).sum(axis=0)
        prices[(self._full[held_to] > self._full[held_from]).any(axis=0)] = np.inf
        return prices

    def test_prices(self, option_set: OptionSet) -> Floats:
        """What each option's tests cost at least: two of them may want the same time."""
        anywhere = self.menu_prices[option_set.menus]
        with np.errstate(invalid="ignore"):
            surcharge = np.fmin.reduce(self.menu_prices[option_set.opening_menus] - anywhere)
        prices: Floats = anywhere.sum(axis=0)
        return prices + np.where(option_set.needs_opening & (surcharge > 0), surcharge, 0)


def slot_prices(problem: PackingProblem, prices: Floats | Ints, has_room: Bools) -> Floats:
    """The slots' prices, then those of the padding slot and of a slot that does not exist."""
    count = problem.no_slot
    return np.append(np.where(has_room[:count], prices[:count], np.inf), [0, np.inf])


def best_stay(
    problem: PackingProblem,
    options: Ints,
    fixed: Floats,
    at_least: Floats,
    prices: Floats,
    below: float = np.inf,
    banned: Collection[int] = (),
) -> Column | None:
    """The cheapest stay among one case's options, if it costs less than `below`.

    An option costs `fixed` plus its slots. The estimates in `at_least` become exact in place.
    """
    best = None
    for index in np.argsort(at_least).tolist():
        if at_least[index] >= below - 1e-12:
            break
        price, stay = fit_tests(problem, int(options[index]), prices, banned)
        at_least[index] = price = price + fixed[index]
        if price < below:
            below, best = price, stay
    return best


def fit_tests(
    problem: PackingProblem, option: int, by_slot: Floats, banned: Collection[int] = ()
) -> tuple[float, Column | None]:
    """The cheapest slots for an option's tests, one test at a time, and their price."""
    grid, opening_times = problem.grid(option)
    tests, times = grid.shape
    if not tests:
        return 0.0, Column(option)
    if tests > times:
        return np.inf, None
    prices = by_slot[grid]
    for slot in banned:
        prices[grid == slot] = np.inf
    # Stand-ins take up the later times until too few are left for all the tests.
    if opening_times and (stand_ins := times - opening_times - tests + 1) > 0:
        padding = np.zeros((stand_ins, times))
        padding[:, :opening_times] = np.inf
        prices = np.concatenate([prices, padding])
    try:
        rows, columns = linear_sum_assignment(prices)
    except ValueError:  # there is no assignment at a finite price
        return np.inf, None
    taken = rows[:tests], columns[:tests]
    return float(prices[taken].sum()), Column(option, tuple(grid[taken].tolist()))
