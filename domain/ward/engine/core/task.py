"""One step of a lexicographic search."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from domain.ward.engine.core.goal import TOLERANCE, Goal
from domain.ward.engine.core.problem import Column, Schedule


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

    @property
    def every_goal(self) -> list[Goal]:
        return [*self.goals, *(limit.goal for limit in self.limits)]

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

    def offer(self, stays: Iterable[Column]) -> bool:
        """Adopt these stays if, with everyone else's, they fit and are better."""
        with self._lock:
            candidate = self.schedule.copy()
            for stay in stays:
                candidate.book(stay)
            value = self.task.value(candidate)
            if value > self.cutoff or (candidate.free < 0).any():
                return False
            self.schedule, self.value, self.cutoff = candidate, value, self.task.to_beat(value)
            return True
