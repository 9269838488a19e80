"""How long a replan searches before it publishes the best plan that it has.

A new list gets the whole time limit. A repair does not: most of its plan is promised, little can
be gained, and staff are waiting for the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.deadline import Deadline
from domain.ward.cases import Case
from domain.ward.problem import Schedule

USUAL_SIZE = 300  # cases; the seconds below grow in proportion beyond it
SMALL = 40  # cases; these are nearly always proven, and worth waiting for
RANKED_SECONDS = 6.0
OBJECTIVE_SECONDS = 0.25
SECONDS_FOR_EACH_OPEN_CASE = 0.015


@dataclass(frozen=True)
class Effort:
    ranked_seconds: float = float("inf")
    objective_seconds: float = float("inf")

    @classmethod
    def of(cls, cases: Sequence[Case], kept: Schedule) -> "Effort":
        """`kept` holds the promises that stand unchanged, and nothing else."""
        open_cases = int((~kept.problem.options.as_promised[kept.choice]).sum())
        if 2 * sum(case.promise is not None for case in cases) <= len(cases):
            return cls()
        if len(cases) <= SMALL:
            return cls(RANKED_SECONDS, RANKED_SECONDS)
        scale = max(1, len(cases) / USUAL_SIZE)
        objective = OBJECTIVE_SECONDS + SECONDS_FOR_EACH_OPEN_CASE * open_cases
        return cls(scale * RANKED_SECONDS, scale * objective)

    def for_ranked_goals(self, deadline: Deadline) -> Deadline:
        return deadline.within(self.ranked_seconds)

    def for_objective(self, deadline: Deadline) -> Deadline:
        return deadline.share(0.97).within(self.objective_seconds)

    def for_tidying(self, deadline: Deadline) -> Deadline:
        return deadline.within(self.objective_seconds / 4)
