"""Improve a schedule goal by goal, each without giving up anything on the goals before it."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.solving.deadline import Deadline
from domain.ward.engine.core.goal import TOLERANCE, Goal
from domain.ward.engine.core.problem import Schedule
from domain.ward.engine.core.task import Incumbent, Limit, Task
from domain.ward.engine.improvement import Improvement
from domain.ward.engine.lagrangian.ascent import WarmStart

MOST_GUIDES = 3
GUIDE_RATIO = 0.3
STABILITY_WEIGHT = 0.008


@dataclass(frozen=True)
class GoalResult:
    """How a task ended: its value, and a proven bound on any schedule's."""

    goal: str
    value: float
    bound: float

    @property
    def proven(self) -> bool:
        return self.bound >= self.value

    @property
    def gap(self) -> float:
        return (
            0.0
            if self.proven
            else (self.value - self.bound) / max(abs(self.value), abs(self.bound))
        )


class LexicographicSearch:
    def __init__(
        self,
        schedule: Schedule,
        stability: Goal,
        seed: int,
        progress: Callable[[str], None],
        starts_close: bool = False,
    ) -> None:
        """`stability` steers every step away from needless change to what was promised.

        A search that `starts_close` first tries each goal with the unchanged promises left alone.
        """
        self.schedule, self.problem = schedule, schedule.problem
        self.stability, self.seed, self.progress = stability, seed, progress
        self.starts_close, self.keeps_close = starts_close, False
        # The options that a schedule within the limits may still take.
        self.options = np.arange(len(self.problem.options))
        self.limits: tuple[Limit, ...] = ()
        self.verdicts: tuple[GoalResult, ...] = ()
        self._warm_start: WarmStart | None = None

    def fork(self) -> "LexicographicSearch":
        return copy.copy(self)

    def minimise(
        self, goals: Sequence[Goal], deadline: Deadline, then: Sequence[Goal] = ()
    ) -> GoalResult:
        """Minimise the worst of the goals, and hold each to that value from now on.

        The goals that will come `then` steer the choice among equally good schedules.
        """
        incumbent = Incumbent(Task(tuple(goals), self._binding_limits()), self.schedule)
        name, bound = " and ".join(goal.name for goal in goals), max(map(self._least, goals))
        if bound <= incumbent.cutoff and not deadline.passed:
            self.progress(f"Improving {name}")
            guides = self._guides(then)
            if self.starts_close:
                self._improve_close(
                    incumbent, guides, deadline.share(1 if self.keeps_close else 0.3)
                )
            if bound <= incumbent.cutoff and not self.keeps_close:
                bound = self._improve(incumbent, bound, guides, deadline)
        self.schedule, value = incumbent.schedule, incumbent.value
        proven = bound > incumbent.cutoff
        verdict = GoalResult(name, value, value if proven else incumbent.task.rounded_up(bound))
        self.verdicts += (verdict,)
        for goal in goals:
            self.hold(goal, value)
        return verdict

    def _improve_close(
        self, incumbent: Incumbent, guides: dict[Goal, float], deadline: Deadline
    ) -> None:
        listed, choice = self.problem.options, incumbent.schedule.choice
        options = self.options[~listed.as_promised[choice][listed.case[self.options]]]
        if len(options):
            Improvement(incumbent, options, -np.inf, guides, self.seed, deadline).run(None)

    def _improve(
        self, incumbent: Incumbent, bound: float, guides: dict[Goal, float], deadline: Deadline
    ) -> float:
        """Search all the options, drop those that are proven useless, and give the new bound."""
        improvement = Improvement(incumbent, self.options, bound, guides, self.seed, deadline)
        improvement.run(self._warm_start)
        self._warm_start = improvement.warm_start or self._warm_start
        useful = improvement.root.by_option <= incumbent.value + 100 * TOLERANCE
        self.options = self.options[useful | np.isin(self.options, incumbent.schedule.choice)]
        return improvement.bound

    def consider(self, schedule: Schedule, goals: Sequence[Goal]) -> None:
        """Go on from this schedule instead, if it keeps the limits and is better by the goals."""
        task = Task(tuple(goals), self.limits)
        self.schedule = min(self.schedule, schedule, key=task.value)

    def hold_present(self, *goals: Goal) -> None:
        for goal in goals:
            self.hold(goal, goal.value(self.schedule))

    def hold(self, goal: Goal, most: float) -> None:
        """From now on, accept no schedule on which the goal costs more."""
        cases, costs = self.problem.options.case[self.options], goal.cost[self.options]
        least = np.minimum.reduceat(costs, np.flatnonzero(np.diff(cases, prepend=-1)))
        spare = most - goal.offset - least.sum()
        self.options = self.options[costs - least[cases] <= spare + TOLERANCE]
        self.limits += (Limit(goal, most),)

    def _least(self, goal: Goal, sign: int = 1) -> float:
        """The goal's value if each case had the ward to itself; with a sign of −1, its worst."""
        firsts = np.flatnonzero(np.diff(self.problem.options.case[self.options], prepend=-1))
        extremes = sign * np.minimum.reduceat(sign * goal.cost[self.options], firsts)
        return float(extremes.sum()) + goal.offset

    def _guides(self, then: Sequence[Goal]) -> dict[Goal, float]:
        """Weights under which no one case's gain in a goal outweighs a step of the goal before."""
        still_open = [goal for goal in then if self._least(goal) < self._least(goal, -1)]
        guides = {
            goal: GUIDE_RATIO**rank / float(np.ptp(goal.cost[self.options]))
            for rank, goal in enumerate(still_open[:MOST_GUIDES], 1)
        }
        return guides | ({self.stability: STABILITY_WEIGHT} if self.stability.cost.any() else {})

    def _binding_limits(self) -> tuple[Limit, ...]:
        """The limits that the options left do not already ensure."""
        return tuple(
            limit
            for limit in self.limits
            if limit.goal.safe is not None or self._least(limit.goal, -1) > limit.ceiling
        )
