"""Surgery's plan, sorted once for all the checks."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from domain.model.life_cycle.track import Phase
from domain.model.plan import Operation, Plan, Rule
from domain.model.site import Surgery
from domain.model.situation import Situation

DAY = timedelta(days=1)


class PlannedSurgery:
    def __init__(self, situation: Situation, surgery: Surgery, plan: Plan) -> None:
        assert plan.surgery
        self.situation, self.surgery, self.plan = situation, surgery, plan.surgery
        self.site, self.now, self.tracks = situation.site, situation.now, situation.operations
        self.bookings = plan.bookings
        self.flagged = {flag.request for flag in plan.flags if flag.rule is Rule.UNDER_WAY}
        # A booking that should not exist at all is the hospital's checks' to report.
        wanted = {name for name, track in self.tracks.items() if track.phase.may_be_booked}
        self.all = [each for each in plan.operations if each.request in wanted]
        self.to_come = [each for each in self.all if not self.has_begun(each)]
        self.company: dict[tuple[str, date], list[Operation]] = defaultdict(list)
        for each in self.all:
            for night in self.nights(each) if each.room else ():
                self.company[str(each.room), night].append(each)

    def has_begun(self, operation: Operation) -> bool:
        promise = self.tracks[operation.request].booking
        return promise is not None and promise.start < self.now

    def is_in_bed(self, operation: Operation) -> bool:
        return self.has_begun(operation) or self.tracks[operation.request].phase is Phase.ARRIVED

    def nights(self, operation: Operation) -> Iterator[date]:
        """The days of its stay whose last shift is not over."""
        night = self.site.day_of(min(filter(None, [operation.start, operation.arrived])))
        while night < operation.leaves:
            if self.shifts(night)[-1][2] > self.now:
                yield night
            night += DAY

    def shifts(self, day: date) -> list[tuple[str, datetime, datetime]]:
        names, clocks = list(self.surgery.shifts), list(self.surgery.shifts.values())
        edges = [*(self.site.at(day, c) for c in clocks), self.site.at(day + DAY, clocks[0])]
        return list(zip(names, edges, edges[1:], strict=False))

    def is_away(self, resource: str, start: datetime, end: datetime) -> bool:
        return self.situation.state.capacity(resource, start, end) == 0

    def works(self, nurse: str, day: date, shift: str) -> bool:
        if roster := self.situation.state.rosters.get((nurse, day)):
            return shift in roster.shifts
        return day.weekday() in self.surgery.nurses[nurse].shifts.get(shift, ())
