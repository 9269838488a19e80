"""List the stays that each case could have, by the rules."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from domain.model.plan import Admission
from domain.model.site import PlaceKind
from domain.solving.arrays import Bools, Ints
from domain.ward.candidates import Candidates
from domain.ward.cases import StayCase
from domain.ward.engine.core.problem import NO_BLOCK, NO_LANE
from domain.ward.rules import MINIMUM_STAY, ONE_TEST_AT_A_TIME, OPENING_TEST, WARD_RULES, WardRule
from domain.ward.timetable import Timetable

PLACE_LANES = {PlaceKind.BED: 1, PlaceKind.ARMCHAIR: 2}
# A stay under way gets an option for each set of endangered tests that it might lose. Past this
# many, the rest are kept or lost together, so that the sets stay few.
MOST_SEPARATE_TESTS = 5


@dataclass(frozen=True)
class CaseOptions:
    """Some options of one case, with each test's slots as a range of indices."""

    start: Ints
    stop: Ints
    lane: Ints
    slots_from: Ints  # [option, test]
    slots_to: Ints
    opening_to: Ints  # equal to slots_from where the test has no slot in the first block
    needs_opening: Bools
    tests_lost: int = 0
    as_promised: bool = False


def _single(
    held: range,
    lane: int,
    menus: Sequence[tuple[int, int]],
    tests_lost: int = 0,
    as_promised: bool = False,
) -> CaseOptions:
    slots_from, slots_to = np.array(menus, dtype=np.int64).reshape(-1, 2).T[:, np.newaxis]
    start, stop, lanes = np.array([[held.start], [held.stop], [lane]])
    exempt = np.array([False])
    return CaseOptions(
        start, stop, lanes, slots_from, slots_to, slots_from, exempt, tests_lost, as_promised
    )


def _nothing(tests_lost: int = 0) -> CaseOptions:
    return _single(range(NO_BLOCK, NO_BLOCK), NO_LANE, [], tests_lost)


def open_to_anyone(stays: Candidates, rules: Iterable[WardRule] = WARD_RULES) -> Candidates:
    return _narrowed(stays, (rule.allows_anyone(stays) for rule in rules))


def open_to(
    case: StayCase, stays: Candidates, rules: Iterable[WardRule] = WARD_RULES
) -> Candidates:
    return _narrowed(stays, (rule.allows(case, stays) for rule in rules))


def last_straw(case: StayCase, stays: Candidates) -> WardRule:
    """The rule that takes away the last stay that those before it allow."""
    for rule in WARD_RULES:
        if not len(stays := open_to(case, open_to_anyone(stays, [rule]), [rule])):
            return rule
    return ONE_TEST_AT_A_TIME  # the only one that the engine knows better than its rule does


def _narrowed(stays: Candidates, verdicts: Iterable[Bools | bool]) -> Candidates:
    allowed = np.ones(len(stays), dtype=bool)
    for verdict in verdicts:
        if verdict is not True:
            allowed &= verdict
    return stays.where(allowed)


