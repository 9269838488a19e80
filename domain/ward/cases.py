"""Each admission request as the ward's planner sees it at one instant."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from domain.agenda import Item, accepted_start, draw_up
from domain.events import AdmissionRequested
from domain.plan import Admission, Place, Remark, Rule, Visit
from domain.site import PlaceKind
from domain.situation import Situation
from domain.state import Standing
from domain.ward.reserve import expected_requests
from domain.ward.timetable import Timetable
from domain.wording import listing

UNNUMBERED = 0  # the place of a patient who came without a booking, until places are numbered


@dataclass(frozen=True)
class Commitment:
    """A visit that the case's patient was promised, and that a stay over it would move."""

    start: datetime
    end: datetime
    weight: int
    pinned: bool


@dataclass(frozen=True)
class Case:
    request: AdmissionRequested
    weight: int
    earliest: datetime  # for a start that was not promised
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


@dataclass
class Caseload:
    cases: list[Case] = field(default_factory=list)
    unplaced: list[Remark] = field(default_factory=list)
    finished: dict[str, datetime] = field(default_factory=dict)


def caseload(timetable: Timetable) -> Caseload:
    situation = timetable.situation
    agenda = draw_up(situation, situation.state.admissions, Admission)
    load = Caseload([], agenda.missed, agenda.finished)
    commitments = _commitments(situation)
    for item in agenda.items:
        name = item.standing.request.request
        under_way = _under_way(timetable, item)
        gone = [s for s in item.standing.request.services if s not in timetable.ward.services]
        if under_way and under_way.end <= situation.now:
            load.finished[name] = max(under_way.end, item.standing.requested_at)
        elif gone and not under_way:
            reason = f"The site no longer offers {listing(gone)}. Amend or cancel the request"
            load.unplaced.append(Remark(name, Rule.TESTS, reason))
        else:
            own = tuple(commitments[item.standing.request.patient])
            load.cases.append(_case(timetable, item, under_way, own))
    return load


def expected_cases(timetable: Timetable) -> list[Case]:
    situation, ward = timetable.situation, timetable.ward
    cases = []
    for request in expected_requests(situation, timetable.horizon) if ward.reserve else ():
        if ward.services.keys() >= set(request.services):
            case = _case(
                timetable, Item(Standing(request, situation.now, situation.now), None), None, ()
            )
            cases.append(replace(case, due=None, expected=True))
    return sorted(cases, key=lambda case: case.earliest)


def _commitments(situation: Situation) -> dict[str, list[Commitment]]:
    site, by_patient = situation.site, defaultdict(list)
    specialties = site.clinic.specialties if site.clinic else {}
    for item in draw_up(situation, situation.state.visits, Visit).items:
        request, visit = item.standing.request, item.promise
        specialty = specialties.get(request.specialty)
        if visit is None:
            continue
        if visit.start < situation.now:
            end = visit.end
        elif specialty and request.kind in specialty.minutes:
            end = visit.start + timedelta(minutes=specialty.minutes[request.kind])
        else:
            continue
        weight, pinned = site.weight(request.priority), item.standing.pinned
        by_patient[request.patient].append(Commitment(visit.start, end, weight, pinned))
    return by_patient


def _case(
    timetable: Timetable,
    item: Item[AdmissionRequested, Admission],
    under_way: Admission | None,
    commitments: tuple[Commitment, ...],
) -> Case:
    site, now, standing = timetable.site, timetable.situation.now, item.standing
    promise = item.promise
    after_notice = now + timedelta(hours=timetable.ward.notice_hours)
    busy_until = max((visit.end for visit in commitments if visit.start < now), default=now)
    return Case(
        request=standing.request,
        weight=site.weight(standing.request.priority),
        earliest=max(after_notice, standing.earliest(now), busy_until),
        busy_until=busy_until,
        notice_ends=after_notice,
        due=standing.due(site),
        days_waited=max(0, (now - standing.listed_at).days),
        pinned=standing.pinned,
        promise=promise,
        under_way=under_way,
        commitments=commitments,
        accepted=accepted_start(timetable.situation, promise)
        if promise and not under_way
        else None,
    )


def _under_way(timetable: Timetable, item: Item[AdmissionRequested, Admission]) -> Admission | None:
    now, promise, started_at = timetable.situation.now, item.promise, item.standing.started_at
    if promise and promise.start < now:
        return promise
    if started_at is None or started_at > now:
        return None
    stay = _unbooked_stay(timetable, item.standing, started_at)
    if stay and promise and promise.start == stay.start:
        return promise
    if stay and stay.end <= now and item.standing.requested_at > stay.end:
        return None  # requested again since that stay
    return stay


def _unbooked_stay(
    timetable: Timetable, standing: Standing[AdmissionRequested], started_at: datetime
) -> Admission | None:
    """The shortest stay that holds a patient who was admitted at a time that we did not book."""
    request, blocks = standing.request, timetable.blocks
    kind = PlaceKind.BED if timetable.ward.beds or request.min_blocks else PlaceKind.ARMCHAIR
    place = Place(kind, UNNUMBERED)
    stay = Admission(request.request, request.patient, place, started_at, started_at, ())
    if started_at < blocks[0].start:
        return stay
    later = range(timetable.first_unfinished(started_at), len(blocks))
    first = next((index for index in later if blocks[index].is_open), None)
    if first is None:
        return None
    current = timetable.first_unfinished(timetable.situation.now)
    stop = max(first + max(request.min_blocks, 1), current + 1)
    stop = min(stop, timetable.reach(first, blocks[first].start))
    return replace(stay, start=blocks[first].start, end=blocks[stop - 1].end)
