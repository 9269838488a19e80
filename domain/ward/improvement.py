"""Improve an incumbent on one task until it is proven best or time is up."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from domain.arrays import Ints
from domain.deadline import Deadline
from domain.ward.ascent import Ascent
from domain.ward.auction import auction
from domain.ward.diving import dive
from domain.ward.goals import Goal
from domain.ward.market import Bound, Market
from domain.ward.neighbourhoods import Neighbourhoods
from domain.ward.pricing import Catalogue
from domain.ward.relaxation import Relaxation
from domain.ward.task import Incumbent, Task
from domain.ward.tree import Tree

FEW_OPTIONS = 10_000  # up to here, the LP needs no prices to start from
MOST_CASES_FOR_LP = 600
NODES_ALONE = 500  # a proof within these is found on one thread, so its plan is repeatable
CLOSE = 0.02  # an incumbent this near the bound is not worth building afresh
FRUITLESS_TRIES = 10


class Improvement:
    def __init__(self, incumbent: Incumbent, options: Ints, seed: int, deadline: Deadline) -> None:
        self.incumbent, self.seed, self.deadline = incumbent, seed, deadline
        self.problem, self.options = incumbent.schedule.problem, options
        self.market = Market(Catalogue(self.problem, options), incumbent.task, incumbent.schedule)
        self.root = Bound(-np.inf, np.full(len(options), -np.inf))
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        return max(self.root.value, self._tree.bound if self._tree else -np.inf)

    @property
    def over(self) -> bool:
        return self.bound > self.incumbent.cutoff or self.deadline.passed

    def run(self, guide: Goal | None, least: float) -> None:
        """`guide` stands for the goals that come next, and `least` is a bound known already."""
        self.root = replace(self.root, value=least)
        if len(self.options) <= FEW_OPTIONS:
            self._plant(Relaxation(self.market)).explore(NODES_ALONE, self.deadline)
        elif guide:
            self._build(guide)
        if self.over:
            return
        ascent = Ascent(self.market)
        ascent.climb(self.deadline.share(0.3))
        self.root = self.root.strengthened(ascent.bound)
        distant = self.incumbent.value - self.bound > CLOSE * abs(self.bound)
        if distant and not (guide or self._tree or self.over):
            self._build(None, ascent)

        with ThreadPoolExecutor(1) as other_core:
            neighbourhoods = other_core.submit(self._search_neighbourhoods, ascent, self.seed)
            try:
                if len(self.market.catalogue.cases) <= MOST_CASES_FOR_LP:
                    self._search_tree(ascent)
                self._search_neighbourhoods(ascent, self.seed + 1)
            except BaseException:
                self.deadline = Deadline.after(0)
                raise
            neighbourhoods.result()

    def _plant(self, relaxation: Relaxation) -> Tree:
        root = relaxation.solve(self.market.everywhere, self.incumbent.cutoff, self.deadline)
        self.root = self.root.strengthened(root.bound)
        dive(relaxation, root, self.incumbent, self.deadline)
        self._tree = Tree(relaxation, self.incumbent, self.root.value)
        return self._tree

    def _search_tree(self, ascent: Ascent) -> None:
        if self.over:
            return
        if (tree := self._tree) is None:
            relaxation = Relaxation(self.market)
            relaxation.add(ascent.likely_stays())
            tree = self._plant(relaxation)
        while not (self.over or tree.exhausted):
            tree.explore(1, self.deadline)

    def _search_neighbourhoods(self, ascent: Ascent, seed: int) -> None:
        neighbourhoods = Neighbourhoods(self.market, ascent.duals, self.incumbent, seed)
        while not self.over:
            neighbourhoods.try_one(self.deadline)

    def _build(self, guide: Goal | None, ascent: Ascent | None = None) -> None:
        """Offer a schedule built afresh by auction, and mended where the auction left cases out."""
        incumbent, options = self.incumbent, np.union1d(self.options, self.problem.fallback)
        if any(limit.goal.safe is None for limit in incumbent.task.limits):
            return  # an auction meets a limit only by luck
        task = self._blended(guide)
        market = Market(Catalogue(self.problem, options), task, incumbent.schedule)
        if ascent is None:
            ascent = Ascent(market)
            ascent.climb(self.deadline.share(0.3))
        draft = Incumbent(task, auction(market, ascent.duals, self.deadline.share(0.6)))
        neighbourhoods = Neighbourhoods(market, ascent.duals, draft, self.seed)

        def is_allowed() -> bool:
            return bool(np.isin(draft.schedule.choice, self.options).all())

        fruitless, deadline = 0, self.deadline.share(0.6)
        while fruitless < FRUITLESS_TRIES and not deadline.passed:
            if is_allowed() and (not guide or incumbent.task.value(draft.schedule) <= self.bound):
                break
            fruitless = 0 if neighbourhoods.try_one(deadline) else fruitless + 1
        if is_allowed():
            incumbent.offer(draft.schedule.stays)

    def _blended(self, guide: Goal | None) -> Task:
        """The task with the guide to break its ties, and any case left out at a high price."""
        barred = np.setdiff1d(self.problem.fallback, self.options)
        goals = []
        for goal in self.incumbent.task.goals:
            blend = goal.ahead_of(guide) if guide else goal
            cost = blend.cost.copy()
            cost[barred] += 2 * np.ptp(cost[self.options])
            goals.append(replace(blend, cost=cost, step=0.0))
        return replace(self.incumbent.task, goals=tuple(goals))
