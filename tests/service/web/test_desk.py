"""The desk's routes and the call list, on both databases."""

import subprocess
import sys
from contextlib import closing

import pytest
from sqlalchemy import event
from sqlmodel import select

from adapters.database.connection import Database
from adapters.database.tables import TickRow
from tests.builders import at
from tests.end_to_end.harness import cloud_event
from tests.service.desk import READER, Desk, admission, closure, referral, report, retraction

MONDAY, TUESDAY, WEDNESDAY = (f"2027-03-0{day}T08:00:00+01:00" for day in (1, 2, 3))


@pytest.fixture
def desk(database):
    return Desk(database)


@pytest.fixture
def told(desk):
    """One patient, who has been told to come on Monday."""
    desk.plan(referral())
    desk.tell_everyone()
    return desk


def test_the_site_is_described_with_the_callers_role(desk):
    site = desk.get("/site")

    assert (site["role"], desk.get("/site", READER)["role"]) == ("write", "read")
    assert (site["timezone"], site["closed"]) == ("Europe/Madrid", ["2027-03-05"])
    assert site["ward"]["services"]["mri"] == "MRI"
    blocks = {block["start"]: block["open"] for block in site["ward"]["blocks"]}
    assert blocks[MONDAY]
    assert not blocks.get("2027-03-05T08:00:00+01:00")
    days = ["mon", "tue", "wed", "thu", "fri"]
    assert site["clinic"]["rooms"] == {"A": {"days": days, "start": "08:00", "end": "10:00"}}


def test_the_status_follows_the_plan_and_the_checks(desk):
    desk.send(referral())
    before = desk.get("/status")
    desk.plan()
    desk.checks["kafka"] = False
    after = desk.get("/status")

    members = ("version", "pending", "planned_at", "healthy")
    assert [before[name] for name in members] == [0, 1, None, True]
    assert [after[name] for name in members] == [1, 0, "2027-02-28T12:00:00+01:00", False]


def test_requests_and_disruptions_are_listed_until_they_are_over(desk):
    who = {"request": "a", "patient": "p-a", "priority": "low"}
    stay = cloud_event("admission.requested", **who, services=["mri"])
    desk.plan(stay, referral(), closure(to="2027-03-02T00:00"))
    desk.send(cloud_event("request.pinned", request="a"))

    listed = desk.get("/requests")
    stay, visit = listed["requests"]
    assert (stay["type"], stay["services"], stay["pinned"]) == ("admission", ["mri"], True)
    assert (visit["due"], visit["due_at"]) == (None, "2027-03-03T23:59:59+01:00")
    assert [each["to"] for each in listed["disruptions"]] == ["2027-03-02T00:00:00+01:00"]

    desk.plan(now="tue 18:00")
    assert desk.get("/requests") == {
        "requests": [],
        "disruptions": [],
        "sessions": [],
        "patients": {},
        "similar": [],
    }
    assert desk.calls() == [("booked", None, MONDAY), ("booked", None, TUESDAY)]


def test_a_tick_keeps_who_and_when_through_a_restart_and_can_be_taken_back(told, database_url):
    with closing(Database(database_url)) as database:
        desk = Desk(database)
        desk.now = at("sun-1 13:00")
        again = desk.ask("PUT", "/calls/1", body={"told": True}).json()
        (call,) = desk.get("/calls?all=true")["calls"]

        first = {"at": "2027-02-28T12:00:00+01:00", "by": "front-desk"}
        assert (call["told"], again["told"], desk.calls()) == (first, first, [])
        desk.ask("PUT", "/calls/1", body={"told": False})
        assert desk.calls() == [("booked", None, MONDAY)]


def test_bad_ticks_are_refused(desk):
    desk.plan(referral())

    assert desk.ask("PUT", "/calls/1", READER, {"told": True}).status_code == 403
    assert desk.ask("PUT", "/calls/2", body={"told": True}).status_code == 404
    assert desk.ask("PUT", f"/calls/{2**63}", body={"told": True}).status_code == 400
    for body in ({"told": "no"}, {}, [], None):
        assert desk.ask("PUT", "/calls/1", body=body).status_code == 400
    assert desk.calls() == [("booked", None, MONDAY)]


@pytest.mark.parametrize("is_ticked", [True, False])
def test_two_moves_are_one_call_from_the_first_promise(desk, is_ticked):
    desk.plan(referral())
    if is_ticked:
        desk.tell_everyone()
    desk.plan(closure(to="2027-03-02T00:00"))
    desk.plan(closure(to="2027-03-03T00:00"))

    assert desk.calls() == [("moved", MONDAY, WEDNESDAY)]


def test_a_late_tick_leaves_the_newer_move_open(told):
    told.plan(closure(to="2027-03-02T00:00"))
    told.plan(closure(to="2027-03-03T00:00"))
    told.ask("PUT", "/calls/2", body={"told": True})

    assert told.calls() == [("moved", TUESDAY, WEDNESDAY)]


@pytest.mark.parametrize(("heard", "left"), [(False, []), (True, [("booked", None, MONDAY)])])
def test_a_booking_that_comes_back_is_news_only_if_its_loss_was(told, heard, left):
    told.plan(closure())
    assert told.calls() == [("unbooked", MONDAY, None)]
    if heard:
        told.tell_everyone()
    told.plan(cloud_event("capacity.restored", change="c"))

    assert told.calls() == left


