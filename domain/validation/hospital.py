"""The rules that hold across the whole hospital."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from domain.model.events import RequestBooked
from domain.model.life_cycle.track import Phase
from domain.model.plan import Admission, Booking, Inpatient, Plan, Remark, Rule, parts
from domain.model.situation import Situation
from domain.validation.overlaps import overlaps
from domain.validation.patients import is_under_way
from domain.validation.registry import Checks, Faults


class WholePlan:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.plan = situation, plan
        self.tracks, self.bookings = situation.tracks, plan.bookings
        self.stays = plan.ward.admissions if plan.ward else ()
        self.visits = plan.clinic.visits if plan.clinic else ()
        self.inpatients: tuple[Inpatient, ...] = (*self.stays, *plan.operations)

    def in_phase(self, phase: Phase) -> set[str]:
        return {name for name, track in self.tracks.items() if track.phase is phase}

    def starts(self, request: str) -> set[datetime]:
        booking = self.bookings.get(request)
        return {each.start for each in parts(booking)} if booking else set()

    def unplaced_for(self, rule: Rule) -> set[str]:
        return {remark.request for remark in self.plan.unplaced if remark.rule is rule}

    def flagged_for(self, rule: Rule) -> set[str]:
        return {flag.request for flag in self.plan.flags if flag.rule is rule}


check: Checks[WholePlan] = Checks()


def hospital_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    return check.run(WholePlan(situation, plan))


def _disagreements(true: set[str], said: set[str], what: str) -> Faults:
    yield from ((name, f"is {what}, and the plan does not say so") for name in sorted(true - said))
    yield from ((name, f"is said to be {what}, and is not") for name in sorted(said - true))


@check(Rule.LISTED)
def is_for_this_site_and_time(whole: WholePlan) -> Faults:
    site, plan = whole.situation.site, whole.plan
    if (plan.site, plan.now) != (site.id, whole.situation.now):
        yield "", "is for another site or another time"
    each_part = (
        ("ward", site.ward, plan.ward, whole.stays),
        ("clinic", site.clinic, plan.clinic, whole.visits),
        ("surgical unit", site.surgery, plan.surgery, plan.operations),
    )
    for name, part, planned, bookings in each_part:
        if (part and not planned) or (bookings and not part):
            yield "", f"disagrees with the site on whether there is a {name}"


@check(Rule.LISTED)
def lists_each_request_once(whole: WholePlan) -> Faults:
    """A course's visits count as one."""
    courses = {name for name, track in whole.tracks.items() if track.course}
    listed = Counter(visit.request for visit in whole.visits)
    for course in courses & listed.keys():
        listed[course] = 1
    listed.update(each.request for part in (whole.inpatients, whole.plan.unplaced) for each in part)
    for request in sorted(listed.keys() - whole.tracks.keys()):
        yield request, "is not a standing request"
    for request, track in whole.tracks.items():
        if listed[request] != (wanted := int(not track.phase.is_over)):
            yield request, f"is listed {listed[request]} times, not {wanted}"


@check(Rule.LISTED)
def books_each_in_its_own_part(whole: WholePlan) -> Faults:
    situation = whole.situation
    for bookings, own in (
        (whole.stays, situation.stays),
        (whole.visits, situation.visits),
        (whole.plan.operations, situation.operations),
    ):
        for request in (each.request for each in bookings):
            if request in whole.tracks and request not in own:
                yield request, "is booked in the wrong part of the hospital"


@check(Rule.LISTED)
def gives_reasons(whole: WholePlan) -> Faults:
    remarks = whole.plan.unplaced + whole.plan.flags
    return ((remark.request, "has no reason") for remark in remarks if not remark.reason.strip())


@check(Rule.LISTED)
def remembers_what_is_over(whole: WholePlan) -> Faults:
    """The next replan learns from `finished` which requests not to book again."""
    for request, track in whole.tracks.items():
        finished = whole.plan.finished.get(request)
        stays_over = finished is not None and finished >= track.standing.requested_at
        if track.phase is Phase.ELAPSED and not stays_over:
            yield request, "is over, but would be booked again"
        elif track.phase.is_waiting and stays_over and finished != track.finished:
            yield request, "is still waiting, but recorded as finished"


@check(Rule.LISTED)
def says_who_is_overdue(whole: WholePlan) -> Faults:
    reported, now = set(whole.plan.overdue), whole.situation.now
    too_far_ahead = whole.unplaced_for(Rule.HORIZON)
    for request, track in whole.tracks.items():
        due = None if request in too_far_ahead else track.due(whole.situation.site)
        booking = whole.bookings.get(request)
        is_late = due is not None and due < (booking.start if booking else now)
        may_be_late = due is not None and not booking  # so the plan may warn that it will be
        if track.phase.is_waiting and is_late and request not in reported:
            yield request, "is overdue, but the plan says otherwise"
        elif track.phase.is_waiting and request in reported and not (is_late or may_be_late):
            yield request, "is on time, but the plan says otherwise"


