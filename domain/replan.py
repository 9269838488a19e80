"""The one function that makes a plan, for the daemon and the command line alike."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from domain.choosing import answer_choices, refusals
from domain.clinic.planner import ClinicSolver, plan_clinic
from domain.clinic.search import search
from domain.model.events import request_of
from domain.model.life_cycle.remarks import (
    attendance_flags,
    recently_unmatched,
    unrecorded_in_courses,
    waiting_for_staff,
)
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import (
    Admission,
    Booking,
    ClinicPlan,
    Inpatient,
    Offer,
    Plan,
    Remark,
    Rule,
    SurgeryPlan,
    WardPlan,
)
from domain.model.situation import Settings, Situation
from domain.searches import SEARCHES
from domain.solving.deadline import Deadline
from domain.solving.garbage import seldom_collecting
from domain.solving.outcome import PartOutcome, PartT
from domain.validation import validate
from domain.ward.planner import Solver, plan_ward
from domain.ward.strategy.solving import solve

SEARCH_SHARE = 0.93  # of the time limit; the rest is for giving reasons and validating
WARD_SHARE = 0.6  # of that, if another part has requests too
SURGERY_SHARE = 0.6  # of what is left, if the clinic has


@seldom_collecting()
def replan(
    situation: Situation,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    ward_solver: Solver = solve,
    clinic_solver: ClinicSolver = search,
) -> Plan:
    """The best plan found in time. Raises `InvalidPlanError` rather than return a bad one.

    The ward is planned first, and the clinic last, since a visit has the most places to go.
    """
    for part in situation.site.compiled_parts:
        SEARCHES[part](progress)
    deadline = Deadline.after(settings.time_limit * SEARCH_SHARE)
    situation, answers = answer_choices(situation, settings.capacity)
    ward = _plan_the_ward(situation, settings, deadline, progress, ward_solver)
    stays = ward.plan.admissions if ward.plan else ()
    surgery = _plan_surgery(situation, stays, settings, deadline, progress)
    inpatients: list[Inpatient] = [*stays, *(surgery.plan.operations if surgery.plan else ())]
    clinic = _plan_the_clinic(situation, inpatients, settings, deadline, progress, clinic_solver)
    plan = _joined(situation, ward, surgery, clinic)
    plan = _with_life_cycle(situation, plan)
    plan = replace(plan, choices=answers, flags=(*plan.flags, *refusals(situation, answers)))
    plan = replace(plan, overdue=_overdue(situation, plan))
    validate(situation, plan)
    return plan


def _plan_the_ward(
    situation: Situation,
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
    solver: Solver,
) -> PartOutcome[WardPlan]:
    if not (ward := situation.site.ward):
        return _nowhere(situation.stays, Rule.STAY, "ward")
    has_others = situation.state.visits or situation.state.operations
    started, share = time.monotonic(), deadline.share(WARD_SHARE if has_others else 1)
    situation = situation.around(track.booking for track in situation.operations.values())
    return _timed(plan_ward(situation, ward, settings, share, progress, solver), started)


def _plan_surgery(
    situation: Situation,
    stays: Sequence[Admission],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> PartOutcome[SurgeryPlan]:
    if not situation.site.surgery:
        return _nowhere(situation.operations, Rule.HOURS, "surgical unit")
    from domain.surgery.planner import plan_surgery  # with CP-SAT, which other sites may not need

    started = time.monotonic()
    share = deadline.share(SURGERY_SHARE if situation.state.visits else 1)
    return _timed(plan_surgery(situation, stays, settings, share, progress), started)


def _plan_the_clinic(
    situation: Situation,
    stays: Sequence[Inpatient],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
    solver: ClinicSolver,
) -> PartOutcome[ClinicPlan]:
    if not (clinic := situation.site.clinic):
        return _nowhere(situation.visits, Rule.HOURS, "clinic")
    started = time.monotonic()
    outcome = plan_clinic(situation, clinic, stays, settings, deadline, progress, solver)
    return _timed(outcome, started)


def _joined(
    situation: Situation,
    ward: PartOutcome[WardPlan],
    surgery: PartOutcome[SurgeryPlan],
    clinic: PartOutcome[ClinicPlan],
) -> Plan:
    visits = clinic.plan.visits if clinic.plan else ()
    operations = surgery.plan.operations if surgery.plan else ()
    return Plan(
        site=situation.site.id,
        now=situation.now,
        ward=ward.plan,
        clinic=clinic.plan,
        surgery=surgery.plan,
        unplaced=(*ward.unplaced, *surgery.unplaced, *clinic.unplaced),
        flags=(*ward.flags, *surgery.flags, *clinic.flags),
        offers=(
            *_clear_of(situation, ward.offers, (*operations, *visits)),
            *_clear_of(situation, surgery.offers, visits),
            *clinic.offers,
        ),
    )


def _with_life_cycle(situation: Situation, plan: Plan) -> Plan:
    """What staff must be told of attendance, and what the next replan must remember."""
    tracks, stays = situation.tracks.values(), plan.ward.admissions if plan.ward else ()
    # A request that is retracted keeps its past, since the retraction may be retracted in turn.
    retracted = set(map(request_of, situation.state.retracted)) - situation.tracks.keys()
    known = situation.promises
    return replace(
        plan,
        unplaced=(*waiting_for_staff(situation.site, tracks), *plan.unplaced),
        flags=(
            *attendance_flags(situation, (*stays, *plan.operations)),
            *unrecorded_in_courses(situation.site, tracks),
            *plan.flags,
        ),
        unmatched=recently_unmatched(situation),
        finished={n: at for n, at in known.finished.items() if n in retracted}
        | {track.name: track.finished for track in tracks if track.finished},
        past={name: past for name, past in known.past.items() if name in retracted}
        | {track.name: track.past for track in tracks if track.past},
        answered={t.name: t.standing.accepted.event for t in tracks if t.standing.accepted},
    )


def _timed(outcome: PartOutcome[PartT], started: float) -> PartOutcome[PartT]:
    assert outcome.plan
    return replace(outcome, plan=replace(outcome.plan, seconds=time.monotonic() - started))


def _nowhere(tracks: Mapping[str, AnyTrack], rule: Rule, part: str) -> PartOutcome[Any]:
    """The outcome for requests that were made before their part left the site file."""
    reason = f"The site no longer has a {part}. Cancel the request"
    return PartOutcome(
        None, [Remark(n, rule, reason) for n, t in tracks.items() if t.phase.may_be_booked]
    )


def _clear_of(
    situation: Situation, offers: Sequence[Offer], later: Sequence[Booking]
) -> tuple[Offer, ...]:
    """A part made its offers before the parts after it booked or moved anyone."""
    by_patient = defaultdict(list)
    for booking in later if offers else ():
        by_patient[booking.patient].append(booking)

    def is_clear(offer: Offer) -> bool:
        own = by_patient[situation.state.requests[offer.request].request.patient]
        return not any(each.start < offer.end and offer.start < each.end for each in own)

    return tuple(filter(is_clear, offers))


def _overdue(situation: Situation, plan: Plan) -> tuple[str, ...]:
    site, state, now = situation.site, situation.state, situation.now
    admissions, operations = state.admissions, state.operations

    def horizon(request: str) -> datetime:
        other = site.surgery if request in operations else site.clinic
        part = site.ward if request in admissions else other
        return site.horizon(now, part.horizon_days) if part else now

    starts = {name: b.start for name, b in plan.bookings.items() if b.start >= now}
    for name in (remark.request for remark in plan.unplaced if remark.rule is not Rule.HORIZON):
        if situation.tracks[name].phase is not Phase.UNRECORDED:  # which may have been on time
            starts[name] = horizon(name)
    dues = {name: situation.tracks[name].due(site) for name in starts}
    return tuple(sorted(name for name, due in dues.items() if due and due < starts[name]))
