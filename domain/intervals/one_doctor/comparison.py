"""Compare schedules of the same patients day by day, on days that no search saw."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from domain.intervals.session import Appointment, Session
from domain.intervals.simulation import Estimate, draw_days, simulate

_BATCH_DAYS = 2_500


@dataclass(frozen=True)
class Compared:
    wait: Estimate
    idle: Estimate
    overtime: Estimate
    cost: Estimate
    extra_cost: Estimate  # over the first schedule's on the same day; may be negative


def compare(
    session: Session, schedules: Mapping[str, Sequence[Appointment]], seed: int, days: int
) -> dict[str, Compared]:
    """Pairing the days makes a difference far surer than either of its two costs."""
    patients = Counter(appointment.kind for appointment in next(iter(schedules.values())))
    figures = np.empty((len(schedules), 4, days))
    for stream, done in enumerate(range(0, days, _BATCH_DAYS), start=1):
        draws = draw_days(session, min(_BATCH_DAYS, days - done), seed, patients, stream=stream)
        for rows, appointments in zip(figures, schedules.values(), strict=True):
            ran = simulate(session, appointments, draws)
            rows[:, done : done + draws.days] = ran.wait, ran.idle, ran.overtime, ran.cost
    compared = {}
    for name, (wait, idle, overtime, cost) in zip(schedules, figures, strict=True):
        extra = cost - figures[0, -1]
        mean, high = float(extra.mean()), Estimate.of(extra).high
        compared[name] = Compared(
            wait=Estimate.of(wait),
            idle=Estimate.of(idle),
            overtime=Estimate.of(overtime),
            cost=Estimate.of(cost),
            extra_cost=Estimate(mean, 2 * mean - high, high),
        )
    return compared
