"""Play appointments out over sampled days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.intervals.session import Appointment, Session
from domain.intervals.simulation import kernels
from domain.intervals.simulation.draws import Draws
from domain.intervals.simulation.layout import SessionLayout
from domain.model.site import Costs
from domain.solving.arrays import Floats, Ints


@dataclass(frozen=True)
class Days:
    """How each sampled day went, in minutes."""

    wait: Floats  # summed over the patients who came
    care: Floats  # the same for the time that they spent in steps
    idle: Floats  # until the last of them left
    overtime: Floats
    seen: Floats
    costs: Costs

    @cached_property
    def cost(self) -> Floats:
        costs = self.costs
        return costs.wait * self.wait + costs.idle * self.idle + costs.overtime * self.overtime

    @cached_property
    def time_in_clinic(self) -> Floats:
        """The mean for a patient; 0 if nobody came."""
        return (self.wait + self.care) / np.maximum(self.seen, 1)


class Simulator:
    """One session and one set of days, ready for many candidates. Threads may share it."""

    def __init__(self, session: Session, draws: Draws) -> None:
        self._session, self._draws, self._layout = session, draws, SessionLayout.of(session)
        self._is_one_queue = session.is_single_doctor and bool(self._layout.counted.all())
        spans = [draws.columns[kind.name] for kind in session.kinds]
        self._firsts = np.array([span.start for span in spans])
        self._limits = np.array([span.stop for span in spans])

    def run(self, kinds: Ints, minutes: Floats) -> Days:
        """The days with these appointments, in any order. `kinds` index the session's."""
        if len(kinds) != len(minutes):
            raise ValueError("each appointment needs one kind and one time")
        draws, layout = self._draws, self._layout
        minutes = np.asarray(minutes, np.float64)
        by_time = minutes.argsort(kind="stable")
        patients = np.empty(len(kinds) + len(draws.walk_ins), kernels.PATIENT)
        kernels.line_up(
            np.asarray(kinds, np.int64)[by_time],
            minutes[by_time],
            self._firsts.copy(),
            self._limits,
            draws.kinds,
            patients,
        )
        order, queue, served = np.empty((3, len(patients)), np.int64)
        totals = np.empty((5, draws.days))
        if self._is_one_queue:
            kernels.one_doctor(
                patients, draws.durations, draws.lateness, draws.comes, order, totals
            )
        else:
            kernels.many_stages(
                patients,
                *(draws.durations, draws.takes, draws.lateness, draws.comes),
                *(layout.needs, layout.keeps, layout.counted, layout.lists),
                *(order, queue, served, totals),
            )
        wait, care, work, end, seen = totals
        idle = np.maximum(layout.idlers * end - work, 0)  # rounding can leave it just below
        overtime = np.maximum(end - self._session.minutes, 0)
        return Days(wait, care, idle, overtime, seen, self._session.costs)


def simulate(session: Session, appointments: Sequence[Appointment], draws: Draws) -> Days:
    index = {kind.name: index for index, kind in enumerate(session.kinds)}
    return Simulator(session, draws).run(
        np.array([index[appointment.kind] for appointment in appointments], np.int64),
        np.array([appointment.minute for appointment in appointments], np.float64),
    )
