"""A hospital as its site file describes it: opening hours, places and services."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
USUAL_TOLERANCE = 0.3  # of a visit's expected length


class Objective(StrEnum):
    EARLY = "early"
    SHORT = "short"
    BALANCED = "balanced"


class Capacity(StrEnum):
    """How much of a service's capacity to count on."""

    NOMINAL = "nominal"
    FIRM = "firm"


class DateOrder(StrEnum):
    """How the site's staff write 01/02/2027."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class PlaceKind(StrEnum):
    BED = "bed"
    ARMCHAIR = "armchair"

    @property
    def resource(self) -> str:
        """The name that capacity changes use for places of this kind."""
        return f"{self.value}s"


@dataclass(frozen=True)
class OpeningHours:
    """Hours kept on some days of the week, numbered from Monday as 0."""

    days: frozenset[int]
    start: time
    end: time


@dataclass(frozen=True)
class Service:
    name: str
    slots: Mapping[int, tuple[time, ...]]  # by weekday
    capacity: int
    tolerance: int = 0  # how much of the capacity may fall through


@dataclass(frozen=True)
class Aspiration:
    """The (low, high) values between which the balanced objective grades each goal."""

    early: tuple[float, float]
    stay: tuple[float, float]


@dataclass(frozen=True)
class Ward:
    horizon_days: int
    notice_hours: float
    slot_minutes: int
    blocks: tuple[OpeningHours, ...]
    beds: int
    armchairs: int
    services: Mapping[str, Service]
    objective: Objective = Objective.EARLY
    aspiration: Aspiration | None = None
    reserve: bool = True  # hold room back for the urgent requests that history predicts

    def places(self, kind: PlaceKind) -> int:
        return self.beds if kind is PlaceKind.BED else self.armchairs


class Balance(StrEnum):
    """What makes a day's room loads even."""

    TOTAL = "total"  # the sum of the differences between all pairs of rooms
    MAX = "max"  # the largest difference


@dataclass(frozen=True)
class Room:
    hours: OpeningHours
    specialties: frozenset[str] | None = None  # the only ones that it suits

    def suits(self, specialty: str) -> bool:
        return self.specialties is None or specialty in self.specialties


@dataclass(frozen=True)
class Specialty:
    minutes: Mapping[str, int]  # the expected length of each kind of visit
    # Estimates, which tuning leans on until it has seen enough visits.
    tolerance: Mapping[str, float] = field(default_factory=dict)  # minutes over, by kind
    no_show: float = 0.0
    lateness: float = 0.0  # minutes by which a patient may be late

    def tolerance_of(self, kind: str) -> float:
        return self.tolerance.get(kind, USUAL_TOLERANCE * self.minutes[kind])


@dataclass(frozen=True)
class Costs:
    """What one minute costs: of a patient's wait, of a doctor's idle time, and of overtime."""

    wait: float = 0.1
    idle: float = 1.0
    overtime: float = 1.5


@dataclass(frozen=True)
class Clinic:
    horizon_days: int
    notice_hours: float
    rooms: Mapping[str, Room]
    specialties: Mapping[str, Specialty]
    objective: Balance = Balance.TOTAL
    costs: Costs = Costs()
    tuning: bool = True


@dataclass(frozen=True)
class Site:
    id: str
    zone: ZoneInfo
    priorities: Mapping[str, int]
    ward: Ward | None = None
    closed: frozenset[date] = frozenset()
    due_days: Mapping[str, int] = field(default_factory=dict)
    clinic: Clinic | None = None
    date_order: DateOrder | None = None
    code_page: int | None = None  # of the waiting lists that are not Unicode

    def at(self, day: date, clock: time) -> datetime:
        """The instant at which the site's clocks show this time.

        The domain keeps every instant in UTC, because Python compares and subtracts two times
        of one zone by their clock faces, which is wrong across a clock change.
        """
        return datetime.combine(day, clock, self.zone).astimezone(UTC)

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.zone)

    def day_of(self, instant: datetime) -> date:
        return self.local(instant).date()

    def horizon(self, now: datetime, days: int) -> datetime:
        """The end of so many days, today included."""
        return self.at(self.day_of(now) + timedelta(days), time())

    def is_open(self, hours: OpeningHours, day: date) -> bool:
        return day.weekday() in hours.days and day not in self.closed

    def weight(self, priority: str) -> int:
        """A priority that has left the site file counts as the lowest that remains."""
        return self.priorities.get(priority) or min(self.priorities.values())
