"""A task with its capacities and limits replaced by prices: the Lagrangian relaxation.

Any prices give a valid bound, so every proof here holds whatever the accuracy of the method that
found them. Beds are pooled, whatever their rooms, which can only lower the bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.compiling import compiled
from domain.solving.references import by_reference
from domain.ward.engine.core.goal import TOLERANCE
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.prices import Prices
from domain.ward.engine.core.pricing import Scratch, cheapest, estimate
from domain.ward.engine.core.problem import NO_OPTION, Column, PackingProblem
from domain.ward.engine.core.schedule import Schedule, column_of
from domain.ward.engine.core.task import Task


@dataclass(frozen=True)
class Duals:
    multipliers: Floats  # by goal, then by limit
    prices: Floats  # by row


@dataclass(frozen=True)
class Subproblem:
    """Part of the search space: some of an option set, less some slots for some cases."""

    allowed: Bools
    banned: Mapping[int, frozenset[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Bound:
    value: float
    by_option: Floats  # on the schedules that take each option

    def strengthened(self, other: "Bound") -> "Bound":
        return Bound(max(self.value, other.value), np.maximum(self.by_option, other.by_option))


@by_reference
class _Survey(NamedTuple):
    """What is asked about each case, and what is found."""

    options: Ints
    first: Ints  # by case, and one more
    banned: Ints  # [ban, the case and the slot], in order
    thresholds: Floats
    at_least: Floats  # by option
    cheapest: Ints  # by case: an option that costs less than its threshold, if any does
    slots: Ints


class Lagrangian:
    """The cases of an option set are free, and the rest keep the stays that they have in `base`."""

    def __init__(self, option_set: OptionSet, task: Task, base: Schedule) -> None:
        self.option_set, self.task, self.problem = option_set, task, option_set.problem
        self.base, rest = base, base.without(option_set.cases)
        self.free, unbooked = rest.free, self.problem.fallback[option_set.cases]
        self.constants = np.array([g.value(rest) - g.cost[unbooked].sum() for g in task.every_goal])
        self.constants[len(task.goals) :] -= [limit.ceiling for limit in task.limits]
        self.everywhere = Subproblem(np.ones(len(option_set), dtype=bool))

    @cached_property
    def costs(self) -> Floats:
        """[goal, position in the option set]"""
        return np.array([goal.cost[self.option_set.options] for goal in self.task.every_goal])

    def is_hopeless(self, subproblem: Subproblem, cutoff: float) -> bool:
        """Whether a goal or limit fails even if every case has its best option for it.

        Where each case has one option left this is exact, which a penalty in an LP is not.
        """
        least = self.option_set.least(np.where(subproblem.allowed, self.costs, np.inf)).sum(axis=1)
        goals, limits = np.split(least + self.constants, [len(self.task.goals)])
        return bool((goals > cutoff).any() or (limits > TOLERANCE / 10).any())

    def bound(self, duals: Duals) -> Bound:
        return self._bound(duals, self._survey(self.everywhere, duals, None), self.everywhere)

    def price_out(
        self, subproblem: Subproblem, duals: Duals, thresholds: Floats
    ) -> tuple[Bound, list[Column]]:
        """The bound at these duals, and each case's cheapest stay if it is below its threshold."""
        survey = self._survey(subproblem, duals, thresholds)
        found = np.flatnonzero(survey.cheapest != NO_OPTION).tolist()
        stays = [column_of(self.problem, int(survey.cheapest[c]), survey.slots[c]) for c in found]
        return self._bound(duals, survey, subproblem), stays

    def _survey(self, subproblem: Subproblem, duals: Duals, thresholds: Floats | None) -> _Survey:
        problem, cases = self.problem, self.option_set.cases
        options = self.option_set.options[subproblem.allowed]
        bans = sorted((case, slot) for case, own in subproblem.banned.items() for slot in own)
        survey = _Survey(
            options,
            np.append(options.searchsorted(problem.first_option[cases]), len(options)),
            np.array(bans, dtype=np.int64).reshape(-1, 2),
            np.full(len(cases), np.inf) if thresholds is None else thresholds,
            np.empty(len(options)),
            np.full(len(cases), NO_OPTION),
            np.empty((len(cases), problem.most_tests), dtype=np.int64),
        )
        prices = Prices.of(problem, np.where(self.free > 0, duals.prices, np.inf))
        work = prices, prices.slot.copy(), Scratch.of(problem)
        _price_cases(problem, *work, self.task.costs, duals.multipliers, survey)
        return survey

    def _bound(self, duals: Duals, survey: _Survey, subproblem: Subproblem) -> Bound:
        at_least = np.full(len(self.option_set), np.inf)
        at_least[subproblem.allowed] = survey.at_least
        least = self.option_set.least(at_least)
        value = least.sum() + duals.multipliers @ self.constants - duals.prices @ self.free
        if np.isinf(value):
            return Bound(np.inf, np.full(len(at_least), np.inf))
        return Bound(float(value), at_least + self.option_set.by_option(value - least))


@compiled
def _price_cases(
    problem: PackingProblem,
    prices: Prices,
    usual: Floats,
    scratch: Scratch,
    costs: Floats,
    weights: Floats,
    survey: _Survey,
) -> None:
    ban = 0
    for case, threshold in enumerate(survey.thresholds):
        first, first_ban = survey.first[case], ban
        while ban < len(survey.banned) and survey.banned[ban, 0] == case:
            prices.slot[survey.banned[ban, 1]], ban = np.inf, ban + 1
        own = survey.options[first : survey.first[case + 1]]
        if len(own):
            estimate(problem, prices, scratch, own, costs, weights, np.inf)
            survey.cheapest[case] = cheapest(
                problem, prices, scratch, own, problem.rooms, False, threshold
            )[0]
        for index in range(len(own)):
            survey.at_least[first + index] = scratch.at_least[index]
        for test, slot in enumerate(scratch.slots):
            survey.slots[case, test] = slot
        for lifted in range(first_ban, ban):
            prices.slot[survey.banned[lifted, 1]] = usual[survey.banned[lifted, 1]]
