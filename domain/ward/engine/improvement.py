"""Improve an incumbent on one task until it is proven best or time is up."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.column_generation import ColumnGeneration
from domain.ward.engine.branch_and_price.diving import dive
from domain.ward.engine.branch_and_price.master import UnsolvedError
from domain.ward.engine.branch_and_price.tree import Tree
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.pricing import OptionSet
from domain.ward.engine.core.problem import Column
from domain.ward.engine.core.task import Incumbent, Task
from domain.ward.engine.lagrangian.ascent import DualAscent, WarmStart
from domain.ward.engine.lagrangian.relaxation import Bound, Lagrangian
from domain.ward.engine.lagrangian.rounding import round_prices
from domain.ward.engine.local_search import Neighbourhoods

FEW_CASES = 60
NODES_ALONE = 500  # for few cases: a proof within these is found on one thread, and is repeatable
MOST_CASES_FOR_LP = 600
DISTANT = 0.02  # an incumbent this far from the bound is worth building afresh
FRUITLESS_TRIES = 5


class Improvement:
    def __init__(
        self,
        incumbent: Incumbent,
        options: Ints,
        least: float,
        guides: Mapping[Goal, float],
        seed: int,
        deadline: Deadline,
    ) -> None:
        """`least` is a bound known already, and `guides` weigh the goals that break ties."""
        self.incumbent, self.guides, self.seed, self.deadline = incumbent, guides, seed, deadline
        self.problem, self.options = incumbent.schedule.problem, options
        self.lagrangian = Lagrangian(
            OptionSet(self.problem, options), incumbent.task, incumbent.schedule
        )
        self.root = Bound(least, np.full(len(options), -np.inf))
        self.warm_start: WarmStart | None = None
        self._fallbacks = self.problem.fallback[self.lagrangian.option_set.cases]
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        return max(self.root.value, self._tree.bound if self._tree else -np.inf)

    @property
    def over(self) -> bool:
        return self.bound > self.incumbent.cutoff or self.deadline.passed

    def run(self, warm_start: WarmStart | None) -> None:
        option_set = self.lagrangian.option_set
        cases = int((option_set.after - option_set.first > 2).sum())  # that have a choice of stays
        if cases <= FEW_CASES and len(option_set.cases) <= 3 * FEW_CASES:
            self._search_tree([], NODES_ALONE)
        elif not (warm_start and warm_start.serves(self.incumbent.task)):
            self._build()
        if self.over:
            return

        ascent = DualAscent(self.lagrangian, self.warm_start or warm_start)
        ascent.climb(self.deadline.share(0.4))
        self.root = self.root.strengthened(ascent.bound)
        distant = self.incumbent.cutoff - self.bound > DISTANT * abs(self.bound)
        if distant and not (self._tree or self.warm_start or self.over):
            self._build()

        with ThreadPoolExecutor(1) as other_core:
            neighbourhoods = other_core.submit(self._search_neighbourhoods, ascent, self.seed)
            try:
                if len(option_set.cases) <= MOST_CASES_FOR_LP:
                    self._search_tree(ascent.likely_stays(), None)
                self._search_neighbourhoods(ascent, self.seed + 1)
            except BaseException:
                self.deadline = Deadline.after(0)
                raise
            neighbourhoods.result()

    def _search_tree(self, first_columns: list[Column], nodes: int | None) -> None:
        incumbent = self.incumbent
        with suppress(UnsolvedError):
            if self._tree is None and not self.over:
                relaxation = ColumnGeneration(self.lagrangian)
                relaxation.add(first_columns)
                root = relaxation.solve(self.lagrangian.everywhere, incumbent.cutoff, self.deadline)
                self.root = self.root.strengthened(root.bound)
                dive(relaxation, root, incumbent, self.deadline)
                self._tree = Tree(relaxation, incumbent, self.root.value)
            if self._tree:
                self._tree.explore(nodes, self.deadline)

    def _search_neighbourhoods(self, ascent: DualAscent, seed: int) -> None:
        neighbourhoods = Neighbourhoods(self.lagrangian, ascent.duals, self.incumbent, seed)
        while not self.over:
            neighbourhoods.try_one(self.deadline)

    def _build(self) -> None:
        """Offer a schedule that is built afresh by rounding, and mended where that fell short."""
        incumbent, options = self.incumbent, np.union1d(self.options, self._fallbacks)
        if any(limit.goal.safe is None for limit in incumbent.task.limits):
            return  # rounding meets a limit only by luck
        task = self._guided_task()
        lagrangian = Lagrangian(OptionSet(self.problem, options), task, incumbent.schedule)
        ascent = DualAscent(lagrangian)
        ascent.climb(self.deadline.share(0.4))
        weights = dict(zip(incumbent.task.every_goal, ascent.duals.multipliers, strict=True))
        first_guide = dict(islice(self.guides.items(), 1))  # the others hardly moved the prices
        self.warm_start = WarmStart(weights | first_guide, ascent.duals.prices, ascent.pool)
        draft = Incumbent(task, round_prices(ascent, self.seed, self.deadline.share(0.7)))
        neighbourhoods = Neighbourhoods(lagrangian, ascent.duals, draft, self.seed)

        def is_allowed() -> bool:
            return bool(
                np.isin(draft.schedule.choice[lagrangian.option_set.cases], self.options).all()
            )

        fruitless, deadline = 0, self.deadline.share(0.6)
        while fruitless < FRUITLESS_TRIES and not deadline.passed:
            cannot_improve = incumbent.task.value(draft.schedule) <= self.bound
            if is_allowed() and (cannot_improve or not incumbent.task.goals[0].step):
                break
            fruitless = 0 if neighbourhoods.try_one(deadline) else fruitless + 1
        if is_allowed():
            incumbent.offer(draft.schedule.stays)

    def _guided_task(self) -> Task:
        """The task with its guides added, in which a case that must be booked is dear to omit."""
        barred = np.setdiff1d(self._fallbacks, self.options)
        guidance = sum(weight * guide.cost for guide, weight in self.guides.items())
        goals = []
        for goal in self.incumbent.task.goals:
            cost = goal.cost + guidance
            most_doubt = 0 if goal.safe is None else self.problem.options.menus.shape[1]
            cost[barred] += 2 * (np.ptp(cost[self.options]) + most_doubt)
            goals.append(replace(goal, cost=cost, step=0.0))
        return replace(self.incumbent.task, goals=tuple(goals))
