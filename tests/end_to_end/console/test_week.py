"""A coordinator's week at a hospital of 300, from the console alone."""

import csv
import io
import re
from datetime import date

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.hospital import FORMULA, MARKUP, SITE, waiting_list
from tests.end_to_end.console.test_forms import press, standing
from tests.end_to_end.harness import MONDAY, Daemon, cloud_event, starts

# Pat rings on the first morning, so must not be booked for it.
OWN_EXPORT = """\
Patients awaiting tests,,,,,,,,
Run on 26/02/2027,,,,,,,,
Hospital No.,Surname,Forename,Tel,Date referred,Urgency,Investigations,Consultant,Not before
00731,Caller,Renée,01632 960731,11/01/2027,2WW,"Bloods, xray",JK,
00208,Traveller,Tom,01632 960208,03/02/2027,Routine,Xray,N/A,
04410,Phoneless,Pat,,16/02/2027,Routine,Bloods,LM,03/03/2027
Total: 3,,,,,,,,
"""
PAGES = ["today", "calls", "ward", "clinic", "day", "waiting", "waits", "disruptions", "status"]
SOLVERS_WORDS = re.compile(r"\N{GREEK SMALL LETTER LAMDA}|\b(gap|firm)\b", re.IGNORECASE)
# A press is a click, or a key that types nothing. Enter's own click on a button is not another.
COUNT_PRESSES = """
window.presses = 0;
addEventListener("pointerdown", () => presses++, true);
addEventListener("keydown", ({ key }) => (presses += key.length > 1), true);
"""


class Desk:
    def __init__(self, daemon, page, visit, serious_faults):
        self.daemon, self.page, self._visit, self._faults = daemon, page, visit, serious_faults
        self.dialog, self.news = page.get_by_role("dialog"), page.locator("#announcement")
        page.add_init_script(COUNT_PRESSES)

    def open(self, route):
        """Once it shows the plan that reflects all that has been done."""
        version = self.daemon.settled_plan()["version"]
        main = self._visit(self.daemon, route).locator("main")
        self.daemon.wait_for(lambda: int(main.get_attribute("data-version")) >= version)

    def check(self):
        assert self._faults() == []
        assert self.page.locator("img[src=x]").count() == 0

    def presses(self):
        """Since this was last asked."""
        return self.page.evaluate("() => { const made = presses; presses = 0; return made; }")

    def button(self, label, scope=None):
        return (scope or self.page).get_by_role("button", name=label).first

    def row(self, text, within="main"):
        return self.page.locator(f"{within} tr").filter(has_text=text)

    def upload(self, text):
        self._visit(self.daemon, "import")
        file = {"name": "list.csv", "mimeType": "text/csv", "buffer": text.encode()}
        self.page.get_by_label("Waiting list file").set_input_files(file)

    def request_of(self, patient):
        [entry] = [each for each in standing(self.daemon).values() if each["patient"] == patient]
        return entry

    def start_of(self, patient):
        return starts(self.daemon.settled_plan()).get(self.request_of(patient)["request"])

    def wind_on(self, now, but=()):
        """Until then, the record system reports that all but these came and went as booked."""
        plan, events = self.daemon.settled_plan(), []
        for stay in plan["ward"]["admissions"]:
            for kind, at in ("started", stay["start"]), ("ended", stay["end"]):
                is_news = kind == "ended" or not stay.get("arrived")
                if is_news and at < now and stay["request"] not in but:
                    events.append(cloud_event(f"admission.{kind}", at, request=stay["request"]))
        events += [
            cloud_event("visit.completed", visit["end"], request=visit["request"])
            for visit in plan["clinic"]["visits"]
            if visit["end"] < now
        ]
        self.daemon.restart(now=now)
        if events:
            self.daemon.post(events)


@pytest.fixture
def desk(tmp_path, page, visit, serious_faults):
    (tmp_path / "site.toml").write_text(SITE)
    with Daemon(tmp_path, site="site.toml", now=MONDAY, debounce=0.05, time_limit=2) as daemon:
        yield Desk(daemon.start(), page, visit, serious_faults)


@pytest.mark.long
def test_a_week(desk):
    import_both_lists(desk)
    make_the_first_calls(desk)
    desk.wind_on("2027-03-01T08:05", but={"r0", "r1"})
    record_arrivals_and_undo_a_slip(desk)
    keep_hostile_names_as_text(desk)
    rebook_a_caller(desk)
    desk.wind_on("2027-03-02T09:00", but={"r0", "r1"})
    settle_an_overstay_and_a_no_show(desk)
    desk.wind_on("2027-03-03T07:00")
    lose_the_scanner(desk)
    desk.wind_on("2027-03-05T07:00")
    print_the_day(desk)
    assert desk.daemon.plan()["unmatched"] == []
    assert not re.search("Renée|960731|daughter", desk.daemon.log)


