"""Simulated annealing over ejection chains. No rule is ever broken, but a limit may be at first."""

import random
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import compiled, inlined
from domain.solving.references import by_reference
from domain.ward.engine.core.goal import TOLERANCE
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.pricing import Scratch, list_rows, pool_for
from domain.ward.engine.core.problem import NO_POOL, PackingProblem
from domain.ward.engine.core.relaxation import Duals
from domain.ward.engine.core.rooms import may_use, needs_pool
from domain.ward.engine.core.schedule import Bookings, Schedule
from domain.ward.engine.core.task import Task
from domain.ward.engine.heuristics.board import PUSHY_FULL, Board, is_full, put
from domain.ward.engine.heuristics.chains import Chain, take_back, try_chain

TARIFF = 0.05, 0.95, 1.1  # shares of a row's worth, in the board's order
# Shares of what a typical stay costs:
EJECTION = 0.02
FIRST_BOUNTY, BOUNTY_GROWTH = 0.005, 3.0  # for mending a limit; it grows with a move for each case
NOISE = 0.2

MEAN_PUSHES = 3
SLIGHT = 1e-9


@by_reference
class _Judge(NamedTuple):
    offsets: Floats  # by goal
    ceilings: Floats  # by limit
    steps: Floats

    @classmethod
    def of(cls, task: Task) -> "_Judge":
        return cls(
            np.array([goal.offset for goal in task.goals]),
            np.array([each.ceiling - each.goal.offset + TOLERANCE / 20 for each in task.limits]),
            np.array([each.goal.grain for each in task.limits]),
        )


@by_reference
class _Draws(NamedTuple):
    """By move."""

    cases: Ints
    pushes: Ints
    allowances: Floats  # how much worse it may make things
    noises: Floats
    seed: int  # for what is drawn on the way


class Annealer:
    def __init__(
        self,
        option_set: OptionSet,
        task: Task,
        duals: Duals,
        draft: Bookings,
        generator: np.random.Generator,
    ) -> None:
        """It starts from as much of the draft as fits. Every case must be in the option set."""
        problem = self._problem = option_set.problem
        self._task, self._generator = task, generator
        self._weights = np.append(duals.multipliers, [1.0] if task.guide else [])
        self._least = option_set.least(self._costs(option_set.options))
        self._has_choice = option_set.after - option_set.first > 1
        stakes = np.abs(self._costs(draft.option))
        self._scale = float(stakes[self._has_choice].sum() / max(1, self._has_choice.sum())) or 0.01
        self._bounty = FIRST_BOUNTY * self._scale

        tariff = np.outer(duals.prices, TARIFF)
        tariff[:, PUSHY_FULL] += EJECTION * self._scale
        self._board, self._scratch = Board.empty(option_set, task, tariff), Scratch.of(problem)
        self._chain = Chain.of(problem, option_set.options, self._weights)
        self._judge = _Judge.of(task)
        self.schedule = Schedule(problem, self._board.bookings)
        # The fixed go first, then those that have a room, then those with the most to lose.
        rank = -np.round(np.log(stakes + self._scale / 10))
        keys = problem.options.start[draft.option], rank, draft.pool == NO_POOL, self._has_choice
        _adopt(problem, self._board, self._scratch, draft, np.lexsort(keys))

    @property
    def stranded(self) -> int:
        return round(float(self._board.totals[-1]))

    def run(self, moves: int, temperature: float) -> None:
        """The temperature is a share of what a typical stay costs."""
        choice, generator, scale = self.schedule.choice, self._generator, self._scale
        regret = np.maximum(self._costs(choice) - self._least, 0) * self._has_choice
        odds = regret + scale * np.where(self._has_choice, 0.1, 1e-9)
        if self.stranded:
            is_stranded = self._board.must_book & (choice == self._problem.fallback)
            odds += is_stranded * 2 * odds.sum() / self.stranded
        cases = generator.choice(len(odds), moves, p=odds / odds.sum())
        draws = _Draws(
            cases,
            generator.geometric(1 / MEAN_PUSHES, moves),
            generator.exponential(temperature * scale, moves),
            generator.exponential(NOISE, moves) * (regret[cases] / 3 + scale),
            int(generator.integers(2**31)),
        )
        work = self._board, self._chain, self._scratch, self._judge
        _anneal(self._problem, *work, draws, self._bounty)
        self._bounty = min(self._bounty * BOUNTY_GROWTH ** min(9, moves / len(odds)), 1e9 * scale)

    def _costs(self, options: Ints) -> Floats:
        return self._task.costs[options] @ self._weights


@compiled
def _adopt(
    problem: PackingProblem, board: Board, scratch: Scratch, draft: Bookings, order: Ints
) -> None:
    listed, rooms = problem.options, board.bookings.rooms
    for case in order:
        option, pool, fits = draft.option[case], draft.pool[case], True
        for row in scratch.rows[: list_rows(problem, option, draft.slots[case], scratch.rows)]:
            fits = fits and not is_full(problem, board, row)
        if pool == NO_POOL or not may_use(
            rooms, case, pool, listed.start[option], listed.stop[option]
        ):
            pool = pool_for(problem, rooms, option)
        if fits and (pool != NO_POOL or not needs_pool(listed, rooms, option)):
            put(problem, board, option, draft.slots[case], pool)


@compiled
def _anneal(
    problem: PackingProblem,
    board: Board,
    chain: Chain,
    scratch: Scratch,
    judge: _Judge,
    draws: _Draws,
    bounty: float,
) -> None:
    random.seed(draws.seed)
    breach, energy = _standing(board, chain, judge)
    for move, case in enumerate(draws.cases):
        is_out = board.bookings.option[case] == problem.first_option[case]
        may_mend = (is_out and board.must_book[case]) or breach > board.totals[-1]
        allowance, noise = draws.allowances[move], draws.noises[move]
        most = allowance + bounty * may_mend
        if try_chain(problem, board, chain, scratch, case, draws.pushes[move], most, noise):
            new_breach, new_energy = _standing(board, chain, judge)
            allowance += bounty * (new_breach < breach - SLIGHT)
            if new_breach <= breach + SLIGHT and new_energy <= energy + allowance:
                breach, energy = new_breach, new_energy
                continue
        take_back(problem, board, chain)


@inlined
def _standing(board: Board, chain: Chain, judge: _Judge) -> tuple[float, float]:
    """By how much the limits are broken, and the energy."""
    totals, goals = board.totals, len(judge.offsets)
    breach, worst, mean = totals[-1], -np.inf, 0.0
    for goal, offset in enumerate(judge.offsets):
        worst = max(worst, totals[goal] + offset)
        mean += chain.weights[goal] * (totals[goal] + offset)
    for limit, ceiling in enumerate(judge.ceilings):
        breach += max(0.0, totals[goals + limit] - ceiling) / judge.steps[limit]
    guide = totals[-2] if len(chain.weights) > goals + len(judge.ceilings) else 0.0
    # The worst goal alone would let the others slide for nothing.
    return breach, (2 * mean + worst) / 3 + guide
