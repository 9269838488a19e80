"""One doctor's queue over sampled days, as a function of the times: its cost, and its slope."""

from collections.abc import Mapping, Sequence

import numpy as np

from domain.intervals.session import Session
from domain.intervals.simulation import Simulator, draw_days
from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.compiling import compiled


class SampledDays:
    """Days on which every order of the same patients can be tried."""

    def __init__(self, session: Session, patients: Mapping[str, int], days: int, seed: int) -> None:
        self.session = session
        self.draws = draw_days(session, days, seed, patients)
        self.simulator = Simulator(session, self.draws)

    def queue(self, kinds: Sequence[str]) -> "Queue":
        return Queue(self, kinds)


class Queue:
    """Patients booked in one order."""

    def __init__(self, days: SampledDays, kinds: Sequence[str]) -> None:
        unused = {kind: iter(columns) for kind, columns in days.draws.columns.items()}
        booked = [next(unused[kind]) for kind in kinds]
        self._days, self._kinds = days, days.draws.kinds[booked]
        self._columns = np.array([*booked, *days.draws.walk_ins], np.int64)

    def cost(self, times: Floats) -> float:
        return float(self._days.simulator.run(self._kinds, times).cost.mean())

    def cost_and_slope(self, times: Floats) -> tuple[float, Floats]:
        """The simulator's cost, and what booking each patient a minute later would add to it."""
        session, draws = self._days.session, self._days.draws
        costs, count = session.costs, len(self._columns)
        (doctor,) = session.resources.values()
        slope = np.zeros(count)
        total = _serve(
            self._columns,
            np.concatenate((times, np.zeros(len(draws.walk_ins)))),
            *(draws.durations, draws.lateness, draws.comes),
            (float(costs.wait), float(costs.idle * doctor.idle_counts), float(costs.overtime)),
            float(session.minutes),
            *(np.empty(count), np.empty(count, np.int64), np.empty(count, np.bool_)),
            slope,
        )
        return total / draws.days, slope[: len(times)] / draws.days


@compiled
def _serve(
    columns: Ints,
    times: Floats,
    durations: Floats,
    lateness: Floats,
    comes: Bools,
    costs: tuple[float, float, float],
    minutes: float,
    ready: Floats,
    patients: Ints,
    waits: Bools,
    slope: Floats,
) -> float:
    """Lindley's recursion forward for the cost of all the days, then backward for its slope.

    A patient who finds the doctor free holds up everyone until the doctor is next free.
    One who finds the doctor busy only waits less by coming later.
    """
    wait_cost, idle_cost, overtime_cost = costs
    total = 0.0
    for day in range(len(comes)):
        count = 0
        for patient in range(len(columns)):
            if comes[day, columns[patient]]:
                arrival = times[patient] + max(lateness[day, columns[patient]], 0.0)
                turn = count
                while turn and ready[turn - 1] > arrival:
                    ready[turn], patients[turn] = ready[turn - 1], patients[turn - 1]
                    turn -= 1
                ready[turn], patients[turn] = arrival, patient
                count += 1
        end = 0.0
        for turn in range(count):
            start = max(end, ready[turn])
            waits[turn] = end > ready[turn]
            total += wait_cost * (start - ready[turn]) + idle_cost * (start - end)
            end = start + durations[day, columns[patients[turn]], 0]
        total += overtime_cost * max(end - minutes, 0.0)
        held_up = idle_cost + overtime_cost * (end > minutes)  # what a minute's delay costs
        for turn in range(count - 1, -1, -1):
            change = -wait_cost if waits[turn] else held_up
            slope[patients[turn]] += change
            held_up -= change
    return total
