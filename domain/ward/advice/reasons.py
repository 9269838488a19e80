"""Why a request has no date: a rule that leaves it no stay, or else what others have taken."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import islice

import numpy as np

from domain.model.plan import Remark, Rule
from domain.model.site import PlaceKind, service_of
from domain.model.wording import listing
from domain.ward.candidates import Candidates
from domain.ward.cases import StayCase
from domain.ward.engine.core.greedy import first_that_fits
from domain.ward.engine.core.problem import ANY_SEX, ISOLATED, NO_ROW, PEOPLE, Rooms
from domain.ward.engine.core.schedule import Schedule
from domain.ward.enumeration import last_straw
from domain.ward.packing import place_rows
from domain.ward.rules import (
    CLOSED_BED,
    ISOLATION,
    PLACES,
    SINGLE_SEX,
    SLOT_CAPACITY,
    TEST_ORDER,
    WARD_RULES,
    WardRule,
)
from domain.ward.timetable import Timetable


class Reasons:
    def __init__(self, timetable: Timetable, schedule: Schedule, cases: list[StayCase]) -> None:
        self._timetable, self._problem, self._cases = timetable, schedule.problem, cases
        self._has_room, self._rooms = schedule.free > 0, schedule.bookings.rooms
        self._any_bed = self._rooms._replace(room=self._rooms.room[:0])

    def why_unplaced(self, index: int) -> Remark:
        case, timetable = self._cases[index], self._timetable
        rule = self._ruled_out_by(index) or self._kept_from_free_beds_by(index)
        if (rule is None or rule.group is Rule.TESTS) and (full := self._full_services(case)):
            dates = timetable.dates_from(case.earliest)
            return SLOT_CAPACITY.remark(case.name, f"No slot is free {dates} for {listing(full)}")
        if rule:
            return rule.remark(case.name, rule.why_none(case, timetable))
        return self._shortage(index)

    def _ruled_out_by(self, index: int) -> WardRule | None:
        """The rule that would leave the request no stay even in an empty ward."""
        problem, everywhere = self._problem, np.ones_like(self._has_room)
        options = problem.options_of(index)[1:]
        if first_that_fits(problem, options, everywhere, self._any_bed):
            return None
        unordered = problem._replace(slots=problem.slots._replace(lag=problem.slots.lag * 0))
        if first_that_fits(unordered, options, everywhere, self._any_bed):
            return TEST_ORDER
        return last_straw(replace(self._cases[index], promise=None), self._conceivable)

    def _kept_from_free_beds_by(self, index: int) -> WardRule | None:
        def fits(rooms: Rooms) -> bool:
            options = self._problem.options_of(index)[1:]
            return first_that_fits(self._problem, options, self._has_room, rooms) is not None

        if not len(self._rooms.room) or not fits(self._any_bed):
            return None
        mixed = self._rooms._replace(sex=np.full_like(self._rooms.sex, ANY_SEX))
        shared = mixed._replace(census=mixed.census.copy())
        shared.census[:, :, [PEOPLE, ISOLATED]] = 0
        return SINGLE_SEX if fits(mixed) else ISOLATION if fits(shared) else CLOSED_BED

    @cached_property
    def _conceivable(self) -> Candidates:
        """Every run of blocks from an open one, up to as long as any request asks for."""
        timetable, horizon = self._timetable, self._timetable.horizon
        ends = [timetable.calendar.latest_end(horizon), *map(self._least_end, self._cases)]
        wide = Timetable(timetable.situation, timetable.ward, max(ends))
        starts = (start for start in range(wide.upcoming, wide.beyond) if wide.is_open[start])
        return Candidates.every(wide, ((start, len(wide.blocks)) for start in starts))

    def _least_end(self, case: StayCase) -> datetime:
        calendar, horizon = self._timetable.calendar, self._timetable.horizon
        ends = (block.end for block in islice(calendar.after(horizon), case.request.min_blocks))
        return max([calendar.end_after_nights(horizon, case.request.nights), *ends])

    def _full_services(self, case: StayCase) -> list[str]:
        name = self._timetable.site.service_name
        rows = {name(each): self._slot_rows(case, each) for each in case.request.services}
        return [service for service, own in rows.items() if not self._has_room[own].any()]

    def _shortage(self, index: int) -> Remark:
        case, problem = self._cases[index], self._problem
        options, dates = problem.options_of(index)[1:], self._timetable.dates_from(case.earliest)

        def fits_with_more(*resources: slice) -> bool:
            more = self._has_room.copy()
            for rows in resources:
                more[rows] = True
            return first_that_fits(problem, options, more, self._any_bed) is not None

        lane = int(problem.patient_lane[index])
        own_time = slice(0) if lane == NO_ROW else slice(lane, lane + len(self._timetable.blocks))
        if fits_with_more(own_time):
            reason = f"Every stay that is free {dates} clashes with the patient's other bookings"
            return Remark(case.name, Rule.PATIENT, reason)
        shared = [(rule, resource) for rule in WARD_RULES for resource in rule.resources(case)]
        rows = {each: self._rows(case, each[1]) for each in shared}
        if enough := [each for each in shared if fits_with_more(rows[each])]:
            lack = " or of ".join(self._name(resource) for _, resource in enough)
            return enough[0][0].remark(case.name, f"No stay fits {dates} for lack of {lack}")
        # No one resource is to blame: name a set of them from which none can be spared.
        for each in shared:
            if fits_with_more(own_time, *(own for other, own in rows.items() if other != each)):
                del rows[each]
        rule = next((rule for rule, _ in rows), PLACES)
        lack = listing([self._name(resource) for _, resource in rows])
        return rule.remark(case.name, f"No stay fits {dates} for lack of {lack} together")

    def _name(self, resource: str) -> str:
        service = service_of(resource)
        return f"{self._timetable.site.service_name(service)} slots" if service else resource

    def _rows(self, case: StayCase, resource: str) -> slice:
        if service := service_of(resource):
            return self._slot_rows(case, service)
        return place_rows(self._timetable, PlaceKind.of(resource))

    def _slot_rows(self, case: StayCase, service: str) -> slice:
        bounds = self._timetable.bounds[service]
        return slice(bounds[self._timetable.first_from(case.earliest)], bounds[-1])
