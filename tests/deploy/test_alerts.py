"""promtool runs the rules over made-up histories, one sample a minute."""

import re
from dataclasses import dataclass

import pytest
import yaml

from tests.deploy.files import ROOT, RULES, alerts
from tests.servers.prometheus import promtool

HOUR = 3600
REJECTED = 'events_total outcome="rejected"'
UNPLACED, OVERDUE = 'unplaced_requests priority="high"', 'overdue_requests priority="high"'

# A series is its name without wardplan_, then any label. Its values are in promtool's notation.
HEALTHY = {
    "up": "1x300",
    "plan_age_seconds": "0+60x300",
    "plan_version": "7x300",
    "events_pending": "0x300",
    "solve_consecutive_failures": "0x300",
    "kafka_up": "1x300",
    "kafka_consumer_lag": "0x300",
    "kafka_stalled_seconds": "0x300",
    "outbox_backlog": "0x300",
    "hl7_out_up": "1x300",
    "hl7_out_backlog": "0x300",
    "refusals": "0x300",
    'priority_weight priority="high"': "100x300",
    'priority_weight priority="low"': "1x300",
    UNPLACED: "0x300",
    OVERDUE: "0x300",
    REJECTED: "3x300",
    "overstays": "0x300",
    "awaited_stays": "0x300",
    "unrecorded_bookings": "0x300",
    "unmatched_events": "0x300",
    "events_unmatched_total": "2x300",
}
LEADER, FOLLOWER = HEALTHY | {"planner_leader": "1x300"}, HEALTHY | {"planner_leader": "0x300"}
UNMATCHED = {"unmatched_events": "0x2 1x300", "events_unmatched_total": "2x2 3x300"}
VANISHED = dict.fromkeys(LEADER, "stale")
DOWN = VANISHED | {"up": "0x60"}


@dataclass
class Case:
    """How the two replicas of the site north differ from healthy ones, and what that sets off."""

    alert: str
    story: str
    fires: bool
    leader: dict
    follower: dict
    minute: int = 20


def both(series):
    return series, series


def fires(alert, story, leader, follower=None, **when):
    return Case(f"Wardplan{alert}", story, True, leader, follower or {}, **when)


def silent(alert, story, leader, follower=None, **when):
    return Case(f"Wardplan{alert}", story, False, leader, follower or {}, **when)


