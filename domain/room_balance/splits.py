"""The ways worth trying of splitting one specialty's visits among any number of rooms."""

import math
from dataclasses import dataclass

import numpy as np

from domain.room_balance.day import Day, Workload
from domain.room_balance.stock import Stock
from domain.room_balance.vectors import grouped, unbeaten
from domain.solving.arrays import Bools, Ints
from domain.solving.deadline import Deadline

_MOST_CELLS = 4_000_000  # in any one table, which bounds both memory and the time of a step


@dataclass(frozen=True)
class Splits:
    """Splits among one number of rooms, a row each."""

    loads: Ints  # ascending
    needs: Ints  # what they take from the stock of rooms
    bundles: Ints  # which visits make each load, as flat indices into the grid of counts
    groups: Ints  # which of Day.alike takes each load


def bundle_counts(work: Workload, bundle: int) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(bundle, [count + 1 for count in work.counts])))


def room_range(day: Day, work: Workload) -> range:
    spare = len(day.rooms) - sum(day.fewest_rooms.values())
    fewest = day.fewest_rooms[work]
    return range(fewest, min(fewest + spare, work.visits) + 1)


def ideal_splits(day: Day, stock: Stock, work: Workload) -> dict[int, Splits]:
    """For a day with no room limits: loads as even as any real ones, and that fit anywhere."""
    step, splits, nothing = math.gcd(*work.lengths), {}, np.empty((1, 0), dtype=np.int64)
    for rooms in room_range(day, work):
        loads = (work.minutes // step + np.arange(rooms)) // rooms * step
        needs = rooms * stock.needs(0, np.array([1]))
        splits[rooms] = Splits(loads[None], needs, nothing, nothing)
    return splits


def real_splits(
    day: Day, stock: Stock, work: Workload, deadline: Deadline
) -> dict[int, Splits] | None:
    """By number of rooms; None if there are too many to list in the memory and the time."""
    bundles = math.prod(count + 1 for count in work.counts)
    wanted = room_range(day, work)
    if bundles * (min(day.rooms[-1].minutes, work.minutes // 2) + 1) > _MOST_CELLS:
        return None
    splitter, splits = _Splitter(day, stock, work), {}
    begun = np.empty((1, 0), dtype=np.int64)  # the lightest rooms of each split so far
    for rooms in range(1, wanted.stop):
        if rooms in wanted:
            if (housed := splitter.house(splitter.finish(begun))) is None:
                return None
            if len(housed.loads):
                splits[rooms] = housed
        if rooms == wanted.stop - 1 or not len(begun):
            break
        if deadline.passed or len(begun) * len(splitter.choices) > _MOST_CELLS:
            return None
        begun = splitter.extend(begun, wanted.stop - 1 - rooms)
    return splits


class _Splitter:
    """A bundle is some of the visits. Their flat indices add and subtract as the bundles do."""

    def __init__(self, day: Day, stock: Stock, work: Workload) -> None:
        self.day, self.stock = day, stock
        suits = (day.rooms[rooms[0]].suits(work.specialty) for rooms in day.alike)
        self.groups = [group for group, suitable in enumerate(suits) if suitable]
        sizes = np.unique([room.minutes for room in day.rooms if room.suits(work.specialty)])
        shape = [count + 1 for count in work.counts]
        self.counts = np.indices(shape).reshape(len(shape), -1)
        self.load = np.array(work.lengths) @ self.counts
        self.everything = len(self.load) - 1
        self.size = np.searchsorted(sizes, self.load)  # the smallest that holds each
        self.room = np.append(sizes, 0)[self.size]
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

    def finish(self, begun: Ints) -> Ints:
        """Give the last room all that is left."""
        bundles = self._joined(begun, np.arange(len(begun)), self.everything - begun.sum(axis=1))
        largest = [room.minutes for room in self.day.rooms[-bundles.shape[1] :]]
        bundles = bundles[(self.load[bundles] <= largest).all(axis=1)]
        kept = unbeaten(grouped(self.size[bundles])[1], self.load[bundles], self.day.objective)
        finished: Ints = bundles[kept]
        return finished

    def house(self, bundles: Ints) -> Splits | None:
        """Give each load every group of rooms that could take it; None if that is too many ways."""
        rows, supply = np.arange(len(bundles)), self.stock.supply
        needs = np.zeros((len(rows), len(supply)), dtype=np.int64)
        groups = np.empty((len(rows), 0), dtype=np.int64)
        for loads in self.load[bundles].T:
            if needs.size * len(self.groups) > _MOST_CELLS:
                return None
            ways = np.stack([needs + self.stock.needs(g, loads[rows]) for g in self.groups])
            chosen, kept = np.nonzero((ways <= supply).all(axis=2))
            if len(self.groups) > 1:
                distinct, _ = grouped(np.column_stack([rows[kept], ways[chosen, kept]]))
                chosen, kept = chosen[distinct], kept[distinct]
            rows, needs = rows[kept], ways[chosen, kept]
            groups = np.column_stack([groups[kept], np.array(self.groups)[chosen]])
        bundles = bundles[rows]
        kept = unbeaten(grouped(needs)[1], self.load[bundles], self.day.objective)
        return Splits(self.load[bundles[kept]], needs[kept], bundles[kept], groups[kept])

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
