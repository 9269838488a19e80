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
from domain.model.plan import Admission, ClinicPlan, Offer, Plan, Remark, Rule, Visit, WardPlan
from domain.model.situation import Settings, Situation
from domain.solving.deadline import Deadline
from domain.solving.garbage import seldom_collecting
from domain.solving.outcome import PartOutcome, PartT
from domain.validation import validate
from domain.ward.engine.warm_up import warm_up
from domain.ward.planner import Solver, plan_ward
from domain.ward.strategy.solving import solve

SEARCH_SHARE = 0.93  # of the time limit; the rest is for giving reasons and validating
WARD_SHARE = 0.6  # of that, if the clinic has requests too


@seldom_collecting()
def replan(
    situation: Situation,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    ward_solver: Solver = solve,
    clinic_solver: ClinicSolver = search,
) -> Plan:
    """The best plan found in time. Raises `InvalidPlanError` rather than return a bad one.

    The ward is planned first, since a stay has far fewer places to go than a visit.
    """
    if situation.site.ward:
        warm_up(progress)
    deadline = Deadline.after(settings.time_limit * SEARCH_SHARE)
    situation, answers = answer_choices(situation, settings.capacity)
    ward = _plan_the_ward(situation, settings, deadline, progress, ward_solver)
    stays = ward.plan.admissions if ward.plan else ()
    clinic = _plan_the_clinic(situation, stays, settings, deadline, progress, clinic_solver)
    plan = _joined(situation, ward, clinic)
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
    started, share = time.monotonic(), deadline.share(WARD_SHARE if situation.state.visits else 1)
    return _timed(plan_ward(situation, ward, settings, share, progress, solver), started)


def _plan_the_clinic(
    situation: Situation,
    stays: Sequence[Admission],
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
    situation: Situation, ward: PartOutcome[WardPlan], clinic: PartOutcome[ClinicPlan]
) -> Plan:
    visits = clinic.plan.visits if clinic.plan else ()
    return Plan(
        site=situation.site.id,
        now=situation.now,
        ward=ward.plan,
        clinic=clinic.plan,
        unplaced=(*ward.unplaced, *clinic.unplaced),
        flags=(*ward.flags, *clinic.flags),
        offers=(*_clear_of_visits(situation, ward.offers, visits), *clinic.offers),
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
            *attendance_flags(situation, stays),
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


def _clear_of_visits(
    situation: Situation, offers: Sequence[Offer], visits: Sequence[Visit]
) -> tuple[Offer, ...]:
    """The ward made its offers before the clinic booked or moved any visit."""
    by_patient = defaultdict(list)
    for visit in visits if offers else ():
        by_patient[visit.patient].append(visit)

    def is_clear(offer: Offer) -> bool:
        own = by_patient[situation.state.requests[offer.request].request.patient]
        return not any(visit.start < offer.end and offer.start < visit.end for visit in own)

    return tuple(filter(is_clear, offers))


def _overdue(situation: Situation, plan: Plan) -> tuple[str, ...]:
    site, state, now = situation.site, situation.state, situation.now
    admissions = state.admissions

    def horizon(request: str) -> datetime:
        part = site.ward if request in admissions else site.clinic
        return site.horizon(now, part.horizon_days) if part else now

    starts = {name: b.start for name, b in plan.bookings.items() if b.start >= now}
    for name in (remark.request for remark in plan.unplaced if remark.rule is not Rule.HORIZON):
        if situation.tracks[name].phase is not Phase.UNRECORDED:  # which may have been on time
            starts[name] = horizon(name)
    dues = {name: situation.tracks[name].due(site) for name in starts}
    return tuple(sorted(name for name, due in dues.items() if due and due < starts[name]))
