"""Improve an incumbent on one task until it is proven best or time is up."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from domain.arrays import Ints
from domain.deadline import Deadline
from domain.ward.ascent import Ascent, Precedent
from domain.ward.auction import auction
from domain.ward.diving import dive
from domain.ward.goals import Goal
from domain.ward.market import Bound, Market
from domain.ward.master import UnsolvedError
from domain.ward.neighbourhoods import Neighbourhoods
from domain.ward.pricing import Catalogue
from domain.ward.problem import Stay
from domain.ward.relaxation import Relaxation
from domain.ward.task import Incumbent, Task
from domain.ward.tree import Tree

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
        self.market = Market(Catalogue(self.problem, options), incumbent.task, incumbent.schedule)
        self.root = Bound(least, np.full(len(options), -np.inf))
        self.precedent: Precedent | None = None
        self._fallbacks = self.problem.fallback[self.market.catalogue.cases]
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        return max(self.root.value, self._tree.bound if self._tree else -np.inf)

    @property
    def over(self) -> bool:
        return self.bound > self.incumbent.cutoff or self.deadline.passed

    def run(self, precedent: Precedent | None) -> None:
        catalogue = self.market.catalogue
        cases = int((catalogue.after - catalogue.first > 2).sum())  # that have a choice of stays
        if cases <= FEW_CASES and len(catalogue.cases) <= 3 * FEW_CASES:
            self._search_tree([], NODES_ALONE)
        elif not (precedent and precedent.serves(self.incumbent.task)):
            self._build()
        if self.over:
            return

        ascent = Ascent(self.market, self.precedent or precedent)
        ascent.climb(self.deadline.share(0.4))
        self.root = self.root.strengthened(ascent.bound)
        distant = self.incumbent.cutoff - self.bound > DISTANT * abs(self.bound)
        if distant and not (self._tree or self.precedent or self.over):
            self._build()

        with ThreadPoolExecutor(1) as other_core:
            neighbourhoods = other_core.submit(self._search_neighbourhoods, ascent, self.seed)
            try:
                if len(catalogue.cases) <= MOST_CASES_FOR_LP:
                    self._search_tree(ascent.likely_stays(), None)
                self._search_neighbourhoods(ascent, self.seed + 1)
            except BaseException:
                self.deadline = Deadline.after(0)
                raise
            neighbourhoods.result()

    def _search_tree(self, first_columns: list[Stay], nodes: int | None) -> None:
        incumbent = self.incumbent
        with suppress(UnsolvedError):
            if self._tree is None and not self.over:
                relaxation = Relaxation(self.market)
                relaxation.add(first_columns)
                root = relaxation.solve(self.market.everywhere, incumbent.cutoff, self.deadline)
                self.root = self.root.strengthened(root.bound)
                dive(relaxation, root, incumbent, self.deadline)
                self._tree = Tree(relaxation, incumbent, self.root.value)
            if self._tree:
                self._tree.explore(nodes, self.deadline)

    def _search_neighbourhoods(self, ascent: Ascent, seed: int) -> None:
        neighbourhoods = Neighbourhoods(self.market, ascent.duals, self.incumbent, seed)
        while not self.over:
            neighbourhoods.try_one(self.deadline)

    def _build(self) -> None:
        """Offer a schedule that is built afresh by auction, and mended where that fell short."""
        incumbent, options = self.incumbent, np.union1d(self.options, self._fallbacks)
        if any(limit.goal.safe is None for limit in incumbent.task.limits):
            return  # an auction meets a limit only by luck
        task = self._guided_task()
        market = Market(Catalogue(self.problem, options), task, incumbent.schedule)
        ascent = Ascent(market)
        ascent.climb(self.deadline.share(0.4))
        weights = dict(zip(incumbent.task.every_goal, ascent.duals.multipliers, strict=True))
        first_guide = dict(islice(self.guides.items(), 1))  # the others hardly moved the prices
        self.precedent = Precedent(weights | first_guide, ascent.duals.prices, ascent.pool)
        draft = Incumbent(task, auction(ascent, self.seed, self.deadline.share(0.7)))
        neighbourhoods = Neighbourhoods(market, ascent.duals, draft, self.seed)

        def is_allowed() -> bool:
            return bool(np.isin(draft.schedule.choice[market.catalogue.cases], self.options).all())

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
