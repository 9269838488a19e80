"""What makes one plan of operations better than another. Every goal is a cost to minimise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from domain.model.plan import Operation
from domain.model.surgery_calendar import SurgeryCalendar, TheatreList
from domain.solving.arrays import Bools, Ints
from domain.solving.goals import Stakes
from domain.surgery.cases import OperationCase
from domain.surgery.engine.problem import Weights
from domain.surgery.fitting import departure

# Below the ranked goals, in hundredths of a day's wait at the lowest priority.
DAY_OF_WAITING, LONGEST_WAIT = 100, 1_000_000
DEPARTURES = 0, 10, 150  # from the master schedule; see `departure`
WEIGHTS = Weights(lacking_skill=10, nurses_met=1, overload=10, open_theatre=20, transfer=30)


@dataclass(frozen=True)
class Outcomes:
    """By case and by what may become of it."""

    is_left_out: Bools
    is_kept: Bools
    is_late: Bools
    visits: Ints
    visits_weight: Ints

    @classmethod
    def none_booked(cls, cases: int, options: int) -> "Outcomes":
        is_left_out, is_late = np.ones((2, cases, options), bool)
        visits, visits_weight = np.zeros((2, cases, options), np.int64)
        return cls(is_left_out, ~is_left_out, is_late, visits, visits_weight)

    def note(
        self, at: tuple[int, int], case: OperationCase, operation: Operation, kept: datetime | None
    ) -> None:
        self.is_left_out[at], self.is_kept[at] = False, operation.start == kept
        self.is_late[at] = case.due is not None and operation.start > case.due
        covered = case.covered_by(operation)
        self.visits[at], self.visits_weight[at] = len(covered), sum(v.weight for v in covered)


@dataclass(frozen=True)
class Ranking:
    calendar: SurgeryCalendar
    intact: Mapping[str, Operation]
    claimants: Sequence[int] = ()  # weights, highest first, that may displace for a due date

    def goals(self, cases: Sequence[OperationCase], outcomes: Outcomes) -> list[Ints]:
        """An intact promise is not moved for the sake of one that has lost its time."""

        def column(values: Sequence[object]) -> Ints:
            return np.array(values, np.int64).reshape(-1, 1)

        site, days = self.calendar.site, len(self.calendar.days)
        horizon = site.horizon(self.calendar.now, days)
        weight, is_promised = (
            column([c.weight for c in cases]),
            column([bool(c.promise) for c in cases]) > 0,
        )
        stakes = Stakes(
            weight,
            column([case.days_waited for case in cases]),
            column([case.pinned for case in cases]),
            is_promised,
            is_promised & ~outcomes.is_kept,
            outcomes.is_late & (column([bool(c.due and c.due < horizon) for c in cases]) > 0),
            outcomes.is_left_out,
            outcomes.visits,
            outcomes.visits_weight,
        )
        own = replace(stakes, visits=0 * stakes.visits, visits_weight=0 * stakes.visits)
        is_intact = column([case.name in self.intact for case in cases])

        def promises(among: Ints | int) -> list[Ints]:
            untouched = [goal * is_intact for goal in (own.lost, own.moves, own.moved_weight)]
            return [goal * among for goal in (*untouched, own.lost)]

        goals = [weight * column([c.is_here for c in cases]) * outcomes.is_left_out, stakes.pins]
        for claim in self.claimants:
            goals += promises(column([not case.gives_way_to(claim) for case in cases]))
            goals.append(stakes.late * (weight >= claim))
        return [
            *goals,
            *promises(1),
            stakes.moves,
            stakes.moved_weight,
            stakes.late,
            stakes.unplaced,
        ]

    def score(self, cases: Sequence[OperationCase], booked: Mapping[str, Operation]) -> list[int]:
        """Lower is better, the first foremost."""
        outcomes, rooms_changed, cost = Outcomes.none_booked(len(cases), 1), 0, 0
        for index, case in enumerate(cases):
            if (operation := booked.get(case.name)) is None:
                continue
            outcomes.note((index, 0), case, operation, self.kept_start(case))
            rooms_changed += case.name in self.intact and operation.room != case.promised_room
            if on := self.calendar.list_at(operation.theatre, operation.start):
                cost += self.wait_cost(case, on) + self.list_cost(case, on)
        return [*(int(goal.sum()) for goal in self.goals(cases, outcomes)), rooms_changed, cost]

    def kept_start(self, case: OperationCase) -> datetime | None:
        return self.intact[case.name].start if case.name in self.intact else None

    def wait_cost(self, case: OperationCase, on: TheatreList) -> int:
        return self._a_day(case) * (on.day - self.calendar.today).days

    def list_cost(self, case: OperationCase, on: TheatreList) -> int:
        """A repair keeps to the master schedule if it can, and only then looks for an early day."""
        cost = DEPARTURES[departure(case, on)]
        if cost == DEPARTURES[-1] and case.promise and not case.is_here:
            return cost + self._a_day(case) * len(self.calendar.days)
        return cost

    def _a_day(self, case: OperationCase) -> int:
        lowest = min(self.calendar.site.priorities.values())
        return min(DAY_OF_WAITING * case.weight // lowest, LONGEST_WAIT // len(self.calendar.days))
