"""The fuzzy model of one doctor's session, as a linear programme.

After Farahbakhsh and others, "Developing a fuzzy programming model for improving outpatient
appointment scheduling". Its inequalities let a solver pass idle time off as cheaper waiting, so
the two are tied here by a balance equality.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from ortools.linear_solver import pywraplp

from domain.model.site import Costs

_DIGITS = 9  # beyond this the solver's answer is rounding error


@dataclass(frozen=True)
class Fuzzy:
    """A number that may be as much as `tolerance` above its value."""

    value: float
    tolerance: float = 0.0

    def cut(self, theta: float) -> float:
        """Verdegay's cut: 1 trusts the value, and 0 allows the whole tolerance."""
        return self.value + (1 - theta) * self.tolerance


@dataclass(frozen=True)
class Patient:
    length: Fuzzy
    lateness: Fuzzy = Fuzzy(0)  # negative if early
    comes: bool = True


@dataclass(frozen=True)
class FuzzyFigures:
    wait: float
    idle: float
    overtime: float
    cost: float


@dataclass(frozen=True)
class FuzzyModel:
    """Patients are seen in order. The doctor waits for one who misses, then finds no work."""

    patients: tuple[Patient, ...]
    costs: Costs
    minutes: float
    theta: float
    pairs: bool = False  # double booking: two patients share each time

    def __post_init__(self) -> None:
        if not 0 <= self.theta <= 1:
            raise ValueError(f"theta must be from 0 to 1, not {self.theta}")

    def times_every(self, interval: float) -> tuple[float, ...]:
        return tuple(slot * interval for slot in self._slots)

    def score(self, times: Sequence[float]) -> FuzzyFigures:
        wait = idle = free_at = 0.0
        for patient, time in zip(self.patients, times, strict=True):
            lateness = patient.lateness.cut(self.theta)
            start = max(free_at, time + lateness)
            idle += start - free_at
            if patient.comes:
                wait += max(0.0, start - time - max(0.0, lateness))
            free_at = start + self._work(patient)
        overtime = max(0.0, free_at - self.minutes)
        return FuzzyFigures(wait, idle, overtime, self._cost(wait, idle, overtime))

    def best_times(self, *, constant: bool) -> tuple[float, ...]:
        """The cheapest times, with one interval throughout or with each its own."""
        if not self.patients:
            return ()
        solver = pywraplp.Solver.CreateSolver("GLOP")
        gaps = self._slots[-1]
        intervals = [_amount(solver)] * gaps if constant else [_amount(solver) for _ in range(gaps)]
        solver.Minimize(self._cost_after(solver, intervals))
        if (status := solver.Solve()) != pywraplp.Solver.OPTIMAL:
            raise RuntimeError(f"The fuzzy model's solver stopped with status {status}")
        starts = list(accumulate((each.solution_value() for each in intervals), initial=0.0))
        return tuple(round(starts[slot], _DIGITS) for slot in self._slots)

    def _cost_after(self, solver: Any, intervals: Sequence[Any]) -> Any:
        waits, idles = [], []
        backlog = 0.0  # how long after the patient's appointment the doctor comes free
        previous = 0
        for patient, slot in zip(self.patients, self._slots, strict=True):
            if slot > previous:
                backlog, previous = backlog - intervals[previous], slot
            lateness = patient.lateness.cut(self.theta)
            since_arrival, idle, wait = _amount(solver), _amount(solver), _amount(solver)
            solver.Add(since_arrival - idle == backlog - lateness)
            solver.Add(wait >= since_arrival + min(0.0, lateness))
            idles.append(idle)
            if patient.comes:
                waits.append(wait)
            backlog = lateness + since_arrival + self._work(patient)
        overtime = _amount(solver)
        solver.Add(overtime >= solver.Sum(intervals) + backlog - self.minutes)
        return self._cost(solver.Sum(waits), solver.Sum(idles), overtime)

    @property
    def _slots(self) -> list[int]:
        return [place // (2 if self.pairs else 1) for place in range(len(self.patients))]

    def _work(self, patient: Patient) -> float:
        return patient.length.cut(self.theta) if patient.comes else 0.0

    def _cost(self, wait: float, idle: float, overtime: float) -> float:
        return self.costs.wait * wait + self.costs.idle * idle + self.costs.overtime * overtime


def _amount(solver: Any) -> Any:
    return solver.NumVar(0, solver.infinity(), "")


def attendance(no_shows: Sequence[float]) -> list[bool]:
    """Who comes, with the misses spread evenly: at 20%, every fifth."""
    missed = [int(round(total, _DIGITS)) for total in accumulate(no_shows, initial=0.0)]
    return [missed[place + 1] == missed[place] for place in range(len(no_shows))]


def fuzzy_times(
    lengths: Sequence[float],
    tolerances: Sequence[float],
    *,
    costs: Costs,
    minutes: float,
    theta: float = 0.5,
    constant: bool = False,
    lateness: Sequence[float] | None = None,
    lateness_tolerances: Sequence[float] | None = None,
    no_shows: Sequence[float] | None = None,
    pairs: bool = False,
) -> tuple[float, ...]:
    """The cheapest times for patients in this order. Each sequence has one entry a patient."""
    none = [0.0] * len(lengths)
    patients = map(
        Patient,
        map(Fuzzy, lengths, tolerances),
        map(Fuzzy, lateness or none, lateness_tolerances or none),
        attendance(no_shows or none),
    )
    return FuzzyModel(tuple(patients), costs, minutes, theta, pairs).best_times(constant=constant)
