"""Even out a day's rooms by rearranging the visits that nobody has been promised yet."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import permutations

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.sessions import RoomSession
from domain.clinic.times.gaps import Gap, gaps_in, set_times
from domain.clinic.times.packing import pack
from domain.room_balance import Balanced, DayRoom, Demand, balance_rooms
from domain.room_balance.day import imbalance
from domain.solving.deadline import Deadline

MOST_ROOMS_AROUND_PROMISES = 20  # beyond this CP-SAT finds nothing in the time that a day gets

Rooms = Mapping[RoomSession, Sequence[Gap]]


def balance_day(diary: Diary, day: date, deadline: Deadline) -> float:
    """Returns the share of the day's imbalance that a better answer could save, at most."""
    sessions, objective = diary.days[day], diary.clinic.objective
    listed = (case for session in sessions for case in diary.lists[session])
    cases = [case for case in listed if not case.promise and case.number is None]

    def unevenness() -> int:
        return imbalance((session.load for session in sessions), objective)

    def lift() -> dict[VisitCase, VisitSlot]:
        slots = {case: diary.slots[case] for case in cases if case in diary.slots}
        diary.unbook(slots)
        return slots

    def is_spread() -> bool:
        """No day is more even than one on which every visit has a room to itself."""
        return all(len(session.taken) <= 1 for session in sessions)

    least = unevenness()
    bound: float = least if is_spread() else 0.0
    best = lift()
    for method in (_levelled, _solved):
        if least <= bound or (method is _solved and deadline.passed):
            break
        gaps, bound = method(diary, sessions, best, deadline)
        set_times(diary, gaps, cases)
        for case in cases:
            if case not in diary.slots and (slot := diary.slot_among(case, sessions)):
                diary.book(case, slot)
        harmless = all(
            case in diary.slots and (diary.is_on_time(case) or best[case].start > case.due)
            for case in cases
        )
        if harmless and is_spread():
            bound = unevenness()
        reached, tried = unevenness(), lift()
        if harmless and reached < least:
            least, best = reached, tried
    for case, slot in best.items():
        diary.book(case, slot)
    return 1 - bound / least if least > bound else 0.0


def _solved(
    diary: Diary,
    sessions: Sequence[RoomSession],
    slots: Mapping[VisitCase, VisitSlot],
    deadline: Deadline,
) -> tuple[list[Gap], float]:
    """The exact solvers' answer, if they have one in time, and a bound on the imbalance."""
    rooms = {session: gaps_in([session], diary.notice) for session in sessions}
    demand = Counter((case.specialty, case.minutes) for case in slots)
    gaps, objective = [gap for each in rooms.values() for gap in each], diary.clinic.objective
    if not any(session.specialty for session in sessions):
        answer = balance_rooms(
            [
                DayRoom(str(n), sum(g.minutes for g in rooms[s]), _only(diary, s))
                for n, s in enumerate(rooms)
            ],
            [Demand(name, str(length), length, n) for (name, length), n in demand.items()],
            objective,
            deadline.share(0.8),
        )
        if isinstance(answer, Balanced) and _follow(answer, rooms):
            loads = (room.load for room in answer.rooms)
            return gaps, imbalance(loads, objective) * (1 - answer.gap)
    if len(sessions) > MOST_ROOMS_AROUND_PROMISES:
        return [], 0.0
    from domain.clinic.times.around_promises import balance_around  # OR-Tools is slow to import

    return balance_around(sessions, diary.notice, demand, objective, deadline)


def _only(diary: Diary, session: RoomSession) -> frozenset[str] | None:
    return None if len(session.suited) == len(diary.clinic.specialties) else session.suited


def _follow(answer: Balanced, rooms: Rooms) -> bool:
    """A closure splits a room's minutes, so its visits may not fit after all."""
    for share, gaps in zip(answer.rooms, rooms.values(), strict=True):
        for gap in gaps:
            gap.specialty = share.specialty
        if not pack(gaps, [int(kind) for kind in Counter(share.visits).elements()]):
            return False
    return True


def _levelled(
    diary: Diary,
    sessions: Sequence[RoomSession],
    slots: Mapping[VisitCase, VisitSlot],
    _deadline: Deadline,
) -> tuple[list[Gap], float]:
    """A quick answer: level each specialty's rooms, and give empty ones to the most loaded."""
    rooms = {session: gaps_in([session], diary.notice) for session in sessions}
    specialties = {session: session.specialty for session in sessions}
    for case, (session, start, _) in slots.items():
        specialties[session] = case.specialty
        next(gap for gap in rooms[session] if start < gap.end).lengths.append(case.minutes)
    loads = {s: s.load + sum(sum(gap.lengths) for gap in gaps) for s, gaps in rooms.items()}

    def level(specialty: str | None) -> None:
        gaps = [gap for s in sessions if specialties[s] == specialty for gap in rooms[s]]
        while sum(_pass_on(*pair, loads) for pair in permutations(gaps, 2)):
            pass

    for specialty in dict.fromkeys(case.specialty for case in slots):
        level(specialty)
    for empty in (session for session in sessions if not specialties[session]):
        for full in sorted(sessions, key=lambda session: -loads[session]):
            name, pairs = specialties[full], ((a, b) for a in rooms[full] for b in rooms[empty])
            if name and empty.takes(name) and any(_pass_on(*pair, loads) for pair in pairs):
                specialties[empty] = name
                level(name)
                break
    for session, gaps in rooms.items():
        for gap in gaps:
            gap.specialty = specialties[session]
    return [gap for gaps in rooms.values() for gap in gaps], 0.0


def _pass_on(fuller: Gap, emptier: Gap, loads: dict[RoomSession, int]) -> bool:
    """Move one visit, or swap it for a shorter one, if that brings the two rooms closer."""
    difference = loads[fuller.session] - loads[emptier.session]

    def exchanges() -> Iterator[tuple[int, int, int]]:
        for given in set(fuller.lengths):
            for taken in {0, *emptier.lengths}:
                if 0 < given - taken < difference and given - taken <= emptier.spare:
                    yield abs(difference - 2 * (given - taken)), given, taken

    if difference <= 0 or not (best := min(exchanges(), default=None)):
        return False
    _, given, taken = best
    for source, target, length in ((fuller, emptier, given), (emptier, fuller, taken)):
        if length:
            source.lengths.remove(length)
            target.lengths.append(length)
            loads[source.session] -= length
            loads[target.session] += length
    return True
