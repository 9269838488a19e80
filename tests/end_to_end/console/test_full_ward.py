"""The charts, the day sheet and the waits of a full ward: on a laptop, a phone and paper."""

import re

import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.test_charts import HOSPITAL, admission, consultation, serving
from tests.end_to_end.harness import cloud_event

BEDS, STAYS, VISITS = 18, 36, 4
LAPTOP = {"width": 1366, "height": 657}  # what a browser leaves of a screen of 768
PHONE = {"width": 390, "height": 844}
TUESDAY = "day?date=2027-03-02"
NAME = "<i>Made-up</i> Placeholder"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Of the two who need a scan, one is past due and the other will be."""
    site = HOSPITAL.replace("beds = 2", f"beds = {BEDS}").replace("A = {", '"Room 1" = {')
    site = site.replace("armchairs = 1", "armchairs = 12").replace('"early"', '"balanced"')
    requests = [
        *(admission(f"r{n}", f"p{n}", "routine", [], nights=1) for n in range(STAYS)),
        *(consultation(f"v{n}", f"q{n}", "return") for n in range(VISITS)),
        admission("past", "past", "urgent", ["mri"], listed="2027-02-19"),
        admission("soon", "soon", "urgent", ["mri"], not_before="2027-03-02", due="2027-03-02"),
    ]
    patients = [each["data"]["patient"] for each in requests]
    names = [
        cloud_event("patient.updated", patient=each, name=f"{NAME} {each}", phone="07700 900123")
        for each in patients
    ]
    with serving(tmp_path_factory.mktemp("full"), site) as daemon:
        daemon.start().post(requests + names)
        daemon.settled_plan()
        yield daemon


def test_a_laptop_shows_every_bed_and_the_headings_stay(daemon, page, visit):
    page.set_viewport_size(LAPTOP)
    visit(daemon, "ward")
    beds = page.get_by_role("rowheader", name=re.compile(r"Bed \d"))
    expect(beds).to_have_count(BEDS)
    for bed in beds.first, beds.last:
        expect(bed).to_be_in_viewport(ratio=0.99, timeout=1000)
    expect(page.locator("#stay-r0")).to_contain_text(f"{NAME} p0")

    page.set_viewport_size(PHONE | {"height": 500})
    frame = page.locator(".chart-frame")
    frame.evaluate("frame => (frame.scrollIntoView(), frame.scrollTo(400, 9999))")
    assert frame.evaluate("frame => frame.scrollTop > 0 && frame.scrollLeft > 0")
    expect(page.get_by_role("columnheader", name="Thu 4 Mar")).to_be_in_viewport()
    expect(page.get_by_role("rowheader", name="Armchair 12")).to_be_in_viewport()


@pytest.mark.parametrize("route", ["ward", "clinic", TUESDAY])
def test_the_first_printed_page_holds_patients(daemon, visit, route):
    page = visit(daemon, route)
    # A PDF packs its text, but keeps the address of an outside link as it is.
    names = page.locator("main a[href^='#/patient']")
    names.evaluate_all("links => links.forEach((link) => (link.href = 'mailto:patient'))")
    assert b"mailto:patient" in page.pdf(format="A4", prefer_css_page_size=True, page_ranges="1")


def test_pages_fit_a_phone_and_use_a_wards_words(daemon, page, visit):
    page.set_viewport_size(PHONE)
    for route in "ward", "clinic", TUESDAY, "waits", "status":
        text = visit(daemon, route).locator("main").text_content()
        assert not re.search(r"room room", text, re.IGNORECASE)
        assert bool(re.search(r"λ|\b(gap|firm)\b", text, re.IGNORECASE)) == (route == "status")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert page.locator("main i").count() == 0


def test_the_ward_and_each_room_have_a_day_sheet_of_their_own(daemon, visit):
    page = visit(daemon, TUESDAY)
    page.get_by_label("Part of the site").select_option(label="Room 1")
    expect(page.locator("caption")).to_have_text([f"Room 1 ({VISITS})"])
    expect(page.locator("tbody")).to_contain_text(f"{NAME} q0q0 07700 900123")

    page.get_by_label("Part of the site").select_option(label="Ward")
    expect(page.get_by_role("table", name="Already on the ward")).to_be_visible()
    expect(page.get_by_role("table", name="Room 1")).to_have_count(0)


def headline(page, name):
    return page.locator(f".headlines dt:text-is('{name}') + dd strong")


def test_waits_show_who_is_waiting_and_who_is_late(daemon, visit, serious_faults):
    page = visit(daemon, "waits")
    expect(headline(page, "Waiting")).to_have_text(str(STAYS + VISITS + 2))
    urgent = page.get_by_role("table", name="By priority").locator("tr", has_text="Urgent")
    expect(urgent.locator("td")).to_have_text(["Urgent", "2", "1", "1", "5", "10"])
    for title, patient in ("About to breach", "soon"), ("Past due", "past"):
        links = page.get_by_role("table", name=title).get_by_role("link")
        expect(links).to_have_text([f"{NAME} {patient}"])
    expect(page.locator(".caution")).to_contain_text("Too little history")
    assert serious_faults() == []

    page.get_by_label("Show").select_option(label="cardiology")
    expect(headline(page, "Waiting")).to_have_text(str(VISITS))


def test_waits_work_out_the_published_example(daemon, visit):
    page = visit(daemon, "waits")
    figures = {"Demand": 30, "Capacity": 27, "List size": 1200, "Target wait": 52, "Relief": 26}
    for name, value in figures.items():
        page.get_by_role("spinbutton", name=name).fill(str(value))
    page.get_by_role("button", name="Work it out").click()

    expect(headline(page, "Load")).to_have_text("1.11")
    expect(headline(page, "Target list size")).to_have_text("390")
    expect(headline(page, "Relief capacity")).to_have_text("61.15")
    outlook = page.get_by_role("img", name="grows from 1,200 to 1,278 in 26 weeks")
    expect(outlook).to_have_accessible_name(re.compile(r"needs relief: 61\.15 a week"))

    page.get_by_role("spinbutton", name="Capacity").fill("130")
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_text("to 0 in 12 weeks")).to_contain_text("this capacity is enough")


def test_a_bad_figure_in_the_address_is_named(daemon, visit):
    page = visit(daemon, "waits?capacity=0")
    expect(page.get_by_role("alert")).to_contain_text("capacity")
    expect(headline(page, "Waiting")).to_be_visible()
