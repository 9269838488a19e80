"""Build a whole schedule from prices alone: book the surest cases, reprice the rest, repeat."""

import copy
import math

import numpy as np

from domain.arrays import Floats, Ints
from domain.deadline import Deadline
from domain.ward.ascent import Ascent
from domain.ward.booking import first_that_fits, with_room
from domain.ward.market import Market
from domain.ward.pool import Pool
from domain.ward.pricing import Catalogue
from domain.ward.problem import Schedule

STRIDE = 0.15  # of the cases left, booked between repricings
RATE = 0.04


def auction(ascent: Ascent, seed: int, deadline: Deadline) -> Schedule:
    """Once time is up, all the cases left are booked at the last prices."""
    ascent, market, rng = copy.copy(ascent), ascent.market, np.random.default_rng(seed)
    schedule, problem = market.rest.copy(), market.problem
    ceiling = market.free + market.rest.usage
    while True:
        shares, pool, last_call = ascent.settle(RATE), ascent.pool, deadline.passed
        booked = np.zeros(len(pool.first), dtype=bool)
        count = len(booked) if last_call else math.ceil(STRIDE * len(booked)) + 1
        for index in _bids(pool, shares, rng)[:count].tolist():
            rows = pool.rows[index]
            if (schedule.usage[rows] < ceiling[rows]).all():
                schedule.book(pool.stays[index])
                booked[pool.owner[index]] = True
        if booked.all():
            return schedule
        left = market.catalogue.options[~booked[market.catalogue.owner]]
        left = left[with_room(problem, left, schedule.usage < ceiling)]
        market = Market(Catalogue(problem, left), market.task, schedule.copy())
        if last_call:
            break
        ascent.move_to(market)
        ascent.shop(RATE)
        ascent.round(RATE)

    catalogue, prices = market.catalogue, market.option_prices(ascent.duals)
    stakes = np.abs(catalogue.least(prices))
    for case in np.argsort(-stakes).tolist():
        options = catalogue.options[catalogue.own(case)][np.argsort(prices[catalogue.own(case)])]
        if stay := first_that_fits(problem, options, schedule.usage < ceiling):
            schedule.book(stay)
    return schedule


def _bids(pool: Pool, shares: Floats, rng: np.random.Generator) -> Ints:
    """A stay for each case, drawn by its share, with those whose option is surest first.

    A draw, unlike the likeliest stay, divides cases that are alike as the shares do.
    """
    luck = -np.log(shares) - rng.gumbel(size=len(shares))
    drawn = np.flatnonzero(luck <= pool.least(luck)[pool.owner])
    option = np.unique(pool.options, return_inverse=True)[1]
    sureness = np.bincount(option, shares)[option[drawn]] + rng.random(len(drawn)) / 100
    left_out = np.isin(pool.options[drawn], pool.problem.fallback)
    return drawn[np.lexsort((-sureness, left_out))]
