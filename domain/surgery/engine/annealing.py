"""Simulated annealing of one assignment, on one core."""

import math
from collections.abc import Callable, Sequence
from threading import Event
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import compiled, inlined, step
from domain.solving.cores import on_every_core
from domain.solving.deadline import Deadline
from domain.solving.references import by_reference
from domain.surgery.engine.chance import below, seeded
from domain.surgery.engine.cooling import Cooling, Scale, between
from domain.surgery.engine.nursing import try_nurses
from domain.surgery.engine.problem import Assignment, SurgeryProblem
from domain.surgery.engine.proposals import Choices, Move, add, propose
from domain.surgery.engine.relocation import ANY, Relocation, try_relocation
from domain.surgery.engine.tally import BEST_COST, COST, OVERDRAWN, Tally, misfits

NO_ANSWER = 2**62
HIGHEST_PRICE = 1e12
MOVES_IN_A_SWEEP = 20  # for each patient; prices change between sweeps
MOVES_AT_A_TIME = 100_000  # between looks at the clock
FEWEST_STEPS = 20  # of temperature
PRICE_STEP = 0.025
_EXPONENTIAL = -np.log((np.arange(2048) + 0.5) / 2048)


@by_reference
class _Regime(NamedTuple):
    """One point of a cooling."""

    kinds: Ints  # of move, each as often as it is to be drawn
    allowances: Floats  # from which to draw how much worse a move may make things
    hope: float
    moves: int  # in a sweep
    sweeps: int
    rise: float  # the factor for the price of what is overdrawn
    fall: float  # and for the others
    least_minute_price: float
    least_bed_price: float
    scratch: Ints


class Walk:
    """It may overdraw on the way, and remembers the best assignment that did not."""

    def __init__(
        self, problem: SurgeryProblem, start: Assignment, generator: np.random.Generator
    ) -> None:
        """A room or theatre of the start may be `ANY`."""
        self.problem, self._scale = problem, Scale.of(problem)
        self.tally = tally = Tally.empty(problem, start.nurse)
        self._choices, self._move = Choices.of(problem), Relocation.of(problem, seeded(generator))
        tally.theatre_price[:] = self._scale.minute
        # On the way in, a settled goal may be above its ceiling.
        _adopt(problem._replace(ceilings=problem.ceilings + NO_ANSWER), tally, self._move, start)
        tally.theatre_price[:] = 0
        tally.totals[BEST_COST] = NO_ANSWER if self.overdrawn else self.cost
        self._best = self.assignment.copy()

    @property
    def assignment(self) -> Assignment:
        return Assignment(self.tally.day, self.tally.room, self.tally.theatre, self.tally.nurse)

    @property
    def cost(self) -> int:
        return int(self.tally.totals[COST])

    @property
    def overdrawn(self) -> int:
        return int(self.tally.totals[OVERDRAWN])

    @property
    def debt(self) -> float:
        """Roughly what it would cost to give back all that is overdrawn."""
        tally, scale = self.tally, self._scale
        minutes = np.maximum(-tally.surgeon_spare, 0).sum()
        minutes += np.maximum(tally.theatre_used - self.problem.theatre_minutes, 0).sum()
        return float(minutes * scale.minute + (self.overdrawn - minutes) * scale.stake / 4)

    @property
    def best_cost(self) -> int:
        return int(self.tally.totals[BEST_COST])

    @property
    def best(self) -> Assignment | None:
        return self._best if self.best_cost < NO_ANSWER else None

    def take_prices_from(self, other: "Walk") -> None:
        """A pool's price becomes that of each of its rooms or theatres."""
        for name in ("surgeon_price", "theatre_price", "bed_price"):
            getattr(self.tally, name)[:] = getattr(other.tally, name)

    def cool(
        self,
        cooling: Cooling,
        deadline: Deadline,
        sweeps: float = math.inf,
        is_over: Callable[[], bool] = lambda: False,
    ) -> None:
        """Until the time or the sweeps run out. Whichever is the scarcer sets the pace."""
        kinds = [kind for kind, odds in cooling.moves.items() for _ in range(odds)]
        if not (kinds := list(filter(self._is_possible, kinds))):
            return
        patients = len(self._choices.movable) or self.problem.patients or 1
        moves = MOVES_IN_A_SWEEP * patients
        at_a_time = max(1, int(min(MOVES_AT_A_TIME / moves, sweeps / FEWEST_STEPS)))
        seconds, done = deadline.remaining, 0
        while done < sweeps and not (deadline.passed or is_over()):
            elapsed = 1 - deadline.remaining / seconds if seconds < math.inf else 0.0
            regime = self._regime(cooling, max(elapsed, done / sweeps), kinds, moves, at_a_time)
            _anneal(self.problem, self.tally, self._choices, self._move, regime, self._best)
            done += at_a_time

    def _is_possible(self, kind: Move) -> bool:
        problem = self.problem
        if kind >= Move.CHANGE_NURSE:
            return problem.shifts_a_day > 0
        if kind >= Move.SWAP_THEATRES:
            return len(self._choices.movable) > 0 and len(problem.theatre_minutes) > 1
        return len(self._choices.movable) > 0 and (kind < Move.TAKE_BED or len(problem.beds) > 1)

    def _regime(
        self, cooling: Cooling, progress: float, kinds: list[Move], moves: int, sweeps: int
    ) -> _Regime:
        scale, overdrawn = self._scale, between(cooling.overdrawn, progress)
        return _Regime(
            np.array(kinds, np.int64),
            cooling.temperature(scale, progress) * _EXPONENTIAL,
            scale.hope,
            moves,
            sweeps,
            math.exp(PRICE_STEP * (1 - overdrawn)),
            math.exp(-PRICE_STEP * overdrawn),
            scale.minute * between(cooling.minute_price, progress),
            scale.stake * between(cooling.bed_price, progress),
            np.zeros(self.tally.nurse.shape[1], np.int64),
        )


