"""Every plan for a tiny ward, scored straight from the ranked goals. Nothing has begun."""

from collections import Counter
from datetime import timedelta
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from math import ceil
from typing import NamedTuple


class Choice(NamedTuple):
    start: object
    blocks: range
    kind: str
    tests: tuple


class Score(NamedTuple):
    ranked: tuple
    doubtful: int
    early: float
    stay: int


class BruteForce:
    def __init__(self, situation):
        self.site, self.ward, self.now = situation.site, situation.site.ward, situation.now
        self.state, self.promised = situation.state, situation.promises.bookings
        self.standing = list(self.state.requests.values())
        days = [self.site.day_of(self.now) + timedelta(n) for n in range(self.ward.horizon_days)]
        self.blocks = [
            (self.site.at(day, hours.start), self.site.at(day, hours.end), day, hours)
            for day in days
            for hours in self.ward.blocks
        ]
        assert self.blocks[0][0] >= self.now
        self._changed = cache(self.state.capacity)
        self._can_house, self._service_use = cache(self._can_house), cache(self._service_use)
        changed = {change.resource for change in self.state.changes.values()}
        self._has_armchairs = self.ward.armchairs or "armchairs" in changed
        self.is_repair = True
        self.is_repair = self._has_news(situation.promises.unplaced)

    def _has_news(self, unplaced):
        """A new request, or promises that cannot all stand."""
        promises = [self._choice(self.promised.get(each.request.request)) for each in self.standing]
        return not self._fit(promises) or any(
            promise not in self._choices(each.request)
            if promise
            else each.request.request not in unplaced
            for each, promise in zip(self.standing, promises, strict=True)
        )

    def scores(self):
        plans = [()]
        for each in self.standing:
            own = [None, *self._choices(each.request)]
            plans = [
                (*plan, choice) for plan in plans for choice in own if self._fit((*plan, choice))
            ]
        return set(map(self._score, plans))

    def score_of(self, plan):
        stays = [plan.bookings.get(each.request.request) for each in self.standing]
        return self._score(list(map(self._choice, stays)))

    def _choice(self, stay):
        if stay is None:
            return None
        inside = [n for n, block in enumerate(self.blocks) if stay.start <= block[0] < stay.end]
        tests = tuple(sorted((test.service, test.start) for test in stay.tests))
        return Choice(stay.start, range(inside[0], inside[-1] + 1), stay.place.kind, tests)

    def _choices(self, request):
        promise = self.promised.get(request.request)
        for first, last in combinations_with_replacement(range(len(self.blocks)), 2):
            run = self.blocks[first : last + 1]
            start = run[0][0]
            kept = promise and promise.start == start
            if (
                len(run) < request.min_blocks
                or not all(self.site.is_open(hours, day) for *_, day, hours in run)
                or start < (request.not_before or start)
                or not (kept or start >= self.now + timedelta(hours=self.ward.notice_hours))
            ):
                continue
            may_wait = kept and self.is_repair
            by_day = run[0][2] == run[-1][2] and not (request.min_blocks or request.isolation)
            kinds = ["bed", "armchair"] if by_day and self._has_armchairs else ["bed"]
            for times in product(*(self._slots(name, run) for name in request.services)):
                tests = tuple(sorted(zip(request.services, times, strict=True)))
                if self._are_in_turn(tests) and (may_wait or min(times) < run[0][1]):
                    yield from (Choice(start, range(first, last + 1), k, tests) for k in kinds)

    def _length(self, name):
        return timedelta(minutes=self.ward.services[name].minutes or self.ward.slot_minutes)

    def _are_in_turn(self, tests):
        for (first, start), (second, other_start) in permutations(tests, 2):
            end, gaps = start + self._length(first), self.ward.services[second].after
            if start <= other_start < end:
                return False
            if first in gaps and other_start < end + timedelta(minutes=gaps[first]):
                return False
        return True

    def _slots(self, name, run):
        return [
            self.site.at(day, clock)
            for *_, day, hours in run
            for clock in self.ward.services[name].slots.get(day.weekday(), ())
            if hours.start <= clock < hours.end
        ]

    def _slot_limits(self, name, start):
        """Nominal and firm capacity."""
        end = start + timedelta(minutes=self.ward.slot_minutes)
        changed, usual = (
            self._changed(f"service:{name}", start, end),
            self.ward.services[name],
        )
        firm = usual.capacity - usual.tolerance
        return (usual.capacity, firm) if changed is None else (changed, changed)

    def _fit(self, choices):
        """The choices may be those of the first few requests."""
        booked = [(s.request, c) for s, c in zip(self.standing, choices, strict=False) if c]
        for (one, first), (other, second) in combinations(booked, 2):
            if one.patient == other.patient and set(first.blocks) & set(second.blocks):
                return False
        places = Counter((choice.kind, n) for _, choice in booked for n in choice.blocks)
        for (kind, number), used in places.items():
            changed = self._changed(f"{kind}s", *self.blocks[number][:2])
            if used > (getattr(self.ward, f"{kind}s") if changed is None else changed):
                return False
        in_beds = tuple((request, c.blocks) for request, c in booked if c.kind == "bed")
        slots = self._slots_used(choices).items()
        return all(n <= self._slot_limits(*slot)[0] for slot, n in slots) and self._can_house(
            in_beds
        )

    def _slots_used(self, choices):
        """The patients of each service in each `slot_minutes`."""
        tests = (test for choice in choices if choice for test in choice.tests)
        return Counter(slot for test in tests for slot in self._service_use(*test))

    def _service_use(self, name, start):
        step = timedelta(minutes=self.ward.slot_minutes)
        return [(name, start + n * step) for n in range(ceil(self._length(name) / step))]

    def _can_house(self, stays):
        """Whether any way to give each a bed of its own keeps the rules in every block."""
        numbers = range(1, self.ward.beds + 1 + (0 if self.ward.rooms else len(stays)))
        return any(
            all(
                self._suits(
                    n, [(bed, r) for bed, (r, own) in zip(beds, stays, strict=True) if n in own]
                )
                for n in range(len(self.blocks))
            )
            for beds in product(numbers, repeat=len(stays))
        )

    def _suits(self, number, sleepers):
        def left(resource, usual):
            changed = self._changed(resource, *self.blocks[number][:2])
            return usual if changed is None else changed

        beds, last = [bed for bed, _ in sleepers], max(self.ward.beds, left("beds", 0))
        if len(set(beds)) < len(beds):
            return False
        if any(bed > last or not left(f"bed:bed-{bed}", 1) for bed in beds):
            return False
        for name, room in self.ward.rooms.items():
            inside = [request for bed, request in sleepers if bed in room.beds]
            if (
                len(inside) > left(f"ward-room:{name}", len(room.beds))
                or len({room.sex, *(each.sex for each in inside)} - {None}) > 1
                or (len(inside) > 1 and any(each.isolation for each in inside))
            ):
                return False
        return True

    def _score(self, choices):
        pins = lost = moves = moved_weight = late = left_out = early = stay = 0
        for standing, choice in zip(self.standing, choices, strict=True):
            weight, due = self.site.priorities[standing.request.priority], standing.request.due
            promise = self.promised.get(standing.request.request)
            if promise and (not choice or choice.start != promise.start):
                pins += weight * standing.pinned
                lost += weight * (not choice)
                moves += 1
                moved_weight += weight
            if due and (not choice or choice.start > due):
                late += weight
            if choice:
                early += weight / (choice.blocks[0] + 1)
                stay += len(choice.blocks)
            elif not promise:
                left_out += weight * (7 + (self.now - standing.listed_at).days)
        slots = self._slots_used(choices)
        doubtful = sum(max(0, used - self._slot_limits(*test)[1]) for test, used in slots.items())
        ranked = pins, lost, moves, moved_weight, late, left_out
        return Score(ranked, doubtful, round(early, 6), stay)
