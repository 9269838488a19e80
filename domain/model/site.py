"""A hospital as its site file describes it: opening hours, places and services."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from functools import cached_property
from zoneinfo import ZoneInfo

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
USUAL_TOLERANCE = 0.3  # of a visit's expected length
END_OF_DAY = time.max  # stands for 24:00, which `time` cannot hold
USUAL_MAX_STAY_DAYS = 7


class Objective(StrEnum):
    EARLY = "early"
    SHORT = "short"
    BALANCED = "balanced"


class Attendance(StrEnum):
    """What says that a patient came and left."""

    ASSUMED = "assumed"  # the timetable, unless an event says otherwise
    RECORDED = "recorded"  # only an event


class Capacity(StrEnum):
    """How much of a service's capacity to count on."""

    NOMINAL = "nominal"
    FIRM = "firm"


class Sex(StrEnum):
    FEMALE = "female"
    MALE = "male"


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

    @classmethod
    def of(cls, resource: str) -> "PlaceKind":
        return cls(resource.removesuffix("s"))


def service_resource(service: str) -> str:
    return f"service:{service}"


def bed_resource(number: int) -> str:
    return f"bed:bed-{number}"


def is_bed_resource(resource: str) -> bool:
    return resource.startswith("bed:")


def ward_room_resource(room: str) -> str:
    return f"ward-room:{room}"


def service_of(resource: str) -> str | None:
    kind, _, service = resource.partition(":")
    return service if kind == "service" else None


@dataclass(frozen=True)
class OpeningHours:
    """Hours kept on some days of the week, numbered from Monday as 0."""

    days: frozenset[int]
    start: time
    end: time

    @property
    def minutes(self) -> int:
        return minute_of_day(self.end) - minute_of_day(self.start)

    def hold(self, local: datetime) -> bool:
        return local.weekday() in self.days and self.start <= local.time() < self.end


def minute_of_day(clock: time) -> int:
    return 24 * 60 if clock == END_OF_DAY else 60 * clock.hour + clock.minute


def clock_name(clock: time) -> str:
    return "{:02}:{:02}".format(*divmod(minute_of_day(clock), 60))


@dataclass(frozen=True)
class Service:
    name: str
    slots: Mapping[int, tuple[time, ...]]  # by weekday
    capacity: int
    tolerance: int = 0  # how much of the capacity may fall through
    minutes: int | None = None  # the ward's `slot_minutes` unless given
    after: Mapping[str, int] = field(default_factory=dict)  # minutes from another test's end


@dataclass(frozen=True)
class WardRoom:
    beds: range  # their numbers
    sex: Sex | None = None  # the only one that it takes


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
    max_stay_days: int = USUAL_MAX_STAY_DAYS
    rooms: Mapping[str, WardRoom] = field(default_factory=dict)

    def test_length(self, service: str) -> timedelta:
        known = self.services.get(service)
        return timedelta(minutes=(known and known.minutes) or self.slot_minutes)

    def room_of(self, bed: int) -> str | None:
        return next((name for name, room in self.rooms.items() if bed in room.beds), None)

    def places(self, kind: PlaceKind) -> int:
        return self.beds if kind is PlaceKind.BED else self.armchairs

    def may_outlast_horizon(self, nights: int) -> bool:
        """Whether a stay of so many nights is a long one, which need only start in the horizon."""
        return nights > 0 or self.max_stay_days > USUAL_MAX_STAY_DAYS


class Balance(StrEnum):
    """What makes a day's room loads even."""

    TOTAL = "total"  # the sum of the differences between all pairs of rooms
    MAX = "max"  # the largest difference


@dataclass(frozen=True)
class WeeklySession:
    """A room's list on some days of the week. What it leaves out, the planner chooses."""

    hours: OpeningHours  # an end before the start is on the next day
    specialty: str | None = None
    clinician: str | None = None

    @property
    def minutes(self) -> int:
        return self.hours.minutes % (24 * 60) or 24 * 60


@dataclass(frozen=True)
class Clinician:
    name: str
    specialties: frozenset[str]


