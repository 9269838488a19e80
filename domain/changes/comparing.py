"""What a replan changed for each patient, and why."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from domain.changes.causes import (
    Cause,
    acceptance,
    course_cause,
    last_event,
    present_patient,
    retraction,
    stands,
)
from domain.changes.stays import StayCauses
from domain.changes.visits import VisitCauses
from domain.model.change import Change, ChangeKind
from domain.model.events import (
    AdmissionExtended,
    AdmissionStarted,
    OperationRequested,
    Request,
    RequestCancelled,
    TestMissed,
    VisitRequested,
)
from domain.model.life_cycle.standing import Ending, Stage
from domain.model.life_cycle.track import Phase
from domain.model.plan import (
    Admission,
    Booking,
    Operation,
    Plan,
    Rule,
    Visit,
    arrival_for,
    joined,
    kind_of,
    parts,
)
from domain.model.situation import Situation
from domain.model.wording import moment_name


def changes_between(situation: Situation, plan: Plan) -> list[Change]:
    """From what was promised to this plan, by request. One that was given up and asked for again,
    or amended to another patient, is unbooked and then booked."""
    promised, bookings = situation.promised, plan.bookings
    around = situation.around(track.booking for track in situation.operations.values())
    stays = StayCauses(around, plan)
    visits = VisitCauses(situation, plan, stays)

    @cache
    def of_operations() -> Callable[[Operation], Cause]:
        from domain.changes.operations import OperationCauses  # only surgery's sites load it

        return OperationCauses(situation, plan).of

    def why(promise: Booking) -> Cause:
        if isinstance(promise, Operation):
            return of_operations()(promise)
        return visits.of(promise) if isinstance(promise, Visit) else stays.of(promise)

    no_rest = (flag for flag in plan.flags if flag.rule is Rule.COURSE)
    excuses = {remark.request: remark.reason for remark in (*no_rest, *plan.unplaced)}
    changes: list[Change] = []
    for name in sorted(promised.keys() | bookings.keys()):
        before, after, track = promised.get(name), bookings.get(name), situation.tracks.get(name)
        if before == after and track and track.is_continued:
            continue
        if track and track.course and isinstance(before, Visit | None):
            changes += _course_changes(situation, visits, before, after, excuses.get(name))
        else:
            changes += _changes(situation, why, before, after, excuses.get(name))
    return [_by_staff(situation, plan, change) for change in changes]


def _course_changes(
    situation: Situation,
    causes: VisitCauses,
    before: Visit | None,
    after: Booking | None,
    why_unplaced: str | None,
) -> Iterator[Change]:
    """One change for the whole course, between the visits that are not over."""
    booking = before or after
    assert booking
    track = situation.tracks[booking.request]
    over = {past.booking.start for past in track.past.each} if track.past else set()
    was = [visit for visit in (parts(before) if before else ()) if visit.start not in over]
    if was and (cause := _change_of_patient(situation, was[0])):
        yield _change(situation, ChangeKind.UNBOOKED, joined(was), None, cause)
        was = []
    if not was:
        if after:
            has_grown = over and track.name not in situation.promises.unplaced
            cause = (
                course_cause(situation, track.name, has_grown=True)
                if has_grown
                else _why_booked(situation, after)
            )
            yield _change(situation, ChangeKind.BOOKED, None, after, cause)
        return

    now = {visit.start: visit for visit in parts(after)} if after else {}
    lost = [visit for visit in was if visit.start not in now]
    altered = [v for v in was if v.start in now and _is_altered(v, now[v.start])]
    is_cut_short = lost == was[len(now) :] and not why_unplaced
    is_move = bool(lost) and not is_cut_short
    if is_move or (altered and len(now) == len(was)):
        cause = causes.of_course([*lost, *altered], was)
    elif len(now) != len(was):
        cause = course_cause(situation, track.name, len(now) > len(was))
    else:
        return
    if why_unplaced and is_move:
        cause = Cause(f"{cause.reason}. {why_unplaced}", cause.event)
    kind = ChangeKind.MOVED if is_move else ChangeKind.ADJUSTED
    yield _change(
        situation, kind if after else ChangeKind.UNBOOKED, joined(was), after, cause, is_move
    )


def _changes(
    situation: Situation,
    why: Callable[[Booking], Cause],
    before: Booking | None,
    after: Booking | None,
    why_unplaced: str | None,
) -> Iterator[Change]:
    if isinstance(before, Visit) and before.later:  # it is cancelled, or no longer a course
        before = _what_is_left(situation, before)
    if before and not stands(situation, before):
        if cause := _why_gone(situation, before):
            yield _change(situation, ChangeKind.UNBOOKED, before, None, cause)
        before = None
    elif before and (cause := _change_of_patient(situation, before)):
        yield _change(situation, ChangeKind.UNBOOKED, before, None, cause)
        before = None

    if before and after:
        yield from _alterations(situation, why, before, after)
    elif after:
        yield _change(situation, ChangeKind.BOOKED, None, after, _why_booked(situation, after))
    elif before:
        cause = why(before)
        cause = Cause(f"{cause.reason}. {why_unplaced}", cause.event)
        yield _change(situation, ChangeKind.UNBOOKED, before, None, cause, is_move=True)


def _alterations(
    situation: Situation, why: Callable[[Booking], Cause], before: Booking, after: Booking
) -> Iterator[Change]:
    if before.start != after.start:
        agreed = _arrival(situation, after) or acceptance(situation, before, after)
        if isinstance(after, Operation) and after.arrived:  # they are told on the ward
            agreed = why(before)
        elif situation.tracks[after.request].phase.has_begun:
            agreed = agreed or retraction(situation, after.request)
        cause = agreed or why(before)
        yield _change(situation, ChangeKind.MOVED, before, after, cause, is_move=not agreed)
    elif len(parts(before)) > len(parts(after)):
        cause = course_cause(situation, after.request, has_grown=False)
        yield _change(situation, ChangeKind.ADJUSTED, before, after, cause)
    elif _is_altered(before, after):
        yield _change(situation, ChangeKind.ADJUSTED, before, after, why(before))
    elif before.patient not in ("", after.patient):
        cause = Cause("The patient's id has changed, by a merge or the undoing of one")
        yield _change(situation, ChangeKind.ADJUSTED, before, after, cause)


def _what_is_left(situation: Situation, course: Visit) -> Visit:
    return joined([visit for visit in parts(course) if visit.end > situation.now] or [course])


def _by_staff(situation: Situation, plan: Plan, change: Change) -> Change:
    """The change as staff's own doing, if it grants their choice or undoes one."""
    known, answer = situation.promises.choices.get(change.request), plan.choices.get(change.request)
    if change.after is None:
        return change
    starts = [part.start for part in parts(change.after)]
    if answer and answer != known and not answer.refusal and answer.start in starts:
        reason, cause = "Staff chose this start", answer.event
    elif (
        known
        and not answer
        and known.replaced
        and known.replaced.start == change.after.start
        and (undone := retraction(situation, change.request))
    ):
        assert undone.event
        reason, cause = "Staff took back their choice of start", undone.event.identity
    else:
        return change
    return replace(change, reason=reason, cause=cause, is_move=False, is_chosen=True)


