"""A clinic's plan, sorted once for all the checks."""

from collections import defaultdict
from datetime import date

from domain.model.events import VisitRequested
from domain.model.plan import Plan, Visit
from domain.model.site import Clinic
from domain.model.situation import Situation
from domain.validation.clinic.timetable import RoomTimetable, Sitting
from domain.validation.patients import is_under_way


class PlannedClinic:
    def __init__(self, situation: Situation, clinic: Clinic, plan: Plan) -> None:
        assert plan.clinic
        self.situation, self.clinic, self.plan = situation, clinic, plan
        self.tracks, self.timetable = situation.visits, RoomTimetable(situation, clinic)
        self.under_way: list[Visit] = []
        self.to_come: list[Visit] = []
        self.requests: dict[str, VisitRequested] = {}  # of those to come
        self.firsts: list[Visit] = []  # single visits, and the first of each course yet to begin
        self.new: list[Visit] = []  # at a start that was not promised
        self.lists: dict[Sitting, list[Visit]] = defaultdict(list)
        self.out_of_hours: list[Visit] = []
        for visit in sorted(plan.clinic.visits, key=lambda visit: visit.start):
            self._enter(visit)

    def promise(self, visit: Visit) -> Visit | None:
        """The one that had this start."""
        booking = self.tracks[visit.request].booking
        if booking is None or booking.start == visit.start:
            return booking
        return next((each for each in booking.later if each.start == visit.start), None)

    def day_of(self, visit: Visit) -> date:
        """That on which its session starts."""
        sitting = self.timetable.at_the_start_of(visit)
        return sitting.day if sitting else self.situation.site.day_of(visit.start)

    def _enter(self, visit: Visit) -> None:
        track = self.tracks.get(visit.request)
        if track is None or not track.phase.may_be_booked:
            return  # a booking that should not exist at all is the hospital's checks' to report
        if is_under_way(track, visit):
            self.under_way.append(visit)
            return
        self.to_come.append(visit)
        sitting = self.timetable.at_the_start_of(visit)
        is_in_hours = sitting and visit.end <= sitting.end
        (self.lists[sitting] if sitting and is_in_hours else self.out_of_hours).append(visit)
        if visit.request not in self.requests:
            self.requests[visit.request] = track.standing.request
            if not (track.course and (track.course.is_begun or track.phase.has_begun)):
                self.firsts.append(visit)
        if not self.promise(visit):
            self.new.append(visit)
