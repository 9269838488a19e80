"""Each admission request as the ward's planner sees it at one instant."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from domain.model.events import AdmissionRequested
from domain.model.life_cycle.standing import Standing
from domain.model.life_cycle.track import Phase, Track
from domain.model.plan import Admission, Remark, Rule, parts
from domain.model.situation import Situation, StayTrack
from domain.model.wording import listing
from domain.ward.reserve import expected_requests
from domain.ward.timetable import Timetable


@dataclass(frozen=True)
class Commitment:
    """A visit that the case's patient was promised, and that a stay over it would move."""

    start: datetime
    end: datetime
    weight: int
    pinned: bool


@dataclass(frozen=True)
class StayCase:
    request: AdmissionRequested
    weight: int
    notice_from: datetime  # for a start that was not promised, whatever its `not_before`
    notice_ends: datetime
    busy_until: datetime  # in a visit that has begun
    due: datetime | None
    days_waited: int
    pinned: bool
    promise: Admission | None
    under_way: Admission | None  # the stay that has begun, as it stands
    commitments: tuple[Commitment, ...]
    expected: bool = False  # not requested yet: it only holds room
    accepted: datetime | None = None  # an earlier start than the promise, agreed to just now

    @property
    def name(self) -> str:
        return self.request.request

    @property
    def earliest(self) -> datetime:
        return max(self.notice_from, self.request.not_before or self.notice_from)

    @property
    def keepable_start(self) -> datetime | None:
        """The promised start, which needs no notice, unless the patient is elsewhere then."""
        return (
            self.promise.start if self.promise and self.promise.start >= self.busy_until else None
        )

    @property
    def precedence(self) -> tuple[bool, bool, bool, int, bool, int]:
        """The higher, the sooner the case is booked when cases are taken one at a time."""
        promised = self.promise is not None
        pinned = self.pinned and promised
        begun = self.under_way is not None
        return begun, pinned, promised, self.weight, not self.expected, self.days_waited

    def gives_way_to(self, weight: int) -> bool:
        """Whether a request of this weight that would miss its due date may displace the case."""
        if self.promise is None or self.under_way or self.pinned:
            return False
        return self.weight < weight and self.promise.start >= self.notice_ends


def by_precedence(cases: Sequence[StayCase]) -> list[int]:
    """The cases' indices, in the order in which they get to choose."""
    return sorted(range(len(cases)), key=lambda index: cases[index].precedence, reverse=True)


@dataclass
class WardCaseload:
    cases: list[StayCase] = field(default_factory=list)
    unplaced: list[Remark] = field(default_factory=list)


def caseload(timetable: Timetable) -> WardCaseload:
    load, commitments = WardCaseload(), _commitments(timetable.situation)
    for name, track in timetable.situation.stays.items():
        request = track.standing.request
        gone = [s for s in request.services if s not in timetable.ward.services]
        if gone and track.phase.is_waiting:
            reason = f"The site no longer offers {listing(gone)}. Amend or cancel the request"
            load.unplaced.append(Remark(name, Rule.TESTS, reason))
        elif track.phase.may_be_booked:
            load.cases.append(case_of(timetable, track, tuple(commitments[request.patient])))
    return load


def expected_cases(timetable: Timetable) -> list[StayCase]:
    situation, ward = timetable.situation, timetable.ward
    cases = []
    for request in expected_requests(situation, timetable.horizon) if ward.reserve else ():
        if ward.services.keys() >= set(request.services):
            case = case_of(timetable, Track(Standing.new(request, situation.now)))
            cases.append(replace(case, due=None, expected=True))
    return sorted(cases, key=lambda case: case.earliest)


def _commitments(situation: Situation) -> dict[str, list[Commitment]]:
    site, by_patient = situation.site, defaultdict(list)
    on_the_ward = {track.standing.request.patient for track in situation.stays.values()}
    for track in (
        t for t in situation.visits.values() if t.standing.request.patient in on_the_ward
    ):
        request, minutes = track.standing.request, track.standing.request.length(site.clinic)
        for visit in parts(track.booking) if track.booking else ():
            has_begun = visit.start < situation.now
            if minutes or has_begun:
                end = visit.end if has_begun else visit.start + timedelta(minutes=minutes)
                weight, pinned = site.weight(request.priority), track.standing.pinned
                by_patient[request.patient].append(Commitment(visit.start, end, weight, pinned))
    return by_patient


def case_of(
    timetable: Timetable, track: StayTrack, commitments: tuple[Commitment, ...] = ()
) -> StayCase:
    situation, standing, booking = timetable.situation, track.standing, track.booking
    site, now = situation.site, situation.now
    after_notice = now + timedelta(hours=timetable.ward.notice_hours)
    busy_until = max((visit.end for visit in commitments if visit.start < now), default=now)
    is_booked = track.phase is Phase.BOOKED
    return StayCase(
        request=standing.request,
        weight=site.weight(standing.request.priority),
        notice_from=max(after_notice, standing.earliest(now), busy_until),
        busy_until=busy_until,
        notice_ends=after_notice,
        due=standing.due(site),
        days_waited=max(0, (now - standing.listed_at).days),
        pinned=standing.pinned,
        promise=booking,
        under_way=booking if track.phase.has_begun else None,
        commitments=commitments,
        accepted=situation.accepted_start(booking) if booking and is_booked else None,
    )
