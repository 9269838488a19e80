"""Some stays for each case, laid out to be priced all at once."""

from collections.abc import Iterable, Mapping
from itertools import chain, compress

import numpy as np
from scipy.sparse import csr_array

from domain.solving.arrays import Bools, Floats
from domain.ward.engine.core.problem import Column, PackingProblem


class ColumnPool:
    """The stays are ordered by case, and the cases are counted from 0 within the pool."""

    def __init__(self, problem: PackingProblem, rows: Mapping[Column, list[int]]) -> None:
        self.problem = problem
        self.stays = sorted(rows, key=lambda stay: stay.option)
        self.rows = [rows[stay] for stay in self.stays]
        self.options = np.array([stay.option for stay in self.stays], dtype=np.int64)
        _, self.first, self.owner = np.unique(
            problem.options.case[self.options], return_index=True, return_inverse=True
        )
        starts = np.cumsum([0, *map(len, self.rows)])
        used = np.fromiter(chain.from_iterable(self.rows), dtype=np.int64, count=starts[-1])
        shape = len(self.stays), len(problem.capacity)
        self._uses = csr_array((np.ones(len(used)), used, starts), shape=shape)
        self._used_by = self._uses.T

    def changed(self, keep: Bools, new: Iterable[Column]) -> "ColumnPool":
        rows = dict(compress(zip(self.stays, self.rows, strict=True), keep.tolist()))
        return ColumnPool(self.problem, rows | {stay: self.problem.rows(stay) for stay in new})

    def charges(self, prices: Floats | Bools) -> Floats:
        """What each stay pays for the rows that it uses."""
        charges: Floats = self._uses @ prices
        return charges

    def demand(self, shares: Floats) -> Floats:
        demand: Floats = self._used_by @ shares
        return demand

    def least(self, values: Floats) -> Floats:
        """For each case, the least of its stays' values."""
        return np.minimum.reduceat(values, self.first)

    def normalised(self, weights: Floats) -> Floats:
        """The weights as shares that add up to one for each case."""
        return weights / np.add.reduceat(weights, self.first)[self.owner]
