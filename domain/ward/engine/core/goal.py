"""A goal: a cost for each option, to be minimised."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from domain.solving.arrays import Bools, Floats
from domain.ward.engine.core.schedule import Schedule

# Two values closer than this are equal, and a proof holds to within it.
TOLERANCE = 1e-6
ROUNDING = 1e-4  # the error, in steps, that arithmetic on a counted goal may have


@dataclass(frozen=True, eq=False)
class Goal:
    name: str
    cost: Floats  # by option
    step: float = 0.0  # every value is `offset` plus a multiple of this, if it is not 0
    offset: float = 0.0
    ungraded: "tuple[Goal, float, float] | None" = None  # with the values of it that cost −1 and 0

    @cached_property
    def is_void(self) -> bool:
        return not self.cost.any()

    @cached_property
    def grain(self) -> float:
        """A small change in its value."""
        return self.step or float(np.abs(self.cost).max()) / 100 or 1.0

    def value(self, schedule: Schedule) -> float:
        return float(self.cost[schedule.choice].sum() + self.offset)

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
        return Goal(self.name, self.cost / spread, self.step / spread, offset, (self, best, worst))

    def in_own_units(self, value: float) -> "tuple[Goal, float]":
        """Undo any grading, of this goal and of a value of it."""
        if self.ungraded is None:
            return self, value
        goal, best, worst = self.ungraded
        return goal, worst + value * (worst - best)
