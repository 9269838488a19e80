"""The state machine: what each report does to a request in each stage."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from enum import StrEnum

from domain.model import events
from domain.model.events import AdmissionRequested, Event, InpatientRequest, Request, Unmatched
from domain.model.life_cycle.standing import Acceptance, Attending, Ending, Stage, Standing
from domain.model.site import Attendance

MISTAKEN_DISCHARGE = timedelta(hours=24)  # an arrival this soon after one takes it back
BACKDATED_DEPARTURE = timedelta(days=7)  # one this long before its request is another stay's


class Report(StrEnum):
    REQUEST = "request"
    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    MISS = "miss"
    CANCELLATION = "cancellation"
    EXTENSION = "extension"
    MISSED_TEST = "missed test"
    PIN = "pin"
    ACCEPTANCE = "acceptance"
    CHOICE = "choice"


REPORTS: Mapping[type, Report] = {
    events.AdmissionRequested: Report.REQUEST,
    events.VisitRequested: Report.REQUEST,
    events.CourseRequested: Report.REQUEST,
    events.OperationRequested: Report.REQUEST,
    events.AdmissionStarted: Report.ARRIVAL,
    events.AdmissionEnded: Report.DEPARTURE,
    events.VisitCompleted: Report.DEPARTURE,
    events.AdmissionMissed: Report.MISS,
    events.VisitMissed: Report.MISS,
    events.RequestCancelled: Report.CANCELLATION,
    events.AdmissionExtended: Report.EXTENSION,
    events.TestMissed: Report.MISSED_TEST,
    events.RequestPinned: Report.PIN,
    events.RequestUnpinned: Report.PIN,
    events.OfferAccepted: Report.ACCEPTANCE,
    events.RequestBooked: Report.CHOICE,
}
_FOR_STAYS_ONLY = (Report.ARRIVAL, Report.EXTENSION, Report.MISSED_TEST)
_NEED_AN_EARLIER_REQUEST = (Report.MISS, Report.CANCELLATION, Report.ACCEPTANCE)

Known = Standing[Request]
Step = Callable[[Known, Event], Known | str]  # the request after the event, or why it cannot apply


def _stands(standing: Known, _: Event) -> Known:
    """The report confirms what is known."""
    return standing


def _amend(standing: Known, event: Event) -> Known:
    request = event.fact
    assert isinstance(request, Request)
    if type(request) is not type(standing.request):
        standing = replace(standing, stage=Stage.LISTED, attending=Attending())
    listed_at = request.listed or standing.listed_at
    return replace(
        standing, request=request, listed_at=listed_at, requested_at=event.time, accepted=None
    )


def _amend_the_stay(standing: Known, event: Event) -> Known | str:
    return _amend(standing, event) if type(event.fact) is type(standing.request) else _IS_HERE


def _ask_again(standing: Known, event: Event) -> Known:
    """A patient who missed a booking keeps their place on the list."""
    return replace(_amend(standing, event), stage=Stage.LISTED)


def _list_anew(standing: Known, event: Event) -> Known:
    assert isinstance(event.fact, Request)
    anew = Standing.new(event.fact, event.time)
    return replace(anew, endings=standing.endings, visit_reports=standing.visit_reports)


def _arrive(standing: Known, event: Event) -> Known:
    attending = replace(standing.attending, arrivals=(*standing.attending.arrivals, event.time))
    return replace(standing, stage=Stage.ARRIVED, attending=attending)


def _reopened(standing: Known) -> Known:
    *earlier, last = standing.endings
    return replace(standing, attending=last.attending, endings=tuple(earlier))


def _come_after_all(standing: Known, event: Event) -> Known:
    standing = _reopened(standing)  # the miss has overturned any earlier arrival
    return _arrive(replace(standing, attending=replace(standing.attending, arrivals=())), event)


def _come_back(standing: Known, event: Event) -> Known:
    if event.time - standing.endings[-1].event.time > MISTAKEN_DISCHARGE:
        return _arrive(standing, event)
    standing = _reopened(standing)
    attending = replace(standing.attending, back_at=event.time)
    return replace(standing, stage=Stage.ARRIVED, attending=attending)


def _end(stage: Stage) -> Callable[[Known, Event], Known]:
    def step(standing: Known, event: Event) -> Known:
        endings = (
            *standing.endings,
            Ending(stage, event, standing.attending, standing.requested_at),
        )
        return replace(
            standing,
            stage=stage,
            endings=endings,
            attending=Attending(),
            pinned=False,
            accepted=None,
            choice=None,
        )

    return step


_leave, _miss, _cancel = _end(Stage.LEFT), _end(Stage.MISSED), _end(Stage.CANCELLED)


def _was_seen(standing: Known, event: Event) -> Known:
    return _leave(_reopened(standing), event)


def _extend(standing: Known, event: Event) -> Known:
    return replace(standing, attending=replace(standing.attending, extension=event))


def _undo_test(standing: Known, event: Event) -> Known | str:
    assert isinstance(event.fact, events.TestMissed)
    if not isinstance(standing.request, AdmissionRequested):
        return "It applies to a stay with tests, and the request is for an operation"
    if event.fact.service not in standing.request.services:
        return f"The request has no {event.fact.service} test. Amend it to add one"
    missed_tests = (*standing.attending.missed_tests, event)
    return replace(standing, attending=replace(standing.attending, missed_tests=missed_tests))


def _pin(standing: Known, event: Event) -> Known:
    return replace(standing, pinned=isinstance(event.fact, events.RequestPinned), choice_pins=False)


def _choose(standing: Known, event: Event) -> Known:
    """It asks again, too, for a booking that was missed or has run out."""
    stage = Stage.LISTED if standing.stage is Stage.MISSED else standing.stage
    asked = replace(standing, stage=stage, requested_at=max(event.time, standing.requested_at))
    return replace(asked, choice=event, choice_pins=True, accepted=None)


def _accept(standing: Known, event: Event) -> Known:
    assert isinstance(event.fact, events.OfferAccepted)
    return replace(standing, accepted=Acceptance(event.fact.start, event.identity))


_IS_HERE = "The patient is on the ward. Record the discharge, or retract the arrival"
_HAS_LEFT = "The patient had already left. Request it again, or retract the discharge"
_WAS_MISSED = "The patient was reported absent. Record the arrival, or request it again"
_WAS_CANCELLED = "The request had been cancelled. Request it again, or retract the cancellation"
_UNKNOWN = "No request with this id is known"
_TOO_EARLY = "It is timed before the request was made"
_IS_A_VISIT = "It applies to a stay, and the request is for a visit"
_IS_A_COURSE = "It does not apply to a course"
_IS_NO_COURSE = "It names a later visit of a course, and the request is not for one"


def _row(*steps: Step | str) -> dict[Stage, Step | str]:
    return dict(zip(Stage, steps, strict=True))


# fmt: off
TRANSITIONS: Mapping[Report, Mapping[Stage, Step | str]] = {
    #                         listed      arrived     left        missed           cancelled
    Report.REQUEST:      _row(_amend,     _amend,     _list_anew, _ask_again,      _list_anew),
    Report.ARRIVAL:      _row(_arrive,    _arrive,    _come_back, _come_after_all, _arrive),
    Report.DEPARTURE:    _row(_leave,     _leave,     _stands,    _was_seen,       _was_seen),
    Report.MISS:         _row(_miss,      _miss,      _HAS_LEFT,  _stands,         _WAS_CANCELLED),
    Report.CANCELLATION: _row(_cancel,    _cancel,    _HAS_LEFT,  _cancel,         _stands),
    Report.EXTENSION:    _row(_extend,    _extend,    _HAS_LEFT,  _WAS_MISSED,     _WAS_CANCELLED),
    Report.MISSED_TEST:  _row(_undo_test, _undo_test, _HAS_LEFT,  _WAS_MISSED,     _WAS_CANCELLED),
    Report.PIN:          _row(_pin,       _pin,       _HAS_LEFT,  _pin,            _WAS_CANCELLED),
    Report.ACCEPTANCE:   _row(_accept,    _accept,    _HAS_LEFT,  _WAS_MISSED,     _WAS_CANCELLED),
    Report.CHOICE:       _row(_choose,    _choose,    _HAS_LEFT,  _choose,         _WAS_CANCELLED),
}
# fmt: on

# Where attendance is recorded, an arrival stands until a discharge. Where it is assumed, that
# stay may be long over, so these reports go by the table above.
WHILE_RECORDED_AS_HERE: Mapping[Report, Step | str] = {
    Report.REQUEST: _amend_the_stay,
    Report.ARRIVAL: _stands,
    Report.MISS: _IS_HERE,
    Report.CANCELLATION: _IS_HERE,
    Report.ACCEPTANCE: _IS_HERE,
}


def standing_after(
    history: Sequence[Event], attendance: Attendance
) -> tuple[Known | None, list[Unmatched]]:
    """What one request's events, in order of time, make of it, and those that could not apply."""
    first = next((event for event in history if isinstance(event.fact, Request)), None)
    if first is None:
        return None, [Unmatched.of(e, _UNKNOWN) for e in history if e.source != events.ERASURE]
    assert isinstance(first.fact, Request)
    place = history.index(first)
    standing: Known = Standing.new(first.fact, first.time)
    backdated, too_early = _sift_early(standing, history[:place])
    unmatched = [Unmatched.of(event, _TOO_EARLY) for event in too_early]
    for event in (*backdated, *history[place + 1 :]):
        match _step(standing, event, attendance):
            case str(reason):
                unmatched.append(Unmatched.of(event, reason))
            case after:
                standing = after
    return standing, unmatched


