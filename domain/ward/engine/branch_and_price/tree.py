"""Branch and price: the search that ends in a proof.

After Barnhart and others, "Branch-and-price: column generation for solving huge integer programs".
"""

import heapq
from dataclasses import dataclass, field
from itertools import count, islice

import numpy as np

from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price.branching import Branch, Brancher
from domain.ward.engine.branch_and_price.column_generation import ColumnGeneration
from domain.ward.engine.core.relaxation import Subproblem
from domain.ward.engine.core.task import Incumbent


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    age: int  # negative, so that of equal nodes the newest comes first
    branch: Branch = field(compare=False)


class Tree:
    def __init__(self, relaxation: ColumnGeneration, incumbent: Incumbent, bound: float) -> None:
        self.relaxation, self.incumbent = relaxation, incumbent
        self._brancher = Brancher(relaxation.lagrangian)
        self._ages = count(step=-1)
        self._open: list[_Node] = []
        self._next: _Node | None = self._node(bound, Branch(relaxation.lagrangian.everywhere))
        self._unresolved = np.inf  # the least bound of what could be neither split nor pruned

    def _node(self, bound: float, branch: Branch) -> _Node:
        return _Node(bound, next(self._ages), branch)

    @property
    def bound(self) -> float:
        """No schedule that is better than the incumbent has a lower value."""
        nodes = [*self._open[:1], *filter(None, [self._next])]
        return min([self._unresolved, *(node.bound for node in nodes)])

    @property
    def exhausted(self) -> bool:
        return self._next is None and not (
            self._open and self._open[0].bound <= self.incumbent.cutoff
        )

    def explore(self, nodes: int | None, deadline: Deadline) -> None:
        """Follow each node's likeliest child down, then go on from the lowest bound."""
        for _ in islice(count(), nodes):
            if self.exhausted or deadline.passed:
                return
            node = self._next = self._next or heapq.heappop(self._open)
            children = self._children(node, deadline)
            self._next = children[0] if children else None
            for other in children[1:]:
                heapq.heappush(self._open, other)

    def _children(self, node: _Node, deadline: Deadline) -> list[_Node]:
        lagrangian, incumbent, subproblem = (
            self.relaxation.lagrangian,
            self.incumbent,
            node.branch.subproblem,
        )
        if node.bound > incumbent.cutoff or lagrangian.is_hopeless(subproblem, incumbent.cutoff):
            return []
        if self._brancher.conflicts.rule_out(subproblem):
            return []
        relaxed = self.relaxation.solve(subproblem, incumbent.cutoff, deadline)
        bound = max(node.bound, relaxed.bound.value)
        self._brancher.learn(node.branch.label, min(bound, incumbent.value) - node.bound)
        if len({share.case for share in relaxed.shares}) == len(relaxed.shares):
            incumbent.offer_stays(share.stay for share in relaxed.shares)
        if bound > incumbent.cutoff or lagrangian.is_hopeless(subproblem, incumbent.cutoff):
            return []
        promising = subproblem.allowed & (relaxed.bound.by_option <= incumbent.cutoff)
        if not all(promising[share.position] for share in relaxed.shares):
            return [self._node(bound, Branch(Subproblem(promising, subproblem.banned)))]
        branches = self._brancher.split(Subproblem(promising, subproblem.banned), relaxed)
        if branches is None:
            self._unresolved = min(self._unresolved, bound)
        return [self._node(bound, branch) for branch in branches or ()]
