"""Build a whole schedule from prices alone: book the surest cases, reprice the rest, repeat."""

import math

import numpy as np

from domain.arrays import Floats, Ints
from domain.deadline import Deadline
from domain.ward.ascent import Ascent
from domain.ward.booking import with_room
from domain.ward.market import Market
from domain.ward.master import Duals
from domain.ward.pricing import Catalogue, best_stay, slot_prices
from domain.ward.problem import Schedule

STRIDE = 0.15  # of the cases left, booked between repricings


def auction(market: Market, duals: Duals, deadline: Deadline) -> Schedule:
    """Once time is up, all the cases left are booked at the last prices."""
    schedule, problem = market.rest.copy(), market.problem
    ceiling = market.free + market.rest.usage
    while True:
        catalogue, quote = market.catalogue, market.quote(duals.prices)
        fixed = duals.multipliers @ market.costs + quote.place_prices(catalogue)
        at_least = fixed + quote.test_prices(catalogue)
        count = math.ceil(STRIDE * len(catalogue.cases)) + 2
        booking = _surest_first(catalogue, at_least)[: None if deadline.passed else count]
        for case in booking.tolist():
            own, has_room = catalogue.own(case), schedule.usage < ceiling
            options, prices = catalogue.options[own], slot_prices(problem, duals.prices, has_room)
            estimates = np.where(with_room(problem, options, has_room), at_least[own], np.inf)
            if stay := best_stay(problem, options, fixed[own], estimates, prices):
                schedule.book(stay)
        left = catalogue.options[~np.isin(catalogue.owner, booking)]
        if not len(left):
            return schedule
        market = Market(Catalogue(problem, left), market.task, schedule)
        ascent = Ascent(market, duals)
        ascent.climb(deadline)
        duals = ascent.latest


def _surest_first(catalogue: Catalogue, prices: Floats) -> Ints:
    """The cases, by how much more they would pay for any start but their cheapest."""
    starts = catalogue.problem.options.start[catalogue.options]
    cheapest = catalogue.cheapest(prices)
    elsewhere = np.where(starts == starts[cheapest][catalogue.owner], np.inf, prices)
    with np.errstate(invalid="ignore"):
        return np.argsort(prices[cheapest] - catalogue.least(elsewhere), kind="stable")
