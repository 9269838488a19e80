from datetime import UTC, datetime, timedelta

import pytest

from adapters.cloudevents import numbered, parse_events
from adapters.site_file import read_site
from domain.changes import changes_between
from domain.plan import Promises
from domain.replan import replan
from domain.situation import Settings, Situation
from domain.state import fold
from service.demo import sample

SITE = read_site(sample.SITE_FILE)
MONDAY = datetime(2027, 3, 22, tzinfo=UTC)  # the clocks change at the end of this week


@pytest.mark.parametrize("hours", range(0, 7 * 24, 21))
def test_the_story_holds_on_any_day_and_hour(hours):
    now = MONDAY + timedelta(hours=hours)
    history = []

    def step(events, promises):
        history.extend(item.event for item in parse_events(numbered(events), SITE, now))
        situation = Situation(SITE, fold(history), promises, now)
        plan = replan(situation, Settings())
        assert not plan.unplaced
        return plan, [change for change in changes_between(situation, plan) if change.is_move]

    today = SITE.day_of(now)
    plan, _ = step(sample.waiting_list(today) + sample.referrals(today), Promises())
    assert not plan.overdue
    plan, moves = step([sample.cancellation(plan)], plan.promises)
    assert not moves
    plan, moves = step([sample.breakdown(SITE, plan)], plan.promises)
    assert any("MRI" in move.reason for move in moves)

    closure = sample.closure(SITE, plan)
    repaired, _ = step([closure], plan.promises)
    changed = set(plan.clinic.visits) - set(repaired.clinic.visits)
    assert {f"room:{visit.room}" for visit in changed} == {closure["data"]["resource"]}
