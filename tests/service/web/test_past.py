"""Past bookings and each request's history, on both databases."""

from contextlib import closing
from dataclasses import replace
from urllib.parse import quote

import pytest
from sqlalchemy import event
from sqlmodel import SQLModel

from adapters.database.connection import Database
from domain.model.site import Attendance
from tests.builders import at
from tests.service.desk import READER, SITE, Desk, admission, referral, report, retraction

RECORDED = replace(SITE, attendance=Attendance.RECORDED)


@pytest.fixture
def desk(database):
    return Desk(database)


@pytest.fixture
def recorded(database):
    return Desk(database, RECORDED)


def everything_stored(desk):
    with desk.database.connect() as connection:
        tables = SQLModel.metadata.tables.items()
        return {name: str(connection.execute(table.select()).all()) for name, table in tables}


def test_a_booking_is_as_in_the_plan_and_then_assumed(desk):
    desk.plan(admission(), referral())
    plan = desk.get("/plan")
    planned = [*plan["ward"]["admissions"], *plan["clinic"]["visits"]]
    assert desk.bookings() == [{**each, "status": "booked"} for each in planned]

    assumed = [{**each, "status": "assumed"} for each in planned]
    desk.now = at("tue")
    assert desk.bookings() == assumed  # before any plan has noticed
    desk.plan()
    desk.plan(now="mon+9")
    assert desk.is_asleep("a")
    assert desk.bookings() == assumed


def test_each_recorded_outcome_has_its_status(recorded):
    stays = [admission("stays", services=[], nights=3), admission("goes", services=["lab"])]
    later = admission("later", not_before="2027-03-04")
    recorded.plan(*stays, later, referral("seen"), referral("absent"), admission("dropped"))
    recorded.plan(report("request.cancelled", "dropped"), referral("forgotten"))
    recorded.plan(
        *(report("admission.started", name) for name in ("stays", "goes")), now="mon 08:00"
    )
    recorded.plan(
        report("admission.ended", "goes"),
        report("visit.completed", "seen"),
        report("visit.missed", "absent"),
        now="mon 11:00",
    )
    recorded.plan(now="wed")

    assert dict(recorded.statuses()) == {
        "stays": "arrived",
        "goes": "left",
        "later": "booked",
        "seen": "left",
        "absent": "missed",
        "forgotten": "unrecorded",
    }


@pytest.mark.parametrize("site", [SITE, RECORDED], ids=["assumed", "recorded"])
@pytest.mark.parametrize(
    ("asked", "kind", "status"),
    [
        (admission, "admission.missed", "missed"),
        (admission, "admission.ended", "left"),
        (referral, "visit.missed", "missed"),
        (referral, "visit.completed", "left"),
    ],
)
def test_a_late_report_corrects_the_past_until_it_is_retracted(database, site, asked, kind, status):
    desk = Desk(database, site)
    desk.plan(asked("a", priority="low"))
    desk.plan(now="tue")
    desk.plan(now="thu")
    before = desk.bookings()

    desk.send(late := report(kind, when="mon 11:00"))
    assert desk.statuses() == [("a", status)]
    desk.plan()
    desk.plan(now="thu 12:00")
    assert desk.statuses() == [("a", status)]

    desk.plan(retraction(late))
    assert desk.bookings() == before


def test_a_stay_ends_in_the_block_in_which_it_was_left_and_goes_on_if_that_was_wrong(recorded):
    recorded.plan(admission(nights=3))
    recorded.plan(report("admission.started"), now="mon 08:00")
    (whole,) = recorded.bookings()
    recorded.plan(discharge := report("admission.ended"), now="tue 10:00")

    assert [each["end"] for each in recorded.bookings()] == ["2027-03-02T12:00:00+01:00"]
    assert recorded.bookings("2027-03-03") == []
    recorded.plan(retraction(discharge), now="tue 11:00")
    assert recorded.bookings() == [whole]


def test_a_request_keeps_each_of_its_bookings(desk):
    desk.plan(referral())
    desk.plan(report("visit.missed", "v"), now="mon 09:30")
    desk.plan(referral(), now="mon 10:00")
    desk.plan(report("visit.completed", "v"), now="tue 09:00")

    assert [each["status"] for each in desk.bookings()] == ["missed", "left"]
    assert desk.statuses("2027-03-01T09:00", "2027-03-02T08:00") == []
    assert desk.statuses("2027-03-01T08:59+01:00", "2027-03-02T07:00Z") == [("v", "missed")]


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("to=2027-03-02", "from"),
        ("from=2027-03-01", "to"),
        ("from=soon&to=2027-03-02", "from"),
        ("from=2027-03-01&to=", "to"),
        ("from=2027-03-01&to=2027-03-01", "to"),
        ("from=2027-03-01&to=2031-03-01", "to"),
        ("from=0001-01-01&to=2027-03-01", "from"),
    ],
)
def test_a_bad_period_is_refused_by_field(tmp_path, query, field):
    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        answer = Desk(database).ask("GET", f"/bookings?{query}")
    assert (answer.status_code, [e["field"] for e in answer.json()["errors"]]) == (400, [field])


