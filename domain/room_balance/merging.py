"""Branch and bound that merges the specialties' splits, one specialty at a time.

Each pass keeps a beam of the most promising partial days, wider than the last. A pass that drops
nothing promising is a proof.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from domain.room_balance.day import Day
from domain.room_balance.splits import Splits
from domain.room_balance.stock import Stock
from domain.room_balance.vectors import (
    envelope,
    evenest_within,
    grouped,
    imbalances,
    joined,
    unbeaten,
)
from domain.solving.arrays import Bools, Ints
from domain.solving.deadline import Deadline

_WIDTHS = (12, 200, 3_000, 40_000)  # partial days kept for each number of rooms used
_BATCH_CELLS = 1_000_000

Pick = tuple[int, int]  # a number of rooms, and a row of the splits among that many


@dataclass(frozen=True)
class _Partials:
    """Days with the same specialties placed in the same number of rooms, a row each."""

    loads: Ints
    free: Ints  # what is left of the stock of rooms
    picks: Ints
    bounds: Ints

    def __getitem__(self, rows: Ints) -> "_Partials":
        return _Partials(self.loads[rows], self.free[rows], self.picks[rows], self.bounds[rows])

    @staticmethod
    def stacked(parts: Sequence["_Partials"]) -> "_Partials":
        names = [field.name for field in fields(_Partials)]
        return _Partials(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


class Merger:
    def __init__(
        self, day: Day, stock: Stock, splits: Sequence[dict[int, Splits]], cost: float
    ) -> None:
        """Look for a day that costs less than `cost`, given the splits of each workload."""
        self.day, self.cost = day, cost
        self.picks: dict[int, Pick] | None = None  # by workload
        self._stock = stock
        # Specialties with little choice go first, which keeps the early levels narrow.
        choice = [sum(len(each.loads) for each in by_rooms.values()) for by_rooms in splits]
        self._order = sorted(range(len(splits)), key=choice.__getitem__)
        self._splits = [splits[index] for index in self._order]
        self._ideals = self._ideal_completions()
        self._usable = self._usable_minutes()
        self.bound = self._root_bound()

    def search(self, deadline: Deadline) -> None:
        for width in _WIDTHS:
            if self.bound < self.cost:
                self._sweep(width, deadline)

    def _ideal_completions(self) -> list[dict[int, Ints]]:
        """By level and number of rooms, loads as even as the specialties to come could make."""
        ideals = [{0: np.empty(0, dtype=np.int64)}]
        for by_rooms in reversed(self._splits):
            rows: dict[int, list[Ints]] = {}
            for rooms, splits in by_rooms.items():
                evenest = envelope(splits.loads)
                for others, ideal in ideals[-1].items():
                    if rooms + others <= len(self.day.rooms):
                        rows.setdefault(rooms + others, []).append(np.concatenate([evenest, ideal]))
            ideals.append({rooms: envelope(np.sort(each)) for rooms, each in rows.items()})
        return ideals[::-1]

    def _usable_minutes(self) -> Ints:
        """By level and column of the stock, the most that a specialty to come can put in a room."""
        fullest = [
            [
                self.day.workloads[index].fullest(size) if index in self.day.suited[rooms[0]] else 0
                for rooms, sizes in zip(self.day.alike, self._stock.sizes, strict=True)
                for size in sizes.tolist()
            ]
            for index in reversed(self._order)
        ]
        return np.maximum.accumulate([[0] * len(self._stock.supply), *fullest], axis=0)[::-1]

    def _root_bound(self) -> float:
        if len(self.day.rooms) not in self._ideals[0]:
            return math.inf
        loads, fits = self._completions(0, self._stock.supply[None])
        return int(imbalances(loads, self.day.objective)[0]) if fits[0] else math.inf

    def _completions(self, level: int, free: Ints) -> tuple[Ints, Bools]:
        usable = self._stock.free_minutes(free, self._usable[level])
        loads, fits = evenest_within(self._ideals[level][usable.shape[1]], usable)
        return loads, fits & (usable > 0).all(axis=1)

    def _sweep(self, width: int, deadline: Deadline) -> None:
        nothing = np.empty((1, 0), dtype=np.int64)
        start = _Partials(nothing, self._stock.supply[None], nothing, np.array([int(self.bound)]))
        beam, dropped = {len(self.day.rooms): start}, math.inf  # by the number of rooms left
        for level in range(len(self._splits)):
            wider: dict[int, _Partials] = {}
            for left in self._ideals[level + 1]:
                for batch in self._batches(level, beam, left):
                    if deadline.passed:
                        return
                    earlier = [wider[left]] if left in wider else []
                    promising = self._promising(level + 1, _Partials.stacked([*earlier, *batch]))
                    if len(promising.bounds) > width:
                        dropped = min(dropped, int(promising.bounds[width]))
                    if len(promising.bounds):
                        wider[left] = promising[np.arange(min(width, len(promising.bounds)))]
            beam = wider
        if beam:
            self.cost = int(beam[0].bounds[0])
            picks = beam[0].picks[0].reshape(-1, 2).tolist()
            self.picks = {i: (p[0], p[1]) for i, p in zip(self._order, picks, strict=True)}
        self.bound = max(self.bound, min(dropped, self.cost))

    def _batches(
        self, level: int, beam: dict[int, _Partials], left: int
    ) -> Iterator[list[_Partials]]:
        """Every way to add this level's specialty and leave `left` rooms, in bounded memory."""
        batch: list[_Partials] = []
        most = _BATCH_CELLS // len(self.day.rooms)
        for rooms, splits in self._splits[level].items():
            if (partials := beam.get(left + rooms)) is None:
                continue
            step = max(1, most // len(splits.loads))
            for first in range(0, len(partials.bounds), step):
                fits = (partials.free[first : first + step, None] >= splits.needs).all(axis=2)
                rows, picked = np.nonzero(fits)
                if len(rows):
                    batch.append(_merged(self._stock, partials[rows + first], splits, picked))
                if sum(len(each.bounds) for each in batch) >= most:
                    yield batch
                    batch = []
        if batch:
            yield batch

    def _promising(self, level: int, partials: _Partials) -> _Partials:
        """Those that could beat the best day yet and that no other beats, the best first."""
        samples, groups = grouped(partials.free)
        completions, fits = self._completions(level, partials.free[samples])
        whole = joined(partials.loads, completions[groups])
        bounds = np.maximum(partials.bounds, imbalances(whole, self.day.objective))
        rows = np.flatnonzero(fits[groups] & (bounds < self.cost))
        rows = rows[unbeaten(groups[rows], partials.loads[rows], self.day.objective)]
        rows = rows[np.lexsort([(whole[rows] ** 2).sum(axis=1), bounds[rows]])]
        return replace(partials, bounds=bounds)[rows]


def _merged(stock: Stock, partials: _Partials, splits: Splits, picked: Ints) -> _Partials:
    rooms = np.full(len(picked), splits.loads.shape[1])
    return _Partials(
        loads=joined(partials.loads, splits.loads[picked]),
        free=stock.after(partials.free, splits.needs[picked]),
        picks=np.column_stack([partials.picks, rooms, picked]),
        bounds=partials.bounds,
    )
