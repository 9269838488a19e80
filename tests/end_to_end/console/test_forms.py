"""The waiting list, the disruptions and the import, as a coordinator uses them."""

from unittest.mock import ANY

import pytest
from playwright.sync_api import expect

from tests.end_to_end.harness import MONDAY, Daemon, cloud_event, starts

MARKUP = "<img src=x onerror=alert(1)>"
SITE = """
id = "small"
timezone = "Europe/Madrid"
priorities = { high = 100, low = 1 }

[ward]
horizon_days = 5
notice_hours = 0
slot_minutes = 60
beds = 0
armchairs = 1
objective = "early"
blocks = [{ days = ["mon", "tue"], start = "08:00", end = "10:00" }]
services.mri.name = "Scanner"
services.mri.capacity = 2
services.mri.slots = { mon = ["08:00"], tue = ["08:00"] }

[clinic]
horizon_days = 5
notice_hours = 0
rooms.A = { days = ["wed"], start = "08:00", end = "12:00" }
rooms.B = { days = ["wed"], start = "08:00", end = "12:00" }
specialties.cardiology.minutes = { first = 30, return = 20 }
specialties.urology.minutes = { review = 15 }
"""


@pytest.fixture
def daemon(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    with Daemon(tmp_path, site="site.toml", now=MONDAY, debounce=0.05) as daemon:
        yield daemon.start()


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def row(scope, text):
    return scope.get_by_role("row").filter(has=scope.get_by_role("cell", name=text, exact=True))


def saved_list(*rows):
    content = "\r\n".join(["Request;Patient;Priority;Services", *rows]).encode("utf-16")
    return {"name": "list #1.csv", "mimeType": "text/csv", "buffer": content}


def standing(daemon):
    return {entry["request"]: entry for entry in daemon.http.get("/v1/requests").json()["requests"]}


def test_upload_a_list_then_preview_apply_and_clear_an_outage(daemon, visit, serious_faults):
    page = visit(daemon, "import")
    dialog = page.get_by_role("dialog")
    with page.expect_file_chooser() as choosing:
        page.get_by_label("Waiting list file").click()
    version = daemon.settled_plan()["version"]
    with page.expect_response(
        lambda got: got.url.endswith("/plan") and got.json()["version"] > version
    ):
        daemon.post([cloud_event("capacity.restored", change="none")])
    expect(page.locator("#page-notice")).to_be_empty()  # and the new plan must not lose the file
    choosing.value.set_files(saved_list(*(f"r{n};p{n};high;x-ray" for n in range(25))))
    expect(page.get_by_role("row").filter(has_text="x-ray")).to_have_count(25)

    page.get_by_label("Waiting list file").set_input_files(saved_list(f"r1;{MARKUP};High;Scanner"))
    expect(row(page, MARKUP)).to_contain_text("New")
    assert standing(daemon) == {}
    assert serious_faults() == []
    press(page, "Import 1 request")
    page.get_by_role("link", name="See the bookings").click()
    expect(row(page, MARKUP)).to_contain_text("Mon 1 Mar 08:00, armchair 1")
    before = daemon.settled_plan()

    page.get_by_role("link", name="Disruptions").click()
    press(page, "Report a disruption")
    page.get_by_label("What is affected").select_option(label="Scanner")
    page.get_by_label("From: date").fill("2027-03-01")
    page.get_by_label("Back to normal: date").fill("2027-03-01")
    press(dialog, "Preview")
    expect(dialog.get_by_role("alert")).to_contain_text("Back to normal: must be after")
    page.get_by_label("Back to normal: date").fill("2027-03-02")
    page.keyboard.press("Enter")  # previews, and never applies
    expect(row(page, MARKUP)).to_contain_text("Tue 2 Mar 08:00")
    expect(dialog).to_contain_text("1 booking would move")
    assert serious_faults() == []
    page.set_viewport_size({"width": 800, "height": 768})
    assert dialog.get_by_role("columnheader", name="Why").bounding_box()["width"] > 200
    assert daemon.plan() == before

    page.get_by_label("Capacity left").fill("00")
    expect(dialog.get_by_role("table")).to_have_count(0)  # an edit outdates the preview
    press(dialog, "Apply")
    expect(row(page, "Scanner")).to_contain_text("Closed")
    assert starts(daemon.settled_plan(before["version"])) == {"r1": "2027-03-02T08:00:00+01:00"}

    press(page, "Compare early and short")
    expect(dialog.get_by_role("row").filter(has_text="In use")).to_contain_text("Early admission")
    press(dialog, "Close")
    press(page, "Clear Scanner from Mon 1 Mar")
    press(dialog, "Clear disruption")
    expect(page.get_by_text("No disruption stands.")).to_be_visible()

    data = {"request": "v", "patient": "p", "priority": "low", "specialty": "urology"}
    daemon.post([cloud_event("visit.requested") | {"data": data | {"kind": "review"}}])
    [booked] = daemon.settled_plan()["clinic"]["visits"]
    [other] = {"A", "B"} - {booked["room"]}
    press(page, "Report a disruption")
    page.get_by_label("What is affected").select_option(f"room:{booked['room']}")
    page.get_by_label("From: date").fill("2027-03-01")
    press(dialog, "Preview")
    dialog.get_by_text("1 booking would keep the start").click()
    expect(row(page, "p")).to_contain_text(f"now in room {other}")
    expect(dialog.get_by_role("table", name="What would change")).to_have_count(0)


def test_add_amend_pin_and_cancel_requests(daemon, visit, serious_faults):
    page = visit(daemon, "waiting")
    dialog = page.get_by_role("dialog")

    def begin(what, request):
        press(page, f"Add {what}")
        page.get_by_label("Request id").fill(request)
        page.get_by_label("Patient id").fill(MARKUP)
        page.get_by_label("Priority").select_option("high")

    begin("admission", "a1")
    page.get_by_label("Not before: date").fill("2027-03-02")
    page.get_by_label("Due by: date").fill("2027-03-01")
    page.get_by_role("checkbox", name="Scanner").check()
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("Due by: must not be before")
    assert serious_faults() == []
    page.get_by_label("Due by: date").fill("2027-03-02")
    page.get_by_label("Due by: time").fill("07:00")
    press(dialog, "Save")
    expect(row(page, "a1")).to_contain_text("Tue 2 Mar 08:00")
    expect(row(page, "a1")).to_contain_text("Overdue")

    added = standing(daemon)["a1"]
    assert added["due"] == "2027-03-02T07:00:00+01:00"
    press(page, "Amend a1")
    page.get_by_label("Priority").select_option("low")
    press(dialog, "Save")
    expect(row(page, "low")).to_be_visible()
    assert standing(daemon)["a1"] == added | {"priority": "low", "version": ANY}

    begin("visit", "a1")
    page.get_by_label("Specialty").select_option("urology")
    press(dialog, "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("already on the list")
    page.get_by_label("Request id").fill("v1")
    press(dialog, "Save")
    expect(row(page, "v1")).to_contain_text("Wed 3 Mar 08:00, room")

    press(page, "Pin v1")
    press(dialog, "Pin request")
    expect(row(page, "v1")).to_contain_text("Pinned")
    assert serious_faults() == []
    press(page, "Unpin v1")
    press(dialog, "Unpin request")
    expect(row(page, "v1")).not_to_contain_text("Pinned")
    row(page, "a1").get_by_role("link").click()
    expect(page.get_by_role("table", name="Ward stay")).to_be_visible()
    press(page, "Cancel a1")
    expect(dialog).to_contain_text("Tue 2 Mar 08:00 is given up")
    press(dialog, "Cancel request")
    expect(page.get_by_role("table", name="Ward stay")).to_have_count(0)
    assert list(standing(daemon)) == ["v1"]


def test_find_who_has_no_date_and_what_would_help(daemon, visit):
    def request(name, priority):
        data = {"request": name, "patient": f"p-{name}", "priority": priority}
        return cloud_event("admission.requested", services=["mri"], **data)

    daemon.post([request("r1", "high"), request("r2", "high"), request("r3", "low")])
    [remark] = daemon.settled_plan()["unplaced"]
    page = visit(daemon, "waiting")
    expect(page.locator("tbody tr").first).to_contain_text(remark["reason"])

    press(page, "Find bottlenecks")
    expect(page.get_by_role("dialog")).to_contain_text("1 more with a date")
    page.keyboard.press("Escape")

    page.get_by_label("Search").fill("scanner R3")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.keyboard.press("Home")
    daemon.post([cloud_event("request.cancelled", request="r1")])
    expect(row(page, "r3")).to_contain_text("Mar 08:00")
    expect(page.locator("tbody tr")).to_have_count(1)  # the search outlasts the new plan
    page.keyboard.type("stay ")  # and so do the focus and the caret
    expect(page.get_by_label("Search")).to_have_value("stay scanner R3")
