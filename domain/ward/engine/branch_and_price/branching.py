"""Ways to split a subproblem so that a fractional answer lies in neither part."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from domain.ward.engine.branch_and_price.column_generation import WHOLE, ColumnValue, LpSolution
from domain.ward.engine.branch_and_price.conflicts import RoomConflicts
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.relaxation import Lagrangian, Subproblem


def undecided(shares: Sequence[ColumnValue]) -> dict[int, list[ColumnValue]]:
    """The shares of the cases that have no whole stay."""
    by_case = defaultdict(list)
    for share in shares:
        if share.amount < WHOLE:
            by_case[share.case].append(share)
    return by_case


def with_option(
    option_set: OptionSet, subproblem: Subproblem, shares: Sequence[ColumnValue]
) -> Subproblem:
    allowed = subproblem.allowed.copy()
    for share in shares:
        allowed[option_set.own(share.case)] = False
        allowed[share.position] = True
    return Subproblem(allowed, subproblem.banned)


def without_option(subproblem: Subproblem, share: ColumnValue) -> Subproblem:
    allowed = subproblem.allowed.copy()
    allowed[share.position] = False
    return Subproblem(allowed, subproblem.banned)


def with_slot(
    option_set: OptionSet, subproblem: Subproblem, share: ColumnValue, slot: int
) -> Subproblem:
    """The share's case takes its option, and this slot."""
    others = frozenset(option_set.problem.slots_like(slot)) - {slot}
    return _banning(with_option(option_set, subproblem, [share]), share.case, others)


def without_slot(subproblem: Subproblem, share: ColumnValue, slot: int) -> Subproblem:
    return _banning(subproblem, share.case, frozenset([slot]))


def _banning(subproblem: Subproblem, case: int, slots: frozenset[int]) -> Subproblem:
    return Subproblem(
        subproblem.allowed,
        {**subproblem.banned, case: slots.union(subproblem.banned.get(case, ()))},
    )


def likeliest_slot(shares: Sequence[ColumnValue]) -> tuple[float, int] | None:
    """Of the slots that one case takes in part, the one that it takes most."""
    taken: dict[int, float] = defaultdict(float)
    for share in shares:
        for slot in share.stay.slots:
            taken[slot] += share.amount
    whole = WHOLE * sum(share.amount for share in shares)
    return max(((amount, slot) for slot, amount in taken.items() if amount < whole), default=None)


@dataclass(frozen=True)
class Branch:
    subproblem: Subproblem
    label: Hashable = None  # what was decided, to learn how much such decisions cost


class Brancher:
    """Splits on a case's start, end or place, and only when all are settled on a slot.

    It prefers the decisions that have raised the bound most on both sides: the pseudo-costs of
    Bénichou and others, "Experiments in mixed-integer linear programming".
    """

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.option_set = lagrangian, lagrangian.option_set
        options, listed = lagrangian.option_set.options, lagrangian.problem.options
        self._traits = listed.start[options], listed.stop[options], listed.place[options]
        self.conflicts = RoomConflicts(lagrangian)
        self._gains: dict[Hashable, list[float]] = defaultdict(list)

    def learn(self, label: Hashable, gain: float) -> None:
        self._gains[label].append(max(gain, 1e-4))

    def split(self, subproblem: Subproblem, relaxed: LpSolution) -> list[Branch] | None:
        """The parts of a subproblem that may hold a schedule, likeliest first.

        None if it holds a single schedule, and so cannot be split.
        """
        if clashing := self._clashing(relaxed.shares):
            return self._by_conflict(subproblem, clashing)
        open_cases = undecided(relaxed.shares)
        costs = relaxed.duals.multipliers @ self.lagrangian.costs
        best_score, best = 0.0, None
        for case, shares in open_cases.items():
            positions = [share.position for share in shares]
            amounts = np.array([share.amount for share in shares])
            for trait, values in enumerate(self._traits):
                taken = values[positions]
                if thresholds := sorted(set(taken.tolist()))[:-1]:
                    threshold = min(thresholds, key=lambda t: abs(amounts[taken <= t].sum() - 0.5))
                    below = amounts[taken <= threshold].sum() / amounts.sum()
                    spread = amounts @ np.abs(costs[positions] - amounts @ costs[positions])
                    score = self._score(case, trait, below, spread)
                    if score > best_score:
                        best_score, best = score, (case, trait, threshold, below >= 0.5)
                    break
        if best:
            return self._by_trait(subproblem, *best)
        # A whole answer comes here if it breaks a limit by a hair.
        shares = [*(shares[0] for shares in open_cases.values()), *relaxed.shares]
        return self._by_choice(subproblem, shares, open_cases) or None

    def _clashing(self, shares: Sequence[ColumnValue]) -> list[int]:
        taken: dict[int, float] = defaultdict(float)
        for share in shares:
            taken[share.position] += share.amount
        return self.conflicts.among([each for each, amount in taken.items() if amount >= WHOLE])

    def _by_conflict(self, subproblem: Subproblem, clashing: Sequence[int]) -> list[Branch]:
        """Of stays that cannot all have rooms, each in turn is the first to give up its bed."""
        allowed, branches = subproblem.allowed.copy(), []
        for position in clashing:
            own = self.option_set.own(self.option_set.owner(position))
            as_bad, elsewhere = self.conflicts.as_bad_as(position), allowed.copy()
            elsewhere[own] &= ~as_bad
            allowed[own] &= as_bad
            if elsewhere[own].any():
                branches.append(Branch(Subproblem(elsewhere, subproblem.banned)))
        return branches

    def _score(self, case: int, trait: int, below: float, spread: float) -> float:
        gains = self._gains[case, trait, True], self._gains[case, trait, False]
        if all(gains):
            return fmean(gains[0]) * fmean(gains[1]) * 4 * below * (1 - below)
        return (spread + 0.01 * min(below, 1 - below) / (1 + trait)) ** 2

    def _by_trait(
        self, subproblem: Subproblem, case: int, trait: int, threshold: int, low_first: bool
    ) -> list[Branch]:
        own, branches = self.option_set.own(case), []
        for low in (low_first, not low_first):
            allowed = subproblem.allowed.copy()
            allowed[own] &= (self._traits[trait][own] <= threshold) == low
            branches.append(Branch(Subproblem(allowed, subproblem.banned), (case, trait, low)))
        return branches

    def _by_choice(
        self,
        subproblem: Subproblem,
        shares: Sequence[ColumnValue],
        open_cases: dict[int, list[ColumnValue]],
    ) -> list[Branch]:
        option_set = self.option_set
        for share in shares:
            if subproblem.allowed[option_set.own(share.case)].sum() > 1:
                taken = with_option(option_set, subproblem, [share])
                return [Branch(taken), Branch(without_option(subproblem, share))]
            if likeliest := likeliest_slot(open_cases.get(share.case, [])):
                taken = with_slot(option_set, subproblem, share, likeliest[1])
                return [Branch(taken), Branch(without_slot(subproblem, share, likeliest[1]))]
        return []
