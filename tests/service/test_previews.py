"""The preview routes, over a real database and a real child process."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import httpx
import psutil
import pytest
from fastapi import FastAPI

from adapters.database.event_log import EventLog
from adapters.database.plan_store import PlanStore
from adapters.events.cloudevents import numbered, parse_events
from adapters.plans.plan_json import change_to_json
from domain.changes.comparing import changes_between
from domain.model.events import Event, RequestCancelled
from domain.model.plan import Remark, Rule, Status
from domain.model.situation import Settings, Situation
from domain.replan import replan
from domain.solving.deadline import Deadline
from domain.what_if import plan_after
from service.daemon.clock import Clock
from service.subprocesses.previews import Previews
from service.web.previews import preview_routes
from service.web.problems import answer_errors_with_problems
from tests import builders
from tests.builders import ZONE, Hospital, at, clinic_site, request, service, site
from tests.documents import admission, cloud_event, outage

NOW = at("sun-1 12:00")


class Desk:
    def __init__(self, database, site):
        self.site, self.log = site, EventLog(database, site.id)
        self.store = PlanStore(database, site, "")
        self.previews = Previews(site, self.store, Clock(NOW + timedelta(minutes=1)))
        self.app = FastAPI()
        answer_errors_with_problems(self.app)
        self.app.include_router(preview_routes(site, self.previews), prefix="/v1")

    def hear(self, *events):
        self.log.append(parse_events(numbered(list(events)), self.site, NOW), NOW, "test")

    def publish(self):
        basis = self.store.snapshot()
        situation = Situation(self.site, basis.state, basis.promises, NOW)
        plan = replan(situation, Settings())
        self.changes = changes_between(situation, plan)
        self.store.publish(basis, plan, self.changes, "events")
        return plan

    def post(self, path="", **content):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(self.app), base_url="http://test")
        return asyncio.run(client.post(f"/v1/previews{path}", **content))


@pytest.fixture
def database_url(tmp_path):
    """Previews only read a snapshot, so one kind of database will do."""
    return f"sqlite:///{tmp_path}/wardplan.db"


@pytest.fixture
def desk_at(database):
    with ExitStack() as running:

        def open_desk(site):
            desk = Desk(database, site)
            running.callback(desk.previews.stop)
            return desk

        yield open_desk


def patients(count, **data):
    return [admission(f"r{number}", patient=f"p{number}", **data) for number in range(count)]


def preview_children():
    return {
        each.pid
        for each in psutil.process_iter(["ppid", "cmdline"])
        if each.info["ppid"] == os.getpid()
        and "service.subprocesses.previews.child" in " ".join(each.info["cmdline"] or ())
    }


def test_an_outage_is_previewed_as_it_then_happens_and_nothing_is_stored(desk_at):
    desk, down = desk_at(site()), outage(to="2027-03-02")
    desk.hear(*patients(5))
    live, stored = desk.publish(), desk.store.current()
    others = preview_children()

    preview = desk.post(json={"events": [down]}).json()

    assert desk.store.current() == stored
    (child,) = preview_children() - others
    assert os.getpriority(os.PRIO_PROCESS, child) > os.getpriority(os.PRIO_PROCESS, 0)
    assert preview["before"] == {"early": live.ward.early, "stay": 5, "unplaced": 0}
    desk.hear(down)
    real = desk.publish()
    assert preview["ward"] == {"early": real.ward.early, "stay": real.ward.stay}
    (lost,) = real.unplaced
    assert [remark["request"] for remark in preview["unplaced"]] == [lost.request]
    assert preview["changes"] == [change_to_json(change, ZONE) for change in desk.changes]
    (unbooked,) = (change for change in preview["changes"] if change["kind"] == "unbooked")
    assert unbooked["cause"] == {"source": "/test", "id": "1"}


def test_pending_events_are_not_blamed_on_the_preview(desk_at):
    desk = desk_at(clinic_site(with_ward=True))
    desk.hear(*patients(2))
    preview = desk.post(json={"events": [admission("new")]}).json()
    assert [c["request"] for c in preview["changes"] if c["kind"] == "booked"] == ["new"]
    assert preview["moves"] == 0


@pytest.mark.parametrize(
    ("fact", "status", "is_credited"),
    [
        (builders.outage("service:mri", "mon", "tue"), Status.FEASIBLE, False),
        (builders.outage("beds", "mon", "tue", capacity=1), Status.FEASIBLE, False),
        (request("new", "lab"), Status.FEASIBLE, False),
        (builders.outage("service:mri", "mon", "tue"), Status.OPTIMAL, True),
        (builders.outage("service:mri", "mon", "tue", capacity=2), Status.FEASIBLE, True),
        (request("overlooked", "lab"), Status.FEASIBLE, True),
        (RequestCancelled("booked"), Status.FEASIBLE, True),
    ],
)
def test_taking_room_is_not_credited_with_what_a_short_search_missed(fact, status, is_credited):
    hospital = Hospital(site(), request("booked"))
    plan, missed = hospital.replan(), Remark("overlooked", Rule.CAPACITY, "No stay fits")
    hospital.hear(request("overlooked"))
    before = replace(plan, ward=replace(plan.ward, status=status), unplaced=(missed,))

    events = [Event("/test", "supposed", NOW + timedelta(seconds=1), fact)]
    after, changes = plan_after(hospital.situation, before, events, Deadline.after(30))

    assert any(change.request == "overlooked" for change in changes) == is_credited
    assert after.unplaced == (() if is_credited else (missed,))


def test_objectives_are_compared_free_of_promises(desk_at):
    desk = desk_at(site(service("Lab", "14:00"), service("MRI", "09:00 15:00", "tue")))
    desk.hear(*patients(1, services=["lab", "mri"]), outage(resource="beds", to="2027-03-03"))
    desk.hear(cloud_event("capacity.restored", {"change": "c"}, id="2"))
    assert desk.publish().ward.stay > 1
    found = {row["objective"]: row for row in desk.post("/objectives").json()["objectives"]}
    assert list(found) == ["early", "short", "balanced"]
    assert found["short"]["stay"] == 1 < found["early"]["stay"]
    assert found["early"]["early"] > found["short"]["early"]
    assert {(row["unplaced"], row["status"]) for row in found.values()} == {(0, "optimal")}


def test_a_bottleneck_gains_what_it_says_and_can_be_relieved_again(desk_at):
    desk = desk_at(site(beds=3))
    desk.hear(*patients(12))
    booked = len(desk.publish().bookings)
    for turn, gain in enumerate([5, 2]):
        (best,) = desk.post("/bottlenecks").json()["bottlenecks"]
        assert (best["resource"], best["name"], best["placed"]) == ("service:mri", "MRI", gain)
        desk.hear(cloud_event("capacity.changed", best["event"], id=f"extra-{turn}"))
        booked += gain
        assert len(desk.publish().bookings) == booked
    assert desk.post("/bottlenecks").json() == {"bottlenecks": []}


def test_a_full_resource_is_reported_only_if_more_of_it_helps(desk_at):
    desk = desk_at(site(beds=1))
    desk.hear(*patients(6))  # the one bed and the one slot are both full: neither helps alone
    desk.publish()
    assert desk.post("/bottlenecks").json() == {"bottlenecks": []}


def test_a_shorter_wait_is_a_gain_when_everyone_has_a_date(desk_at):
    desk = desk_at(site())
    desk.hear(*patients(2))
    desk.publish()
    (best,) = desk.post("/bottlenecks").json()["bottlenecks"]
    assert (best["resource"], best["placed"]) == ("service:mri", 0)
    assert best["early"] == pytest.approx(100 / 2 - 100 / 4)  # from the fourth block to the second


def test_one_preview_runs_at_a_time(desk_at):
    desk = desk_at(site())
    with ThreadPoolExecutor() as threads:  # starting the child keeps the first one busy
        answers = list(threads.map(desk.post, ["/objectives"] * 2))
    served, refused = sorted(answers, key=lambda answer: answer.status_code)
    assert (served.status_code, refused.status_code) == (200, 429)
    assert refused.headers["retry-after"]


def test_a_child_that_cannot_answer_is_a_503(desk_at):
    desk = desk_at(site())
    desk.previews.stop()
    assert desk.post("/objectives").status_code == 503


@pytest.mark.parametrize(
    ("body", "named"),
    [([], "events"), ({"events": 3}, "events"), ({"events": [outage(resource="mr")]}, "resource")],
)
def test_bad_input_is_named(desk_at, body, named):
    answer = desk_at(site()).post(json=body)
    assert answer.status_code == 400
    assert named in answer.json()["detail"]


def test_a_site_without_a_ward_has_nothing_to_compare(desk_at):
    desk = desk_at(clinic_site())
    assert desk.post("/objectives").json() == {"objectives": []}
    assert desk.post("/bottlenecks").json() == {"bottlenecks": []}
