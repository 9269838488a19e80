from datetime import UTC, datetime, timedelta

import pytest

from adapters.events.cloudevents import numbered, parse_events
from adapters.site.file import read_site
from domain.changes.comparing import changes_between
from domain.model.plan import Promises, Rule, parts
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from service.demo import attendance, clinic, people, sample

SITE = read_site(sample.SITE_FILE)
MONDAY = datetime(2027, 3, 22, tzinfo=UTC)  # the clocks change at the end of this week


def overstaying(plan):
    return {flag.request for flag in plan.flags if flag.rule is Rule.OVERSTAY}


@pytest.mark.parametrize("hours", range(0, 7 * 24, 21))
def test_the_story_holds_on_any_day_and_hour(hours):
    now = MONDAY + timedelta(hours=hours)
    history, register = [], people.Register()

    def step(events, promises):
        events = register.with_details(events)
        history.extend(item.event for item in parse_events(numbered(events), SITE, now))
        situation = Situation(SITE, fold(history, SITE.attendance), promises, now)
        plan = replan(situation, Settings())
        assert {remark.request for remark in plan.unplaced} <= {attendance.NO_SHOW}
        return plan, changes_between(situation, plan)

    today = SITE.day_of(now)
    plan, _ = step(sample.waiting_list(today) + sample.referrals(today), Promises())
    assert not plan.overdue
    plan, changes = step([sample.cancellation(plan)], plan.promises)
    assert not any(change.is_move for change in changes)
    plan, changes = step([sample.breakdown(SITE, plan)], plan.promises)
    assert any(change.is_move and "MRI" in change.reason for change in changes)

    closure = sample.closure(SITE, plan)
    repaired, _ = step([closure], plan.promises)
    changed = set(plan.clinic.visits) - set(repaired.clinic.visits)
    assert {f"room:{visit.room}" for visit in changed} == {closure["data"]["resource"]}

    plan, _ = step(attendance.late_reports(SITE, now), repaired.promises)
    assert overstaying(plan) == set(attendance.EMERGENCIES)
    assert [remark.rule for remark in plan.unplaced] == [Rule.MISSED]
    assert [each.request for each in plan.unmatched] == [attendance.MISTYPED]

    plan, changes = step(attendance.extensions(plan), plan.promises)
    assert not overstaying(plan)
    assert {change.request for change in changes} > set(attendance.EMERGENCIES)

    choice = people.choice(SITE, plan)
    plan, changes = step([people.absence(SITE, plan), choice], plan.promises)
    assert [change.request for change in changes if change.is_move] == [people.TRAVELLER]
    assert [change.request for change in changes if change.is_chosen] == [people.CHOOSER]
    assert plan.bookings[people.CHOOSER].start.isoformat() == choice["data"]["start"]

    leave = clinic.leave(SITE, plan)
    plan, changes = step([leave], plan.promises)
    assert {f"clinician:{c.before.clinician}" for c in changes} == {leave["data"]["resource"]}

    booked, _ = step([clinic.course(today), clinic.follow_up()], plan.promises)
    plan, changes = step([clinic.closure(SITE, booked)], booked.promises)
    [change] = (change for change in changes if change.request == clinic.COURSE)
    before, after = ({visit.start for visit in parts(b)} for b in (change.before, change.after))
    assert (len(after), len(before - after)) == (clinic.COURSE_VISITS, 1)
    gap = SITE.day_of(plan.bookings[clinic.FOLLOW_UP].start) - SITE.day_of(max(after))
    assert gap.days >= clinic.GAP_DAYS

    plan, [change] = step(clinic.saturday_list(today), plan.promises)
    assert f"{change.request} {SITE.local(change.after.start):%a}" == f"{clinic.WORKER} Sat"
