"""GET /v1/waits, on a real database."""

from datetime import timedelta

import pytest

from adapters.database import past_spells
from tests.builders import at
from tests.service.desk import READER, Desk, admission, referral, report, retraction

PUBLISHED = "demand=30&capacity=27&list_size=1200&target_weeks=52&relief_weeks=26"


@pytest.fixture
def desk(database):
    return Desk(database, now="mon 06:00")


def days_ago(days):
    return (at("mon 09:00") - timedelta(days)).isoformat()


def seen_long_ago(name, listed, seen):
    asked = referral(name) | {"time": days_ago(listed)}
    return asked, report("visit.completed", name) | {"time": days_ago(seen)}


def by(key, rows, *fields):
    return {row[key]: tuple(row[field] for field in fields) for row in rows}


def test_the_published_example(desk):
    waits = desk.get(f"/waits?{PUBLISHED}", READER)
    figures = waits["load"], waits["target_list_size"], waits["relief_capacity"]
    assert figures == (1.11, 390, 61.15)
    assert waits["needs_relief"]
    assert waits["outlook"][-1] == {"week": 26, "list_size": 1278, "with_relief": 390}
    assert set(waits["sources"].values()) == {"given"}


def test_a_short_list_needs_no_relief_and_never_falls_below_nobody(desk):
    waits = desk.get("/waits?demand=10&capacity=30&list_size=5&target_weeks=52&relief_weeks=2")
    assert (waits["needs_relief"], waits["relief_capacity"]) == (False, 0)
    assert [week["list_size"] for week in waits["outlook"]] == [5, 0, 0]


def test_an_empty_site_guesses_nothing(desk):
    waits = desk.get("/waits")
    assert waits["history"] == {"weeks": 0, "weeks_needed": 4, "enough": False}
    assert [waits[name] for name in ("demand", "capacity", "load", "relief_capacity")] == [None] * 4
    assert (waits["total"]["waiting"], waits["outlook"]) == (0, [])


def test_waits_count_from_the_referral_and_breaches_come_by_due_date(desk):
    desk.plan(
        referral("old", listed="2027-02-19"),
        referral("new", listed="2027-02-28"),
        referral("late", not_before="2027-03-03", due="2027-03-20"),
        admission("far", listed="2027-01-30", not_before="2027-06-01", due="2027-06-20"),
    )
    desk.send(admission("soon", listed="2027-02-09", due="2027-03-04"))
    waits = desk.get("/waits")
    fields = "waiting", "no_date", "median_days", "longest_days"
    assert by("priority", waits["by_priority"], *fields)["high"] == (3, 0, 1, 10)
    assert by("group", waits["by_specialty"], *fields)["ward"] == (2, 2, 10, 20)
    risks = [(each["request"], each["risk"]) for each in waits["breaches"]]
    assert risks == [("old", "breached"), ("soon", "no_date")]
    assert (waits["total"]["breached"], waits["total"]["about_to_breach"]) == (1, 1)
    assert desk.get("/waits?group=clinic:heart")["total"]["waiting"] == 3


def test_a_booking_after_the_due_date_is_about_to_breach(desk):
    desk.plan(admission(due="2027-03-01T07:00"))
    [breach] = desk.get("/waits")["breaches"]
    assert breach["risk"] == "booked_late"
    assert breach["start"] > breach["due"]


def test_an_imported_list_gives_rough_figures_and_says_so(desk):
    dated = [referral(f"v{n}", listed=f"2027-02-{n + 10}") for n in range(8)]
    desk.plan(*dated, referral("undated"))
    desk.plan(now="tue 06:00")
    waits = desk.get("/waits?group=clinic")
    assert not waits["history"]["enough"]
    assert (waits["demand"], waits["sources"]["demand"]) == (2, "referral_dates")
    assert waits["sources"]["capacity"] == "timetable"
    visit_minutes = desk.site.clinic.minutes("heart", "first")
    [this_week] = (week for week in waits["weeks"] if week["monday"] == "2027-03-01")
    assert this_week["timetable"] == 4 * 120 / visit_minutes  # Friday is closed


def test_the_scarcest_service_limits_the_ward(desk):
    desk.plan(admission())
    mri = desk.site.ward.services["mri"]
    slots = sum(len(mri.slots.get(weekday, ())) for weekday in range(4))
    assert desk.get("/waits?group=ward")["weeks"][0]["timetable"] == slots * mri.capacity


def test_history_gives_demand_and_capacity_and_is_folded_once(desk, monkeypatch):
    past = [event for n in range(1, 36) for event in seen_long_ago(f"h{n}", n + 2, n)]
    cancellation = report("request.cancelled", "gone") | {"time": days_ago(3)}
    desk.plan(*past, referral("gone") | {"time": days_ago(4)}, cancellation, referral("waiting"))
    assert desk.is_asleep("h1")
    waits = desk.get("/waits")
    assert waits["history"] == {"weeks": 5, "weeks_needed": 4, "enough": True}
    assert (waits["demand"], waits["capacity"], waits["list_size"]) == (34 / 5, 36 / 5, 1)
    assert (waits["total"]["seen"], waits["total"]["median_days_when_seen"]) == (35, 2)
    assert by("monday", waits["weeks"], "arrivals", "seen", "cancelled")["2027-02-22"] == (6, 7, 1)

    with monkeypatch.context() as patch:
        patch.delattr(past_spells, "read_subjects")
        assert desk.get("/waits") == waits

    desk.plan(retraction(cancellation))
    desk.erase("p-h1")
    total = desk.get("/waits")["total"]
    assert (total["waiting"], total["seen"]) == (2, 34)


def test_a_booking_that_ran_its_course_counts_as_seen(desk):
    desk.plan(admission(listed="2027-02-20"), referral("absent"))
    desk.plan(report("visit.missed", "absent", "thu 17:00"), now="sat 12:00")
    desk.plan(now="sun 12:00")
    total = desk.get("/waits")["total"]
    assert (total["seen"], total["waiting"]) == (1, 1)


@pytest.mark.parametrize(
    "query",
    [
        *("demand=-1", "demand=nan", "demand=many", "capacity=0", "list_size=1.5"),
        *("target_weeks=0", "relief_weeks=100000", "group=heart", "capcity=3"),
    ],
)
def test_a_bad_figure_is_refused_by_name(desk, query):
    answer = desk.ask("GET", f"/waits?{query}")
    assert answer.status_code == 400
    assert [each["field"] for each in answer.json()["errors"]] == [query.partition("=")[0]]
