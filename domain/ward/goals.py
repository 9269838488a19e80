"""What makes one schedule better than another. Every goal is a cost to minimise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from domain.arrays import Bools, Floats, Ints
from domain.site import PlaceKind
from domain.ward.cases import Case
from domain.ward.problem import NO_BLOCK, Problem, Schedule
from domain.ward.stays import PLACE_LANES
from domain.ward.timetable import Timetable

# Two values closer than this are equal, and a proof holds to within it.
TOLERANCE = 1e-6
ROUNDING = 1e-4  # the error, in steps, that arithmetic on a counted goal may have


@dataclass(frozen=True, eq=False)
class Goal:
    name: str
    cost: Floats  # by option
    step: float = 0.0  # every value is `offset` plus a multiple of this, if it is not 0
    offset: float = 0.0
    safe: Ints | None = None  # by row: each place used beyond this is doubtful, and costs 1

    def value(self, schedule: Schedule) -> float:
        doubtful = 0 if self.safe is None else np.maximum(schedule.usage - self.safe, 0).sum()
        return float(self.cost[schedule.choice].sum() + doubtful + self.offset)

    def below(self, value: float) -> float:
        """The highest value of this goal that counts as better than the given one."""
        if not self.step:
            return value - TOLERANCE
        steps = float(np.ceil((value - self.offset) / self.step - ROUNDING))
        return self.offset + self.step * (steps - 1 + ROUNDING)

    def rounded_up(self, bound: float) -> float:
        """The least value that this goal can take at or above a bound."""
        return self.below(bound) + self.step * (1 - ROUNDING) if self.step else bound

    def among(self, options: Bools) -> "Goal":
        return replace(self, cost=self.cost * options)

    def graded(self, best: float, worst: float) -> "Goal":
        """This goal rescaled so that `worst` costs 0 and `best` costs −1."""
        spread = worst - best
        offset = (self.offset - worst) / spread
        return Goal(self.name, self.cost / spread, self.step / spread, offset)


def _counted(name: str, cost: Ints | Bools) -> Goal:
    whole = cost.astype(np.int64)
    step = max(1, int(np.gcd.reduce(whole)))
    return Goal(name, whole / step, step=1.0)


class VisitsMoved:
    """For each option, the promised visits of its patient that the stay would cover."""

    def __init__(self, timetable: Timetable, cases: Sequence[Case], problem: Problem) -> None:
        listed = problem.options
        self.count, self.weight, self.pinned_weight = np.zeros((3, len(listed)), dtype=np.int64)
        for index, case in enumerate(cases):
            for visit in case.commitments:
                own = problem.options_of(index)
                start, stop = listed.start[own], listed.stop[own]
                # A visit between two blocks overlaps neither, but a stay over both covers it.
                blocks = timetable.overlapping(visit.start, visit.end)
                begun = case.under_way is not None and case.under_way.end <= visit.start
                covers = (start < stop) & (stop > blocks.start) & (begun | (start < blocks.stop))
                self.count[own] += covers
                self.weight[own] += covers * visit.weight
                self.pinned_weight[own] += covers * visit.weight * visit.pinned


class Goals:
    def __init__(self, timetable: Timetable, cases: Sequence[Case], problem: Problem) -> None:
        options = problem.options

        def by_option(values: Sequence[int]) -> Ints:
            return np.array(values, dtype=np.int64)[options.case]

        def starts_at(instants: Sequence[datetime | None]) -> Bools:
            blocks = [timetable.starting_at(each) if each else None for each in instants]
            never = len(timetable.blocks)
            return np.equal(options.start, by_option([never if b is None else b for b in blocks]))

        def first_late_block(case: Case) -> int:
            return timetable.first_after(case.due) if case.due else len(timetable.blocks)

        self.weight = weight = by_option([case.weight for case in cases])
        expected = by_option([case.expected for case in cases]) > 0
        begun = by_option([case.under_way is not None for case in cases]) > 0
        waiting = ~begun & ~expected
        promised = waiting & (by_option([case.promise is not None for case in cases]) > 0)
        unplaced = waiting & (options.start == NO_BLOCK)
        booked = waiting & ~unplaced
        kept = starts_at([case.promise.start if case.promise else None for case in cases])
        accepting = by_option([case.accepted is not None for case in cases]) > 0
        as_accepted = starts_at([case.accepted for case in cases])
        moved = promised & ~kept & ~as_accepted
        late = unplaced | (options.start >= by_option([first_late_block(case) for case in cases]))
        late &= waiting & (by_option([timetable.covers(case.due) for case in cases]) > 0)
        pinned = by_option([case.pinned for case in cases])
        # Each week on the list adds a request's weight again, so that none is left out for ever.
        claim = weight * (7 + by_option([case.days_waited for case in cases]))
        number = np.maximum(options.start - timetable.upcoming + 1, 1)
        visits = VisitsMoved(timetable, cases, problem)

        self.tests_lost = _counted("tests of stays under way", weight * options.tests_lost)
        self.pins = _counted("pins", weight * pinned * moved + visits.pinned_weight)
        self.lost = _counted("promises kept", weight * (promised & unplaced))
        self.moves = _counted("moves", moved + visits.count)
        self.moved_weight = _counted("priority of moves", weight * moved + visits.weight)
        self.refused = _counted("accepted offers", weight * (accepting & ~as_accepted))
        self.late = _counted("due dates", weight * late)
        self.unplaced = _counted("requests booked", claim * (unplaced & ~promised))
        self.early = Goal("early", booked * -weight / number)
        self.stay = Goal("stay", booked * (options.stop - options.start) * 1.0, step=1.0)
        changed = (promised | begun) & ~options.as_promised
        self.adjusted = _counted("adjustments", changed)
        self.lengthened = _counted("discharges", begun * (options.stop - options.start))
        self.released = _counted("room for the urgent", expected & (options.start == NO_BLOCK))
        self.beds = _counted("beds", options.place_lane == PLACE_LANES[PlaceKind.BED])

    @property
    def ranked(self) -> list[Goal]:
        """The goals that come before the objective, in order."""
        promises = [self.tests_lost, self.pins, self.lost, self.moves, self.moved_weight]
        return [*promises, self.refused, self.late, self.unplaced, self.lengthened, self.released]

    @property
    def first_fit(self) -> list[Goal]:
        """How one case chooses for itself: the earliest stay, then the shortest."""
        return [*self.ranked, self.early, self.stay, self.beds]
