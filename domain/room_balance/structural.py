"""The exact method: list each specialty's splits, then merge them."""

from dataclasses import replace

from domain.room_balance.day import BestSoFar, Day, RoomShare
from domain.room_balance.merging import Merger
from domain.room_balance.splits import bundle_counts, ideal_splits, real_splits
from domain.room_balance.stock import Stock
from domain.solving.deadline import Deadline


def rough_bound(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    """A bound for a day of any size, from supposing that visits can be cut up and go anywhere."""
    day = replace(day, rooms=tuple(replace(room, specialties=None) for room in day.rooms))
    stock = Stock(day)
    splits = [ideal_splits(day, stock, work) for work in day.workloads]
    merger = Merger(day, stock, splits, day.cost(known.allocation))
    merger.search(deadline)
    return BestSoFar(bound=merger.bound)


def solve_structurally(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    stock, splits = Stock(day), []
    for work in day.workloads:
        if (by_rooms := real_splits(day, stock, work, deadline)) is None:
            return BestSoFar()
        splits.append(by_rooms)
    merger = Merger(day, stock, splits, day.cost(known.allocation))
    merger.search(deadline)
    if merger.picks is None:
        return BestSoFar(bound=merger.bound)
    shares: list[list[RoomShare]] = [[] for _ in day.alike]
    for index, (rooms, row) in merger.picks.items():
        work, picked = day.workloads[index], splits[index][rooms]
        for bundle, group in zip(picked.bundles[row], picked.groups[row], strict=True):
            counts = bundle_counts(work, bundle)
            shares[group].append(RoomShare(work.load(counts), index, counts))
    return BestSoFar(day.housed(shares), merger.bound)
