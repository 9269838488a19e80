"""Who may share a room. Prices know nothing of rooms, so a stay gets one when it is booked."""

from domain.solving.arrays import Ints
from domain.solving.compiling import compiled, inlined, step
from domain.ward.engine.core.problem import (
    ANY_SEX,
    BED,
    FEMALE,
    ISOLATED,
    MALE,
    NO_POOL,
    PEOPLE,
    SPACE,
    Options,
    Rooms,
)

HOUSED, IMPOSSIBLE, UNDECIDED = range(3)
MOST_TRIES = 50_000


@inlined
def needs_pool(options: Options, rooms: Rooms, option: int) -> bool:
    case = options.case[option]
    is_elsewhere = rooms.is_settled[case] and rooms.home[case] == NO_POOL
    return bool(len(rooms.room) > 0 and options.place[option] == BED and not is_elsewhere)


@inlined
def may_use(rooms: Rooms, case: int, pool: int, start: int, stop: int) -> bool:
    room, sex, census = rooms.room[pool], rooms.sex[case], rooms.census
    if rooms.is_settled[case] and pool != rooms.home[case]:
        return False
    for block in range(start, stop):
        if (
            rooms.vacant[pool, block] <= 0
            or census[room, block, SPACE] <= 0
            or census[room, block, PEOPLE if rooms.is_isolated[case] else ISOLATED] > 0
            or (sex != ANY_SEX and census[room, block, FEMALE + MALE - sex] > 0)
        ):
            return False
    return True


@step
def best_pool(rooms: Rooms, case: int, start: int, stop: int) -> int:
    """The promised one, or else the one that shuts others out of the fewest beds."""
    home, sex = rooms.home[case], rooms.sex[case]
    if home != NO_POOL and may_use(rooms, case, home, start, stop):
        return int(home)
    best, least = NO_POOL, 0
    for pool in range(len(rooms.room)):
        if may_use(rooms, case, pool, start, stop):
            room, claimed = rooms.room[pool], 0
            for block in range(start, stop):
                company = rooms.census[room, block, PEOPLE if sex == ANY_SEX else sex]
                if company == 0 or rooms.is_isolated[case]:
                    claimed += rooms.census[room, block, SPACE]
            if best == NO_POOL or claimed < least:
                best, least = pool, claimed
    return best


@inlined
def count_in(options: Options, rooms: Rooms, option: int, pool: int, change: int) -> None:
    """With a change of −1, count out."""
    if pool != NO_POOL:
        case, start, stop = options.case[option], options.start[option], options.stop[option]
        count_blocks(rooms, case, pool, start, stop, change)


@compiled
def count_blocks(rooms: Rooms, case: int, pool: int, start: int, stop: int, change: int) -> None:
    room = rooms.room[pool]
    for block in range(start, stop):
        rooms.vacant[pool, block] -= change
        rooms.census[room, block, SPACE] -= change
        rooms.census[room, block, PEOPLE] += change
        rooms.census[room, block, ISOLATED] += change * rooms.is_isolated[case]
        if rooms.sex[case] != ANY_SEX:
            rooms.census[room, block, rooms.sex[case]] += change


@compiled
def house(options: Options, rooms: Rooms, stays: Ints, pools: Ints) -> int:
    """Find a pool for each of these options, which are in order of start, by backtracking."""
    pools[:] = NO_POOL
    depth = floor = tries = 0
    while floor <= depth < len(stays):
        option, tries = stays[depth], tries + 1
        if tries > MOST_TRIES + len(stays):
            return UNDECIDED
        if not needs_pool(options, rooms, option):
            depth += 1
            continue
        if pools[depth] == NO_POOL and _is_after_all(options, stays, floor, depth):
            floor = depth  # no earlier choice can matter to this one or the rest
        count_in(options, rooms, option, pools[depth], -1)
        pools[depth] = _next_pool(options, rooms, option, pools[depth])
        count_in(options, rooms, option, pools[depth], 1)
        if pools[depth] != NO_POOL:
            depth += 1
            continue
        depth -= 1
        while depth >= floor and pools[depth] == NO_POOL:
            depth -= 1
    return HOUSED if depth == len(stays) else IMPOSSIBLE


@inlined
def _is_after_all(options: Options, stays: Ints, floor: int, depth: int) -> bool:
    for earlier in range(depth - 1, floor - 1, -1):
        if options.stop[stays[earlier]] > options.start[stays[depth]]:
            return False
    return True


@step
def _next_pool(options: Options, rooms: Rooms, option: int, last: int) -> int:
    """The best pool comes first, and the others in turn from there."""
    case, start, stop = options.case[option], options.start[option], options.stop[option]
    best = best_pool(rooms, case, start, stop)
    if last == NO_POOL:
        return best
    pool = (last + 1) % len(rooms.room)
    while pool != best and not may_use(rooms, case, pool, start, stop):
        pool = (pool + 1) % len(rooms.room)
    return NO_POOL if pool == best else pool
