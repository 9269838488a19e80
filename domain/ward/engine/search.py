"""Improve a schedule goal by goal, each without giving up anything on the goals before it."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.core.goal import TOLERANCE, Goal
from domain.ward.engine.core.greedy import book_the_rest
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.schedule import Schedule
from domain.ward.engine.core.task import Incumbent, Limit, Task
from domain.ward.engine.improvement import Improvement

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
        self.option_set = OptionSet(self.problem, np.arange(self.problem.option_count))
        self.limits: tuple[Limit, ...] = ()
        self.verdicts: tuple[GoalResult, ...] = ()

    def fork(self) -> "LexicographicSearch":
        return copy.copy(self)

    def minimise(
        self, goals: Sequence[Goal], deadline: Deadline, then: Sequence[Goal] = ()
    ) -> GoalResult:
        """Minimise the worst of the goals, and hold each to that value from now on.

        The goals that will come `then` steer the choice among equally good schedules.
        """
        incumbent = Incumbent(Task(tuple(goals)), self.schedule)
        name, bound = " and ".join(goal.name for goal in goals), max(map(self._least, goals))
        if bound <= incumbent.cutoff and not deadline.passed:
            self.progress(f"Improving {name}")
            task = Task(tuple(goals), self._binding_limits(goals), self._guide(then))
            incumbent = Incumbent(task, self.schedule)
            if self.starts_close:
                self._improve_close(incumbent, deadline.share(1 if self.keeps_close else 0.3))
            if bound <= incumbent.cutoff and not self.keeps_close:
                bound = self._improve(incumbent, bound, deadline)
        self.schedule, value = incumbent.schedule, incumbent.value
        proven = bound > incumbent.cutoff
        verdict = GoalResult(name, value, value if proven else incumbent.task.rounded_up(bound))
        self.verdicts += (verdict,)
        for goal in goals:
            self.hold(goal, value)
        return verdict

    def _improve_close(self, incumbent: Incumbent, deadline: Deadline) -> None:
        everything, choice = self.option_set, incumbent.schedule.choice
        is_kept = everything.by_option(self.problem.options.as_promised[choice])
        close = everything.where(~is_kept | (everything.options == everything.by_option(choice)))
        least = max(self._least(goal, close) for goal in incumbent.task.goals)
        Improvement(incumbent, close, least, deadline).run(self.seed)

    def _improve(self, incumbent: Incumbent, bound: float, deadline: Deadline) -> float:
        """Search all the options, drop those that are proven useless, and give the new bound."""
        improvement = Improvement(incumbent, self.option_set, bound, deadline)
        improvement.run(self.seed)
        is_useful = np.ones(self.problem.option_count, dtype=bool)
        ceiling = incumbent.value + 100 * TOLERANCE
        is_useful[improvement.open.options] = improvement.root.by_option <= ceiling
        is_useful[incumbent.schedule.choice] = True
        self.option_set = self.option_set.where(is_useful[self.option_set.options])
        return improvement.bound

    def admit(self, cases: Ints, goal: Goal) -> None:
        """Open all their options to some cases that had none, and book them where they fit."""
        options = np.flatnonzero(np.isin(self.problem.options.case, cases))
        self.option_set = OptionSet(self.problem, np.union1d(self.option_set.options, options))
        self.schedule = self.schedule.copy()
        book_the_rest(self.schedule, cases, [goal])

    def consider(self, schedule: Schedule, goals: Sequence[Goal]) -> None:
        """Go on from this schedule instead, if it keeps the limits and is better by the goals."""
        task = Task(tuple(goals), self.limits)
        self.schedule = min(self.schedule, schedule, key=task.value)

    def hold_present(self, *goals: Goal) -> None:
        for goal in goals:
            self.hold(goal, goal.value(self.schedule))

    def hold(self, goal: Goal, most: float) -> None:
        """From now on, accept no schedule on which the goal costs more."""
        goal, most = goal.in_own_units(most)  # a steep grade would magnify an LP's rounding errors
        if goal.is_void:
            return
        option_set, costs = self.option_set, goal.cost[self.option_set.options]
        least = option_set.least(costs)
        spare = most - goal.offset - least.sum()
        self.option_set = option_set.where(costs <= option_set.by_option(least + spare + TOLERANCE))
        self.limits += (Limit(goal, most),)

    def _least(self, goal: Goal, among: OptionSet | None = None, sign: int = 1) -> float:
        """The goal's value if each case had the ward to itself; with a sign of −1, its worst."""
        if goal.is_void:
            return goal.offset
        among = among or self.option_set
        return sign * float(among.least(sign * goal.cost[among.options]).sum()) + goal.offset

    def _guide(self, then: Sequence[Goal]) -> Goal | None:
        """Weighted so that no one case's gain in a goal outweighs a step of the goal before."""
        still_open = [goal for goal in then if self._least(goal) < self._least(goal, sign=-1)]
        parts = [
            GUIDE_RATIO**rank / np.ptp(goal.cost[self.option_set.options]) * goal.cost
            for rank, goal in enumerate(still_open[:MOST_GUIDES], 1)
        ]
        if not self.stability.is_void:
            parts.append(STABILITY_WEIGHT * self.stability.cost)
        return Goal("guide", np.sum(parts, axis=0)) if parts else None

    def _binding_limits(self, goals: Sequence[Goal]) -> tuple[Limit, ...]:
        """The limits that neither the options left nor improving these goals already ensures."""
        others = (each for each in self.limits if [each.goal] != list(goals))
        return tuple(each for each in others if self._least(each.goal, sign=-1) > each.ceiling)
