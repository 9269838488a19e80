"""Recording what happened, and editing a request that someone else has changed."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.test_charts import assert_spans, serving
from tests.end_to_end.console.test_forms import press, row, standing
from tests.end_to_end.harness import cloud_event

HOSPITAL = """
id = "small"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = { high = 100, low = 1 }

[ward]
horizon_days = 7
beds = 2
blocks = [
  { days = ["mon", "tue", "wed"], start = "08:00", end = "13:00" },
  { days = ["mon", "tue", "wed"], start = "14:00", end = "18:00" },
]
services.mri = { name = "Scanner", capacity = 1, slots = { mon = ["09:00"], tue = ["09:00"] } }

[clinic]
horizon_days = 7
rooms.A = { days = ["mon", "wed"], start = "09:00", end = "12:00" }
specialties.urology.minutes = { review = 15 }
"""
ALWAYS_OPEN = """
id = "acute"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = { high = 100, low = 1 }

[ward]
horizon_days = 7
max_stay_days = 60
beds = 1
blocks = [
  { days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], start = "00:00", end = "24:00" },
]
"""


def stay(name, **data):
    asked = {"request": name, "patient": f"p-{name}", "priority": "low"}
    return cloud_event("admission.requested", **asked | data)


def review(name):
    data = {"request": name, "patient": f"p-{name}", "priority": "low", "specialty": "urology"}
    return cloud_event("visit.requested") | {"data": data | {"kind": "review"}}


def stays(daemon):
    return {each["request"]: each for each in daemon.settled_plan()["ward"]["admissions"]}


def confirm(page, button, action):
    press(page, button)
    press(page.get_by_role("dialog"), action)
    expect(page.get_by_role("dialog")).to_have_count(0)


@pytest.fixture
def acute(tmp_path):
    with serving(tmp_path, ALWAYS_OPEN) as daemon:
        yield daemon.start(now="2027-03-01T10:00")


def test_a_day_is_recorded_and_what_was_forgotten_is_asked_for(tmp_path, visit, serious_faults):
    with serving(tmp_path, HOSPITAL) as daemon:
        daemon.start().post(
            [stay("a", services=["mri"]), stay("b", min_blocks=1), review("v"), review("w")]
        )
        daemon.settled_plan()
        daemon.restart(now="2027-03-01T09:05")
        page = visit(daemon, "day")
        dialog = page.get_by_role("dialog")
        arriving = page.get_by_role("table", name="Arriving")
        expect(arriving.get_by_text("Not arrived")).to_have_count(2)

        press(page, "Arrived a")
        page.get_by_label("Arrived at").fill("2027-03-01T08:10")
        press(dialog, "Record arrival")
        expect(arriving.get_by_text("Not arrived")).to_have_count(1)
        assert stays(daemon)["a"]["arrived"] == "2027-03-01T08:10:00+01:00"
        assert serious_faults() == []

        confirm(page, "Not done a Scanner", "Record as not done")
        assert [test["start"][:16] for test in stays(daemon)["a"]["tests"]] == ["2027-03-02T09:00"]
        confirm(page, "Seen v", "Record as seen")
        expect(page.get_by_role("table", name="Over")).to_contain_text("Attended")

        daemon.restart(now="2027-03-02T15:00")
        daemon.post([cloud_event("admission.ended", request="typo")])
        page = visit(daemon, "ward")
        expect(page.locator("#stay-a")).to_contain_text("Overstay")
        page.get_by_role("link", name="1 event could not apply").click()
        expect(row(page, "typo")).to_contain_text("No request with this id is known")
        visit(daemon, "day?date=2027-03-01")
        expect(page.get_by_text("Not recorded")).to_have_count(2)
        page.get_by_role("link", name="3 bookings with attendance to record").click()
        expect(row(page, "b")).to_contain_text("Not recorded")
        assert serious_faults() == []

        press(page, "Extend a")
        page.get_by_label("Expected to stay until").fill("2072-03-03T12:00")
        press(dialog, "Extend stay")
        expect(dialog.get_by_role("alert")).to_contain_text("stay until: must be within 366 days")
        page.get_by_label("Expected to stay until").fill("2027-03-03T12:00")
        press(dialog, "Extend stay")
        expect(row(page, "a")).to_have_count(0)
        assert stays(daemon)["a"]["end"] == "2027-03-03T13:00:00+01:00"

        confirm(page, "Did not come b", "Record absence")
        confirm(page, "Did not come w", "Record absence")
        page.get_by_role("link", name="2 did not come").click()
        confirm(page, "Book again b", "Save")
        assert stays(daemon)["b"]["start"] == "2027-03-03T08:00:00+01:00"
        assert standing(daemon)["w"]["state"] == "missed"

        visit(daemon, "patient?id=p-a")
        press(page, "Left a")
        page.get_by_label("Left at").fill("2027-03-01T08:00")
        press(dialog, "Record discharge")
        expect(dialog.get_by_role("alert")).to_contain_text("arrived on Mon 1 Mar 08:10")
        page.get_by_label("Left at").fill("")
        press(dialog, "Record discharge")
        expect(page.get_by_text("no booking and no request")).to_be_visible()
        assert list(stays(daemon)) == ["b"]


def test_a_stale_form_says_what_changed_and_revives_nothing(acute, visit, serious_faults):
    acute.post([stay("a", nights=2)])
    acute.settled_plan()
    page = visit(acute, "waiting")
    dialog = page.get_by_role("dialog")

    press(page, "Cancel a")
    acute.post([stay("a", nights=3, due="2027-03-05")])
    press(dialog, "Cancel request")
    expect(dialog.get_by_role("alert")).to_contain_text("Nights: was 2, now 3")
    expect(dialog.get_by_text("Due by: was none, now Fri 5 Mar", exact=True)).to_be_visible()
    assert serious_faults() == []
    press(dialog, "Go back")
    expect(row(page, "a")).to_contain_text("3 nights")

    press(page, "Amend a")
    page.get_by_label("Priority").select_option("high")
    acute.post([cloud_event("request.cancelled", request="a")])
    for _ in range(2):  # having been told does not make the form current
        with page.expect_response("**/v1/events"):
            press(dialog, "Save")
        expect(dialog.get_by_role("alert")).to_contain_text("Cancelled on Mon 1 Mar 10:0")
    press(dialog, "Close")

    press(page, "Add admission")
    for label, text in {"Request id": "a", "Patient id": "other", "Nights": "1"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_label("Priority").select_option("low")
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("This id has been used")
    assert standing(acute) == {}


def test_a_long_stay_with_no_tests_and_a_patient_beyond_the_beds(acute, visit, serious_faults):
    page = visit(acute, "waiting")
    dialog = page.get_by_role("dialog")
    press(page, "Add admission")
    page.get_by_label("Request id").fill("long")
    page.get_by_label("Patient id").fill("p-long")
    page.get_by_label("Priority").select_option("low")
    page.get_by_label("Referred on: date").fill("2027-02-10")
    page.get_by_label("Due by: date").fill("2027-03-02")
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_have_text("Give the nights or a shortest stay.")
    page.get_by_label("Nights").fill("20")
    press(dialog, "Save")
    expect(row(page, "long").get_by_role("cell", name="Tue 2 Mar", exact=True)).to_be_visible()
    added = standing(acute)["long"]
    assert (added["listed"][:10], added["due"][:19]) == ("2027-02-10", "2027-03-02T23:59:59")

    press(page, "Amend long")
    expect(page.get_by_label("Due by: time")).to_have_value("")
    page.get_by_label("Due by: date").fill("2027-03-03")
    press(dialog, "Save")
    expect(row(page, "long")).to_contain_text("Wed 3 Mar")
    amended = standing(acute)["long"]
    assert (amended["listed"], amended["nights"]) == (added["listed"], 20)
    assert amended["due"][:19] == "2027-03-03T23:59:59"

    acute.post([stay("week", nights=6), cloud_event("admission.started", request="long")])
    acute.settled_plan()
    confirm(visit(acute, "patient?id=p-week"), "Arrived week", "Record arrival")
    days = visit(acute, "ward").locator(".hours th")
    expect(page.locator("tr", has=page.locator("#stay-week"))).to_contain_text("Bed 2 Extra")
    expect(days).to_have_text(["00:00\N{EN DASH}24:00"] * 7)
    expect(page.locator(".loads .danger")).to_have_text(["2 of 1"] * 7)
    expect(page.locator("#stay-week")).not_to_contain_text("until")  # it ends on Sunday at 24:00
    assert serious_faults() == []

    visit(acute, "ward?week=2027-03-08")
    expect(page.locator("#stay-long")).to_contain_text("since Mon 1 Mar")
    expect(page.locator("#stay-long")).to_contain_text("until Sun 21 Mar")
    assert_spans(page.locator("#stay-long"), days.first, days.last)


def test_calls_for_other_nights_another_patient_and_a_date_gone_by(acute, visit):
    def amend_once_told(**data):
        acute.settled_plan()
        for call in acute.http.get("/v1/calls").json()["calls"]:
            acute.http.put(f"/v1/calls/{call['sequence']}", json={"told": True}).raise_for_status()
        acute.post([stay("a", **data)])

    acute.post([stay("a", nights=1)])
    amend_once_told(nights=3)
    page = visit(acute, "calls")
    call = page.get_by_role("row").filter(has_text="p-a")
    expect(call.get_by_role("cell").nth(2)).to_have_text("Nights changed")
    expect(call.get_by_role("cell").nth(3)).to_contain_text("1 night")
    expect(call.get_by_role("cell").nth(4)).to_contain_text("3 nights")

    amend_once_told(nights=3, patient="p-other")
    acute.settled_plan()
    visit(acute.restart(now="2027-03-03T10:00"), "calls")
    expect(call).to_contain_text("now another patient's")
    expect(page.get_by_role("row").filter(has_text="p-other")).to_contain_text("Date passed")
    page.get_by_label("Told p-a").check()
    expect(page.get_by_text("1 call to make, 1 told")).to_be_visible()
