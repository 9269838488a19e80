"""The question that the room balancer is asked, and its three answers."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class DayRoom:
    room: str
    minutes: int
    specialties: frozenset[str] | None = None  # the only ones that it suits

    def suits(self, specialty: str) -> bool:
        return self.specialties is None or specialty in self.specialties


@dataclass(frozen=True)
class Demand:
    specialty: str
    kind: str
    minutes: int
    count: int


@dataclass(frozen=True)
class RoomLoad:
    room: str
    specialty: str | None
    load: int
    visits: Mapping[str, int]  # by kind


@dataclass(frozen=True)
class Balanced:
    rooms: tuple[RoomLoad, ...]  # in the order given
    total: int
    max: int
    proven: bool
    gap: float  # the share of the objective that a better answer could save, at most


@dataclass(frozen=True)
class Impossible:
    reason: str


@dataclass(frozen=True)
class Undecided:
    """Time ran out with neither an answer nor a proof that there is none."""

    reason: str = "Time ran out before an answer, or a proof that there is none, was found."