class StayEnumerator:
    def __init__(
        self, timetable: Timetable, cases: Sequence[StayCase], slot_capacity: Ints
    ) -> None:
        self._timetable, self._slot_capacity = timetable, slot_capacity
        starts = range(timetable.upcoming, timetable.beyond)
        stops = ((start, int(timetable.latest_stops[start])) for start in starts)
        self._stays = open_to_anyone(Candidates.every(timetable, stops))
        self._contested = self._contested_services(cases)
        self._as_promised = {case.name: list(self._unchanged(case)) for case in cases}
        self._stays = replace(self._stays, is_repair=self._has_news(cases))

    def options(self, case: StayCase) -> list[CaseOptions]:
        if case.under_way:
            return list(self._continuations(case, case.under_way))
        return [_nothing(), *self._as_promised[case.name], self._fresh(case)]

    def _fresh(self, case: StayCase) -> CaseOptions:
        stays = open_to(case, self._stays.where(self._ends_for_a_reason(case, self._stays)))
        slots = self._timetable.first_slots(case.request.services)
        lanes = np.where(
            stays.in_armchair, PLACE_LANES[PlaceKind.ARMCHAIR], PLACE_LANES[PlaceKind.BED]
        )
        menus = slots[stays.start], slots[stays.stop], slots[stays.start + 1]
        return CaseOptions(stays.start, stays.stop, lanes, *menus, OPENING_TEST.binds(case, stays))

    def _ends_for_a_reason(self, case: StayCase, stays: Candidates) -> Bools:
        """A stay whose last block has no test is never better than the same stay cut short."""
        slots = self._timetable.first_slots(case.request.services)
        has_a_test = np.asarray((slots[:-1] < slots[1:]).any(axis=1))  # by block
        return np.logical_or(has_a_test[stays.stop - 1], _is_shortest(case, stays))

    def _unchanged(self, case: StayCase) -> Iterator[CaseOptions]:
        promise, timetable = case.promise, self._timetable
        if promise is None or case.under_way or timetable.starting_at(promise.start) is None:
            return
        held, slots = (
            timetable.overlapping(promise.start, promise.end),
            self._promised_slots(promise),
        )
        times = {test.start for test in promise.tests if promise.start <= test.start < promise.end}
        is_same = self._stays.start_at(promise.start) & (self._stays.stop == held.stop)
        is_same &= self._stays.in_armchair == (promise.place.kind is PlaceKind.ARMCHAIR)
        stay = open_to(case, self._stays.where(is_same))
        if (
            len(stay)
            and timetable.blocks[held.stop - 1].end == promise.end
            and (not promise.needed_until or _is_shortest(case, stay).all())  # for its nights
            and len(promise.tests) == len(slots) == len(times)
            and slots.keys() == set(case.request.services)
        ):
            menus = [(slot, slot + 1) for slot in slots.values()]
            yield _single(held, PLACE_LANES[promise.place.kind], menus, as_promised=True)

    def _has_news(self, cases: Sequence[StayCase]) -> bool:
        """Whether there is a new request to book, or a promise that cannot stand as it is."""
        timetable, known = self._timetable, self._timetable.situation.promises
        slots: Counter[int] = Counter()
        free = {kind: places.copy() for kind, places in timetable.places.items()}
        for case in (c for c in cases if not c.expected and c.name not in known.unplaced):
            if not (stay := case.promise) or case.accepted:
                return True
            promised = self._promised_slots(stay)
            to_come = sum(test.start >= timetable.situation.now for test in stay.tests)
            is_whole = stay == known.bookings.get(case.name) and len(promised) == to_come
            if not (is_whole if case.under_way else self._as_promised[case.name]):
                return True
            slots.update(promised.values())
            held = timetable.overlapping(stay.start, stay.end)
            free[stay.place.kind][held.start : held.stop] -= 1
        if any((left[timetable.upcoming :] < 0).any() for left in free.values()):
            return True
        return any(count > self._slot_capacity[slot] for slot, count in slots.items())

    def _contested_services(self, cases: Sequence[StayCase]) -> set[str]:
        """Those for which a patient on the ward needs a slot, and so may take another's."""
        timetable, contested = self._timetable, set()
        claims: Counter[int] = Counter()
        for case, stay in ((case, case.under_way) for case in cases if case.under_way):
            booked = self._promised_slots(stay)
            done = {test.service for test in stay.tests if test.start < timetable.situation.now}
            contested |= set(case.request.services) - done - booked.keys()
            claims.update(booked.values())
        overfull = (slot for slot, count in claims.items() if count > self._slot_capacity[slot])
        return contested | {timetable.slots[slot].service for slot in overfull}

    def _promised_slots(self, promise: Admission) -> dict[str, int]:
        """The promised tests that are still to come, in a slot that still exists."""
        found = {
            t.service: self._timetable.slot_at.get((t.service, t.start)) for t in promise.tests
        }
        return {service: slot for service, slot in found.items() if slot is not None}

    def _continuations(self, case: StayCase, stay: Admission) -> Iterator[CaseOptions]:
        """A stay under way keeps its place to its promised end, so it holds only what it adds."""
        timetable = self._timetable
        done = {test.service for test in stay.tests if test.start < timetable.situation.now}
        needed = [s for s in case.request.services if s not in done and s in timetable.bounds]
        booked = {s: slot for s, slot in self._promised_slots(stay).items() if s in needed}
        first, held = timetable.first_from(stay.start), timetable.first_from(stay.end)
        lane = PLACE_LANES[stay.place.kind]

        def shortfall(tests: int, stop: int) -> int:
            return len(needed) - tests + (stop - first < case.request.min_blocks)

        yield _nothing(shortfall(0, held))
        if len({timetable.slots[slot].start for slot in booked.values()}) == len(booked):
            menus = [(slot, slot + 1) for slot in booked.values()]
            yield _single(range(held, held), lane, menus, shortfall(len(booked), held), True)
        if not shortfall(0, held):
            return

        safe = [service for service in booked if service not in self._contested]
        soonest = {service: self._first_slot(stay, service) for service in needed}
        stops = [held, *self._later_stops(stay, held)]
        for rescued in _selections([service for service in needed if service not in safe]):
            services = [*safe, *rescued]
            for stop in stops:
                menus = [(soonest[s], timetable.bounds[s][stop]) for s in services]
                if all(low < high for low, high in menus):
                    yield _single(range(held, stop), lane, menus, shortfall(len(services), stop))

    def _first_slot(self, stay: Admission, service: str) -> int:
        """A test that was not done is booked after the slot that it lost."""
        timetable, bounds = self._timetable, self._timetable.bounds[service]
        lost = [each.slot for each in stay.undone if each.service == service and each.slot]
        slot = int(bounds[timetable.first_from(stay.start)])
        while lost and slot < bounds[-1] and timetable.slots[slot].start <= max(lost):
            slot += 1
        return slot

    def _later_stops(self, stay: Admission, held: int) -> list[int]:
        longer = Candidates.like(self._timetable, stay, range(held + 1, self._timetable.beyond + 1))
        rules = [rule for rule in WARD_RULES if rule.bounds_lengthening]
        stops: list[int] = open_to_anyone(
            replace(longer, began=stay.start, held=held - 1), rules
        ).stop.tolist()
        return stops


def _is_shortest(case: StayCase, stays: Candidates) -> Bools:
    """Whether a block less would be nothing, or less than the minimum."""
    shorter = replace(stays, stop=stays.stop - 1)
    return np.logical_not(np.logical_and(shorter.blocks > 0, MINIMUM_STAY.allows(case, shorter)))


def _selections(services: list[str]) -> Iterator[list[str]]:
    groups = [[service] for service in services[:MOST_SEPARATE_TESTS]]
    if rest := services[MOST_SEPARATE_TESTS:]:
        groups.append(rest)
    for size in range(len(groups) + 1):
        for selected in combinations(groups, size):
            yield list(chain.from_iterable(selected))