def test_a_cancellation_is_a_call_for_those_who_were_told_even_after_their_date(told):
    told.plan(referral("untold"))
    told.plan(*(cloud_event("request.cancelled", request=name) for name in ("v", "untold")))
    assert told.calls() == [("unbooked", MONDAY, None)]

    told.plan(now="mon 12:00")
    assert told.calls() == [("unbooked", MONDAY, None)]
    told.tell_everyone()
    assert told.calls() == []


def test_nobody_is_called_who_was_seen_early(told):
    told.plan(cloud_event("visit.completed", request="v", minutes=20))

    assert told.calls() == []


def test_nobody_is_called_who_was_erased(told):
    told.erase("p-v")
    told.plan()

    assert told.get("/calls?all=true") == {"calls": [], "patients": {}}


def called(desk):
    return sorted((call["patient"], call["kind"]) for call in desk.get("/calls")["calls"])


def test_a_call_outlives_its_date_and_its_request_until_it_is_ticked(told):
    told.plan(closure(to="2027-03-02T00:00"))
    told.plan(now="mon+3")
    assert told.is_asleep("v")
    assert told.calls() == [("moved", MONDAY, TUESDAY)]

    told.tell_everyone()
    assert (told.calls(), len(told.get("/calls?all=true")["calls"])) == ([], 1)
    told.plan(now="wed+3")
    assert told.get("/calls?all=true") == {"calls": [], "patients": {}}
    told.ask("PUT", "/calls/2", body={"told": False})
    assert told.calls() == [("moved", MONDAY, TUESDAY)]


@pytest.mark.parametrize("kind", ["visit.completed", "visit.missed", "request.cancelled"])
def test_a_late_report_ends_a_call_whose_date_has_passed(desk, kind):
    desk.plan(referral())
    desk.plan(now="wed")
    assert desk.calls() == [("booked", None, MONDAY)]

    desk.plan(report(kind, "v"))
    assert desk.calls() == []


def test_another_night_is_a_call_and_no_move(desk):
    desk.plan(admission(nights=1))
    desk.tell_everyone()
    desk.plan(admission(nights=2))

    (call,) = desk.get("/calls")["calls"]
    assert (call["kind"], call["is_move"]) == ("adjusted", False)
    assert [call[side]["end"][:10] for side in ("before", "after")] == ["2027-03-02", "2027-03-03"]
    desk.tell_everyone()
    assert desk.calls() == []


@pytest.mark.parametrize("is_ticked", [True, False])
def test_the_calls_follow_a_change_of_patient(desk, is_ticked):
    desk.plan(referral())
    if is_ticked:
        desk.tell_everyone()
    desk.plan(referral(patient="other"))

    expected = [("other", "booked"), *([("p-v", "unbooked")] if is_ticked else [])]
    assert called(desk) == expected
    desk.plan(now="mon+1")
    assert called(desk) == expected


@pytest.mark.parametrize("now", ["sun-1 13:00", "mon+1"], ids=["live", "over"])
def test_a_former_patient_who_was_erased_is_not_called(told, now):
    told.plan(referral(patient="other"))
    told.plan(now=now)
    assert ("p-v", "unbooked") in called(told)

    told.erase("p-v")
    assert called(told) == [("other", "booked")]


def test_a_patient_who_was_told_is_called_if_the_request_is_retracted(desk):
    desk.plan(asked := referral())
    desk.tell_everyone()
    desk.plan(retraction(asked))

    assert desk.is_asleep("v")
    assert desk.calls() == [("unbooked", MONDAY, None)]


def test_an_open_call_is_not_pruned_before_its_date_is_as_old_as_the_rest(told):
    told.plan(report("request.cancelled", "v"))
    told.plan(now="sun-1 23:00")

    told.prune("sun-1 22:00")
    assert told.calls() == [("unbooked", MONDAY, None)]
    told.prune("tue")
    assert told.calls() == []


def test_ticks_are_pruned_with_their_changes(told):
    for now in ("mon+1", "mon+20"):
        told.plan(now=now)
    told.prune(told.now)

    with told.database.reading() as session:
        assert (told.store.changes(0, 10), session.exec(select(TickRow)).all()) == ([], [])


def test_the_call_list_does_no_more_work_as_the_database_ages(tmp_path):
    steps = []

    def count_steps(connection, *_):
        connection.set_progress_handler(lambda: steps.append(None), 1)

    def work_in(week):
        desk.plan(*(referral(f"{week}-{n}") for n in range(4)), now=f"sun+{week} 12:00")
        desk.tell_everyone()
        steps.clear()
        assert len(desk.get("/calls?all=true")["calls"]) == 4
        work = len(steps)
        desk.plan(now=f"sun+{week + 1}")
        return work

    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        with database.connect() as connection:
            event.listen(connection.engine.pool, "checkout", count_steps)
        desk = Desk(database)
        work = [work_in(week) for week in range(1, 80, 10)]

    assert 0 < work[-1] <= 1.1 * work[1]


def test_the_routes_do_not_load_the_solver():
    check = "import sys, service.web.desk; sys.exit('ortools' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
