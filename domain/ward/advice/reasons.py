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
from domain.ward.engine.core.problem import Schedule
from domain.ward.enumeration import PLACE_LANES, last_straw
from domain.ward.rules import PLACES, SLOT_CAPACITY, WARD_RULES
from domain.ward.timetable import Timetable


class Reasons:
    def __init__(self, timetable: Timetable, schedule: Schedule, cases: list[StayCase]) -> None:
        self._timetable, self._problem, self._cases = timetable, schedule.problem, cases
        self._has_room = schedule.free > 0

    def why_unplaced(self, index: int) -> Remark:
        case, timetable = self._cases[index], self._timetable
        options = self._problem.options_of(index)[1:]
        is_possible = first_that_fits(self._problem, options, np.ones_like(self._has_room))
        rule = None if is_possible else last_straw(replace(case, promise=None), self._conceivable)
        if (rule is None or rule.group is Rule.TESTS) and (full := self._full_services(case)):
            dates = timetable.dates_from(case.earliest)
            return SLOT_CAPACITY.remark(case.name, f"No slot is free {dates} for {listing(full)}")
        if rule:
            return rule.remark(case.name, rule.why_none(case, timetable))
        return self._shortage(index)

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
            return first_that_fits(problem, options, more) is not None

        own_time = self._lane_rows(problem.options.patient_lane[options[0]])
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
        return self._lane_rows(PLACE_LANES[PlaceKind.of(resource)])

    def _slot_rows(self, case: StayCase, service: str) -> slice:
        bounds = self._timetable.bounds[service]
        return slice(bounds[self._timetable.first_from(case.earliest)], bounds[-1])

    def _lane_rows(self, lane: int) -> slice:
        start = int(self._problem.lane_row(np.array(lane), np.array(0)))
        return slice(start, start + self._problem.block_count)
