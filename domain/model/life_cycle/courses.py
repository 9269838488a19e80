"""A course is one request with many visits. Each ends by itself, and the course goes on.

Its visits are numbered in order of time. One that is missed keeps its number, and adds another to
the end.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count

from domain.model.events import CourseRequested, Event, Unmatched, VisitCompleted, VisitMissed
from domain.model.life_cycle.attempt import Moment
from domain.model.life_cycle.standing import Stage
from domain.model.life_cycle.track import AnyTrack, CourseProgress, Phase
from domain.model.plan import Booking, BookingStatus, PastBooking, Visit, joined, parts

_NO_SUCH_VISIT = "The course has no such visit"
_IS_OVER = "The course was over. Raise its count for more visits, or give a new course a new id"


def follow_course(
    moment: Moment, track: AnyTrack, promise: Booking | None, retracted: Sequence[Event]
) -> AnyTrack:
    request, now = track.standing.request, moment.now
    assert isinstance(request, CourseRequested)
    remembered, withdrawn = _remembered(track)
    is_cancelled = track.standing.stage is Stage.CANCELLED
    cancellations = {ending.event.time for ending in track.standing.endings}
    is_reinstated = (
        not isinstance(promise, Visit) and withdrawn and withdrawn.ended_at not in cancellations
    )
    promised = _numbered(promise)
    booked = _numbered(withdrawn.booking) if withdrawn and is_reinstated else promised
    visits = {
        n: v for n, past in remembered.items() if isinstance(v := past.booking, Visit)
    } | booked

    reports, unmatched = _reports(moment, track, visits, remembered)
    until = track.standing.endings[-1].event.time if is_cancelled else now
    over = {
        number: _past(moment, visit, reports.get(number), remembered.get(number))
        for number, visit in sorted(visits.items())
        if number in reports
        or visit.end <= min(until, now)
        or (is_cancelled and visit.start < min(until, now))
    }
    left = [
        visit if visit.patient == request.patient else replace(visit, patient=request.patient)
        for number, visit in visits.items()
        if number not in over
    ]
    history = list(over.values())
    if is_cancelled:
        return _cancelled(moment, replace(track, unmatched=unmatched), history, left, withdrawn)

    in_turn = {n: v for n, v in visits.items() if n not in reports or v.start <= reports[n].time}
    first = _first_on_record(in_turn, retracted)
    wanted = range(first, _total(request, reports) + 1)
    numbers = tuple(n for n in wanted if n not in over and n not in reports)
    had = [visits[n].start if n in visits else reports[n].time for n in {*over, *reports}]
    is_begun = any(n not in reports for n in range(1, first)) or any(
        n in visits and visits[n].start < now if _is_missed(reports.get(n)) else True
        for n in {*over, *reports}
    )  # not by a visit that is called off in advance
    track = replace(
        track,
        past=PastBooking.of_several(history),
        finished=None,
        unmatched=unmatched,
        course=CourseProgress(numbers, tuple(sorted(had)), is_begun),
    )
    if not numbers:
        return _over(track, max([*had, *(past.booking.end for past in history)], default=now))
    if not left:
        return replace(track, phase=Phase.LISTED)
    booking = joined(left)
    under_way = Phase.AWAITED if moment.is_recorded else Phase.PRESUMED
    return replace(
        track,
        phase=under_way if booking.start < now else Phase.BOOKED,
        booking=booking,
        is_continued=promise is not None,
        is_reinstated=any(visit.number not in promised for visit in left),
    )


def with_idle_request(track: AnyTrack, history: Sequence[Event]) -> AnyTrack:
    """Note a request that came when the course was over, and asks for no more than it had."""
    requests = [(e, e.fact.count) for e in history if isinstance(e.fact, CourseRequested)]
    if not track.course or track.course.numbers or len(requests) < 2:
        return track
    (_, asked), (event, _) = requests[-2:]
    past = track.past.each if track.past else ()
    ends = [
        min(each.booking.end, each.ended_at or each.booking.end)
        for each in past
        if each.status is not BookingStatus.MISSED
    ]
    if max(ends, default=event.time) > event.time or 0 < len(ends) < asked:
        return track  # it amended the course while that ran, or cut it short
    return replace(track, unmatched=(*track.unmatched, Unmatched.of(event, _IS_OVER)))


def _remembered(track: AnyTrack) -> tuple[dict[int, PastBooking], PastBooking | None]:
    """The visits that are over, by number, and the rest if a cancellation took them away."""
    over, withdrawn = {}, None
    for past in track.past.each if track.past else ():
        if past.status is BookingStatus.WITHDRAWN:
            withdrawn = past
        elif isinstance(past.booking, Visit) and past.booking.number:
            over[past.booking.number] = past
    return over, withdrawn


def _numbered(booking: Booking | None) -> dict[int, Visit]:
    """A single visit that is amended to a course becomes its first."""
    visits = parts(booking) if isinstance(booking, Visit) else ()
    return {v.number or 1: v if v.number else replace(v, number=1) for v in visits}


def _first_on_record(visits: Mapping[int, Visit], retracted: Sequence[Event]) -> int:
    """A plan file that gives only the visits to come tells by their numbers how many are over.

    Numbers that were skipped because of a report tell nothing, once that is taken back.
    """
    first = min(visits, default=1)
    for event in retracted if visits else ():
        if isinstance(fact := event.fact, VisitCompleted | VisitMissed) and (
            fact.number < first if fact.number else event.time < visits[first].start
        ):
            return 1
    return first


def _is_missed(report: Event | None) -> bool:
    return report is not None and isinstance(report.fact, VisitMissed)


def _total(request: CourseRequested, reports: Mapping[int, Event]) -> int:
    """A miss of a visit that an amendment has since cut off adds nothing."""
    total = request.count
    for number in sorted(reports):
        total += number <= total and _is_missed(reports[number])
    return total


def _reports(
    moment: Moment,
    track: AnyTrack,
    visits: Mapping[int, Visit],
    remembered: Mapping[int, PastBooking],
) -> tuple[dict[int, Event], tuple[Unmatched, ...]]:
    """The last report of each visit, and those that are of none."""
    request, unmatched = track.standing.request, []
    assert isinstance(request, CourseRequested)
    reports: dict[int, Event] = {}

    def likely(at: datetime) -> Iterator[int]:
        """For a report with no number: that day's visit, else the last to begin, else the next."""
        day_of, unreported = moment.site.day_of, sorted(visits.keys() - reports.keys())
        yield from (n for n in unreported if n in remembered and remembered[n].ended_at == at)
        yield from (n for n, visit in visits.items() if day_of(visit.start) == day_of(at))
        begun = [n for n in visits if visits[n].start <= at]
        yield from (n for n in sorted(begun)[-1:] if n not in reports)
        # One that was never booked comes first: it was the next when the course had no dates.
        never_booked = (n for n in count(1) if n not in visits and n not in reports)
        yield min([next(never_booked), *(n for n in unreported if n not in begun)])

    for event in track.standing.visit_reports:
        assert isinstance(event.fact, VisitCompleted | VisitMissed)
        number = event.fact.number or next(likely(event.time))
        if number <= _total(request, reports) or number in visits:
            reports[number] = event
        else:
            unmatched.append(Unmatched.of(event, _NO_SUCH_VISIT))
    return reports, tuple(unmatched)


