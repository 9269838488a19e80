"""A clinic session to be given appointment times. Every length of time is in minutes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from domain.intervals.distributions import Distribution, Fixed

DOCTOR = "doctor"


@dataclass(frozen=True)
class Costs:
    """What one minute of each costs."""

    wait: float
    idle: float
    overtime: float


@dataclass(frozen=True)
class Resource:
    """Staff or rooms of one sort."""

    count: int = 1
    own_lists: bool = False  # patients are dealt to them in turn, and wait for their own


@dataclass(frozen=True)
class Step:
    name: str
    duration: Distribution
    uses: tuple[str, ...] = (DOCTOR,)
    chance: float = 1.0
    keeps: tuple[str, ...] = ()  # resources held on from the step before, with no break


@dataclass(frozen=True)
class Kind:
    """A kind of patient. A session gives either every kind's `count` or every kind's `share`."""

    name: str
    route: tuple[Step, ...]
    count: int | None = None
    share: float | None = None
    no_show: float = 0.0
    lateness: Distribution = field(default_factory=lambda: Fixed(0))  # negative if early
    walk_ins: float = 0.0  # expected in a session, at times spread evenly at random


@dataclass(frozen=True)
class Session:
    minutes: float
    grid_minutes: float  # 0 if any time may be booked
    costs: Costs
    kinds: tuple[Kind, ...]
    resources: Mapping[str, Resource] = field(default_factory=lambda: {DOCTOR: Resource()})

    @property
    def is_single_doctor(self) -> bool:
        counts = [resource.count for resource in self.resources.values()]
        return counts == [1] and all(len(kind.route) == 1 for kind in self.kinds)


@dataclass(frozen=True)
class Appointment:
    kind: str
    minute: float