@dataclass(frozen=True)
class Room:
    sessions: tuple[WeeklySession, ...]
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
    clinicians: Mapping[str, Clinician] = field(default_factory=dict)
    grid_minutes: int = 1  # new visits start on multiples of it
    displace: bool = True  # a visit that would be late may move lower priorities
    reserve_for: frozenset[str] = frozenset()  # the priorities for which time is held

    @cached_property
    def staff(self) -> Mapping[str, tuple[str, ...]]:
        """By specialty, its clinicians. One that has none needs none."""
        known = self.clinicians
        return {s: tuple(c for c in known if s in known[c].specialties) for s in self.specialties}

    def suited(self, room: str, specialty: str | None, clinician: str | None) -> frozenset[str]:
        """The specialties that a session could take, given what is stated of it."""
        return frozenset(
            name
            for name in self.specialties
            if self.rooms[room].suits(name)
            and specialty in (None, name)
            and clinician in (None, *self.staff[name])
        )

    def clinician_name(self, clinician: str) -> str:
        """One who has left the site file goes by their id."""
        return self.clinicians[clinician].name if clinician in self.clinicians else clinician

    def minutes(self, specialty: str, kind: str) -> int:
        """A visit's expected length, or 0 if its specialty or kind has left the site file."""
        known = self.specialties.get(specialty)
        return known.minutes.get(kind, 0) if known else 0


@dataclass(frozen=True)
class TheatreSession:
    hours: OpeningHours
    surgeon: str | None = None  # whose it is in the master schedule


@dataclass(frozen=True)
class Surgeon:
    name: str
    days: frozenset[int]
    minutes: int  # of operating, in one day


class Works(StrEnum):
    THEATRE = "theatre"
    WARD = "ward"


@dataclass(frozen=True)
class Nurse:
    name: str
    works: Works
    shifts: Mapping[str, frozenset[int]]  # the usual week: the days of each
    skill: int = 0
    load: int | None = None  # the most workload in one shift


@dataclass(frozen=True)
class SurgicalRoom:
    beds: int
    sex: Sex | None = None  # the only one that it takes


@dataclass(frozen=True)
class Surgery:
    horizon_days: int
    notice_hours: float
    turnover_minutes: int
    theatre_nurses: int  # at each operation
    shifts: Mapping[str, time]  # their starts, in order; each lasts until the next
    theatres: Mapping[str, tuple[TheatreSession, ...]]
    surgeons: Mapping[str, Surgeon]
    rooms: Mapping[str, SurgicalRoom]
    nurses: Mapping[str, Nurse]

    def nurses_of(self, works: Works) -> list[str]:
        return [name for name, nurse in self.nurses.items() if nurse.works is works]

    def name_of(self, kind: str, staff: str) -> str:
        """A surgeon's or a nurse's. One who has no other goes by their kind and id."""
        known = (self.surgeons if kind == "surgeon" else self.nurses).get(staff)
        return known.name if known and known.name != staff else f"{kind.capitalize()} {staff}"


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
    attendance: Attendance = Attendance.ASSUMED
    surgery: Surgery | None = None

    @property
    def compiled_parts(self) -> list[str]:
        """Those that it has, of the parts whose searches must be compiled."""
        return [name for name, part in (("ward", self.ward), ("surgery", self.surgery)) if part]

    def at(self, day: date, clock: time) -> datetime:
        """The instant at which the site's clocks show this time.

        The domain keeps every instant in UTC, because Python compares and subtracts two times
        of one zone by their clock faces, which is wrong across a clock change.
        """
        if clock == END_OF_DAY:
            day, clock = day + timedelta(days=1), time()
        return datetime.combine(day, clock, self.zone).astimezone(UTC)

    def last_second(self, day: date) -> datetime:
        return self.at(day, END_OF_DAY) - timedelta(seconds=1)

    def nights(self, start: datetime, end: datetime) -> int:
        """The midnights spent between the two. Leaving at midnight spends none."""
        return (self.day_of(end - timedelta.resolution) - self.day_of(start)).days

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.zone)

    def day_of(self, instant: datetime) -> date:
        return self.local(instant).date()

    def horizon(self, now: datetime, days: int) -> datetime:
        """The end of so many days, today included."""
        return self.at(self.day_of(now) + timedelta(days), time())

    def is_open(self, hours: OpeningHours, day: date) -> bool:
        return day.weekday() in hours.days and day not in self.closed

    def service_name(self, service: str) -> str:
        """A service that has left the site file goes by its id."""
        known = self.ward.services.get(service) if self.ward else None
        return known.name if known else service

    def weight(self, priority: str) -> int:
        """A priority that has left the site file counts as the lowest that remains."""
        return self.priorities.get(priority) or min(self.priorities.values())
