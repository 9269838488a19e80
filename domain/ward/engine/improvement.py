"""Improve an incumbent on one task until it is proven best or time is up."""

import threading
import time
from contextlib import suppress

import numpy as np

from domain.solving.cores import on_every_core
from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.column_generation import ColumnGeneration
from domain.ward.engine.branch_and_price.master import UnsolvedError
from domain.ward.engine.branch_and_price.tree import Tree
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.relaxation import Bound, Lagrangian
from domain.ward.engine.core.task import Incumbent
from domain.ward.engine.heuristics.rounds import Rounds, Shared

FEW_CASES = 60
NODES_ALONE = 500  # for few cases: a proof within these is found on one thread, and is repeatable
MOST_CASES_FOR_LP = 600
NEAR = 3  # steps from its bound, a counted goal is worth a long try at a proof
PROVING_IF_NEAR, PROVING_OTHERWISE = 3.0, 0.25  # times as long as the round before


class Improvement:
    def __init__(
        self, incumbent: Incumbent, option_set: OptionSet, least: float, deadline: Deadline
    ) -> None:
        """`least` is a bound known already. Every case must be in the option set."""
        self.incumbent, self.option_set, self.deadline = incumbent, option_set, deadline
        self.open = option_set.of_cases_with_a_choice()
        self.lagrangian = Lagrangian(self.open, incumbent.task, incumbent.schedule)
        self.root = Bound(least, np.full(len(self.open), -np.inf))
        self._relaxation: ColumnGeneration | None = None
        self._tree: Tree | None = None
        self._tree_bound = -np.inf
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        return max(self.root.value, self._tree_bound) if len(self.open) else self.incumbent.value

    def is_over(self) -> bool:
        return self.bound > self.incumbent.cutoff or self.deadline.passed

    def run(self, seed: int) -> None:
        if self.is_over():
            return
        shared = Shared(self.option_set, self.lagrangian, self.incumbent, self._note, self.is_over)
        first = Rounds(shared, seed, 0)
        is_small = self._is_small()
        if is_small or self.incumbent.task.goals[0].step:
            first.mend()
        if is_small:
            first.next()
            self._prove(NODES_ALONE, self.deadline)

        def work(core: int) -> None:
            rounds = Rounds(shared, seed, core) if core else first
            while not self.is_over():
                started = time.monotonic()
                rounds.next()
                if core == 0 and len(self.open.cases) <= MOST_CASES_FOR_LP:
                    share = PROVING_IF_NEAR if is_small or self._is_near() else PROVING_OTHERWISE
                    self._prove(None, self.deadline.within(share * (time.monotonic() - started)))

        if not self.is_over():
            on_every_core(work, self._stop)

    def _is_small(self) -> bool:
        with_a_real_choice = (self.open.after - self.open.first > 2).sum()
        return bool(with_a_real_choice <= FEW_CASES and len(self.open.cases) <= MOST_CASES_FOR_LP)

    def _is_near(self) -> bool:
        return self.incumbent.value - self.bound <= NEAR * self.incumbent.task.goals[0].step

    def _stop(self) -> None:
        self.deadline = Deadline.after(0)

    def _note(self, bound: Bound) -> None:
        with self._lock:
            self.root = self.root.strengthened(bound)

    def _prove(self, nodes: int | None, deadline: Deadline) -> None:
        """Go on with branch and price from where it last stopped."""
        if self.is_over():
            return
        incumbent = self.incumbent
        with suppress(UnsolvedError):
            if self._tree is None:
                relaxation = self._relaxation = self._relaxation or ColumnGeneration(
                    self.lagrangian
                )
                relaxation.add(map(incumbent.schedule.stay, self.open.cases.tolist()))
                everywhere = self.lagrangian.everywhere
                self._note(relaxation.solve(everywhere, incumbent.cutoff, deadline).bound)
                self._tree = Tree(relaxation, incumbent, self.root.value)
            self._tree.explore(nodes, deadline)
        self._tree_bound = self._tree.bound if self._tree else -np.inf
