"""The exact method: list each specialty's splits, then merge them."""

from dataclasses import replace

from domain.clinic.rooms.day import Day, Finding, Share
from domain.clinic.rooms.merging import Merger
from domain.clinic.rooms.splits import bundle_counts, ideal_splits, real_splits
from domain.clinic.rooms.stock import Stock
from domain.deadline import Deadline


def rough_bound(day: Day, known: Finding, deadline: Deadline) -> Finding:
    """A bound for a day of any size, from supposing that visits can be cut up and go anywhere."""
    day = replace(day, rooms=tuple(replace(room, specialties=None) for room in day.rooms))
    stock = Stock(day)
    splits = [ideal_splits(day, stock, work) for work in day.workloads]
    merger = Merger(day, stock, splits, day.cost(known.allocation))
    merger.search(deadline)
    return Finding(bound=merger.bound)


def solve_structurally(day: Day, known: Finding, deadline: Deadline) -> Finding:
    stock, splits = Stock(day), []
    for work in day.workloads:
        if (by_rooms := real_splits(day, stock, work, deadline)) is None:
            return Finding()
        splits.append(by_rooms)
    merger = Merger(day, stock, splits, day.cost(known.allocation))
    merger.search(deadline)
    if merger.picks is None:
        return Finding(bound=merger.bound)
    shares: list[list[Share]] = [[] for _ in day.alike]
    for index, (rooms, row) in merger.picks.items():
        work, picked = day.workloads[index], splits[index][rooms]
        for bundle, group in zip(picked.bundles[row], picked.groups[row], strict=True):
            counts = bundle_counts(work, bundle)
            shares[group].append(Share(work.load(counts), index, counts))
    return Finding(day.housed(shares), merger.bound)