def _step(standing: Known, event: Event, attendance: Attendance) -> Known | str:
    report = REPORTS[type(event.fact)]
    if report in _FOR_STAYS_ONLY and not isinstance(standing.request, InpatientRequest):
        return _IS_A_VISIT
    if isinstance(standing.request, events.CourseRequested):
        if isinstance(event.fact, events.VisitCompleted | events.VisitMissed):
            return replace(standing, visit_reports=(*standing.visit_reports, event))
        if report in (Report.DEPARTURE, Report.MISS, Report.ACCEPTANCE):
            return _IS_A_COURSE
    elif (getattr(event.fact, "number", None) or 1) > 1:
        return _IS_NO_COURSE
    step = TRANSITIONS[report][standing.stage]
    if attendance is Attendance.RECORDED and standing.stage is Stage.ARRIVED:
        step = WHILE_RECORDED_AS_HERE.get(report, step)
    return step if isinstance(step, str) else step(standing, event)


def _sift_early(standing: Known, early: Sequence[Event]) -> tuple[list[Event], list[Event]]:
    """Of the events timed before the first request, those that are about it, and the rest.

    Paperwork follows the patient, so an arrival or a whole stay may be timed before its request.
    """
    since = standing.request.not_before or min(
        standing.listed_at, standing.entered_at - BACKDATED_DEPARTURE
    )
    about: list[Event] = []
    others: list[Event] = []
    for event in early:
        report = REPORTS[type(event.fact)]
        if report in _NEED_AN_EARLIER_REQUEST:
            others.append(event)
        elif report is Report.DEPARTURE and event.time < since:
            others, about = [*others, *about, event], []
        else:
            about.append(event)
    return about, others
