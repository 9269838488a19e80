"""How long a replan searches before it publishes the best plan that it has.

A new list gets the whole time limit. A repair does not: most of its plan is promised, little can
be gained, and staff are waiting for the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase
from domain.ward.engine.core.schedule import Schedule

USUAL_SIZE = 300  # cases; beyond it, the seconds grow in proportion
SMALL = 40  # cases; these are nearly always proven, and worth waiting for
SECONDS_IF_SMALL = 10.0
SECONDS_FOR_EACH_OPEN_CASE = 0.02
LEAST_SECONDS = 0.3
SECONDS_TO_SAVE_PROMISES = 1.6


@dataclass(frozen=True)
class TimeBudget:
    deadline: Deadline
    most_for_objective: float = float("inf")  # seconds

    @classmethod
    def of(cls, cases: Sequence[StayCase], kept: Schedule, deadline: Deadline) -> "TimeBudget":
        """`kept` holds the promises that stand unchanged, and nothing else."""
        unchanged = kept.problem.options.as_promised[kept.choice[: len(cases)]]
        open_cases = [
            c
            for c, same in zip(cases, unchanged, strict=True)
            if c.accepted or not (same or c.expected)
        ]
        cases = [case for case in cases if not case.expected]
        if 2 * sum(case.promise is not None for case in cases) <= len(cases):
            return cls(deadline)
        if len(cases) <= SMALL:
            return cls(deadline.within(SECONDS_IF_SMALL))
        seconds = max(LEAST_SECONDS, SECONDS_FOR_EACH_OPEN_CASE * len(open_cases))
        scale = max(1, len(cases) / USUAL_SIZE) if open_cases else 0
        broken = any(case.promise or case.under_way for case in open_cases)
        total = seconds + broken * SECONDS_TO_SAVE_PROMISES
        return cls(deadline.within(scale * total), scale * seconds)

    @property
    def is_large_repair(self) -> bool:
        return self.most_for_objective < float("inf")

    def for_ranked_goals(self) -> Deadline:
        return self.deadline.share(0.95)

    def for_objective(self) -> Deadline:
        return self.deadline.share(0.98).within(self.most_for_objective)

    def for_tidying(self) -> Deadline:
        return self.deadline.within(self.most_for_objective)
