"""Rows of ascending loads, compared many at a time.

One row is at least as even as another of the same sum if each of its running totals is at least
as large (it is majorized). Neither objective can then prefer the other, whatever joins them.
"""

import numpy as np

from domain.model.site import Balance
from domain.solving.arrays import Bools, Ints

_SIEVE_ROUNDS = 6  # the first few leaders beat nearly all the rows that any would


def imbalances(loads: Ints, objective: Balance) -> Ints:
    rooms = loads.shape[1]
    if objective is Balance.MAX:
        return loads[:, -1] - loads[:, 0]
    return loads @ np.arange(1 - rooms, rooms, 2)


def joined(left: Ints, right: Ints) -> Ints:
    return np.sort(np.concatenate([left, right], axis=1), axis=1)


def envelope(loads: Ints) -> Ints:
    """The least even row that is at least as even as each of these."""
    totals: Ints = loads.cumsum(axis=1).max(axis=0)
    return np.diff(totals, prepend=0)


def evenest_within(ideal: Ints, sizes: Ints) -> tuple[Ints, Bools]:
    """For each row of ascending room sizes, the evenest loads no more even than `ideal`.

    Someone must take the small rooms, and what those cannot hold raises the others. Also says
    which rows can hold all the minutes.
    """
    totals, rooms = ideal.cumsum(), len(ideal)
    loads, placed = np.empty_like(sizes), np.zeros(len(sizes), dtype=np.int64)
    spans = np.arange(1, rooms + 1)[:, None]
    for room in range(rooms):
        level = ((totals[room:, None] - placed) // spans[: rooms - room]).min(axis=0)
        loads[:, room] = np.minimum(level, sizes[:, room])
        placed += loads[:, room]
    return loads, placed == ideal.sum()


def grouped(rows: Ints) -> tuple[Ints, Ints]:
    """The index of one row of each group of equal rows, and each row's group."""
    order = np.lexsort(rows.T)
    ranked = rows[order]
    starts = np.ones(len(rows), dtype=bool)
    starts[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    groups = np.empty_like(order)
    groups[order] = starts.cumsum() - 1
    return order[starts], groups


def unbeaten(groups: Ints, loads: Ints, objective: Balance) -> Ints:
    """The indices of the rows, less most of those that another of their group equals or beats."""
    merits = loads[:, [0, -1]] * [1, -1] if objective is Balance.MAX else loads.cumsum(axis=1)
    rest = np.lexsort([(loads**2).sum(axis=1), -merits.sum(axis=1), groups])
    kept = []
    for _ in range(_SIEVE_ROUNDS):
        if not len(rest):
            break
        leads = np.ones(len(rest), dtype=bool)
        leads[1:] = groups[rest[1:]] != groups[rest[:-1]]
        kept.append(rest[leads])
        rest = rest[(merits[rest] > merits[kept[-1][leads.cumsum() - 1]]).any(axis=1)]
    return np.concatenate([*kept, rest])
