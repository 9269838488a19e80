"""What makes one schedule better than another. Every goal is a cost to minimise."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from domain.solving.arrays import Bools, Ints
from domain.solving.goals import Stakes
from domain.ward.cases import StayCase
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.problem import BED, NO_BLOCK, PackingProblem
from domain.ward.timetable import Timetable


def _counted(name: str, cost: Ints | Bools) -> Goal:
    if not len(values := cost[cost > 0]):
        return Goal(name, np.broadcast_to(0.0, len(cost)), step=1.0)  # most are, and take no memory
    return Goal(name, cost / int(np.gcd.reduce(values.astype(np.int64))), step=1.0)


class VisitsMoved:
    """For each option, the promised visits of its patient that the stay would cover."""

    def __init__(
        self, timetable: Timetable, cases: Sequence[StayCase], problem: PackingProblem
    ) -> None:
        listed = problem.options
        self.count, self.weight, self.pinned_weight = np.zeros((3, problem.option_count), np.int64)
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
    def __init__(
        self, timetable: Timetable, cases: Sequence[StayCase], problem: PackingProblem
    ) -> None:
        options, sizes = problem.options, np.diff(problem.first_option)

        def by_option(values: Sequence[int]) -> Ints:
            """Stand-ins, which follow the cases, get 0."""
            return np.repeat(np.pad(np.array(values), (0, len(sizes) - len(values))), sizes)

        def starts_at(instants: Sequence[datetime | None]) -> Bools:
            blocks = [timetable.starting_at(each) if each else None for each in instants]
            never = len(timetable.blocks)
            return np.equal(options.start, by_option([never if b is None else b for b in blocks]))

        def first_late_block(case: StayCase) -> int:
            return timetable.first_after(case.due) if case.due else len(timetable.blocks)

        self.weight = weight = by_option([case.weight for case in cases])
        expected = by_option([case.expected for case in cases]) > 0
        begun = by_option([case.under_way is not None for case in cases]) > 0
        waiting = ~begun & ~expected & (options.case < len(cases))
        promised = waiting & (by_option([case.promise is not None for case in cases]) > 0)
        unplaced = waiting & (options.start == NO_BLOCK)
        booked = waiting & ~unplaced
        kept = starts_at([case.promise.start if case.promise else None for case in cases])
        accepting = by_option([case.accepted is not None for case in cases]) > 0
        as_accepted = starts_at([case.accepted for case in cases])
        moved = promised & ~kept & ~as_accepted
        late = unplaced | (options.start >= by_option([first_late_block(case) for case in cases]))
        late &= waiting & (by_option([timetable.covers(case.due) for case in cases]) > 0)
        number = np.maximum(options.start - timetable.upcoming + 1, 1)
        visits = VisitsMoved(timetable, cases, problem)
        stakes = Stakes(
            weight,
            by_option([case.days_waited for case in cases]),
            by_option([case.pinned for case in cases]),
            *(promised, moved, late, unplaced),
            *(visits.count, visits.weight, visits.pinned_weight),
        )

        self.tests_lost = _counted("tests of stays under way", weight * options.tests_lost)
        self.pins = _counted("pins", stakes.pins)
        self.lost = _counted("promises kept", stakes.lost)
        self.moves = _counted("moves", stakes.moves)
        self.moved_weight = _counted("priority of moves", stakes.moved_weight)
        self.refused = _counted("accepted offers", weight * (accepting & ~as_accepted))
        self.late = _counted("due dates", stakes.late)
        self.unplaced = _counted("requests booked", stakes.unplaced)
        self.early = Goal("early", booked * -weight / number)
        self.stay = Goal("stay", booked * (options.stop - options.start) * 1.0, step=1.0)
        changed = (promised | begun) & ~options.as_promised
        self.adjusted = _counted("adjustments", changed)
        self.lengthened = _counted("discharges", begun * (options.stop - options.start))
        self.released = _counted("room for the urgent", expected & (options.start == NO_BLOCK))
        self.beds = _counted("beds", options.place == BED)

    @property
    def ranked(self) -> list[Goal]:
        """The goals that come before the objective, in order."""
        promises = [self.tests_lost, self.pins, self.lost, self.moves, self.moved_weight]
        return [*promises, self.refused, self.late, self.unplaced, self.lengthened, self.released]

    @property
    def first_fit(self) -> list[Goal]:
        """How one case chooses for itself: the earliest stay, then the shortest."""
        return [*self.ranked, self.early, self.stay, self.beds]
