"""The places in a slot that may fall through. Each has a stand-in, which holds it if it can."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from domain.solving.deadline import Deadline
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.search import LexicographicSearch
from domain.ward.timetable import ServiceSlot


class DoubtfulPlaces:
    def __init__(self, slots: Sequence[ServiceSlot]) -> None:
        places = [
            (row, Fraction(place, slot.tolerance))
            for row, slot in enumerate(slots)
            for place in range(min(slot.tolerance, slot.capacity))
        ]
        self.rows = [row for row, _ in places]
        self._spared_above = [level for _, level in places]
        # The values of λ at which some slot can take one patient fewer.
        self.levels = sorted({Fraction(1), *self._spared_above} - {Fraction(0)})

    def minimise(
        self, search: LexicographicSearch, level: Fraction, deadline: Deadline, then: Sequence[Goal]
    ) -> float:
        """How many of the places that this λ would do without are still needed by patients."""
        if not self.rows:
            return 0
        problem, cost = search.problem, np.zeros(search.problem.option_count)
        stand_ins = np.arange(problem.case_count)[-len(self.rows) :]
        stand_ins = stand_ins[[level > each for each in self._spared_above]]
        cost[problem.fallback[stand_ins]] = 1
        used = Goal("doubtful places", cost, step=1.0)
        search.admit(stand_ins, used)
        return search.minimise([used], deadline, then).value