def import_both_lists(desk):
    page = desk.page
    page.goto(desk.daemon.url)
    expect(page.locator("h1")).to_have_text("Today: Mon 1 Mar 2027")
    expect(page.get_by_role("link", name="upload your list")).to_be_visible()

    desk.upload(waiting_list(297))
    press(page, "Import 297 requests")
    expect(desk.news).to_contain_text("297 new")
    desk.upload(OWN_EXPORT)
    page.get_by_label("2WW").select_option("urgent")
    expect(desk.row("Renée Caller")).to_contain_text("urgent")
    desk.check()
    press(page, "Import 3 requests")
    expect(desk.news).to_contain_text("3 new")
    assert len(standing(desk.daemon)) == 300
    assert desk.request_of("00731")["priority"] == "urgent"


def make_the_first_calls(desk):
    page = desk.page
    desk.open("calls")
    rows = page.locator(".calls tbody tr:visible")
    expect(rows).to_have_count(10)
    expect(rows.first).to_contain_text("Mon 1 Mar 08:00")
    first_page = rows.all_inner_texts()
    press(page, "Next: New bookings")
    assert set(rows.all_inner_texts()).isdisjoint(first_page)

    page.get_by_label("Search").fill("onerror")
    for attempts in "1 attempt", "2 attempts":
        desk.button("No answer").click()
        expect(rows).to_contain_text(f"{attempts}: no answer")
    expect(rows.get_by_role("checkbox")).not_to_be_checked()
    desk.button("Note or change").click()
    page.get_by_label("Note", exact=True).fill(f"Her daughter took it {MARKUP}")
    desk.check()
    press(desk.dialog, "Left message")
    expect(rows).to_contain_text(f"Her daughter took it {MARKUP}")
    expect(rows.get_by_role("checkbox")).to_be_checked()

    page.get_by_label("Search").fill("01632960208")
    booked = desk.start_of("00208")
    desk.button("Note or change").click()
    press(desk.dialog, "Away")
    page.get_by_label("Last day away").fill(booked[:10])
    press(desk.dialog, "Save")
    expect(desk.news).to_contain_text(re.compile("Tom Traveller is away .* Now booked for"))
    assert desk.start_of("00208")[:10] > booked[:10]
    page.get_by_label("Search").fill("")


def record_arrivals_and_undo_a_slip(desk):
    desk.open("today")
    desk.page.get_by_label("Search").fill("H500")
    desk.presses()
    desk.button("Arrived", desk.row(MARKUP, "#late")).click()
    expect(desk.row(MARKUP, "#leaving")).to_be_visible()
    assert desk.presses() == 1
    assert standing(desk.daemon)["r0"]["state"] == "arrived"

    desk.button("Arrived", desk.row(FORMULA, "#late")).click()
    expect(desk.row(FORMULA, "#leaving")).to_be_visible()
    desk.daemon.settled_plan()
    press(desk.news, "Undo")
    expect(desk.row(FORMULA, "#late")).to_be_visible()
    assert standing(desk.daemon)["r1"]["state"] == "awaited"


def keep_hostile_names_as_text(desk):
    page = desk.page
    for route in [*PAGES[1:], "patient?id=H5000", "today"]:
        desk.open(route)
        desk.check()
        text = page.locator("main").inner_text()
        assert route == "status" or not SOLVERS_WORDS.search(text), route
        if route in ("today", "ward", "day", "waiting"):
            assert FORMULA in text, route

    for route in "calls", "ward":
        desk.open(route)
        with page.expect_download() as as_csv:
            press(page, "Export CSV")
        cells = [c for row in csv.reader(io.StringIO(as_csv.value.path().read_text())) for c in row]
        assert f"'{FORMULA}" in cells
        assert FORMULA not in cells
        with page.expect_download() as as_excel:
            press(page, "Export Excel")
        book = openpyxl.load_workbook(io.BytesIO(as_excel.value.path().read_bytes()))
        cells = [cell for sheet in book for row in sheet for cell in row]
        assert {cell.data_type for cell in cells if FORMULA in str(cell.value)} == {"s"}