def cool_together(
    walks: Sequence[Walk],
    cooling: Cooling,
    deadline: Deadline,
    sweeps: float = math.inf,
    enough: int = -1,
) -> None:
    """One walk, or one for each core. All end when one does, or costs no more than `enough`."""
    is_stopped = Event()

    def cool(core: int) -> None:
        def is_over() -> bool:
            return is_stopped.is_set() or walks[core].best_cost <= enough

        walks[core].cool(cooling, deadline, sweeps, is_over)

    if len(walks) == 1:
        cool(0)
    else:
        on_every_core(cool, is_stopped.set)


@compiled
def _adopt(problem: SurgeryProblem, tally: Tally, move: Relocation, start: Assignment) -> None:
    for patient, room in enumerate(start.room):
        add(move, 0, patient, start.day[patient], room, start.theatre[patient], room != ANY)
        try_relocation(problem, tally, move, 1, np.inf, 0.0)


@compiled
def _anneal(
    problem: SurgeryProblem,
    tally: Tally,
    choices: Choices,
    move: Relocation,
    regime: _Regime,
    best: Assignment,
) -> None:
    chance, totals = move.chance, tally.totals
    for _ in range(regime.sweeps):
        for _ in range(regime.moves):
            kind = regime.kinds[below(chance, len(regime.kinds))]
            allowance = regime.allowances[below(chance, len(regime.allowances))]
            if kind >= Move.CHANGE_NURSE:
                is_made = try_nurses(
                    problem, tally, choices, chance, kind, allowance, regime.scratch
                )
            else:
                size = propose(problem, tally, choices, move, kind)
                is_made = size > 0 and try_relocation(
                    problem, tally, move, size, allowance, regime.hope
                )
            if is_made and totals[COST] < totals[BEST_COST] and not totals[OVERDRAWN]:
                _keep(tally, best)
        _reprice(problem, tally, regime)


@step
def _keep(tally: Tally, best: Assignment) -> None:
    tally.totals[BEST_COST] = tally.totals[COST]
    for patient, day in enumerate(tally.day):
        best.day[patient], best.room[patient] = day, tally.room[patient]
        best.theatre[patient] = tally.theatre[patient]
    for room in range(tally.nurse.shape[0]):
        for shift in range(tally.nurse.shape[1]):
            best.nurse[room, shift] = tally.nurse[room, shift]


@step
def _reprice(problem: SurgeryProblem, tally: Tally, regime: _Regime) -> None:
    for day in range(problem.beds.shape[1]):
        for surgeon in range(len(problem.surgeon_minutes)):
            is_over = tally.surgeon_spare[surgeon, day] < 0
            _adjust(tally.surgeon_price, surgeon, day, is_over, regime.least_minute_price, regime)
        for theatre in range(len(problem.theatre_minutes)):
            is_over = tally.theatre_used[theatre, day] > problem.theatre_minutes[theatre, day]
            _adjust(tally.theatre_price, theatre, day, is_over, regime.least_minute_price, regime)
        for room in range(len(problem.beds)):
            is_over = misfits(tally.company[room, day], problem.beds[room, day]) > 0
            _adjust(tally.bed_price, room, day, is_over, regime.least_bed_price, regime)


@inlined
def _adjust(
    prices: Floats, owner: int, day: int, is_overdrawn: bool, least: float, regime: _Regime
) -> None:
    price = prices[owner, day] * (regime.rise if is_overdrawn else regime.fall)
    prices[owner, day] = min(max(price, least), HIGHEST_PRICE)
