from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from adapters.database.current_plan import Head
from domain.model.site import Site
from service.daemon.triggers import Due, Trigger, Triggers, latest_daily

NOON = datetime(2027, 3, 1, 12, tzinfo=UTC)
PLANNED = Head(version=1, planned_at=NOON, site_digest="digest")


@pytest.fixture
def triggers():
    return Triggers("digest", quiet=1, longest_wait=5)


def test_a_current_plan_needs_no_replan(triggers):
    triggers.day_began(NOON)
    assert triggers.next(PLANNED, 0) is None


def test_each_event_extends_the_quiet_period_up_to_the_longest_wait(triggers):
    seen = [(1, 0), (1, 0.5), (2, 0.75), (3, 4.5)]
    due = [triggers.next(replace(PLANNED, last_event=count), now) for count, now in seen]
    assert due == [Due(Trigger.EVENTS, at) for at in (1, 1, 1.75, 5)]


def test_retries_back_off_whatever_arrives_and_start_afresh_after_a_success(triggers):
    assert [triggers.failed(0) for _ in range(8)] == [1, 2, 4, 8, 16, 32, 60, 60]
    assert triggers.next(replace(PLANNED, last_event=1), 0) == Due(Trigger.RETRY, 60)
    triggers.succeeded()
    assert triggers.failed(0) == 1


@pytest.mark.parametrize("zone", ["Europe/London", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("daily_at", [time(0), time(1, 30), time(23, 30)])
def test_the_daily_replan_falls_due_once_a_day_across_clock_changes(zone, daily_at):
    site = Site("site", ZoneInfo(zone), {"low": 1})
    due = set()
    for hours in range(0, 365 * 24, 3):
        now = NOON + timedelta(hours=hours)
        due.add(latest := latest_daily(site, daily_at, now))
        assert timedelta() <= now - latest < timedelta(hours=25)
    assert len(due) in (365, 366)
