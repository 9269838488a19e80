"""A clinic session to be given appointment times. Every length of time is in minutes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from domain.intervals.distributions import Distribution, Fixed
from domain.model.site import Costs

DOCTOR = "doctor"
MAX_UNITS = 63  # staff and rooms in all: the simulator gives each one bit of an integer


@dataclass(frozen=True)
class Resource:
    """Staff or rooms of one sort."""

    count: int = 1
    own_lists: bool = False  # patients are dealt to them in turn, and wait for their own
    idle_counts: bool = True  # whether their idle minutes are part of the session's


@dataclass(frozen=True)
class Step:
    name: str
    duration: Distribution
    uses: tuple[str, ...] = (DOCTOR,)
    chance: float = 1.0
    keeps: tuple[str, ...] = ()  # resources held on from the step before, with no break

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.keeps + self.uses))


@dataclass(frozen=True)
class PatientKind:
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
    kinds: tuple[PatientKind, ...]
    resources: Mapping[str, Resource] = field(default_factory=lambda: {DOCTOR: Resource()})

    @property
    def is_single_doctor(self) -> bool:
        counts = [resource.count for resource in self.resources.values()]
        return counts == [1] and all(len(kind.route) == 1 for kind in self.kinds)

    def mix(self, patients: int) -> dict[str, int]:
        """So many patients, split among the kinds by share or count, by largest remainder."""
        weights = {kind.name: kind.share or kind.count or 0 for kind in self.kinds}
        total = sum(weights.values())
        quotas = {name: patients * weight / total for name, weight in weights.items()}
        counts = {name: int(quota) for name, quota in quotas.items()}
        by_remainder = sorted(quotas, key=lambda name: counts[name] - quotas[name])
        for name in by_remainder[: patients - sum(counts.values())]:
            counts[name] += 1
        return counts


@dataclass(frozen=True)
class Appointment:
    kind: str
    minute: float
