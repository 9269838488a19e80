"""One step of a lexicographic search."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.solving.arrays import Floats
from domain.ward.engine.core.goal import TOLERANCE, Goal
from domain.ward.engine.core.problem import Column
from domain.ward.engine.core.schedule import Schedule


@dataclass(frozen=True)
class Limit:
    goal: Goal
    most: float

    @property
    def ceiling(self) -> float:
        return self.most if self.goal.step else self.most + TOLERANCE / 2


@dataclass(frozen=True)
class Task:
    """Minimise the worst of `goals`, while the goals ranked above them stay within limits."""

    goals: tuple[Goal, ...]
    limits: tuple[Limit, ...] = ()
    guide: Goal | None = None  # chooses among schedules that are equally good

    @property
    def every_goal(self) -> list[Goal]:
        return [*self.goals, *(limit.goal for limit in self.limits)]

    @cached_property
    def costs(self) -> Floats:
        """[option, goal], with the goals first, then the limits, and then any guide."""
        return np.column_stack([goal.cost for goal in (*self.every_goal, self.guide) if goal])

    def value(self, schedule: Schedule) -> float:
        """Infinite for a schedule that breaks a limit."""
        if any(
            limit.goal.value(schedule) > limit.ceiling + TOLERANCE / 10 for limit in self.limits
        ):
            return np.inf
        return max(goal.value(schedule) for goal in self.goals)

    def to_beat(self, value: float) -> float:
        """The highest value that would count as better than this one."""
        return max(goal.below(value) for goal in self.goals)

    def rounded_up(self, bound: float) -> float:
        return min(goal.rounded_up(bound) for goal in self.goals)


class Incumbent:
    """The best schedule so far, which several searches may try to improve at once."""

    def __init__(self, task: Task, schedule: Schedule) -> None:
        self.task, self.schedule, self.value = task, schedule, task.value(schedule)
        self.cutoff = task.to_beat(self.value)
        self._lock = threading.Lock()

    def offer(self, schedule: Schedule) -> None:
        """Adopt a copy of it if it is better, or as good and better by the guide."""
        value, guide = self.task.value(schedule), self.task.guide
        with self._lock:
            is_guided = guide and guide.value(schedule) < guide.value(self.schedule) - TOLERANCE
            if value <= self.cutoff or (value <= self.value and is_guided):
                self.schedule, self.value = schedule.copy(), value
                self.cutoff = self.task.to_beat(value)

    def offer_stays(self, stays: Iterable[Column]) -> None:
        """The same, if these stays fit with everyone else's."""
        if schedule := self.schedule.with_stays(stays):
            self.offer(schedule)
