"""All that chance decides in a session, drawn ahead so that candidates meet the same days."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from domain.intervals.session import PatientKind, Session
from domain.solving.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Draws:
    """Sampled days. Patients are columns: those of each kind in turn, then any walk-ins."""

    durations: Floats  # by day, patient and step; 0 for a step not taken
    takes: Bools  # by day, patient and step
    lateness: Floats  # by day and patient; for a walk-in, the minute of arrival
    comes: Bools  # by day and patient
    kinds: Ints  # of each patient, as an index into the session's kinds
    columns: Mapping[str, range]  # the patients of each kind who can be booked
    walk_ins: range

    @property
    def days(self) -> int:
        return len(self.comes)


def draw_days(
    session: Session,
    days: int,
    seed: int,
    patients: Mapping[str, int] | None = None,
    *,
    stream: int = 0,
) -> Draws:
    """Days for up to so many `patients` of each kind; by default, the session's counts.

    The n-th patient of a kind is the same whoever else is drawn. Searches use stream 0, and
    leave the others to `score`.
    """
    if patients is None:
        patients = {kind.name: kind.count or 0 for kind in session.kinds}
    booked, unbooked = [], []
    for index, kind in enumerate(session.kinds):
        key = (seed % 2**64, stream, index)
        booked.append(_Group(kind, (*key, 0), days).book(patients.get(kind.name, 0)))
        unbooked.append(_Group(kind, (*key, 1), days).walk_in(session.minutes))
    groups = booked + unbooked
    sizes = [len(group.comes) for group in groups]
    edges = np.cumsum([0, *sizes]).tolist()
    spans = list(map(range, edges, edges[1:]))

    shape = (days, edges[-1], max(len(kind.route) for kind in session.kinds))
    durations, takes = np.zeros(shape), np.zeros(shape, np.bool_)
    for group, span in zip(groups, spans, strict=True):
        among = slice(span.start, span.stop)
        group.draw_route(durations[:, among], takes[:, among])
    return Draws(
        durations=durations,
        takes=takes,
        lateness=np.concatenate([group.lateness for group in groups]).T.copy(),
        comes=np.concatenate([group.comes for group in groups]).T.copy(),
        kinds=np.repeat(np.tile(np.arange(len(booked)), 2), sizes),
        columns={kind.name: span for kind, span in zip(session.kinds, spans, strict=False)},
        walk_ins=range(edges[len(booked)], edges[-1]),
    )


class _Group:
    """The booked patients of a kind, or its walk-ins.

    Each quantity has its own generator and is drawn a patient at a time, so that neither another
    patient nor a changed parameter disturbs the rest.
    """

    lateness: Floats  # by patient and day
    comes: Bools

    def __init__(self, kind: PatientKind, key: tuple[int, ...], days: int) -> None:
        self._kind, self._key, self._days = kind, key, days

    def book(self, count: int) -> "_Group":
        shape = (count, self._days)
        self.lateness = self._kind.lateness.draw(self._generator(0), shape)
        self.comes = self._happens(1, 1 - self._kind.no_show, shape)
        return self

    def walk_in(self, minutes: float) -> "_Group":
        counts = self._generator(1).poisson(self._kind.walk_ins, self._days)
        self.comes = np.arange(counts.max())[:, None] < counts
        self.lateness = self._generator(0).uniform(0, minutes, self.comes.shape)
        return self

    def draw_route(self, durations: Floats, takes: Bools) -> None:
        if not self.comes.size:
            return
        for index, step in enumerate(self._kind.route):
            taken = self._happens(2 + 2 * index, step.chance, self.comes.shape)
            minutes = step.duration.draw(self._generator(3 + 2 * index), self.comes.shape)
            takes[:, :, index], durations[:, :, index] = taken.T, (minutes * taken).T

    def _happens(self, quantity: int, chance: float, shape: tuple[int, ...]) -> Bools:
        if chance == 1:
            return np.ones(shape, np.bool_)
        return self._generator(quantity).random(shape) < chance

    def _generator(self, quantity: int) -> np.random.Generator:
        seed, *branch = self._key
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*branch, quantity)))
