"""What one specialty's waiting list would cost, given so many minutes of rooms on each day.

The list is treated as a fluid that is served best first, so the three goals have closed forms
and hundreds of ways to share out the rooms can be priced in one array operation.
"""

from collections.abc import Sequence

import numpy as np

from domain.clinic.cases import VisitCase
from domain.solving.arrays import Bools, Floats, Ints

MOST_TIERS = 8


class Backlog:
    def __init__(self, cases: Sequence[VisitCase], first: Ints, last: Ints, nights: Floats) -> None:
        """`first` and `last` are the days on which each case can be booked, and is on time.

        `last` is -1 where no due date is at stake. `nights` is the wait from each day to the next.
        """
        self.nights, days = nights, len(nights)
        minutes = np.array([case.minutes for case in cases], dtype=np.float64)
        urgency = np.array([case.weight for case in cases]) / minutes
        claim = np.array([case.claim for case in cases]) / minutes

        def by_day(tiers: Bools, day: Ints, among: Bools) -> Floats:
            rows = [np.bincount(day[t & among], minutes[t & among], days) for t in tiers]
            return np.cumsum(rows, axis=1, dtype=np.float64)

        everyone, at_stake = first >= 0, last >= 0
        self.urgency_steps, urgent = _tiers(urgency)
        self.claim_steps, claiming = _tiers(claim)
        self.urgent_arrivals = by_day(urgent, first, everyone)
        self.claiming_arrivals = by_day(claiming, first, everyone)
        self.falling_due = {
            int(day): by_day(urgent, last, at_stake & (first >= day))[:, day:]
            for day in np.unique(first[at_stake])
        }

    def costs(self, minutes: Floats) -> Floats:
        """For each row of minutes by day: the weight late, the claims unbooked, and the wait."""
        supply = np.cumsum(minutes, axis=1)[:, None, :]
        unbooked = _queue(self.claiming_arrivals, supply)[:, :, -1] @ self.claim_steps
        return np.stack([self._late(supply), unbooked, self._wait(supply)], axis=1)

    def wait(self, minutes: Floats) -> float:
        return float(self._wait(np.cumsum(minutes)[None, None, :])[0])

    def _wait(self, supply: Floats) -> Floats:
        return _queue(self.urgent_arrivals, supply) @ self.nights @ self.urgency_steps

    def _late(self, supply: Floats) -> Floats:
        """By Hall's theorem, the most that disjoint runs of days can be short of minutes."""
        short = np.zeros((len(supply), *self.urgent_arrivals.shape))
        for day, demand in self.falling_due.items():
            excess = demand - supply[:, :, day:]
            if day:
                excess += supply[:, :, day - 1 : day] + short[:, :, :day].max(2, keepdims=True)
            np.maximum(short[:, :, day:], excess, out=short[:, :, day:])
        late: Floats = short.max(axis=2) @ self.urgency_steps
        return late


def _tiers(worth: Floats) -> tuple[Floats, Bools]:
    """Nested sets, each worth one step more for each minute than the one that contains it."""
    levels = np.unique(worth)
    if len(levels) > MOST_TIERS:
        rungs = np.geomspace(levels[0], levels[-1], MOST_TIERS + 1)[:-1]
        levels = np.unique(levels[np.searchsorted(levels, rungs)])
    return np.diff(levels, prepend=0), worth >= levels[:, None]


def _queue(arrivals: Floats, supply: Floats) -> Floats:
    """The minutes still waiting after each day, by Lindley's recursion."""
    excess = arrivals - supply
    return excess - np.minimum(np.minimum.accumulate(excess, axis=2), 0)
