"""A quick, nearly even way to put one specialty's visits in given rooms."""

from collections.abc import Sequence
from itertools import combinations

from domain.room_balance.day import Workload


def pack(work: Workload, sizes: Sequence[int]) -> list[tuple[int, ...]]:
    """Counts of each length for rooms of these ascending sizes, which may overflow."""
    rooms = range(len(sizes))
    visits: list[list[int]] = [[] for _ in rooms]
    loads = [0 for _ in rooms]
    for length, count in zip(work.lengths, work.counts, strict=True):
        for _ in range(count if sizes else 0):
            *_, room = min((max(0, loads[r] + length - sizes[r]), loads[r], r) for r in rooms)
            visits[room].append(length)
            loads[room] += length
    while sum(_trade(visits, sizes, *pair) for pair in combinations(rooms, 2)):
        pass
    return [tuple(map(lengths.count, work.lengths)) for lengths in visits]


def _trade(visits: list[list[int]], sizes: Sequence[int], small: int, large: int) -> bool:
    """Share two rooms' visits out again, if that overflows less or is more even."""
    pooled = visits[small] + visits[large]
    minutes = sum(pooled)

    def fault(load: int) -> tuple[int, int]:
        overflow = max(0, load - sizes[small]) + max(0, minutes - load - sizes[large])
        return overflow, abs(minutes - 2 * load)

    sums = [1]  # bit n of sums[i] is set if some of the first i visits add up to n
    for length in pooled:
        sums.append(sums[-1] | sums[-1] << length)
    load = (sums[-1] & ((2 << min(sizes[small], minutes // 2)) - 1)).bit_length() - 1
    if fault(load) >= fault(sum(visits[small])):
        return False
    visits[small], visits[large] = [], []
    for length, without in zip(reversed(pooled), reversed(sums[:-1]), strict=True):
        if without >> load & 1:
            visits[large].append(length)
        else:
            visits[small].append(length)
            load -= length
    return True
