"""The check that every plan passes before anyone sees it.

It shares no code with the solvers, so that one mistake cannot hide in both. It rejects only what
some other plan could mend: for anything else it asks for a flag.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from domain.clashes import overlaps
from domain.clinic.validation import clinic_faults
from domain.events import AdmissionRequested, VisitRequested
from domain.life_cycle.track import AnyTrack, Phase
from domain.plan import Admission, Plan, Remark, Rule
from domain.situation import Situation
from domain.ward.validation import ward_faults

FAULTS_SHOWN = 10

Obligations = Mapping[str, AnyTrack]


class InvalidPlanError(Exception):
    """A plan breaks the rules. Its faults name requests, never patients."""

    def __init__(self, faults: Sequence[Remark]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)  # so that it can be pickled out of the solver's process

    def __str__(self) -> str:
        lines = [f"{f.request or 'plan'} [{f.rule}]: {f.reason}" for f in self.faults]
        if len(lines) > FAULTS_SHOWN:
            lines[FAULTS_SHOWN:] = [f"and {len(lines) - FAULTS_SHOWN} more"]
        return "The plan breaks the rules: " + "; ".join(lines)


def validate(situation: Situation, plan: Plan) -> None:
    owed = situation.tracks
    faults = [
        *_heading(situation, plan),
        *_listed(owed, plan),
        *_finished(owed, plan),
        *_missed(owed, plan),
        *_attendance(owed, plan),
        *_pins(owed, plan),
        *_offers(owed, plan),
        *_patients(owed, plan),
        *_overdue(situation, owed, plan),
        *ward_faults(situation, plan),
        *clinic_faults(situation, plan),
    ]
    if faults:
        raise InvalidPlanError(faults)


def _heading(situation: Situation, plan: Plan) -> Iterator[Remark]:
    if (plan.site, plan.now) != (situation.site.id, situation.now):
        yield Remark("", Rule.LISTED, "is for another site or another time")


def _listed(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    stays = plan.ward.admissions if plan.ward else ()
    visits = plan.clinic.visits if plan.clinic else ()
    listed = Counter(each.request for part in (stays, visits, plan.unplaced) for each in part)
    for bookings, kind in ((stays, AdmissionRequested), (visits, VisitRequested)):
        for request in (booking.request for booking in bookings):
            if request in owed and not isinstance(owed[request].standing.request, kind):
                yield Remark(request, Rule.LISTED, "is booked in the wrong part of the hospital")
    for request in sorted(listed.keys() - owed.keys()):
        yield Remark(request, Rule.LISTED, "is not a standing request")
    for request, obligation in owed.items():
        if obligation.phase.is_over:
            if listed[request]:
                yield Remark(request, Rule.LISTED, "is over, but still listed")
        elif listed[request] != 1:
            yield Remark(request, Rule.LISTED, f"is listed {listed[request]} times, not once")
    for remark in plan.unplaced + plan.flags:
        if not remark.reason.strip():
            yield Remark(remark.request, Rule.LISTED, "has no reason")


def _finished(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    """The next replan learns from `finished` alone which requests not to book again."""
    for request, obligation in owed.items():
        finished = plan.finished.get(request)
        stays_over = finished is not None and finished >= obligation.standing.requested_at
        if obligation.phase is Phase.ELAPSED and not stays_over:
            yield Remark(request, Rule.LISTED, "is over, but would be booked again")
        elif obligation.phase.is_waiting and stays_over and finished != obligation.finished:
            yield Remark(request, Rule.LISTED, "is still waiting, but recorded as finished")


def _missed(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    missed = {request for request, each in owed.items() if each.phase is Phase.MISSED}
    reported = {remark.request for remark in plan.unplaced if remark.rule is Rule.MISSED}
    for request in sorted(missed - reported):
        yield Remark(request, Rule.MISSED, "was missed, and must wait to be requested again")
    for request in sorted(reported - missed):
        yield Remark(request, Rule.MISSED, "is reported as missed, but was not")


def _attendance(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    unplaced = {remark.request for remark in plan.unplaced if remark.rule is Rule.ATTENDANCE}
    flagged = {(flag.request, flag.rule) for flag in plan.flags}
    bookings = plan.bookings
    for request, each in owed.items():
        if (each.phase is Phase.UNRECORDED) != (request in unplaced):
            yield Remark(
                request, Rule.ATTENDANCE, "is listed as unrecorded, or is so, but not both"
            )
        if not isinstance(stay := bookings.get(request), Admission):
            continue
        if (each.phase is Phase.AWAITED) != ((request, Rule.ATTENDANCE) in flagged):
            yield Remark(request, Rule.ATTENDANCE, "is flagged as awaited, or is so, but not both")
        has_cause = stay.end > each.booking.end if each.booking else False
        has_cause |= any(test.start >= plan.now for test in stay.tests)
        is_overdue = each.due_out is not None and each.due_out <= plan.now
        if (is_overdue and not has_cause) != ((request, Rule.OVERSTAY) in flagged):
            yield Remark(
                request, Rule.OVERSTAY, "is flagged as overstaying, or is so, but not both"
            )


def _pins(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    bookings = plan.bookings
    flagged = {flag.request for flag in plan.flags if flag.rule is Rule.PIN}
    for request, obligation in owed.items():
        if obligation.phase is Phase.BOOKED and obligation.standing.pinned:
            booking, accepted = bookings.get(request), obligation.standing.accepted
            agreed = booking and accepted and booking.start == accepted.start
            kept = booking and (agreed or obligation.is_kept_by(booking))
            if not kept and request not in flagged:
                yield Remark(request, Rule.PIN, "is pinned, but lost its start with no flag")


def _offers(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    bookings = plan.bookings
    for offer in plan.offers:
        booking, obligation = bookings.get(offer.request), owed.get(offer.request)
        if not (booking and obligation and booking.start == offer.promised_start):
            yield Remark(offer.request, Rule.OFFER, "has an offer for a booking that it lacks")
        elif not obligation.phase.is_waiting or obligation.standing.pinned:
            yield Remark(offer.request, Rule.OFFER, "has an offer, but is pinned or has begun")
        elif offer.start >= booking.start:
            yield Remark(offer.request, Rule.OFFER, "is offered no earlier a start than it has")
        elif not plan.now <= offer.expires <= offer.start:
            yield Remark(offer.request, Rule.OFFER, "has an offer that cannot be accepted in time")


def _patients(owed: Obligations, plan: Plan) -> Iterator[Remark]:
    bookings = [booking for booking in plan.bookings.values() if booking.request in owed]
    for booking in bookings:
        if booking.patient != owed[booking.request].standing.request.patient:
            yield Remark(booking.request, Rule.PATIENT, "is booked for another patient")
    for earlier, later in overlaps(bookings, lambda booking: booking.patient):
        if not all(owed[each.request].phase.has_begun for each in (earlier, later)):
            reason = f"overlaps {earlier.request} of the same patient"
            yield Remark(later.request, Rule.PATIENT, reason)


def _overdue(situation: Situation, owed: Obligations, plan: Plan) -> Iterator[Remark]:
    bookings, reported = plan.bookings, set(plan.overdue)
    for request, obligation in owed.items():
        if not obligation.phase.is_waiting:
            continue
        due = obligation.standing.due(situation.site)
        if request in bookings:
            late = due is not None and bookings[request].start > due
        elif due is None or due < situation.now:
            late = due is not None
        else:
            continue  # not late yet, though the plan may warn that it will be
        if late != (request in reported):
            truth = "overdue" if late else "on time"
            yield Remark(request, Rule.LISTED, f"is {truth}, but the plan says otherwise")
