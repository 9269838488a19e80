"""The exact method, which sets room limits aside and then sees whether its answer keeps them."""

import numpy as np

from domain.clinic.rooms.day import Allocation, Day, Finding, Share
from domain.clinic.rooms.merging import Merger
from domain.clinic.rooms.splits import bundle_counts, ideal_splits, real_splits
from domain.deadline import Deadline


def rough_bound(day: Day, known: Finding, deadline: Deadline) -> Finding:
    """A bound for a day of any size, from supposing that visits can be cut up."""
    splits = [ideal_splits(day, work) for work in day.workloads]
    merger = Merger(day, splits, day.cost(known.allocation))
    merger.search(deadline)
    return Finding(bound=merger.bound)


def solve_structurally(day: Day, known: Finding, deadline: Deadline) -> Finding:
    splits = []
    for work in day.workloads:
        if (by_rooms := real_splits(day, work, deadline)) is None:
            return Finding()
        splits.append(by_rooms)
    merger = Merger(day, splits, day.cost(known.allocation))
    merger.search(deadline)
    if merger.picks is None:
        return Finding(bound=merger.bound)
    shares = []
    for index, (rooms, row) in merger.picks.items():
        work = day.workloads[index]
        for bundle in splits[index][rooms].bundles[row]:
            counts = bundle_counts(work, bundle)
            shares.append(Share(work.load(counts), index, counts))
    return Finding(_housed(day, sorted(shares)), merger.bound)


def _housed(day: Day, shares: list[Share]) -> Allocation | None:
    """The shares in rooms that suit them, if they all can be."""
    fits = np.array(
        [
            [share.workload in suited and share.load <= room.minutes for share in shares]
            for room, suited in zip(day.rooms, day.suited, strict=True)
        ]
    )
    if fits.diagonal().all():
        return shares
    from scipy.optimize import linear_sum_assignment  # slow to import, and only limits need it

    rooms, matched = linear_sum_assignment(fits, maximize=True)
    return [shares[index] for index in matched] if fits[rooms, matched].all() else None
