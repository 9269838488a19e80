"""A patient's page: details, merging, when they can come, and undoing each."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.test_charts import HOSPITAL, serving
from tests.end_to_end.console.test_forms import press, standing
from tests.end_to_end.harness import cloud_event, starts

MARKUP = "<b>Zoë</b> & co"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    site = HOSPITAL.replace("beds = 2", "beds = 9").replace("capacity = 2", "capacity = 9")
    with serving(tmp_path_factory.mktemp("patients"), site) as daemon:
        yield daemon.start()


def refer(daemon, request, patient, **more):
    data = {"request": request, "patient": patient, "priority": "routine", "services": ["bloods"]}
    daemon.post([cloud_event("admission.requested", **data | more)])
    return day_of(daemon, request)


def day_of(daemon, request):
    return starts(daemon.settled_plan())[request][5:10]


def undo(page):
    press(page.locator("#announcement"), "Undo")
    expect(page.locator("#announcement")).to_contain_text("Undone")


def test_details_are_edited_and_printed_on_a_letter_without_the_notes(daemon, visit):
    refer(daemon, "letter", "a/b #1")
    page = visit(daemon, "patient?id=a%2Fb+%231")
    press(page, "Edit details")
    typed = {"Name": MARKUP, "Address": "1 Example Road\nSampleton", "Notes": "Often late"}
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
    daemon.post([cloud_event("patient.updated", patient="a/b #1", phone="01632 960000")])
    press(page, "Save")
    expect(page.locator("h1")).to_contain_text(MARKUP)
    expect(page.get_by_role("complementary")).to_contain_text("01632 960000")  # a colleague's

    page.get_by_role("link", name="Letter").click()
    letter = page.locator(".letter")
    page.emulate_media(media="print")
    expect(letter).to_contain_text("Monday 1 March 2027 at 08:00")
    assert f"{MARKUP}\n1 Example Road\nSampleton" in letter.inner_text()
    expect(letter).not_to_contain_text("Often late")
    expect(page.locator("#masthead")).to_be_hidden()
    page.emulate_media(media="screen")
    undo(page)
    expect(letter).to_contain_text("Dear patient")


def test_a_new_patient_is_added_but_a_slip_renames_nobody(daemon, visit):
    daemon.post([cloud_event("patient.updated", patient="taken", name="Olga Owner")])
    page = visit(daemon, "waiting")
    press(page, "Add admission")
    for label, text in {"Patient id": "taken", "Name": "Nina New", "Nights": "1"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Priority").select_option("routine")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("belongs to Olga Owner")
    page.get_by_label("Patient id").fill("free")
    press(page, "Save")
    expect(page.get_by_role("link", name="Nina New")).to_be_visible()
    undo(page)
    assert "free" not in {entry["patient"] for entry in standing(daemon).values()}


def test_look_alike_ids_are_merged_and_separated(daemon, visit, serious_faults):
    refer(daemon, "padded", "00123")
    refer(daemon, "bare", "123", not_before="2027-03-03")
    page = visit(daemon, "today")
    page.get_by_text("Patient ids that look alike (1)").click()
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("table", name="Is this one person?")).to_contain_text("padded")
    assert serious_faults() == []
    press(page, "Merge, and keep 00123")
    expect(page.locator("#look-alikes")).to_have_count(0)
    assert standing(daemon)["bare"]["patient"] == "00123"

    visit(daemon, "patient?id=123")
    expect(page.get_by_role("table", name="Ward stay")).to_have_count(2)
    press(page, "Separate 123")
    expect(page.get_by_role("table", name="Ward stay")).to_have_count(1)
    press(page, "Merge")
    page.get_by_label("The other name").fill("00123")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Merge, and keep")).to_have_count(2)


def test_not_on_tuesdays_outlasts_an_amendment(daemon, visit, serious_faults):
    assert refer(daemon, "tue", "p-tue", not_before="2027-03-02") == "03-02"
    page = visit(daemon, "calls")
    page.get_by_label("Search").fill("p-tue")
    press(page, "Note or change tue")
    page.get_by_label("Note", exact=True).fill("Works on Tuesdays")
    press(page.get_by_role("dialog"), "Can't do some days")
    page.get_by_role("checkbox", name="Tue", exact=True).uncheck()
    assert serious_faults() == []
    press(page, "Save")
    expect(page.locator("#announcement")).to_contain_text("any day but Tue. Now booked for Wed 3")

    visit(daemon, "patient?id=p-tue")
    press(page, "Amend tue")
    page.get_by_label("Nights").fill("1")
    press(page, "Save")
    expect(page.locator("#announcement")).to_contain_text("amended")
    assert "tue" not in standing(daemon)["tue"]["times"][0]["days"]
    press(page, "History tue")
    history = page.get_by_role("dialog")
    expect(history).to_contain_text("Can come: was any time, now any day but Tue")
    expect(history).to_contain_text("Works on Tuesdays")
    press(history, "Undo: Amended")
    expect(page.locator("#announcement")).to_contain_text("taken back")
    assert not standing(daemon)["tue"]["nights"]


def test_a_chosen_date_is_undone_and_a_refusal_says_why(daemon, visit):
    assert refer(daemon, "pick", "p-pick") == "03-01"
    page = visit(daemon, "patient?id=p-pick")
    news = page.locator("#announcement")
    press(page, "Choose date pick")
    press(page, "Thu 4 Mar")
    page.get_by_role("button", name="Book Thu 4 Mar 08:00").click()
    expect(news).to_contain_text("p-pick is booked for Thu 4 Mar 08:00")
    undo(page)
    assert day_of(daemon, "pick") == "03-01"

    expect(page.get_by_role("table", name="Ward stay")).to_contain_text("Mon 1 Mar")
    press(page, "Choose date pick")
    press(page, "Thu 4 Mar")
    away = {"from": "2027-03-04", "to": "2027-03-05"}
    daemon.post([cloud_event("patient.unavailable", patient="p-pick", **away)])
    page.get_by_role("button", name="Book Thu 4 Mar 08:00").click()
    expect(news).to_contain_text("Not changed for p-pick")
    expect(news).to_contain_text("away")
    visit(daemon, "today")
    expect(page.locator(".decisions tr", has_text="p-pick")).to_contain_text("Date refused")


def test_an_attempt_a_cancellation_and_an_accepted_offer_are_undone(daemon, visit):
    refer(daemon, "slip", "p-slip", not_before="2027-03-04")
    page = visit(daemon, "calls")
    page.get_by_label("Search").fill("p-slip")
    press(page, "Confirmed slip")
    expect(page.get_by_label("Told p-slip")).to_be_checked()
    undo(page)
    expect(page.get_by_label("Told p-slip")).not_to_be_checked()
    expect(page.locator(".calls")).not_to_contain_text("attempt")

    assert refer(daemon, "slip", "p-slip", not_before="2027-03-02") == "03-04"
    page.get_by_role("button", name="Accept for p-slip").click()
    daemon.wait_for(lambda: day_of(daemon, "slip") == "03-02")
    undo(page)
    assert day_of(daemon, "slip") == "03-04"
    assert not standing(daemon)["slip"]["pinned"]

    visit(daemon, "patient?id=p-slip")
    press(page, "Cancel slip")
    press(page, "Cancel request")
    expect(page.get_by_text("no booking and no request")).to_be_visible()
    daemon.settled_plan()
    undo(page)
    assert day_of(daemon, "slip") == "03-04"
