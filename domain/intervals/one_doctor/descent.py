"""The best times for patients in a given order: down the slope of the cost, then onto the grid."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.optimize import minimize

from domain.intervals.session import Session
from domain.intervals.workload import bookable, last_bookable
from domain.solving.arrays import Floats

Cost = Callable[[Floats], float]
CostAndSlope = Callable[[Floats], tuple[float, Floats]]

_ROUNDINGS = 6
_MOST_SHIFTS = 120


def descend(
    session: Session, cost_and_slope: CostAndSlope, start: Floats, steps: int
) -> tuple[float, Floats]:
    """The cost and times reached, off the grid. For punctual patients the cost is convex.

    The unknowns are the gaps, so that keeping patients in order is a simple bound.
    """
    latest = last_bookable(session)
    unit = session.minutes / len(start)
    fine = session.costs.wait * len(start) / unit  # pulls back gaps that overrun the session

    def of_gaps(gaps: Floats) -> tuple[float, Floats]:
        times = np.cumsum(gaps) * unit
        beyond = np.maximum(times - latest, 0)
        cost, slope = cost_and_slope(times - beyond)
        slope = np.where(beyond > 0, fine * beyond, slope)
        return cost + fine * float(beyond @ beyond) / 2, np.cumsum(slope[::-1])[::-1] * unit

    found = minimize(
        of_gaps,
        np.diff(np.minimum(start, latest), prepend=0).clip(min=0) / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * len(start),
        options={"maxfun": steps, "ftol": 1e-6},
    )
    return float(found.fun), np.minimum(np.cumsum(found.x) * unit, latest)


def onto_grid(session: Session, cost: Cost, times: Floats) -> Floats:
    """Round the times together, then move runs of patients by one step while that pays."""
    grid = session.grid_minutes
    if not grid:
        return bookable(session, times)
    offsets = (np.arange(_ROUNDINGS) + 0.5) / _ROUNDINGS - 0.5
    best = min((bookable(session, times + offset * grid) for offset in offsets), key=cost)
    coarseness = grid * len(times) / session.minutes  # on a fine grid, rounding loses little
    tries = int(_MOST_SHIFTS * min(1, 6 * coarseness))
    return _shift_runs(session, cost, best, grid, tries)


def _shift_runs(session: Session, cost: Cost, times: Floats, step: float, tries: int) -> Floats:
    """Move runs of patients earlier or later, until none gains or the tries are spent."""
    lowest, improved = cost(times), True
    while improved:
        improved = False
        for run in islice(_runs(len(times)), tries // 2):
            for move in (-step, step):
                moved = times.copy()
                moved[run] += move
                moved = bookable(session, moved)
                tries -= 1
                if not np.array_equal(moved, times) and (found := cost(moved)) < lowest:
                    lowest, times, improved = found, moved, tries > 1
                    break
        improved = improved and tries > 1
    return times


def _runs(count: int) -> Iterator[slice]:
    """Every run once, the likeliest to gain first."""
    yield from (slice(first, count) for first in range(count))
    for length in range(1, count):
        yield from (slice(first, first + length) for first in range(count - length))