def rebook_a_caller(desk):
    page = desk.page
    before = starts(desk.daemon.settled_plan())
    page.get_by_label("Find a patient").press_sequentially("pat phoneless")
    desk.presses()
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Pat Phoneless")
    desk.button("Choose date").click()
    last_day = desk.dialog.locator("[data-date]:enabled").last
    chosen = last_day.get_attribute("data-date")
    last_day.click()
    desk.check()
    desk.button("Book ", desk.dialog).click()
    expect(desk.news).to_contain_text("Pat Phoneless is booked for")
    day = date.fromisoformat(chosen)
    expect(page.locator(".to-tell")).to_contain_text(f"{day:%a} {day.day} Mar")
    desk.button("Confirmed").click()
    expect(page.locator(".to-tell")).to_have_count(0)
    assert desk.presses() == 5  # the last of which ticks off the call

    after, request = starts(desk.daemon.settled_plan()), desk.request_of("04410")["request"]
    assert after[request][:10] == chosen
    assert [name for name in before if before[name] != after[name]] == [request]
    page.get_by_role("link", name="Letter").click()
    expect(page.locator(".letter h2")).to_contain_text(f"{day:%A} {day.day} March 2027")
    desk.check()


def settle_an_overstay_and_a_no_show(desk):
    page = desk.page
    desk.open("today")
    overstay = desk.row(MARKUP, "#leaving")
    expect(overstay).to_contain_text("Overstay")
    desk.button("Extend", overstay).click()
    page.get_by_label("Expected to stay until").fill("2027-03-03T12:00")
    press(desk.dialog, "Extend stay")
    expect(desk.row(MARKUP, "#here")).to_contain_text("Wed 3 Mar 13:00")

    no_show = desk.row(FORMULA, ".decisions")
    expect(no_show).to_contain_text("Did they come on Mon 1 Mar 08:00")
    desk.button("Did not come", no_show).click()
    expect(no_show).to_contain_text("Give them another date")
    desk.button("Book again", no_show).click()
    press(desk.dialog, "Save")
    expect(no_show).to_have_count(0)
    assert desk.start_of("H5001") > "2027-03-02T09:00"

    desk.open("patient?id=H5001")
    desk.button("History").click()
    story = ["Requested", "Absence recorded", "Undid “Arrival recorded”", "Arrival recorded"]
    expect(desk.dialog.locator("strong")).to_contain_text(story)
    desk.check()
    press(desk.dialog, "Close")


def lose_the_scanner(desk):
    page = desk.page
    desk.open("disruptions")
    press(page, "Report a disruption")
    page.get_by_label("What is affected").select_option(label="Scan")
    page.get_by_label("From: date").fill("2027-03-04")
    page.get_by_label("Back to normal: date").fill("2027-03-05")
    press(desk.dialog, "Apply")
    expect(desk.news).to_contain_text("Disruption reported")
    tests = [t for stay in desk.daemon.settled_plan()["ward"]["admissions"] for t in stay["tests"]]
    assert ("scan", "2027-03-04") not in {(test["service"], test["start"][:10]) for test in tests}

    page.set_viewport_size({"width": 390, "height": 844})
    for route in "today", "waiting", "patient?id=H5000", "calls":
        desk.open(route)
        assert page.evaluate("document.documentElement.scrollWidth") == 390, route
    call = page.get_by_role("table", name="Moved, changed or lost").locator("tbody tr").first
    call.scroll_into_view_if_needed()
    for part in call.locator("td").nth(4), desk.button("Confirmed", call):  # the new date
        expect(part).to_be_in_viewport(ratio=1)
    desk.check()
    desk.button("Confirmed", call).click()
    expect(call.get_by_role("checkbox")).to_be_checked()
    page.set_viewport_size({"width": 1366, "height": 900})


def print_the_day(desk):
    page = desk.page
    desk.open("today")
    page.get_by_role("link", name="Sheet to print").click()
    expect(page.locator("h1")).to_have_text("Day sheet: Fri 5 Mar 2027")
    page.emulate_media(media="print")
    expect(page.get_by_role("button")).to_have_count(0)
    names = desk.daemon.http.get("/v1/requests").json()["patients"]
    plan, paper = desk.daemon.plan(), page.locator("main").inner_text()
    bookings = plan["ward"]["admissions"] + plan["clinic"]["visits"]
    due = [names[each["patient"]]["name"] for each in bookings if "03-05T" in each["start"]]
    assert due
    assert [name for name in due if name not in paper] == []
