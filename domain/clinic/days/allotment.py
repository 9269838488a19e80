"""Which specialty gets each empty room on each day. With few rooms, this decides who waits."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from domain.clinic.days.backlog import Backlog
from domain.solving.arrays import Floats, Ints
from domain.solving.deadline import Deadline

NO_ROOM = -1
MOST_TRADES = 300  # priced at once; more than this are sampled
NEGLIGIBLE = 6  # decimal places, beyond which costs are equal


class Allotment:
    """A local search that trades rooms between two specialties at a time.

    Rooms are numbered in order of day, and specialties by their row in `holds`.
    """

    def __init__(self, day: Ints, holds: Floats, spare: Floats, seed: int) -> None:
        """`holds[specialty, room]` and `spare[specialty, day]` are the minutes that could be
        filled in an empty room, and in the gaps of rooms that are the specialty's already.
        """
        # A last room that holds nothing lets a gift be priced as a trade for NO_ROOM.
        self.day, self.holds = np.append(day, 0), np.pad(holds, ((0, 0), (0, 1)))
        self.spare, self.random = spare, np.random.default_rng(seed)
        self.owner = np.append(holds.argmax(axis=0), NO_ROOM)
        self.likeness = np.unique(np.vstack([self.day, self.holds]), axis=1, return_inverse=True)[1]
        self.today = 0

    def minutes(self, specialty: int) -> Floats:
        """What the specialty has on each day from today."""
        mine, days = self.owner == specialty, self.spare.shape[1]
        allotted = np.bincount(self.day[mine], self.holds[specialty, mine], days)
        total: Floats = self.spare[specialty] + allotted
        return total[self.today :]

    def deal(self, backlogs: Mapping[int, Backlog]) -> None:
        """Give each room in turn to the specialty whose wait it cuts most."""
        minutes = self.spare.copy()
        waits = {each: backlog.wait(minutes[each]) for each, backlog in backlogs.items()}
        gains: dict[int, dict[int, float]] = {each: {} for each in backlogs}
        for room in np.lexsort(((self.holds > 0).sum(axis=0)[:-1], self.day[:-1])):
            day, like = self.day[room], self.likeness[room]
            for each, backlog in backlogs.items():
                if like not in gains[each]:
                    more = minutes[each].copy()
                    more[day] += self.holds[each, room]
                    gains[each][like] = waits[each] - backlog.wait(more)
            *_, best = max((gains[s][like], self.holds[s, room], s) for s in backlogs)
            self.owner[room] = best
            minutes[best, day] += self.holds[best, room]
            waits[best] -= gains[best][like]
            gains[best] = {}

    def improve(self, backlogs: Mapping[int, Backlog], trials: int, deadline: Deadline) -> None:
        """Trade until no pair gains, or the trials are spent."""
        pairs = list(combinations(range(len(self.holds)), 2))
        self.random.shuffle(pairs)
        untried = dict.fromkeys(pairs)
        for _ in range(trials):
            if not untried or deadline.passed:
                return
            pair = next(iter(untried))
            del untried[pair]
            if self._trade(pair, backlogs):
                untried |= dict.fromkeys(p for p in pairs if p[0] in pair or p[1] in pair)

    def _trade(self, pair: Sequence[int], backlogs: Mapping[int, Backlog]) -> bool:
        ours, theirs = (each.ravel() for each in np.meshgrid(*map(self._offers, pair)))
        if len(ours) == 1 or not any(each in backlogs for each in pair):
            return False
        if len(ours) > MOST_TRADES:
            sample = np.append(0, self.random.choice(len(ours), MOST_TRADES, replace=False))
            ours, theirs = ours[sample], theirs[sample]
        costs, rows = np.zeros((len(ours), 3)), np.arange(len(ours))
        for specialty, given, taken in ((pair[0], ours, theirs), (pair[1], theirs, ours)):
            if specialty in backlogs:
                minutes = np.tile(self.minutes(specialty), (len(rows), 1))
                for rooms, sign in ((given, -1), (taken, 1)):
                    days = np.maximum(self.day[rooms] - self.today, 0)
                    minutes[rows, days] += sign * self.holds[specialty, rooms]
                costs += backlogs[specialty].costs(minutes)
        # The first row trades nothing, and wins ties.
        best = np.lexsort(np.round(costs - costs[0], NEGLIGIBLE).T[::-1])[0]
        self.owner[[ours[best], theirs[best]]] = pair[1], pair[0]
        self.owner[NO_ROOM] = NO_ROOM
        return bool(best)

    def _offers(self, specialty: int) -> Ints:
        """Nothing, and one of each sort of room that the specialty has from today."""
        mine = np.flatnonzero((self.owner == specialty) & (self.day >= self.today))
        return np.append(NO_ROOM, mine[np.unique(self.likeness[mine], return_index=True)[1]])
