"""The one function that makes a plan, for the daemon and the command line alike."""

from collections.abc import Callable
from dataclasses import replace

from domain.agenda import draw_up
from domain.deadline import Deadline
from domain.plan import Admission, Plan, Remark, Rule
from domain.situation import Settings, Situation
from domain.validation import validate
from domain.ward.planner import plan_ward

SEARCH_SHARE = 0.95  # of the time limit; the rest is for giving reasons and validating


def replan(
    situation: Situation, settings: Settings, progress: Callable[[str], None] = lambda _: None
) -> Plan:
    """The best plan found in time. Raises `InvalidPlanError` rather than return a bad one."""
    site, deadline = situation.site, Deadline.after(settings.time_limit * SEARCH_SHARE)
    if site.ward:
        ward = plan_ward(situation, site.ward, settings, deadline, progress)
        plan = Plan(
            site.id,
            situation.now,
            ward.plan,
            tuple(ward.unplaced),
            tuple(ward.flags),
            (),
            ward.finished,
        )
    else:
        agenda = draw_up(situation, situation.state.admissions, Admission)
        reason = "The site has no ward. Cancel the request"
        homeless = [
            Remark(item.standing.request.request, Rule.STAY, reason) for item in agenda.items
        ]
        plan = Plan(
            site.id, situation.now, None, (*agenda.missed, *homeless), finished=agenda.finished
        )
    plan = replace(plan, overdue=_overdue(situation, plan))
    validate(situation, plan)
    return plan


def _overdue(situation: Situation, plan: Plan) -> tuple[str, ...]:
    site, now = situation.site, situation.now
    starts = {name: stay.start for name, stay in plan.bookings.items() if stay.start >= now}
    horizon = site.horizon(now, site.ward.horizon_days) if site.ward else now
    starts |= {remark.request: horizon for remark in plan.unplaced}
    dues = {name: situation.state.requests[name].due(site) for name in starts}
    return tuple(sorted(name for name, due in dues.items() if due and due < starts[name]))
