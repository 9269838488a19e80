"""The ways worth trying of splitting one specialty's visits among any number of rooms."""

import math
from dataclasses import dataclass

import numpy as np

from domain.arrays import Bools, Ints
from domain.clinic.rooms.day import Day, Workload
from domain.clinic.rooms.vectors import grouped, unbeaten
from domain.deadline import Deadline

_MOST_CELLS = 4_000_000  # in any one table, which bounds both memory and the time of a step


@dataclass(frozen=True)
class Splits:
    """Splits among one number of rooms, a row each."""

    loads: Ints  # ascending
    needs: Ints  # how many of the loads are too large for each smaller size of room
    bundles: Ints  # which visits make each load, as flat indices into the grid of counts


def room_sizes(day: Day) -> tuple[Ints, Ints]:
    """The distinct sizes, and how many rooms are at least that large."""
    sizes, counts = np.unique([room.minutes for room in day.rooms], return_counts=True)
    return sizes, counts[::-1].cumsum()[::-1]


def bundle_counts(work: Workload, bundle: int) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(bundle, [count + 1 for count in work.counts])))


def room_range(day: Day, work: Workload) -> range:
    spare = len(day.rooms) - sum(day.fewest_rooms.values())
    fewest = day.fewest_rooms[work]
    return range(fewest, min(fewest + spare, work.visits) + 1)


def ideal_splits(day: Day, work: Workload) -> dict[int, Splits]:
    """For each number of rooms, loads at least as even as any real ones. They fit anywhere."""
    step, sizes, splits = math.gcd(*work.lengths), room_sizes(day)[0], {}
    for rooms in room_range(day, work):
        loads = (work.minutes // step + np.arange(rooms)) // rooms * step
        needs = rooms * (sizes == sizes[0])
        splits[rooms] = Splits(loads[None], needs[None], np.empty((1, 0), dtype=np.int64))
    return splits


def real_splits(day: Day, work: Workload, deadline: Deadline) -> dict[int, Splits] | None:
    """By number of rooms; None if there are too many to list in the memory and the time."""
    bundles = math.prod(count + 1 for count in work.counts)
    wanted = room_range(day, work)
    if bundles * (min(day.rooms[-1].minutes, work.minutes // 2) + 1) > _MOST_CELLS:
        return None
    splitter, splits = _Splitter(day, work), {}
    begun = np.empty((1, 0), dtype=np.int64)  # the lightest rooms of each split so far
    for rooms in range(1, wanted.stop):
        if rooms in wanted and (finished := splitter.finish(begun)):
            splits[rooms] = finished
        if rooms == wanted.stop - 1 or not len(begun):
            break
        if deadline.passed or len(begun) * len(splitter.choices) > _MOST_CELLS:
            return None
        begun = splitter.extend(begun, wanted.stop - 1 - rooms)
    return splits


class _Splitter:
    """A bundle is some of the visits. Their flat indices add and subtract as the bundles do."""

    def __init__(self, day: Day, work: Workload) -> None:
        self.day = day
        self.sizes, _ = room_sizes(day)
        shape = [count + 1 for count in work.counts]
        self.counts = np.indices(shape).reshape(len(shape), -1)
        self.load = np.array(work.lengths) @ self.counts
        self.everything = len(self.load) - 1
        self.size = np.searchsorted(self.sizes, self.load)  # the smallest that holds each
        self.room = np.append(self.sizes, 0)[self.size]
        half = min(day.rooms[-1].minutes, work.minutes // 2)
        self.choices = np.flatnonzero((self.load > 0) & (self.load <= half))
        load = self.load.astype(np.int32)[:, None]
        fullest = np.where(load <= np.arange(half + 1), load, 0).reshape(*shape, -1)
        for axis in range(len(shape)):
            np.maximum.accumulate(fullest, axis=axis, out=fullest)
        self.fullest = fullest.reshape(len(load), -1)  # by bundle to pick from, and minutes

    def extend(self, begun: Ints, rooms_after: int) -> Ints:
        """Add the next lightest room in every way that leaves enough for a heavier one."""
        rest = self.everything - begun.sum(axis=1)
        load, left = self.load[self.choices], self.load[rest, None]
        most_after = sum(room.minutes for room in self.day.rooms[-rooms_after:])
        allowed = (2 * load <= left) & (load >= left - most_after)
        if begun.shape[1]:
            allowed &= load >= self.load[begun[:, -1:]]
        for counts in self.counts:
            allowed &= counts[self.choices] <= counts[rest, None]
        rows, columns = np.nonzero(allowed)
        longer = self._joined(begun, rows, self.choices[columns])
        return longer[grouped(np.column_stack([self.load[longer], longer.sum(axis=1)]))[0]]

    def finish(self, begun: Ints) -> Splits | None:
        """Give the last room all that is left."""
        bundles = self._joined(begun, np.arange(len(begun)), self.everything - begun.sum(axis=1))
        largest = [room.minutes for room in self.day.rooms[-bundles.shape[1] :]]
        bundles = bundles[(self.load[bundles] <= largest).all(axis=1)]
        if not len(bundles):
            return None
        sizes = self.size[bundles]
        kept = unbeaten(grouped(sizes)[1], self.load[bundles], self.day.objective)
        needs = (sizes[kept, :, None] >= np.arange(len(self.sizes))).sum(axis=1)
        return Splits(self.load[bundles[kept]], needs, bundles[kept])

    def _joined(self, begun: Ints, rows: Ints, heavier: Ints) -> Ints:
        for lighter in begun.T:
            settled = self._are_settled(lighter[rows], heavier)
            rows, heavier = rows[settled], heavier[settled]
        return np.column_stack([begun[rows], heavier])

    def _are_settled(self, lighter: Ints, heavier: Ints) -> Bools:
        """False if the two rooms could trade visits to be more even, and need be no larger."""
        both = lighter + heavier
        most = np.minimum(self.room[lighter], self.load[both] // 2)
        settled: Bools = self.fullest[both, most] == self.load[lighter]
        return settled
