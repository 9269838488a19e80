"""Good answers for days of any size, by changing which specialty has which room."""

import random
from collections.abc import Iterator
from itertools import combinations

from domain.room_balance.day import BestSoFar, Day, RoomShare, imbalance
from domain.room_balance.packing import pack
from domain.solving.deadline import Deadline

_PATIENCE = 12  # shake-ups in a row that gain nothing
_SHAKEN_ROOMS = 3

_Owners = list[int]  # each room's workload
_Score = tuple[int, int, int]  # minutes that break a rule, the objective, then squared loads


def first_guess(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    """Quick enough to be made however little time there is."""
    return _Search(day).finding(_greedy_owners(day))


def descend(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    search = _Search(day)
    return search.finding(search.descend(_owners(day, known), deadline))


def shake(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    """Descend again and again from near the best answer, until that stops paying."""
    search, chance = _Search(day), random.Random(0)
    best, failures = _owners(day, known), 0
    while (
        failures < _PATIENCE and not deadline.passed and search.score(best)[:2] > (0, known.bound)
    ):
        owners = best.copy()
        for room in chance.choices(range(len(owners)), k=_SHAKEN_ROOMS):
            owners[room] = chance.choice(sorted(day.suited[room]))
        owners = search.descend(owners, deadline)
        failures = 0 if search.score(owners) < search.score(best) else failures + 1
        best = min(owners, best, key=search.score)
    return search.finding(best)


def overtime_needed(day: Day, deadline: Deadline) -> dict[str, int]:
    """Extra minutes, by room, that would make an impossible day possible; empty if not found."""
    search = _Search(day)
    shares = search.shares(search.descend(_greedy_owners(day), deadline))
    if len({share.workload for share in shares}) < len(day.workloads):
        return {}
    if not all(share.load for share in shares):
        return {}
    pairs = zip(day.rooms, shares, strict=True)
    return {room.room: over for room, share in pairs if (over := share.load - room.minutes) > 0}


def _owners(day: Day, known: BestSoFar) -> _Owners:
    if known.allocation is None:
        return _greedy_owners(day)
    return [share.workload for share in known.allocation]


def _greedy_owners(day: Day) -> _Owners:
    """Limited rooms and then large ones go to whoever lacks most, or else is fullest."""
    owners = [0 for _ in day.rooms]
    unheld, rooms = [work.minutes for work in day.workloads], [0 for _ in day.workloads]

    def claim(index: int) -> tuple[bool, int, float]:
        work = day.workloads[index]
        return (
            rooms[index] < work.visits,
            max(0, unheld[index]),
            work.minutes / (rooms[index] + 0.5),
        )

    for room in sorted(range(len(owners)), key=lambda room: (len(day.suited[room]), -room)):
        owner = owners[room] = max(sorted(day.suited[room]), key=claim)
        unheld[owner] -= day.workloads[owner].fullest(day.rooms[room].minutes)
        rooms[owner] += 1
    return owners


class _Search:
    def __init__(self, day: Day) -> None:
        self.day = day
        self._minutes = [room.minutes for room in day.rooms]
        self._packed: dict[tuple[int, tuple[int, ...]], tuple[int, list[RoomShare]]] = {}

    def descend(self, owners: _Owners, deadline: Deadline) -> _Owners:
        score, improved = self.score(owners), True
        owners = owners.copy()
        while improved:
            improved = False
            for changes in self._changes(owners):
                if deadline.passed:
                    return owners
                trial = [changes.get(room, owner) for room, owner in enumerate(owners)]
                if (trial_score := self.score(trial)) < score:
                    owners[:], score, improved = trial, trial_score, True
        return owners

    def _changes(self, owners: _Owners) -> Iterator[dict[int, int]]:
        """Hand a room over, or swap two. `owners` may change between one and the next."""
        suited = self.day.suited
        for room in range(len(owners)):
            yield from ({room: other} for other in sorted(suited[room]) if other != owners[room])
        for one, two in combinations(range(len(owners)), 2):
            differ = owners[one] != owners[two] and self._minutes[one] != self._minutes[two]
            if differ and owners[two] in suited[one] and owners[one] in suited[two]:
                yield {one: owners[two], two: owners[one]}

    def score(self, owners: _Owners) -> _Score:
        packings = self._packings(owners)
        loads = [share.load for _, shares in packings for share in shares]
        faults = sum(fault for fault, _ in packings)
        return faults, imbalance(loads, self.day.objective), sum(load * load for load in loads)

    def finding(self, owners: _Owners) -> BestSoFar:
        faults, _, _ = self.score(owners)
        return BestSoFar(None if faults else self.shares(owners))

    def shares(self, owners: _Owners) -> list[RoomShare]:
        shares = [iter(shares) for _, shares in self._packings(owners)]
        return [next(shares[owner]) for owner in owners]

    def _packings(self, owners: _Owners) -> list[tuple[int, list[RoomShare]]]:
        sizes: list[list[int]] = [[] for _ in self.day.workloads]
        for owner, minutes in zip(owners, self._minutes, strict=True):
            sizes[owner].append(minutes)
        return [self._packing(index, tuple(each)) for index, each in enumerate(sizes)]

    def _packing(self, index: int, sizes: tuple[int, ...]) -> tuple[int, list[RoomShare]]:
        if (index, sizes) not in self._packed:
            work = self.day.workloads[index]
            shares = [RoomShare(work.load(counts), index, counts) for counts in pack(work, sizes)]
            held = sum(min(share.load, size) for share, size in zip(shares, sizes, strict=True))
            empty = sum(not share.load for share in shares)
            # A specialty with no room is worse than any overflow, which longer hours can mend.
            roomless = 0 if sizes else sum(self._minutes)
            fault = work.minutes - held + empty * work.lengths[0] + roomless
            self._packed[index, sizes] = fault, shares
        return self._packed[index, sizes]
