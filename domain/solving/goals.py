"""The goals that rank above any objective, for a planner that chooses among listed options."""

from dataclasses import dataclass

import numpy as np

from domain.solving.arrays import Bools, Ints


@dataclass(frozen=True)
class Stakes:
    """By option, what it means for its request. Each goal is a cost by option, to minimise."""

    weight: Ints
    days_waited: Ints
    is_pinned: Ints | Bools
    is_promised: Bools
    is_moved: Bools  # or its promise is lost
    is_late: Bools  # or it is left out, and due within the horizon
    is_left_out: Bools
    # Of its patient's promised visits that it would cover.
    visits: Ints
    visits_weight: Ints
    pinned_visits_weight: Ints | int = 0

    @property
    def pins(self) -> Ints:
        return np.asarray(self.weight * self.is_pinned * self.is_moved + self.pinned_visits_weight)

    @property
    def lost(self) -> Ints:
        return self.weight * (self.is_promised & self.is_left_out)

    @property
    def moves(self) -> Ints:
        return self.is_moved + self.visits

    @property
    def moved_weight(self) -> Ints:
        return self.weight * self.is_moved + self.visits_weight

    @property
    def late(self) -> Ints:
        return self.weight * self.is_late

    @property
    def unplaced(self) -> Ints:
        """Each week on the list adds a request's weight again, so none is left out for ever."""
        return self.weight * (7 + self.days_waited) * (self.is_left_out & ~self.is_promised)
