"""The appointment rules of the literature, each a formula for the times with a few constants."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from domain.intervals.session import Appointment, Session
from domain.intervals.workload import (
    Order,
    after_gaps,
    appointment_work,
    book,
    booked_work,
    in_order,
)
from domain.solving.arrays import Floats

EVEN = "even"
HEDGING_ORDERS = (Order.SHORTEST_FIRST, Order.LONGEST_FIRST, Order.DOME)


@dataclass(frozen=True)
class Lineup:
    """Patients in the order of their appointments, with the work that each appointment brings."""

    kinds: tuple[str, ...]
    means: Floats
    deviations: Floats
    minutes: float  # of the session

    @classmethod
    def of(cls, session: Session, patients: Mapping[str, int], kinds: Sequence[str]) -> "Lineup":
        work = appointment_work(session, patients)
        means = np.array([work[kind].mean for kind in kinds])
        deviations = np.array([work[kind].deviation for kind in kinds])
        return cls(tuple(kinds), means, deviations, session.minutes)

    @property
    def places(self) -> Floats:
        return np.arange(len(self.kinds), dtype=float)

    @property
    def mean(self) -> float:
        return float(self.means.mean())

    @property
    def deviation(self) -> float:
        """Of an appointment whose kind is not known."""
        return float(np.sqrt(np.mean(self.deviations**2) + self.means.var()))


@dataclass(frozen=True)
class Constant:
    name: str
    low: float
    high: float
    whole: bool = False


@dataclass(frozen=True)
class AppointmentRule:
    formula: Callable[..., Floats]  # of a lineup and a value for each constant
    constants: tuple[Constant, ...] = ()
    order: Order = Order.MIXED


def evenly_spread(lineup: Lineup) -> Floats:
    return lineup.places * lineup.minutes / len(lineup.kinds)


def fixed_interval(lineup: Lineup, stretch: float) -> Floats:
    return lineup.places * stretch * lineup.mean


def bailey_welch(lineup: Lineup, stretch: float) -> Floats:
    """Two patients at the start, then one an interval."""
    return np.maximum(lineup.places - 1, 0) * stretch * lineup.mean


def blocks(lineup: Lineup, stretch: float, size: float) -> Floats:
    return lineup.places // size * size * stretch * lineup.mean


def ho_lau(lineup: Lineup, pivot: float, earlier: float, later: float) -> Floats:
    """Those before the pivot, a share of the list, come earlier; those after it come later."""
    past_pivot = lineup.places - pivot * (len(lineup.kinds) - 1)
    shifts = past_pivot * np.where(past_pivot < 0, earlier, later) * lineup.deviation
    return np.maximum(lineup.places * lineup.mean + shifts, 0)


def universal_dome(lineup: Lineup, stretch: float) -> Floats:
    """Cayirli, Yang and Quek's rule, in which `stretch` is k."""
    count, numbers = len(lineup.kinds), lineup.places + 1
    early = lineup.deviation * np.sqrt(numbers) * (count + numbers) / max(count - 1, 1)
    return np.maximum(fixed_interval(lineup, stretch) - early, 0)


def plateau_dome(lineup: Lineup, stretch: float, rising: float, falling: float) -> Floats:
    """Gaps that grow over the first `rising` patients, stay level, and shrink over the last."""
    from_start, from_end = lineup.places + 1, lineup.places[::-1]
    height = np.minimum(from_start / (rising + 1), from_end / (falling + 1)).clip(max=1)
    return after_gaps(np.sqrt(height) * stretch * lineup.mean)


def by_kind(lineup: Lineup, stretch: float, head_start: float) -> Floats:
    """Each kind has its own interval, and all but the first come `head_start` visits early."""
    return np.maximum(after_gaps(stretch * lineup.means) - head_start * lineup.mean, 0)


def hedged(lineup: Lineup, hedge: float) -> Floats:
    """Job hedging: the gap after a patient is their mean plus `hedge` deviations."""
    return after_gaps(np.maximum(lineup.means + hedge * lineup.deviations, 0))


_STRETCH = Constant("stretch", 0.2, 2.2)  # the interval, in mean appointments

RULES: Mapping[str, AppointmentRule] = {
    EVEN: AppointmentRule(evenly_spread),
    "fixed": AppointmentRule(fixed_interval, (_STRETCH,)),
    "bailey-welch": AppointmentRule(bailey_welch, (_STRETCH,)),
    "blocks": AppointmentRule(blocks, (_STRETCH, Constant("size", 2, 5, whole=True))),
    "ho-lau": AppointmentRule(
        ho_lau, (Constant("pivot", 0, 1), Constant("earlier", 0, 0.6), Constant("later", 0, 1))
    ),
    "universal-dome": AppointmentRule(universal_dome, (_STRETCH,)),
    "plateau-dome": AppointmentRule(
        plateau_dome, (_STRETCH, Constant("rising", 0, 8), Constant("falling", 0, 8))
    ),
    "by-kind": AppointmentRule(
        by_kind, (_STRETCH, Constant("head_start", 0, 2)), Order.STEADIEST_FIRST
    ),
    **{
        f"hedging-{order}": AppointmentRule(hedged, (Constant("hedge", -0.8, 0.8),), order)
        for order in HEDGING_ORDERS
    },
}


def job_hedging(
    session: Session,
    patients: Mapping[str, int],
    order: Order,
    hedge: float,
    resource: str | None = None,
) -> tuple[Appointment, ...]:
    """Job hedging in any clinic, on the whole visit or on the work for each of one resource."""
    kinds = in_order(session, patients, order)
    sharing = session.resources[resource].count if resource else 1
    work = {kind.name: booked_work(kind, resource) for kind in session.kinds}
    means = np.array([work[kind].mean for kind in kinds]) / sharing
    deviations = np.array([work[kind].deviation for kind in kinds]) / sharing
    return book(session, kinds, hedged(Lineup(kinds, means, deviations, session.minutes), hedge))
