"""The figures that are reported: means over fresh days, with confidence intervals."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.intervals.session import Appointment, Session
from domain.intervals.simulation.draws import draw_days
from domain.intervals.simulation.simulator import simulate
from domain.solving.arrays import Floats

ONE_DOCTOR_DAYS = 100_000
MANY_STAGE_DAYS = 20_000
_BATCH_DAYS = 2_500  # drawn at a time, to bound memory
_Z95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: Floats) -> "Estimate":
        """For a quantity that is never negative."""
        mean = float(samples.mean())
        margin = _Z95 * float(samples.std(ddof=1)) / math.sqrt(len(samples))
        return cls(mean, max(mean - margin, 0.0), mean + margin)

    @classmethod
    def of_share(cls, hits: int, trials: int) -> "Estimate":
        """Wilson's interval, which holds for rare events too."""
        scale = trials + _Z95**2
        centre = (hits + _Z95**2 / 2) / scale
        margin = _Z95 * math.sqrt(hits * (trials - hits) / trials + _Z95**2 / 4) / scale
        return cls(hits / trials, max(centre - margin, 0.0), min(centre + margin, 1.0))

    @property
    def ci95(self) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class SessionScore:
    days: int
    wait: Estimate
    idle: Estimate
    overtime: Estimate
    cost: Estimate
    time_in_clinic: Estimate  # for a patient, over the days on which anyone came
    seen: Estimate
    overtime_share: Estimate  # of days


def score(
    session: Session, appointments: Sequence[Appointment], seed: int, days: int | None = None
) -> SessionScore:
    """Judge appointments on days that no search saw. Those scored with one seed share them."""
    if days is None:
        days = ONE_DOCTOR_DAYS if session.is_single_doctor else MANY_STAGE_DAYS
    if days < 2:
        raise ValueError("a confidence interval needs at least 2 days")
    patients = Counter(appointment.kind for appointment in appointments)
    batches = []
    for stream, done in enumerate(range(0, days, _BATCH_DAYS), start=1):
        draws = draw_days(session, min(_BATCH_DAYS, days - done), seed, patients, stream=stream)
        ran = simulate(session, appointments, draws)
        batches.append([ran.wait, ran.idle, ran.overtime, ran.cost, ran.time_in_clinic, ran.seen])
    wait, idle, overtime, cost, time_in_clinic, seen = np.concatenate(batches, axis=1)
    if np.count_nonzero(seen) > 1:
        time_in_clinic = time_in_clinic[seen > 0]
    return SessionScore(
        days=days,
        wait=Estimate.of(wait),
        idle=Estimate.of(idle),
        overtime=Estimate.of(overtime),
        cost=Estimate.of(cost),
        time_in_clinic=Estimate.of(time_in_clinic),
        seen=Estimate.of(seen),
        overtime_share=Estimate.of_share(int(np.count_nonzero(overtime > 1e-9)), days),
    )
