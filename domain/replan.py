"""The one function that makes a plan, for the daemon and the command line alike."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from domain.agenda import Agenda, draw_up
from domain.clinic.planner import plan_clinic
from domain.deadline import Deadline
from domain.outcome import Outcome, PartT
from domain.plan import Admission, Booking, ClinicPlan, Offer, Plan, Remark, Rule, Visit, WardPlan
from domain.situation import Settings, Situation
from domain.state import RequestT_co, Standing
from domain.validation import validate
from domain.ward.planner import Solver, plan_ward
from domain.ward.solving import solve

SEARCH_SHARE = 0.93  # of the time limit; the rest is for giving reasons and validating
WARD_SHARE = 0.6  # of that, if the clinic has requests too


def replan(
    situation: Situation,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    ward_solver: Solver = solve,
) -> Plan:
    """The best plan found in time. Raises `InvalidPlanError` rather than return a bad one.

    The ward is planned first, since a stay has far fewer places to go than a visit.
    """
    site, state = situation.site, situation.state
    deadline = Deadline.after(settings.time_limit * SEARCH_SHARE)
    ward: Outcome[WardPlan]
    clinic: Outcome[ClinicPlan]

    started = time.monotonic()
    if site.ward:
        share = deadline.share(WARD_SHARE if state.visits else 1)
        ward = _timed(
            plan_ward(situation, site.ward, settings, share, progress, ward_solver), started
        )
    else:
        ward = _nowhere(situation, state.admissions, Admission, Rule.STAY, "ward")

    started, stays = time.monotonic(), ward.plan.admissions if ward.plan else ()
    if site.clinic:
        clinic = plan_clinic(situation, site.clinic, stays, settings, deadline, progress)
        clinic = _timed(clinic, started)
    else:
        clinic = _nowhere(situation, state.visits, Visit, Rule.HOURS, "clinic")

    plan = Plan(
        site=site.id,
        now=situation.now,
        ward=ward.plan,
        clinic=clinic.plan,
        unplaced=(*ward.unplaced, *clinic.unplaced),
        flags=(*ward.flags, *clinic.flags),
        finished=ward.finished | clinic.finished,
        offers=_clear_of_visits(situation, ward.offers, clinic.plan.visits if clinic.plan else ()),
        answered={name: s.accepted.event for name, s in state.admissions.items() if s.accepted},
    )
    plan = replace(plan, overdue=_overdue(situation, plan))
    validate(situation, plan)
    return plan


def _timed(outcome: Outcome[PartT], started: float) -> Outcome[PartT]:
    assert outcome.plan
    return replace(outcome, plan=replace(outcome.plan, seconds=time.monotonic() - started))


def _nowhere(
    situation: Situation,
    requests: dict[str, Standing[RequestT_co]],
    kind: type[Booking],
    rule: Rule,
    part: str,
) -> Outcome[Any]:
    """The outcome for requests that were made before their part left the site file."""
    agenda: Agenda[RequestT_co, Booking] = draw_up(situation, requests, kind)
    reason = f"The site no longer has a {part}. Cancel the request"
    homeless = [Remark(item.standing.request.request, rule, reason) for item in agenda.items]
    return Outcome(None, [*agenda.missed, *homeless], [], agenda.finished)


def _clear_of_visits(
    situation: Situation, offers: Sequence[Offer], visits: Sequence[Visit]
) -> tuple[Offer, ...]:
    """The ward made its offers before the clinic booked or moved any visit."""
    by_patient = defaultdict(list)
    for visit in visits:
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
    starts |= {remark.request: horizon(remark.request) for remark in plan.unplaced}
    dues = {name: state.requests[name].due(site) for name in starts}
    return tuple(sorted(name for name, due in dues.items() if due and due < starts[name]))
