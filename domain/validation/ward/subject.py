"""A plan's stays, sorted as the checks need them."""

from dataclasses import dataclass
from datetime import timedelta

from domain.model.events import AdmissionRequested
from domain.model.plan import Admission, BookedTest, Plan, Rule, WardPlan
from domain.model.site import PlaceKind, Ward
from domain.model.situation import Situation, StayTrack
from domain.validation.ward.timetable import NumberedBlock, NumberedBlocks


@dataclass(frozen=True)
class PlannedStay:
    name: str
    booking: Admission
    track: StayTrack
    request: AdmissionRequested
    blocks: list[NumberedBlock]
    nights: int
    tests_to_come: list[BookedTest]  # those that have begun are history, whatever else has changed
    is_kept: bool  # it has its promised start, which is still to come

    @property
    def is_in_armchair(self) -> bool:
        return self.booking.place.kind is PlaceKind.ARMCHAIR


class PlannedWard:
    def __init__(self, situation: Situation, ward: Ward, plan: Plan, part: WardPlan) -> None:
        self.situation, self.ward, self.plan, self.now = situation, ward, part, situation.now
        self.timetable = NumberedBlocks(situation.site, ward, situation.now)
        self.flagged = {flag.request for flag in plan.flags if flag.rule is Rule.UNDER_WAY}
        tracks = situation.stays
        # A booking that should not exist at all is the hospital's checks' to report.
        self.stays = [
            self._planned(stay, tracks[stay.request])
            for stay in part.admissions
            if stay.request in tracks and tracks[stay.request].phase.may_be_booked
        ]
        self.to_come = [stay for stay in self.stays if stay.track.phase.is_waiting]
        self.begun = [stay for stay in self.stays if stay.track.phase.has_begun]

    def _planned(self, stay: Admission, track: StayTrack) -> PlannedStay:
        day_of = self.situation.site.day_of
        return PlannedStay(
            name=stay.request,
            booking=stay,
            track=track,
            request=track.standing.request,
            blocks=self.timetable.during(stay.start, stay.end),
            nights=(day_of(stay.end - timedelta.resolution) - day_of(stay.start)).days,
            tests_to_come=[test for test in stay.tests if test.start >= self.now],
            is_kept=track.is_kept_by(stay) and stay.start >= self.now,
        )
