"""List the stays that each case could have, by the rules."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from domain.model.site import PlaceKind
from domain.solving.arrays import Bools
from domain.ward.candidates import Candidates
from domain.ward.case_options import CaseOptions, Menu
from domain.ward.cases import StayCase
from domain.ward.engine.core.problem import ARMCHAIR, BED
from domain.ward.rules import MINIMUM_STAY, ONE_TEST_AT_A_TIME, OPENING_TEST, WARD_RULES, WardRule
from domain.ward.timetable import Timetable


def open_to_anyone(stays: Candidates, rules: Iterable[WardRule] = WARD_RULES) -> Candidates:
    return stays.where(_agreed(stays, (rule.allows_anyone(stays) for rule in rules)))


def open_to(
    case: StayCase, stays: Candidates, rules: Iterable[WardRule] = WARD_RULES
) -> Candidates:
    return stays.where(_allowed(case, stays, rules))


def last_straw(case: StayCase, stays: Candidates) -> WardRule:
    """The rule that takes away the last stay that those before it allow."""
    for rule in WARD_RULES:
        if not len(stays := open_to(case, open_to_anyone(stays, [rule]), [rule])):
            return rule
    return ONE_TEST_AT_A_TIME  # which only the engine can judge


def _allowed(case: StayCase, stays: Candidates, rules: Iterable[WardRule] = WARD_RULES) -> Bools:
    return _agreed(stays, (rule.allows(case, stays) for rule in rules))


def _agreed(stays: Candidates, verdicts: Iterable[Bools | bool]) -> Bools:
    allowed = np.ones(len(stays), dtype=bool)
    for verdict in verdicts:
        if verdict is not True:
            allowed &= verdict
    return allowed


class NewStays:
    """The options of cases that have not begun."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        starts = range(timetable.upcoming, timetable.beyond)
        stops = ((start, int(timetable.latest_stops[start])) for start in starts)
        self._stays = open_to_anyone(Candidates.every(timetable, stops))
        self._without_news = replace(self._stays, is_repair=False)
        self._places = np.where(self._stays.in_armchair, ARMCHAIR, BED)

    def fresh(self, case: StayCase, is_repair: bool) -> CaseOptions:
        stays, services = self._stays if is_repair else self._without_news, case.request.services
        # A stay whose last block has no test is never better than the same stay cut short.
        ends_for_a_reason = _is_shortest(case, stays)
        for service in services:
            ends_for_a_reason |= stays.with_slots(service).at_the_end
        kept = np.flatnonzero(_allowed(case, stays) & ends_for_a_reason)
        menus = tuple(Menu(each, *self._timetable.slots_of(each)) for each in sorted(services))
        start, needs_opening = stays.start[kept], OPENING_TEST.binds(case, stays)[kept]
        return CaseOptions(start, stays.stop[kept], self._places[kept], start, needs_opening, menus)

    def unchanged(self, case: StayCase) -> CaseOptions | None:
        promise, timetable, stays = case.promise, self._timetable, self._stays
        if promise is None or timetable.starting_at(promise.start) is None:
            return None
        held, slots = timetable.overlapping(promise.start, promise.end), timetable.slots_in(promise)
        is_same = stays.start_at(promise.start) & (stays.stop == held.stop)
        is_same &= stays.in_armchair == (promise.place.kind is PlaceKind.ARMCHAIR)
        if promise.needed_until:  # for its nights, which may be fewer now
            is_same &= _is_shortest(case, stays)
        if (
            (is_same & _allowed(case, stays)).any()
            and timetable.blocks[held.stop - 1].end == promise.end
            and len(promise.tests) == len(slots)
            and slots.keys() == set(case.request.services)
        ):
            menus = Menu.fixed(slots)
            return CaseOptions.single(held, promise.place.kind, menus, held.start, as_promised=True)
        return None


def _is_shortest(case: StayCase, stays: Candidates) -> Bools:
    """Whether a block less would be nothing, or less than the minimum."""
    shorter = stays.shortened
    return np.logical_not(np.logical_and(shorter.blocks > 0, MINIMUM_STAY.allows(case, shorter)))