def test_a_history_says_what_happened_when_and_by_whom(desk):
    desk.plan(referral(), referral("other"))
    desk.tell_everyone()
    desk.plan(mistake := report("request.cancelled", "v"), now="sun-1 13:00")
    desk.plan(retraction(mistake), report("admission.started", "v"), now="sun-1 14:00")

    history = desk.get("/requests/v/history", READER)["history"]

    assert [(e["at"][11:16], e["by"], e.get("type") or e["kind"]) for e in history] == [
        ("12:00", "front-desk", "wardplan.visit.requested"),
        ("12:00", "wardplan", "booked"),
        ("13:00", "front-desk", "wardplan.request.cancelled"),
        ("13:00", "wardplan", "unbooked"),
        ("14:00", "front-desk", "wardplan.event.retracted"),
        ("14:00", "front-desk", "wardplan.admission.started"),
        ("14:00", "wardplan", "booked"),
    ]
    assert history[1]["told"]["by"] == "front-desk"
    assert [n for n, entry in enumerate(history) if entry.get("retracted")] == [2]
    assert [n for n, entry in enumerate(history) if entry.get("unmatched")] == [5]
    desk.plan(now="mon+9")
    assert desk.get("/requests/v/history")["history"] == history


def test_any_id_has_a_history_and_only_a_token_reads_it(desk):
    names = ["2027/03/7", "Zoë 50%?#", "a/history", "/a"]
    desk.send(*map(referral, names))

    for name, typed in [*zip(names, names, strict=True), (names[1], "Zoe\u0308 50%?#")]:
        (entry,) = desk.get(f"/requests/{quote(typed, safe='')}/history")["history"]
        assert entry["data"]["request"] == name
    assert desk.ask("GET", "/requests/2027/03/7/history").status_code == 200
    assert desk.ask("GET", "/requests/2027/03/7/history", token=None).status_code == 401
    assert desk.ask("GET", "/requests/nobody/history").status_code == 404
    for bad in ("a%00b", "x" * 201, "%20"):
        assert desk.ask("GET", f"/requests/{bad}/history").status_code == 400


@pytest.fixture
def with_a_past(desk):
    """The secret patient has past bookings and an open call. One request is now another's."""
    stay = admission(patient="secret", not_before="2027-03-03")
    desk.plan(stay, referral("given", patient="secret", priority="low"))
    desk.plan(report("visit.missed", "given"), now="mon 09:30")
    desk.plan(referral("given", patient="other", priority="low"), now="mon 10:00")
    desk.plan(now="mon+1")
    stored = everything_stored(desk)
    assert all("secret" in stored[table] for table in ("bookings", "calls"))
    return desk


def test_erasure_leaves_no_trace_in_any_table(with_a_past):
    with_a_past.erase("secret")
    with_a_past.plan()

    assert "secret" not in str(everything_stored(with_a_past))
    assert with_a_past.statuses() == [("given", "assumed"), ("given", "missed")]
    assert [call["patient"] for call in with_a_past.get("/calls")["calls"]] == ["other"]


def test_pruning_takes_the_past_with_its_request(with_a_past):
    with_a_past.plan(now="mon+9")
    with_a_past.prune("mon 11:00")
    assert len(with_a_past.bookings()) == 3
    with_a_past.prune("mon+8")

    stored = everything_stored(with_a_past)
    assert "secret" not in str(stored)
    assert [stored[table] for table in ("bookings", "calls", "subjects")] == ["[]"] * 3
    assert with_a_past.ask("GET", "/requests/a/history").status_code == 404


def test_a_replan_does_no_more_work_as_past_bookings_and_open_calls_grow(tmp_path):
    steps = []

    def count_steps(connection, *_):
        connection.set_progress_handler(lambda: steps.append(None), 1)

    def work_in(week):
        steps.clear()
        desk.plan(*(referral(f"{week}-{n}") for n in range(6)), now=f"sun+{week} 12:00")
        desk.plan(now=f"sun+{week + 1}")
        return len(steps)

    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        with database.connect() as connection:
            event.listen(connection.engine.pool, "checkout", count_steps)
        desk = Desk(database)
        work = [work_in(week) for week in range(1, 40, 4)]
        assert len(desk.bookings()) == len(desk.calls()) == 60

    assert 0 < work[-1] <= 1.02 * work[1]