@check(Rule.MISSED)
def a_missed_request_waits(whole: WholePlan) -> Faults:
    return _disagreements(whole.in_phase(Phase.MISSED), whole.unplaced_for(Rule.MISSED), "missed")


@check(Rule.ATTENDANCE)
def what_is_unrecorded_is_shown(whole: WholePlan) -> Faults:
    unrecorded, listed = whole.in_phase(Phase.UNRECORDED), whole.unplaced_for(Rule.ATTENDANCE)
    yield from _disagreements(unrecorded, listed, "unrecorded")
    awaited = whole.in_phase(Phase.AWAITED) & {stay.request for stay in whole.inpatients}
    for name, track in whole.tracks.items():  # a course goes on, so it is flagged instead
        past = track.past.each if track.course and track.past and track.phase.may_be_booked else ()
        if any(each.is_unrecorded for each in past):
            awaited.add(name)
    yield from _disagreements(awaited, whole.flagged_for(Rule.ATTENDANCE), "awaited")


@check(Rule.OVERSTAY)
def an_overstay_is_flagged(whole: WholePlan) -> Faults:
    now = whole.situation.now

    def overstays(stay: Inpatient) -> bool:
        track = whole.tracks.get(stay.request)
        if not (track and track.booking and track.due_out and track.due_out <= now):
            return False
        tests = stay.tests if isinstance(stay, Admission) else ()
        return stay.end <= track.booking.end and all(test.start < now for test in tests)

    true = {stay.request for stay in whole.inpatients if overstays(stay)}
    return _disagreements(true, whole.flagged_for(Rule.OVERSTAY), "overstaying")


@check(Rule.PIN)
def a_broken_pin_is_flagged(whole: WholePlan) -> Faults:
    flagged = whole.flagged_for(Rule.PIN)
    for request, track in whole.tracks.items():
        if not (track.standing.pinned and track.booking) or request in flagged:
            continue
        starts, accepted = whole.starts(request), track.standing.accepted
        promised = {each.start for each in parts(track.booking) if not is_under_way(track, each)}
        if not (promised <= starts or (accepted and starts == {accepted.start})):
            yield request, "is pinned, but lost its start with no flag"


@check(Rule.CHOICE)
def a_choice_is_granted_or_flagged(whole: WholePlan) -> Faults:
    flagged = whole.flagged_for(Rule.CHOICE) | whole.flagged_for(Rule.PIN)
    for request, track in whole.tracks.items():
        choice, answer = track.standing.choice, whole.situation.promises.choices.get(request)
        if not (choice and isinstance(choice.fact, RequestBooked)) or request in flagged:
            continue
        is_answered = answer is not None and answer.event == choice.identity
        if not is_answered and choice.fact.start not in whole.starts(request):
            yield request, "lacks the start that staff chose, with no flag"


@check(Rule.OFFER)
def an_offer_can_be_taken(whole: WholePlan) -> Faults:
    for offer in whole.plan.offers:
        booking, track = whole.bookings.get(offer.request), whole.tracks.get(offer.request)
        if not (booking and track and booking.start == offer.promised_start):
            yield offer.request, "has an offer for a booking that it lacks"
        elif not track.phase.is_waiting or track.standing.pinned:
            yield offer.request, "has an offer, but is pinned or has begun"
        elif track.course:
            yield offer.request, "has an offer, but is a course"
        elif offer.start >= booking.start:
            yield offer.request, "is offered no earlier a start than it has"
        elif not whole.plan.now <= offer.expires <= offer.start:
            yield offer.request, "has an offer that cannot be accepted in time"


@check(Rule.PATIENT)
def a_patient_is_in_one_place(whole: WholePlan) -> Faults:
    tracks = whole.tracks
    every: tuple[Booking, ...] = (*whole.inpatients, *whole.visits)
    bookings = [booking for booking in every if booking.request in tracks]
    for booking in bookings:
        if booking.patient != tracks[booking.request].standing.request.patient:
            yield booking.request, "is booked for another patient"
    booked = Counter(booking.patient for booking in bookings)
    several = (booking for booking in bookings if booked[booking.patient] > 1)
    for earlier, later in overlaps(several, lambda booking: booking.patient):
        if not all(is_under_way(tracks[each.request], each) for each in (earlier, later)):
            yield later.request, f"overlaps {earlier.request} of the same patient"
