"""One doctor's queue over sampled days, as a function of the times: its cost, and its slope."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from domain.arrays import Floats
from domain.intervals.session import Session
from domain.intervals.simulation import Simulator, draw_days

_ABSENT = -1e9  # minutes late: ready before anyone, and with no work to bring


class SampledDays:
    """Days on which every order of the same patients can be tried."""

    def __init__(self, session: Session, patients: Mapping[str, int], days: int, seed: int) -> None:
        self.session = session
        self.draws = draws = draw_days(session, days, seed, patients)
        self.simulator = Simulator(session, draws)
        # By patient, then day, so that each step of the recursion reads one row.
        self.lengths = (draws.durations[:, :, 0] * draws.comes).T.copy()
        self.delays = np.where(draws.comes, draws.lateness.clip(min=0), _ABSENT).T.copy()
        self.keep_their_turn = not draws.walk_ins and not (self.delays > 0).any()

    def queue(self, kinds: Sequence[str]) -> "Queue":
        return Queue(self, kinds)


class Queue:
    """Patients booked in one order."""

    def __init__(self, days: SampledDays, kinds: Sequence[str]) -> None:
        unused = {kind: iter(columns) for kind, columns in days.draws.columns.items()}
        booked = [next(unused[kind]) for kind in kinds]
        self._days, self._kinds = days, days.draws.kinds[booked]
        self._patients = [*booked, *days.draws.walk_ins]

    def cost(self, times: Floats) -> float:
        return float(self._days.simulator.run(self._kinds, times).cost.mean())

    def cost_and_slope(self, times: Floats) -> tuple[float, Floats]:
        """The simulator's cost, and what booking each patient a minute later would add to it."""
        lengths, delays = self._rows
        ready = delays + np.pad(times, (0, len(delays) - len(times)))[:, None]
        if self._days.keep_their_turn:
            cost, slopes = _serve(self._days.session, ready, lengths)
            return cost, slopes.mean(axis=1)
        turns, days = ready.argsort(axis=0, kind="stable"), np.arange(ready.shape[1])
        cost, slopes = _serve(self._days.session, ready[turns, days], lengths[turns, days])
        by_patient = np.bincount(turns.ravel(), slopes.ravel()) / len(days)
        return cost, np.asarray(by_patient[: len(times)], np.float64)

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        return self._days.lengths[self._patients], self._days.delays[self._patients]


def _serve(session: Session, ready: Floats, lengths: Floats) -> tuple[float, Floats]:
    """Lindley's recursion forward for the mean cost, then backward for its slope in `ready`.

    A patient who finds the doctor free holds up everyone until the doctor is next free.
    One who finds the doctor busy only waits less by coming later.
    """
    costs = session.costs
    end, wait = np.zeros((2, ready.shape[1]))
    comes = ready >= 0
    queues = np.empty(ready.shape, np.bool_)
    for turn, arrival in enumerate(ready):
        backlog = (end - arrival) * comes[turn]
        queues[turn] = backlog > 0
        wait += np.maximum(backlog, 0)
        end = np.maximum(end, arrival) + lengths[turn]
    idle, overtime = end - lengths.sum(axis=0), np.maximum(end - session.minutes, 0)
    cost = costs.wait * wait + costs.idle * idle + costs.overtime * overtime

    slopes = np.empty(ready.shape)
    held_up = costs.idle + costs.overtime * (overtime > 0)  # the cost of a minute's delay
    for turn in reversed(range(len(ready))):
        passed_on = held_up * (comes[turn] & ~queues[turn])
        slopes[turn] = passed_on - costs.wait * queues[turn]
        held_up = held_up - slopes[turn]
    return float(cost.mean()), slopes
