"""Rooms without names: how many there are of each size, among those that suit the same work."""

from itertools import pairwise

import numpy as np

from domain.room_balance.day import Day
from domain.solving.arrays import Ints


class Stock:
    """A row has a column for each size in each group of `Day.alike`, smallest first.

    It counts the group's rooms of at least that size. Loads fit in a group if, column by column,
    those that need such a room are no more than that count.
    """

    def __init__(self, day: Day) -> None:
        minutes = [[day.rooms[room].minutes for room in group] for group in day.alike]
        self.sizes = [np.unique(each) for each in minutes]
        self._starts = np.cumsum([0, *map(len, self.sizes)])
        self.supply = np.concatenate(
            [(np.array(each)[:, None] >= np.unique(each)).sum(axis=0) for each in minutes]
        )

    def needs(self, group: int, loads: Ints) -> Ints:
        """What each load takes from the group; more than it has if the load is too large."""
        needs = np.zeros((len(loads), len(self.supply)), dtype=np.int64)
        sizes, start = self.sizes[group], self._starts[group]
        needs[:, start : start + len(sizes)] = loads[:, None] > np.append(0, sizes[:-1])
        needs[loads > sizes[-1], start] = self.supply[start] + 1
        return needs

    def after(self, free: Ints, needs: Ints) -> Ints:
        """What is left once each load has the smallest room of its group that holds it."""
        left = free - needs
        for start, stop in pairwise(self._starts):
            np.minimum.accumulate(left[:, start:stop], axis=1, out=left[:, start:stop])
        return left

    def free_minutes(self, free: Ints, minutes: Ints) -> Ints:
        """The free rooms of all groups, ascending, if each column's rooms hold these minutes."""
        larger = np.roll(free, -1, axis=1)
        larger[:, self._starts[1:] - 1] = 0
        each = np.repeat(np.tile(minutes, len(free)), (free - larger).ravel())
        return np.sort(each.reshape(len(free), -1), axis=1)
