"""The ways to go on with a stay that has begun.

It keeps its place to its promised end, so an option holds only the blocks that it adds.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import chain, combinations

from domain.model.plan import Admission
from domain.solving.arrays import Ints
from domain.ward.candidates import Candidates
from domain.ward.case_options import CaseOptions, Menu
from domain.ward.cases import StayCase
from domain.ward.enumeration import open_to_anyone
from domain.ward.rules import WARD_RULES
from domain.ward.timetable import Timetable

# A stay gets an option for each set of endangered tests that it might lose. Past this many, the
# rest are kept or lost together, so that the sets stay few.
MOST_SEPARATE_TESTS = 5


class Continuation:
    def __init__(self, timetable: Timetable, case: StayCase, stay: Admission) -> None:
        self._timetable, self._case, self._stay = timetable, case, stay
        self._done = [test for test in stay.tests if test.start < timetable.situation.now]
        done, offered = {test.service for test in self._done}, timetable.ward.services
        self.needed = [s for s in case.request.services if s not in done and s in offered]
        slots = timetable.slots_in(stay)
        on_time = [s for s in self.needed if s in slots and not self._is_too_soon(slots[s])]
        self.booked = {service: slots[service] for service in self._feasible(on_time)}
        self._held = timetable.first_from(stay.end)

    @property
    def nothing(self) -> CaseOptions:
        return CaseOptions.nothing(self._shortfall(0, self._held))

    @property
    def unchanged(self) -> CaseOptions:
        return replace(self._option(Menu.fixed(self.booked), self._held), as_promised=True)

    def changed(self, contested: set[str]) -> Iterator[CaseOptions]:
        """The tests of the `contested` services may have to be given up."""
        if not self._shortfall(0, self._held):
            return
        safe = self._feasible(service for service in self.booked if service not in contested)
        menus = {service: self._menu(service) for service in self.needed}
        stops, bounds = [self._held, *self._later_stops()], self._timetable.bounds
        for rescued in _selections([service for service in self.needed if service not in safe]):
            if len(self._feasible(services := [*safe, *rescued])) == len(services):
                for stop in stops:
                    if all(menus[service].low < bounds[service][stop] for service in services):
                        yield self._option(tuple(map(menus.__getitem__, services)), stop)

    def _option(self, menus: tuple[Menu, ...], stop: int) -> CaseOptions:
        timetable, lost = self._timetable, self._shortfall(len(menus), stop)
        present = timetable.first_unfinished(timetable.situation.now)
        return CaseOptions.single(
            range(self._held, stop), self._stay.place.kind, menus, present, lost
        )

    def _shortfall(self, tests: int, stop: int) -> int:
        blocks = stop - self._timetable.first_from(self._stay.start)
        return len(self.needed) - tests + (blocks < self._case.request.min_blocks)

    def _feasible(self, services: Iterable[str]) -> list[str]:
        """Less any that must follow a test which is neither done nor among them."""
        kept, offered = list(services), self._timetable.ward.services
        lacking = set(self.needed) - set(kept)
        fewer = [service for service in kept if lacking.isdisjoint(offered[service].after)]
        return kept if fewer == kept else self._feasible(fewer)

    def _menu(self, service: str) -> Menu:
        timetable = self._timetable
        slot = int(timetable.bounds[service][timetable.first_from(self._stay.start)])
        _, high = timetable.slots_of(service)
        while slot < high and (self._is_too_soon(slot) or self._was_lost(slot)):
            slot += 1
        return Menu(service, slot, high)

    def _is_too_soon(self, index: int) -> bool:
        slot, ward = self._timetable.slots[index], self._timetable.ward
        gaps = ward.services[slot.service].after
        return any(
            slot.start - test.start
            < ward.test_length(test.service) + timedelta(minutes=gaps.get(test.service, 0))
            for test in self._done
        )

    def _was_lost(self, index: int) -> bool:
        """A test that was not done is booked after the slot that it lost, and after the report."""
        slot, stay = self._timetable.slots[index], self._stay
        undone = [each for each in stay.undone if each.service == slot.service]
        reported = (each.reported_at for each in undone if each.reported_at != stay.arrived)
        return any(at and slot.start <= at for at in (*reported, *(each.slot for each in undone)))

    def _later_stops(self) -> list[int]:
        stay, held = self._stay, self._held
        longer = Candidates.like(self._timetable, stay, range(held + 1, self._timetable.beyond + 1))
        rules = [rule for rule in WARD_RULES if rule.bounds_lengthening]
        allowed = open_to_anyone(replace(longer, began=stay.start, held=held - 1), rules)
        stops: list[int] = allowed.stop.tolist()
        return stops


def contested_services(
    timetable: Timetable, continuations: Sequence[Continuation], slot_capacity: Ints
) -> set[str]:
    """Those for which a patient on the ward needs a slot, and so may take another's."""
    contested: set[str] = set()
    claims: Counter[int] = Counter()
    for each in continuations:
        contested |= set(each.needed) - each.booked.keys()
        claims.update(row for slot in each.booked.values() for row in timetable.slots[slot].rows)
        if not timetable.are_in_order(each.booked.values()):
            contested |= each.booked.keys()
    overfull = (row for row, count in claims.items() if count > slot_capacity[row])
    return contested | {timetable.slots[row].service for row in overfull}


def _selections(services: list[str]) -> Iterator[list[str]]:
    groups = [[service] for service in services[:MOST_SEPARATE_TESTS]]
    if rest := services[MOST_SEPARATE_TESTS:]:
        groups.append(rest)
    for size in range(len(groups) + 1):
        for selected in combinations(groups, size):
            yield list(chain.from_iterable(selected))
