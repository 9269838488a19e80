"""Round a relaxation to a schedule by fixing its likeliest choices, a few at a time."""

import math
from collections import defaultdict
from dataclasses import replace

from domain.solving.deadline import Deadline
from domain.ward.engine.branch_and_price import branching
from domain.ward.engine.branch_and_price.column_generation import (
    ColumnGeneration,
    ColumnValue,
    LpSolution,
)
from domain.ward.engine.core.task import Incumbent
from domain.ward.engine.lagrangian.relaxation import Subproblem

STRIDE = 0.2  # of the undecided cases, fixed in one step
PATIENCE = 12  # dead ends before a dive is given up


def dive(
    relaxation: ColumnGeneration, relaxed: LpSolution, incumbent: Incumbent, deadline: Deadline
) -> None:
    subproblem, stride, dead_ends = relaxation.lagrangian.everywhere, STRIDE, 0
    while relaxed.bound.value <= incumbent.cutoff and dead_ends < PATIENCE:
        step = _step(relaxation, subproblem, relaxed, stride)
        if step is None:
            incumbent.offer(share.stay for share in relaxed.shares)
            return
        taken, otherwise = step
        trial = relaxation.solve(taken, incumbent.cutoff, deadline)
        if trial.bound.value <= incumbent.cutoff:
            subproblem, relaxed, stride = taken, trial, min(STRIDE, stride * 2)
            continue
        dead_ends, stride = dead_ends + 1, stride / 4
        if otherwise:
            subproblem, relaxed = otherwise, relaxation.solve(otherwise, incumbent.cutoff, deadline)


def _step(
    relaxation: ColumnGeneration, subproblem: Subproblem, relaxed: LpSolution, stride: float
) -> tuple[Subproblem, Subproblem | None] | None:
    """The subproblem to go on in and, if that makes one choice only, the subproblem without it.

    Slots are left open until every case has one option, since they are what lets the rest fit.
    """
    option_set = relaxation.option_set
    open_cases = branching.undecided(relaxed.shares).values()
    options = [best for shares in open_cases if (best := _likeliest_option(shares))]
    if options:
        options.sort(key=lambda share: -share.amount)
        chosen = options[: math.ceil(stride * len(options))]
        otherwise = branching.without_option(subproblem, chosen[0]) if len(chosen) == 1 else None
        return branching.with_option(option_set, subproblem, chosen), otherwise

    slots = [(found, s[0]) for s in open_cases if (found := branching.likeliest_slot(s))]
    if not slots:
        return None
    slots.sort(key=lambda entry: -entry[0][0])
    del slots[math.ceil(stride * len(slots)) :]
    (_, slot), share = slots[0]
    otherwise = branching.without_slot(subproblem, share, slot) if len(slots) == 1 else None
    for (_, slot), share in slots:
        subproblem = branching.with_slot(option_set, subproblem, share, slot)
    return subproblem, otherwise


def _likeliest_option(shares: list[ColumnValue]) -> ColumnValue | None:
    amounts: dict[int, float] = defaultdict(float)
    for share in shares:
        amounts[share.position] += share.amount
    best = max(shares, key=lambda share: amounts[share.position])
    return replace(best, amount=amounts[best.position]) if len(amounts) > 1 else None
