"""Stays that cannot all be given rooms. The LP knows nothing of rooms, so the tree must."""

import numpy as np
from numpy.typing import NDArray

from domain.solving.arrays import Bools, Ints
from domain.ward.engine.core.problem import BED
from domain.ward.engine.core.relaxation import Lagrangian, Subproblem
from domain.ward.engine.core.rooms import IMPOSSIBLE
from domain.ward.engine.core.schedule import copy_of, find_rooms


class RoomConflicts:
    """Options are given by their positions in the option set."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._problem, self._option_set = problem, option_set = (
            lagrangian.problem,
            lagrangian.option_set,
        )
        listed, options = problem.options, option_set.options
        self._start, self._stop = listed.start[options], listed.stop[options]
        self._in_bed = listed.place[options] == BED
        self._others = np.delete(lagrangian.base.choice, option_set.cases)

    def rule_out(self, subproblem: Subproblem) -> bool:
        """Whether there are no rooms even for the blocks that each case is sure to spend in bed."""
        if not len(self._problem.rooms.room):
            return False
        option_set, allowed = self._option_set, subproblem.allowed

        def most(values: NDArray[np.integer] | Bools) -> Ints:
            by_case = np.maximum.reduceat(np.where(allowed, values, -(2**30)), option_set.first)
            return option_set.by_option(by_case)

        is_core = (self._start == most(self._start)) & (-self._stop == most(-self._stop))
        cores = np.flatnonzero(allowed & is_core & (most(~self._in_bed) == 0))
        owners = option_set.after.searchsorted(cores, side="right")
        return self._clash(cores[np.unique(owners, return_index=True)[1]].tolist())

    def among(self, positions: list[int]) -> list[int]:
        """A set of them that clash, from which none can be spared. Nothing, if they all fit."""
        if not len(self._problem.rooms.room) or not self._clash(positions):
            return []
        for position in positions[::-1]:
            if self._clash(fewer := [each for each in positions if each != position]):
                positions = fewer
        return positions

    def as_bad_as(self, position: int) -> Bools:
        """Of its case's options, those that hold a bed for all the blocks that it does."""
        own = self._option_set.own(self._option_set.owner(position))
        covers = (self._start[own] <= self._start[position]) & (
            self._stop[own] >= self._stop[position]
        )
        return np.asarray(covers & self._in_bed[own])

    def _clash(self, positions: list[int]) -> bool:
        options = np.append(self._option_set.options[positions], self._others)
        return find_rooms(self._problem, copy_of(self._problem.rooms), options)[0] == IMPOSSIBLE
