"""The work that appointments bring, and the orders in which kinds of patient may be booked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from domain.intervals.session import Appointment, PatientKind, Session
from domain.solving.arrays import Floats


@dataclass(frozen=True)
class Work:
    """Minutes of work. Independent pieces add up."""

    mean: float = 0.0
    variance: float = 0.0

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variance)

    def __add__(self, other: "Work") -> "Work":
        return Work(self.mean + other.mean, self.variance + other.variance)

    def with_chance(self, chance: float) -> "Work":
        spread = self.variance + (1 - chance) * self.mean**2
        return Work(chance * self.mean, chance * spread)


class Order(StrEnum):
    MIXED = "mixed"  # each kind spread evenly through the session
    SHORTEST_FIRST = "shortest-first"
    LONGEST_FIRST = "longest-first"
    DOME = "dome"  # the longest in the middle
    STEADIEST_FIRST = "steadiest-first"


def visit_work(kind: PatientKind, resource: str | None = None) -> Work:
    """What a patient who comes asks of one resource or, if none is named, of them all."""
    steps = (step for step in kind.route if resource in (None, *step.needs))
    pieces = (
        Work(step.duration.mean, step.duration.deviation**2).with_chance(step.chance)
        for step in steps
    )
    return sum(pieces, Work())


def booked_work(kind: PatientKind, resource: str | None = None) -> Work:
    return visit_work(kind, resource).with_chance(1 - kind.no_show)


def walk_in_work(session: Session) -> Work:
    """Over the whole session, with a Poisson count of each kind."""
    visits = [(kind.walk_ins, visit_work(kind)) for kind in session.kinds]
    return Work(
        sum(expected * work.mean for expected, work in visits),
        sum(expected * (work.variance + work.mean**2) for expected, work in visits),
    )


def appointment_work(session: Session, patients: Mapping[str, int]) -> dict[str, Work]:
    """What one appointment of each kind brings, no-shows and its share of walk-ins included."""
    booked, walk_ins = sum(patients.values()), walk_in_work(session)
    share = Work(walk_ins.mean / booked, walk_ins.variance / booked)
    return {kind.name: booked_work(kind) + share for kind in session.kinds}


def patients_to_book(session: Session, total: int | None = None) -> dict[str, int]:
    """Each kind's count or, by their shares, `total` patients or as many as fill one doctor's day.

    Filling the day books more where patients miss, and fewer where they walk in.
    """
    counts = {kind.name: kind.count or 0 for kind in session.kinds}
    if total is None and any(counts.values()):
        return counts
    if total is None:
        each = sum((kind.share or 0) * booked_work(kind).mean for kind in session.kinds)
        free = session.minutes - walk_in_work(session).mean
        total = max(1, round(free / max(each, 1.0)))
    return session.mix(total)


def in_order(session: Session, patients: Mapping[str, int], order: Order) -> tuple[str, ...]:
    """The kind of each appointment, first to last."""
    if order is Order.MIXED:
        places = [
            ((n + 0.5) / count, kind) for kind, count in patients.items() for n in range(count)
        ]
        return tuple(kind for _, kind in sorted(places, key=lambda place: place[0]))
    kinds = {kind.name: kind for kind in session.kinds}
    listed = [kind for kind, count in patients.items() for _ in range(count)]
    if order is Order.STEADIEST_FIRST:
        return tuple(sorted(listed, key=lambda kind: booked_work(kinds[kind]).variance))
    rising = tuple(sorted(listed, key=lambda kind: visit_work(kinds[kind]).mean))
    if order is Order.DOME:
        return rising[::2] + rising[1::2][::-1]
    return rising if order is Order.SHORTEST_FIRST else rising[::-1]


def last_bookable(session: Session) -> float:
    """The latest time on the grid before the session ends."""
    if grid := session.grid_minutes:
        return (math.ceil(session.minutes / grid - 1e-9) - 1) * grid
    return max(0.0, session.minutes - 0.01)


def bookable(session: Session, times: ArrayLike) -> Floats:
    """The nearest times that can be booked: in order, in the session and on its grid."""
    within = np.clip(np.asarray(times, np.float64), 0, last_bookable(session))
    rising: Floats = np.maximum.accumulate(within)
    if grid := session.grid_minutes:
        return np.round(np.floor(rising / grid + 0.5) * grid, 6)
    return np.round(rising, 2)


def book(session: Session, kinds: Sequence[str], times: ArrayLike) -> tuple[Appointment, ...]:
    return tuple(map(Appointment, kinds, bookable(session, times).tolist()))


def after_gaps(gaps: Floats) -> Floats:
    """Times from zero, given the gap after each patient. The last patient's has no effect."""
    times = np.zeros(len(gaps))
    times[1:] = np.cumsum(gaps[:-1])
    return times
