"""Ways to split a region so that a fractional answer lies in neither part."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from domain.ward.market import Market, Region
from domain.ward.pricing import Catalogue
from domain.ward.relaxation import WHOLE, Relaxed, Share


def undecided(shares: Sequence[Share]) -> dict[int, list[Share]]:
    """The shares of the cases that have no whole stay."""
    by_case = defaultdict(list)
    for share in shares:
        if share.amount < WHOLE:
            by_case[share.case].append(share)
    return by_case


def with_option(catalogue: Catalogue, region: Region, shares: Sequence[Share]) -> Region:
    allowed = region.allowed.copy()
    for share in shares:
        allowed[catalogue.own(share.case)] = False
        allowed[share.position] = True
    return Region(allowed, region.banned)


def without_option(region: Region, share: Share) -> Region:
    allowed = region.allowed.copy()
    allowed[share.position] = False
    return Region(allowed, region.banned)


def with_slot(catalogue: Catalogue, region: Region, share: Share, slot: int) -> Region:
    """The share's case takes its option, and this slot."""
    problem = catalogue.problem
    menus = map(problem.menu, problem.options.menus[share.stay.option])
    others = frozenset(next(menu for menu in menus if slot in menu)) - {slot}
    return _banning(with_option(catalogue, region, [share]), share.case, others)


def without_slot(region: Region, share: Share, slot: int) -> Region:
    return _banning(region, share.case, frozenset([slot]))


def _banning(region: Region, case: int, slots: frozenset[int]) -> Region:
    return Region(region.allowed, {**region.banned, case: slots.union(region.banned.get(case, ()))})


def likeliest_slot(shares: Sequence[Share]) -> tuple[float, int] | None:
    """Of the slots that one case takes in part, the one that it takes most."""
    taken: dict[int, float] = defaultdict(float)
    for share in shares:
        for slot in share.stay.slots:
            taken[slot] += share.amount
    whole = WHOLE * sum(share.amount for share in shares)
    return max(((amount, slot) for slot, amount in taken.items() if amount < whole), default=None)


@dataclass(frozen=True)
class Branch:
    region: Region
    label: Hashable = None  # what was decided, to learn how much such decisions cost


class Brancher:
    """Splits on a case's start, end or place, and only when all are settled on a slot.

    It prefers the decisions that have raised the bound most on both sides: the pseudo-costs of
    Bénichou and others, "Experiments in mixed-integer linear programming".
    """

    def __init__(self, market: Market) -> None:
        self.market, self.catalogue = market, market.catalogue
        options, listed = market.catalogue.options, market.problem.options
        self._traits = listed.start[options], listed.stop[options], listed.place_lane[options]
        self._gains: dict[Hashable, list[float]] = defaultdict(list)

    def learn(self, label: Hashable, gain: float) -> None:
        self._gains[label].append(max(gain, 1e-4))

    def split(self, region: Region, relaxed: Relaxed) -> list[Branch]:
        """The parts of a region, likeliest first; none if it holds a single schedule."""
        open_cases = undecided(relaxed.shares)
        costs = relaxed.duals.multipliers @ self.market.costs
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
            return self._by_trait(region, *best)
        # A region whose answer is whole comes here when that answer breaks a limit by a hair.
        shares = [*(shares[0] for shares in open_cases.values()), *relaxed.shares]
        return self._by_choice(region, shares, open_cases)

    def _score(self, case: int, trait: int, below: float, spread: float) -> float:
        gains = self._gains[case, trait, True], self._gains[case, trait, False]
        if all(gains):
            return fmean(gains[0]) * fmean(gains[1]) * 4 * below * (1 - below)
        return (spread + 0.01 * min(below, 1 - below) / (1 + trait)) ** 2

    def _by_trait(
        self, region: Region, case: int, trait: int, threshold: int, low_first: bool
    ) -> list[Branch]:
        own, branches = self.catalogue.own(case), []
        for low in (low_first, not low_first):
            allowed = region.allowed.copy()
            allowed[own] &= (self._traits[trait][own] <= threshold) == low
            branches.append(Branch(Region(allowed, region.banned), (case, trait, low)))
        return branches

    def _by_choice(
        self, region: Region, shares: Sequence[Share], open_cases: dict[int, list[Share]]
    ) -> list[Branch]:
        catalogue = self.catalogue
        for share in shares:
            if region.allowed[catalogue.own(share.case)].sum() > 1:
                taken = with_option(catalogue, region, [share])
                return [Branch(taken), Branch(without_option(region, share))]
            if likeliest := likeliest_slot(open_cases.get(share.case, [])):
                taken = with_slot(catalogue, region, share, likeliest[1])
                return [Branch(taken), Branch(without_slot(region, share, likeliest[1]))]
        return []
