"""List the stays that each case could have."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from domain.arrays import Bools, Ints
from domain.plan import Admission
from domain.site import PlaceKind
from domain.ward.cases import Case
from domain.ward.problem import NO_BLOCK, NO_LANE
from domain.ward.timetable import Timetable

PLACE_LANES = {PlaceKind.BED: 1, PlaceKind.ARMCHAIR: 2}
# A stay under way gets an option for each set of endangered tests that it might lose. Past this
# many, the rest are kept or lost together, so that the sets stay few.
MOST_SEPARATE_TESTS = 5


@dataclass(frozen=True)
class Listed:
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
) -> Listed:
    slots_from, slots_to = np.array(menus, dtype=np.int64).reshape(-1, 2).T[:, np.newaxis]
    start, stop, lanes = np.array([[held.start], [held.stop], [lane]])
    exempt = np.array([False])
    return Listed(
        start, stop, lanes, slots_from, slots_to, slots_from, exempt, tests_lost, as_promised
    )


def _nothing(tests_lost: int = 0) -> Listed:
    return _single(range(NO_BLOCK, NO_BLOCK), NO_LANE, [], tests_lost)


class Lister:
    def __init__(self, timetable: Timetable, cases: Sequence[Case], slot_capacity: Ints) -> None:
        self.timetable, self.slot_capacity = timetable, slot_capacity
        starts = [slot.start.timestamp() for slot in timetable.slots]
        self.slot_time = np.append(np.unique(starts, return_inverse=True)[1], 0)
        self.start, self.stop, self.lane = _spans(timetable)
        self._least_stops: dict[tuple[int, int], Ints] = {}
        self.claims_under_way = Counter(
            slot
            for case in cases
            if case.under_way
            for slot in self._promised_slots(case.under_way).values()
        )
        self._as_promised = {case.name: list(self._unchanged(case)) for case in cases}
        # With no news, a promise gets no more freedom than it had when it was made. Otherwise a
        # second replan could better the first, and change bookings for no reason.
        self._may_wait_for_tests = self._has_news(cases)

    def options(self, case: Case) -> list[Listed]:
        if case.under_way:
            return list(self._continuations(case, case.under_way))
        fresh = self._fresh(case)
        return [_nothing(), *self._as_promised[case.name], fresh]

    def _has_news(self, cases: Sequence[Case]) -> bool:
        """Whether there is a new request to book, or a promise that cannot stand as it is."""
        timetable, known = self.timetable, self.timetable.situation.promises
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
        return any(count > self.slot_capacity[slot] for slot, count in slots.items())

    def _promised_slots(self, promise: Admission) -> dict[str, int]:
        """The promised tests that are still to come, in a slot that still exists."""
        found = {t.service: self.timetable.slot_at.get((t.service, t.start)) for t in promise.tests}
        return {service: slot for service, slot in found.items() if slot is not None}

    def _kept_start(self, case: Case) -> int | None:
        not_before = max(case.busy_until, case.request.not_before or case.busy_until)
        if case.promise is None or case.promise.start < not_before:
            return None
        return self.timetable.starting_at(case.promise.start)

    def _least_stop(self, case: Case) -> Ints:
        """For each span, where the case's minimum stay would end."""
        nights, min_blocks = minimum = case.request.nights, case.request.min_blocks
        if minimum not in self._least_stops:
            after_nights = self.timetable.stop_after_nights(self.start, nights)
            self._least_stops[minimum] = np.maximum(self.start + min_blocks, after_nights)
        return self._least_stops[minimum]

    def _allowed(self, case: Case) -> Bools:
        request = case.request
        allowed: Bools = self.stop >= self._least_stop(case)
        if request.needs_bed:
            allowed &= self.lane == PLACE_LANES[PlaceKind.BED]
        if not self.timetable.ward.may_outlast_horizon(request.nights):
            allowed &= self.stop <= self.timetable.beyond
        return allowed

    def _fresh(self, case: Case) -> Listed:
        services = case.request.services
        bounds = np.array([self.timetable.bounds[service] for service in services], dtype=np.int64)
        bounds = bounds.reshape(len(services), len(self.timetable.blocks) + 1).T
        kept_start = self._kept_start(case)
        kept = self.start == (NO_BLOCK if kept_start is None else kept_start)
        timely = self.start >= self.timetable.first_from(case.earliest)
        useful = bool(services) or self.stop == self._least_stop(case)  # only tests lengthen one
        spans = np.flatnonzero(self._allowed(case) & (timely | kept) & useful)
        start, stop, kept = self.start[spans], self.stop[spans], kept[spans]
        slots_from, slots_to, opening_to = bounds[start], bounds[stop], bounds[start + 1]
        needs_opening = ~(kept & self._may_wait_for_tests) & bool(services)
        fits = (slots_from < slots_to).all(axis=1)
        fits &= ~needs_opening | (slots_from < opening_to).any(axis=1)
        # Two tests whose only slots are at the same time rule a stay out.
        apart = -1 - np.arange(bounds.shape[1])
        only = np.sort(np.where(slots_to - slots_from == 1, self.slot_time[slots_from], apart))
        fits &= (only[:, 1:] != only[:, :-1]).all(axis=1)
        # A stay whose last block has no test is never better than the same stay cut short.
        shortest = stop == self._least_stop(case)[spans]
        fits &= shortest | (bounds[stop - 1] < slots_to).any(axis=1)
        fields = start, stop, self.lane[spans], slots_from, slots_to, opening_to, needs_opening
        return Listed(*(values[fits] for values in fields))

    def _unchanged(self, case: Case) -> Iterator[Listed]:
        promise, start = case.promise, self._kept_start(case)
        if promise is None or start is None or case.under_way:
            return
        held, lane = (
            self.timetable.overlapping(promise.start, promise.end),
            PLACE_LANES[promise.place.kind],
        )
        span = (self.start == start) & (self.stop == held.stop) & (self.lane == lane)
        slots = self._promised_slots(promise)
        if (
            (span & self._allowed(case)).any()
            and not (promise.needed_until and held.stop > self._least_stop(case)[span][0])
            and self.timetable.blocks[held.stop - 1].end == promise.end
            and len(promise.tests) == len(slots)
            and slots.keys() == set(case.request.services)
            and len({t.start for t in promise.tests if promise.start <= t.start < promise.end})
            == len(slots)
        ):
            menus = [(slot, slot + 1) for slot in slots.values()]
            yield _single(held, lane, menus, as_promised=True)

    def _continuations(self, case: Case, stay: Admission) -> Iterator[Listed]:
        """A stay under way keeps its place to its promised end, so it holds only what it adds."""
        timetable = self.timetable
        done = {test.service for test in stay.tests if test.start < timetable.situation.now}
        needed = [s for s in case.request.services if s not in done and s in timetable.bounds]
        booked = {s: slot for s, slot in self._promised_slots(stay).items() if s in needed}
        first, promised_stop = timetable.first_from(stay.start), timetable.first_from(stay.end)
        lane = PLACE_LANES[stay.place.kind]

        def shortfall(tests: int, stop: int) -> int:
            return len(needed) - tests + (stop - first < case.request.min_blocks)

        yield _nothing(shortfall(0, promised_stop))
        if len({timetable.slots[slot].start for slot in booked.values()}) == len(booked):
            menus = [(slot, slot + 1) for slot in booked.values()]
            nothing_added = range(promised_stop, promised_stop)
            lost = shortfall(len(booked), promised_stop)
            yield _single(nothing_added, lane, menus, lost, as_promised=True)

        safe = [s for s, i in booked.items() if self.claims_under_way[i] <= self.slot_capacity[i]]
        latest = self._latest_stop(stay, promised_stop)
        soonest = {service: self._first_slot(stay, service) for service in needed}
        if not needed and promised_stop - first >= case.request.min_blocks:
            return
        for rescued in _selections([service for service in needed if service not in safe]):
            services = [*safe, *rescued]
            for stop in range(promised_stop, latest + 1):
                menus = [(soonest[s], timetable.bounds[s][stop]) for s in services]
                if all(low < high for low, high in menus):
                    lost = shortfall(len(services), stop)
                    yield _single(range(promised_stop, stop), lane, menus, lost)

    def _first_slot(self, stay: Admission, service: str) -> int:
        """A test that was not done is booked after the slot that it lost."""
        timetable, bounds = self.timetable, self.timetable.bounds[service]
        lost = [each.slot for each in stay.undone if each.service == service and each.slot]
        slot = int(bounds[timetable.first_from(stay.start)])
        while lost and slot < bounds[-1] and timetable.slots[slot].start <= max(lost):
            slot += 1
        return slot

    def _latest_stop(self, stay: Admission, promised_stop: int) -> int:
        timetable = self.timetable
        stop = min(timetable.reach(max(promised_stop - 1, 0), stay.start), timetable.beyond)
        while stay.place.kind is PlaceKind.ARMCHAIR and stop > promised_stop:
            if not timetable.site.nights(stay.start, timetable.blocks[stop - 1].end):
                break
            stop -= 1
        return max(stop, promised_stop)


def _spans(timetable: Timetable) -> Ints:
    """The start, stop and lane of every run of blocks that has a place throughout."""
    blocks, days, parts = timetable.blocks, timetable.days, [np.empty((0, 3), dtype=np.int64)]
    for start in range(timetable.upcoming, timetable.beyond):
        stops = np.arange(start, timetable.reach(start, blocks[start].start)) + 1
        for kind, lane in PLACE_LANES.items():
            fits = np.logical_and.accumulate(timetable.places[kind][stops - 1] > 0)
            if kind is PlaceKind.ARMCHAIR:
                fits &= days[stops - 1] == days[start]
            parts.append(np.column_stack(np.broadcast_arrays(start, stops[fits], lane)))
    spans = np.concatenate(parts)
    in_order: Ints = spans[np.lexsort(spans.T[::-1])].T
    return in_order


def _selections(services: list[str]) -> Iterator[list[str]]:
    groups = [[service] for service in services[:MOST_SEPARATE_TESTS]]
    if rest := services[MOST_SEPARATE_TESTS:]:
        groups.append(rest)
    for size in range(len(groups) + 1):
        for selected in combinations(groups, size):
            yield list(chain.from_iterable(selected))
