"""A day as the searches see it: rooms from the smallest up, and visits by length."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from domain.model.site import Balance
from domain.room_balance.answers import DayRoom, Demand


@dataclass(frozen=True)
class Workload:
    """A specialty's visits. Kinds of equal length are interchangeable, and so count as one."""

    specialty: str
    lengths: tuple[int, ...]  # longest first
    counts: tuple[int, ...]

    @cached_property
    def minutes(self) -> int:
        return self.load(self.counts)

    @cached_property
    def visits(self) -> int:
        return sum(self.counts)

    def load(self, counts: Iterable[int]) -> int:
        return sum(map(mul, self.lengths, counts))

    def fullest(self, minutes: int) -> int:
        """The largest load that these visits can make in a room."""
        return (self._loads & ((2 << minutes) - 1)).bit_length() - 1

    @cached_property
    def _loads(self) -> int:
        """Bit n is set if some of the visits add up to n minutes."""
        loads = 1
        for length, count in zip(self.lengths, self.counts, strict=True):
            for _ in range(count):
                loads |= loads << length
        return loads


class RoomShare(NamedTuple):
    """What one room takes."""

    load: int
    workload: int  # an index into Day.workloads
    counts: tuple[int, ...]  # for each of that workload's lengths


Allocation = list[RoomShare]  # one for each of Day.rooms


@dataclass(frozen=True)
class BestSoFar:
    """The best allocation so far, and a value of the objective that none can go below."""

    allocation: Allocation | None = None
    bound: float = 0  # infinite once the day is proven impossible


@dataclass(frozen=True)
class Day:
    rooms: tuple[DayRoom, ...]
    workloads: tuple[Workload, ...]
    objective: Balance

    @classmethod
    def of(cls, rooms: Sequence[DayRoom], demand: Sequence[Demand], objective: Balance) -> "Day":
        visits: dict[str, Counter[int]] = {}
        for each in demand:
            if each.count:
                visits.setdefault(each.specialty, Counter())[each.minutes] += each.count
        workloads = tuple(
            Workload(specialty, *zip(*sorted(counts.items(), reverse=True), strict=True))
            for specialty, counts in visits.items()
        )
        return cls(tuple(sorted(rooms, key=lambda room: room.minutes)), workloads, objective)

    @cached_property
    def suited(self) -> list[frozenset[int]]:
        """For each room, the workloads that it may take."""
        return [
            frozenset(i for i, work in enumerate(self.workloads) if room.suits(work.specialty))
            for room in self.rooms
        ]

    @cached_property
    def alike(self) -> list[list[int]]:
        """Groups of rooms that differ only in size, so that the fuller can be the larger."""
        groups: dict[frozenset[int], list[int]] = {}
        for room, suited in enumerate(self.suited):
            groups.setdefault(suited, []).append(room)
        return list(groups.values())

    @cached_property
    def fewest_rooms(self) -> dict[Workload, int]:
        """How many rooms each needs if it has first pick; more than exist if none would do."""
        return {workload: self._fewest_rooms(workload) for workload in self.workloads}

    def _fewest_rooms(self, workload: Workload) -> int:
        suitable = [room for room in reversed(self.rooms) if room.suits(workload.specialty)]
        held = accumulate(workload.fullest(room.minutes) for room in suitable)
        enough = (rooms for rooms, minutes in enumerate(held, 1) if minutes >= workload.minutes)
        return next(enough, len(self.rooms) + 1)

    def housed(self, shares: Iterable[Iterable[RoomShare]]) -> Allocation:
        """Put the shares of each group of `alike` in its rooms, the fuller in the larger."""
        by_room = {
            room: share
            for group, taken in zip(self.alike, shares, strict=True)
            for room, share in zip(group, sorted(taken), strict=True)
        }
        return [by_room[room] for room in range(len(self.rooms))]

    def cost(self, allocation: Allocation | None) -> float:
        if allocation is None:
            return float("inf")
        return imbalance([share.load for share in allocation], self.objective)

    def settles(self, finding: BestSoFar) -> bool:
        return self.cost(finding.allocation) <= finding.bound

    def best_of(self, *findings: BestSoFar) -> BestSoFar:
        allocation = min((finding.allocation for finding in findings), key=self.cost)
        return BestSoFar(allocation, max(finding.bound for finding in findings))


def imbalance(loads: Iterable[int], objective: Balance) -> int:
    ranked = sorted(loads)
    if objective is Balance.MAX:
        return ranked[-1] - ranked[0] if ranked else 0
    return sum(map(mul, ranked, range(1 - len(ranked), len(ranked), 2)))