def _past(
    moment: Moment, visit: Visit, report: Event | None, known: PastBooking | None
) -> PastBooking:
    if report:
        status = BookingStatus.MISSED if _is_missed(report) else BookingStatus.LEFT
        ended_at = report.time
    elif known and known.status in (BookingStatus.ASSUMED, BookingStatus.UNRECORDED):
        return known  # it keeps the mode of its day, if the site file changes afterwards
    elif moment.is_recorded:
        status, ended_at = BookingStatus.UNRECORDED, visit.end
    else:
        status, ended_at = BookingStatus.ASSUMED, None
    released_at = known.released_at if known else moment.now
    return PastBooking(replace(visit, patient=""), status, released_at, ended_at)


def _cancelled(
    moment: Moment,
    track: AnyTrack,
    history: list[PastBooking],
    left: list[Visit],
    withdrawn: PastBooking | None,
) -> AnyTrack:
    ending = track.standing.endings[-1]
    if left:
        rest = joined(replace(visit, patient="") for visit in left)
        withdrawn = PastBooking(rest, BookingStatus.WITHDRAWN, moment.now, ending.event.time)
    past = PastBooking.of_several([*history, *filter(None, [withdrawn])])
    return replace(track, phase=Phase.CANCELLED, past=past, ended_by=ending if left else None)


def _over(track: AnyTrack, ended_at: datetime) -> AnyTrack:
    if track.past and any(past.is_unrecorded for past in track.past.each):
        return replace(track, phase=Phase.UNRECORDED)
    finished = max(ended_at, track.standing.requested_at)
    return replace(track, phase=Phase.ELAPSED, finished=finished)
