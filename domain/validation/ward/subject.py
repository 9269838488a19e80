"""A plan's stays, sorted as the checks need them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from domain.model.events import AdmissionRequested
from domain.model.plan import Admission, BookedTest, Plan, Rule, WardPlan
from domain.model.site import PlaceKind, Sex, Ward
from domain.model.situation import Situation, StayTrack
from domain.validation.ward.timetable import NumberedBlock, NumberedBlocks

ROUNDING = 1e-4  # a figure may have been rounded for display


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
    room: str | None
    sex: Sex | None

    @property
    def is_in_armchair(self) -> bool:
        return self.booking.place.kind is PlaceKind.ARMCHAIR

    def holds(self, block: NumberedBlock) -> bool:
        """Whether the patient is there in this block whatever the plan says."""
        held = self.track.booking
        return self.track.phase.has_begun and held is not None and block.start < held.end


@dataclass(frozen=True)
class RoomBlock:
    name: str | None  # none for the beds that are in no room
    block: NumberedBlock
    stays: list[PlannedStay]


class PlannedWard:
    def __init__(self, situation: Situation, ward: Ward, plan: Plan, part: WardPlan) -> None:
        self.situation, self.ward, self.plan, self.now = situation, ward, part, situation.now
        self.timetable = NumberedBlocks(situation.site, ward, situation.now)
        self.flags = plan.flags
        self._rooms = {bed: name for name, room in ward.rooms.items() for bed in room.beds}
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

    @cached_property
    def room_blocks(self) -> list[RoomBlock]:
        """Who is in each room's beds, in each block that is not over."""
        sharing = defaultdict(list)
        for stay in (stay for stay in self.stays if not stay.is_in_armchair):
            for block in (block for block in stay.blocks if block.end > self.now):
                sharing[stay.room, block].append(stay)
        return [RoomBlock(room, block, stays) for (room, block), stays in sharing.items()]

    def _planned(self, stay: Admission, track: StayTrack) -> PlannedStay:
        day_of, request = self.situation.site.day_of, track.standing.request
        return PlannedStay(
            name=stay.request,
            booking=stay,
            track=track,
            request=request,
            blocks=self.timetable.during(stay.start, stay.end),
            nights=(day_of(stay.end - timedelta.resolution) - day_of(stay.start)).days,
            tests_to_come=[test for test in stay.tests if test.start >= self.now],
            is_kept=track.is_kept_by(stay) and stay.start >= self.now,
            room=self._rooms.get(stay.place.number) if stay.place.kind is PlaceKind.BED else None,
            sex=request.sex or self.situation.state.patients.sexes.get(request.patient),
        )
