"""Which search a day gets, and its answer in the caller's terms."""

import math
from collections.abc import Iterator, Sequence

from domain.model.site import Balance
from domain.room_balance.answers import Balanced, DayRoom, Demand, Impossible, RoomLoad, Undecided
from domain.room_balance.day import Allocation, BestSoFar, Day, imbalance
from domain.room_balance.local_search import descend, first_guess, overtime_needed, shake
from domain.room_balance.reasons import packing_obstacle, plain_obstacle
from domain.room_balance.structural import rough_bound, solve_structurally
from domain.solving.deadline import Deadline

_SMALL_DAY_ROOMS = 20  # up to here, a proof tends to come sooner than a local search ends


def balance_rooms(
    rooms: Sequence[DayRoom], demand: Sequence[Demand], objective: Balance, deadline: Deadline
) -> Balanced | Impossible | Undecided:
    """Give every room one specialty and at least one visit, with loads as even as can be."""
    day = Day.of(rooms, demand, objective)
    if reason := plain_obstacle(day):
        return Impossible(reason)
    found = _search(day, deadline)
    if found.allocation is None:
        if found.bound < math.inf:
            return Undecided()
        return Impossible(packing_obstacle(day, overtime_needed(day, deadline.share(0.5))))
    by_name = {each.room: each for each in _room_loads(day, found.allocation, demand)}
    loads, cost = [share.load for share in found.allocation], day.cost(found.allocation)
    return Balanced(
        rooms=tuple(by_name[room.room] for room in rooms),
        total=imbalance(loads, Balance.TOTAL),
        max=imbalance(loads, Balance.MAX),
        proven=day.settles(found),
        gap=0.0 if day.settles(found) else 1 - found.bound / cost,
    )


def _search(day: Day, deadline: Deadline) -> BestSoFar:
    """Try each method, with its share of the time left, until the answer meets the bound."""
    small = [(first_guess, 0), (solve_structurally, 0.6), (descend, 0.6), (rough_bound, 0.3)]
    large = [(descend, 0.8), (rough_bound, 0.3), (solve_structurally, 0.4)]
    methods = small if len(day.rooms) <= _SMALL_DAY_ROOMS else large
    found = BestSoFar()
    for method, share in [*methods, (shake, 0.5), (_solve_generally, 1)]:
        found = day.best_of(found, method(day, found, deadline.share(share)))
        if day.settles(found):
            break
    return found


def _solve_generally(day: Day, known: BestSoFar, deadline: Deadline) -> BestSoFar:
    if deadline.passed:
        return BestSoFar()
    from domain.room_balance.general import solve_generally  # OR-Tools is slow to import

    return solve_generally(day, known, deadline)


def _room_loads(day: Day, allocation: Allocation, demand: Sequence[Demand]) -> Iterator[RoomLoad]:
    kinds: dict[tuple[str, int], list[str]] = {}
    for each in reversed(demand):
        kinds.setdefault((each.specialty, each.minutes), []).extend([each.kind] * each.count)
    for room, share in zip(day.rooms, allocation, strict=True):
        work = day.workloads[share.workload]
        taken = [
            kinds[work.specialty, length].pop()
            for length, count in zip(work.lengths, share.counts, strict=True)
            for _ in range(count)
        ]
        visits = {kind: taken.count(kind) for kind in sorted(set(taken))}
        yield RoomLoad(room.room, work.specialty, share.load, visits)