CASES = [
    fires("NoPlanner", "nobody takes over", DOWN),
    fires("NoPlanner", "every replica is down", *both(DOWN)),
    fires("NoPlanner", "every pod is gone", *both(VANISHED | {"up": "1 stale"}), minute=60),
    silent("NoPlanner", "a follower is down", {}, DOWN),
    silent(
        "NoPlanner",
        "a failover",
        {"planner_leader": "1x18 0x40"},
        {"planner_leader": "0x20 1x40"},
    ),
    fires("PlanStale", "no daily replan", *both({"plan_age_seconds": f"{26 * HOUR}+60x60"})),
    fires("PlanStale", "events wait", *both({"events_pending": "0x9 2x50"})),
    silent("PlanStale", "a quiet day of 25 hours", *both({"plan_age_seconds": f"{25 * HOUR}x60"})),
    silent("PlanStale", "an event after a long calm", *both({"events_pending": "0x18 1x40"})),
    silent("PlanStale", "busy", *both({"events_pending": "5x60", "plan_version": "7+1x60"})),
    silent("PlanStale", "a follower is behind", {}, {"plan_age_seconds": f"{30 * HOUR}x60"}),
    fires("SolvesFailing", "failures go on", {"solve_consecutive_failures": "0+1x60"}),
    silent("SolvesFailing", "a retry works", {"solve_consecutive_failures": "0x18 4 4 0x40"}),
    silent("SolvesFailing", "a former planner", {}, {"solve_consecutive_failures": "9x60"}),
    fires("UrgentPatientAtRisk", "unplaced", *both({UNPLACED: "1x60"})),
    fires("UrgentPatientAtRisk", "overdue", *both({OVERDUE: "1x60"})),
    silent("UrgentPatientAtRisk", "routine", *both({'overdue_requests priority="low"': "9x60"})),
    silent("UrgentPatientAtRisk", "an old plan", {}, {UNPLACED: "1x60", "plan_version": "6x60"}),
    fires("Overstay", "still in bed", *both({"overstays": "1x90"}), minute=70),
    silent("Overstay", "a late discharge", *both({"overstays": "0x20 1x70"}), minute=70),
    silent("Overstay", "an old plan", {}, {"overstays": "1x90", "plan_version": "6x90"}, minute=70),
    fires("AttendanceUnrecorded", "no arrival", *both({"awaited_stays": "1x150"}), minute=130),
    fires(
        "AttendanceUnrecorded",
        "an awaited stay runs out",
        *both({"awaited_stays": "1x60 0x90", "unrecorded_bookings": "0x60 1x90"}),
        minute=130,
    ),
    silent("AttendanceUnrecorded", "an hour late", *both({"awaited_stays": "1x90"}), minute=70),
    fires("EventsUnmatched", "an unknown request", UNMATCHED),
    silent("EventsUnmatched", "applied later", UNMATCHED | {"unmatched_events": "0x2 1 0x60"}),
    silent("EventsUnmatched", "long ago", UNMATCHED, minute=280),
    fires("IntakeStuck", "no commit", *both({"kafka_stalled_seconds": "0+60x60"}), minute=7),
    silent("IntakeStuck", "a rebalance", *both({"kafka_stalled_seconds": "0x17 30 90 0x40"})),
    fires("ConsumerLag", "one partition is stuck", {}, {"kafka_consumer_lag": "2x60"}),
    fires("ConsumerLag", "the broker is away", *both({"kafka_up": "0x60"})),
    silent("ConsumerLag", "a burst", {"kafka_consumer_lag": "0x16 9000-2000x4"}),
    silent("ConsumerLag", "one replica reads it all", {}, {"kafka_up": "0x60"}),
    fires("OutboxBacklog", "changes wait", *both({"outbox_backlog": "4x60"})),
    silent("OutboxBacklog", "a burst", *both({"outbox_backlog": "0x18 800x40"})),
    silent("OutboxBacklog", "a former planner", {}, {"outbox_backlog": "4x60"}),
    fires("Hl7NotDelivered", "away on a quiet day", {"hl7_out_up": "0x60"}),
    fires(
        "Hl7NotDelivered",
        "it answers AE",
        {"hl7_out_up": "1 0 " * 30, "hl7_out_backlog": "1+1x60"},
    ),
    silent("Hl7NotDelivered", "a restart", {"hl7_out_up": "1x15 0x40"}),
    silent("Hl7NotDelivered", "a follower", {}, {"hl7_out_up": "0x60", "hl7_out_backlog": "4x60"}),
    fires("MessagesRefused", "nobody looks", *both({"refusals": "1x60"}), minute=40),
    silent("MessagesRefused", "sent again", *both({"refusals": "1x20 0x40"}), minute=40),
    fires("EventsRejected", "one on each replica", *both({REJECTED: "0x15 1x45"})),
    silent("EventsRejected", "a restart", {REJECTED: "3x15 0x45"}),
    silent("EventsRejected", "long ago", {REJECTED: "0x15 1x45"}, minute=50),
]


def replica(site, name, series):
    for key, values in series.items():
        metric, *labels = key.split()
        labels += ['job="wardplan"', f'site="{site}"', f'instance="{site}-{name}"']
        prefix = "" if metric == "up" else "wardplan_"
        yield {"series": f"{prefix}{metric}{{{','.join(labels)}}}", "values": values}


def assert_firing(folder, history, minute, expected):
    """These alerts fire, each once, and no other does."""
    check = {
        "expr": 'count by (alertname, site) (ALERTS{alertstate="firing"})',
        "eval_time": f"{minute}m",
        "exp_samples": [{"labels": labels, "value": 1} for labels in expected],
    }
    test = {"interval": "1m", "input_series": history, "promql_expr_test": [check]}
    path = folder / "test.yaml"
    path.write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": [test]}))
    promtool("test", "rules", path)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.alert}: {case.story}")
def test_an_alert_fires_for_its_own_site_and_only_when_it_should(case, tmp_path):
    # A healthy site with a later version and a heavier priority must hide nothing.
    south = LEADER | {"plan_version": "900+1x300", 'priority_weight priority="low"': "500x300"}
    history = [
        *replica("north", "a", LEADER | case.leader),
        *replica("north", "b", FOLLOWER | case.follower),
        *replica("south", "a", south),
    ]
    expected = [f'{{alertname="{case.alert}", site="north"}}'] if case.fires else []
    assert_firing(tmp_path, history, case.minute, expected)


def test_scraping_nothing_at_all_is_no_planner(tmp_path):
    assert_firing(tmp_path, [], 5, ['{alertname="WardplanNoPlanner"}'])


def test_every_alert_has_a_case_that_fires_and_one_that_does_not():
    tried = {(case.alert, case.fires) for case in CASES}
    assert tried == {(alert, fires) for alert in alerts() for fires in (True, False)}


@pytest.mark.parametrize("alert", alerts())
def test_every_alert_links_to_its_own_runbook_entry(alert):
    page, anchor = alerts()[alert]["annotations"]["runbook"].split("#")
    assert anchor == alert.lower()
    assert alert in re.findall(r"^## (.+)", (ROOT / page).read_text(), re.MULTILINE)