def _is_altered(before: Booking, after: Booking) -> bool:
    """A promise from a file may not say whom the patient is to see."""
    if isinstance(before, Visit) and isinstance(after, Visit) and not before.clinician:
        before = replace(before, clinician=after.clinician)
    return _details(before) != _details(after)


def _details(booking: Booking) -> tuple[object, ...]:
    if isinstance(booking, Visit):
        return booking.room, booking.end, booking.specialty, booking.kind, booking.clinician
    if isinstance(booking, Operation):
        team = booking.surgeon, booking.theatre, booking.nurses
        return *team, booking.theatre_end, booking.room, booking.leaves
    return booking.place, booking.end, {*booking.tests}


def _change(
    situation: Situation,
    kind: ChangeKind,
    before: Booking | None,
    after: Booking | None,
    cause: Cause,
    is_move: bool = False,
) -> Change:
    booking = after or before
    assert booking is not None
    # A promise read from a file may lack its patient.
    requested = last_event(situation, booking.request, Request)
    fact = requested and requested.fact
    patient = booking.patient or (fact.patient if isinstance(fact, Request) else "")
    event = (cause.event.source, cause.event.id) if cause.event else None
    return Change(booking.request, patient, kind, before, after, cause.reason, event, is_move)


def _change_of_patient(situation: Situation, promise: Booking) -> Cause | None:
    present = situation.tracks[promise.request].standing.request.patient
    if not promise.patient or present_patient(situation.state, promise) == present:
        return None
    event = last_event(situation, promise.request, Request)
    return Cause("The request was amended to be for another patient", event)


