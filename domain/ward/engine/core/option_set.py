"""The options that are still open to a search."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from domain.solving.arrays import Bools, Floats, Ints
from domain.ward.engine.core.problem import PackingProblem

Value = TypeVar("Value", bound=np.generic)


class OptionSet:
    """Some options of some cases.

    Options and cases are counted from 0 within the set; `options` and `cases` give their
    numbers in the problem.
    """

    def __init__(self, problem: PackingProblem, options: Ints) -> None:
        self.problem, self.options = problem, options
        bounds = np.searchsorted(options, problem.first_option)
        self.cases = np.flatnonzero(np.diff(bounds))
        self.first, self.after = bounds[self.cases], bounds[self.cases + 1]

    def __len__(self) -> int:
        return len(self.options)

    def where(self, mask: Bools) -> "OptionSet":
        return self if mask.all() else OptionSet(self.problem, self.options[mask])

    def of_cases_with_a_choice(self) -> "OptionSet":
        listed, only = self.problem.options, self.options[self.first]
        tests = np.diff(self.problem.prescriptions.first)[listed.prescription[only]]
        has_slots_to_pick = (tests > 0) & ~listed.as_promised[only]
        return self.where(self.by_option((self.after - self.first > 1) | has_slots_to_pick))

    def own(self, case: int) -> slice:
        return slice(self.first[case], self.after[case])

    def owner(self, position: int) -> int:
        return int(self.after.searchsorted(position, side="right"))

    def position(self, option: int) -> int | None:
        position = int(self.options.searchsorted(option))
        return position if position < len(self) and self.options[position] == option else None

    def least(self, values: Floats) -> Floats:
        """For each case, the least of its options' values."""
        return np.minimum.reduceat(values, self.first, axis=-1)

    def by_option(self, by_case: NDArray[Value]) -> NDArray[Value]:
        return np.repeat(by_case, self.after - self.first)
