"""Build a whole schedule from prices alone: book the surest cases, reprice the rest, repeat."""

import copy
import math

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.core.greedy import first_that_fits, with_room
from domain.ward.engine.core.pricing import OptionSet
from domain.ward.engine.core.problem import Schedule
from domain.ward.engine.lagrangian.ascent import DualAscent
from domain.ward.engine.lagrangian.pool import ColumnPool
from domain.ward.engine.lagrangian.relaxation import Lagrangian

STRIDE = 0.15  # of the cases left, booked between repricings
RATE = 0.04


def round_prices(ascent: DualAscent, seed: int, deadline: Deadline) -> Schedule:
    """Once time is up, all the cases left are booked at the last prices."""
    ascent, lagrangian, rng = copy.copy(ascent), ascent.lagrangian, np.random.default_rng(seed)
    schedule, problem = lagrangian.rest.copy(), lagrangian.problem
    ceiling = lagrangian.free + lagrangian.rest.usage
    while True:
        shares, pool, is_last_round = ascent.settle(RATE), ascent.pool, deadline.passed
        booked = np.zeros(len(pool.first), dtype=bool)
        count = len(booked) if is_last_round else math.ceil(STRIDE * len(booked)) + 1
        for index in _draws(pool, shares, rng)[:count].tolist():
            rows = pool.rows[index]
            if (schedule.usage[rows] < ceiling[rows]).all():
                schedule.book(pool.stays[index])
                booked[pool.owner[index]] = True
        if booked.all():
            return schedule
        left = lagrangian.option_set.options[~booked[lagrangian.option_set.owner]]
        left = left[with_room(problem, left, schedule.usage < ceiling)]
        lagrangian = Lagrangian(OptionSet(problem, left), lagrangian.task, schedule.copy())
        if is_last_round:
            break
        ascent.move_to(lagrangian)
        ascent.price_out(RATE)
        ascent.round(RATE)

    option_set, prices = lagrangian.option_set, lagrangian.option_prices(ascent.duals)
    stakes = np.abs(option_set.least(prices))
    for case in np.argsort(-stakes).tolist():
        options = option_set.options[option_set.own(case)][np.argsort(prices[option_set.own(case)])]
        if stay := first_that_fits(problem, options, schedule.usage < ceiling):
            schedule.book(stay)
    return schedule


def _draws(pool: ColumnPool, shares: Floats, rng: np.random.Generator) -> Ints:
    """A stay for each case, drawn by its share, with those whose option is surest first.

    A draw, unlike the likeliest stay, divides cases that are alike as the shares do.
    """
    luck = -np.log(shares) - rng.gumbel(size=len(shares))
    drawn = np.flatnonzero(luck <= pool.least(luck)[pool.owner])
    option = np.unique(pool.options, return_inverse=True)[1]
    sureness = np.bincount(option, shares)[option[drawn]] + rng.random(len(drawn)) / 100
    left_out = np.isin(pool.options[drawn], pool.problem.fallback)
    return drawn[np.lexsort((-sureness, left_out))]