def _why_gone(situation: Situation, promise: Booking) -> Cause | None:
    """Nothing, if the booking ran its course."""
    name, track = promise.request, situation.tracks.get(promise.request)
    if track and track.ended_by:
        return _why_ended(situation, promise, track.ended_by)
    if parts(promise)[-1].end <= situation.now:
        return None
    if track is None and (event := last_event(situation, name, RequestCancelled)):
        return Cause("The request was cancelled", event)
    if track and (wanted := _asked_for(track.standing.request)).split()[1] != kind_of(promise):
        reason = f"The request was amended to ask for {wanted} instead"
        return Cause(reason, last_event(situation, name, Request))
    if cause := retraction(situation, name):
        return cause
    if track is None:
        return Cause("The request is no longer on the waiting list")
    event = last_event(situation, name, Request | AdmissionStarted | AdmissionExtended)
    return Cause("The stay has already taken place", event)


def _asked_for(request: Request) -> str:
    if isinstance(request, OperationRequested):
        return "an operation"
    return "a visit" if isinstance(request, VisitRequested) else "a stay"


def _why_ended(situation: Situation, promise: Booking, ending: Ending) -> Cause | None:
    event = ending.event
    if ending.stage is Stage.MISSED:
        what = "admission" if isinstance(promise, Admission) else kind_of(promise)
        return Cause(f"The patient missed the {what}", event)
    if ending.stage is Stage.CANCELLED:
        return Cause("The request was cancelled", event)
    if isinstance(promise, Visit):
        is_early = event.time < promise.start
        return Cause("The visit has already taken place", event) if is_early else None
    has_had_nights, has_had_tests = situation.site.nights(event.time, promise.end) < 1, True
    if isinstance(promise, Admission):
        has_had_tests = all(test.start < event.time for test in promise.tests)
        has_had_nights = has_had_nights or not promise.needed_until
    if promise.start <= event.time and has_had_tests and has_had_nights:
        return None
    when = moment_name(situation.site, event.time)
    return Cause(f"The patient was discharged early, on {when}", event)


def _why_booked(situation: Situation, booking: Booking) -> Cause:
    name, track = booking.request, situation.tracks[booking.request]
    if track.is_reinstated and (cause := retraction(situation, name)):
        return cause
    if track.is_reinstated and track.phase is Phase.ARRIVED:
        event = last_event(situation, name, AdmissionStarted | AdmissionExtended)
        return Cause("The patient is on the ward after all", event)
    if track.is_recalled:
        event = last_event(situation, name, TestMissed | AdmissionStarted)
        return Cause("A test was not done during the last stay", event)
    requested = last_event(situation, name, Request)
    return _arrival(situation, booking) or Cause("There is room for this request", requested)


def _arrival(situation: Situation, booking: Booking) -> Cause | None:
    if (arrived := arrival_for(booking)) is None:
        return None
    return Cause(
        f"The patient was admitted on {moment_name(situation.site, arrived)}",
        last_event(situation, booking.request, AdmissionStarted),
    )
