"""Moving a stay or a visit on its chart, by dragging and by keyboard."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.console.test_charts import HOSPITAL, admission, consultation, serving, stay_of
from tests.end_to_end.harness import cloud_event

FRIDAY = "2027-03-05"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Each test leaves the bookings as it found them."""
    site = HOSPITAL.replace("A = {", '"Room 1" = {')
    with serving(tmp_path_factory.mktemp("moving"), site) as daemon:
        daemon.start().post(
            [
                admission("scan", "p1", "routine", ["mri"], min_blocks=1),
                admission("other", "p2", "routine", ["bloods"], min_blocks=1, not_before=FRIDAY),
                consultation("v1", "p3", "first"),
                cloud_event("patient.updated", patient="p1", name="Ada <b>Sample</b>"),
            ]
        )
        daemon.settled_plan()
        yield daemon


def target(page, label):
    return page.locator(".targets").get_by_role("button", name=label)


def news(page):
    return page.locator("#announcement")


def pick_up(page, bar):
    box = page.locator(bar).bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + 15, box["y"] + 5)
    expect(page.locator(".move-banner")).to_contain_text("Green starts would work")


def drop_on(page, label):
    target(page, label).hover()
    page.mouse.up()


def undo(daemon, page):
    version = daemon.settled_plan()["version"]
    news(page).get_by_role("button", name="Undo").click()
    return daemon.settled_plan(after=version)


def test_a_dragged_stay_is_booked_where_it_is_dropped_and_undone(daemon, visit):
    page, before = visit(daemon, "ward"), stay_of(daemon, "scan")
    pick_up(page, "#stay-scan")
    expect(target(page, "Armchair 1: would work")).to_have_count(0)  # it needs a bed
    drop_on(page, "Fri 5 Mar 08:00, Bed 2: would work")

    expect(news(page)).to_contain_text("Ada <b>Sample</b> is booked for Fri 5 Mar 08:00, bed 2.")
    expect(page.locator("tr", has_text="Bed 2").locator("#stay-scan")).to_contain_text("Pinned")
    assert page.url.endswith("#/ward")

    undo(daemon, page)
    assert stay_of(daemon, "scan") == before
    expect(page.locator("#stay-scan")).not_to_contain_text("Pinned")


def test_a_refused_drop_says_why_and_moves_nobody(daemon, visit):
    page, before = visit(daemon, "ward"), daemon.plan()["ward"]["admissions"]
    pick_up(page, "#stay-scan")
    drop_on(page, "Fri 5 Mar 08:00, Bed 1: not offered")

    expect(news(page)).to_contain_text("Not changed for Ada")
    expect(news(page)).to_contain_text("Another patient has bed")
    expect(page.get_by_role("table", name="Stays to watch")).to_contain_text("Date refused")
    assert daemon.plan()["ward"]["admissions"] == before
    assert undo(daemon, page)["flags"] == []


def test_escape_lets_go_and_a_click_still_opens_the_patient(daemon, visit):
    page = visit(daemon, "ward")
    events = daemon.http.get("/v1/status").json()["events"]
    pick_up(page, "#stay-scan")
    target(page, "Fri 5 Mar 08:00, Bed 2").hover()
    page.keyboard.press("Escape")
    page.mouse.up()
    expect(page.locator(".targets")).to_have_count(0)

    page.locator("#stay-scan").click()
    expect(page.locator("h1")).to_contain_text("Ada")
    assert daemon.http.get("/v1/status").json()["events"] == events


def test_a_stay_moves_by_keyboard_while_the_plan_changes(daemon, visit, serious_faults):
    page = visit(daemon, "ward")
    page.locator("#stay-scan").press("m")
    expect(page.locator(".move-banner")).to_contain_text("Green starts would work")
    assert serious_faults() == []
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    daemon.post([cloud_event("patient.updated", patient="p2", name="Ben Example")])
    daemon.settled_plan()
    expect(target(page, "Wed 3 Mar 08:00").and_(page.locator(":focus"))).to_be_visible()
    page.keyboard.press("Enter")

    expect(news(page)).to_contain_text("is booked for Wed 3 Mar 08:00")
    expect(page.locator("#stay-scan")).to_contain_text("Pinned")
    expect(page.locator("#stay-scan")).to_be_focused()
    undo(daemon, page)


def test_a_visit_moves_by_dragging_and_by_keyboard(daemon, visit):
    page = visit(daemon, "clinic")
    [before] = daemon.plan()["clinic"]["visits"]
    pick_up(page, "#visit-v1")
    drop_on(page, "Thu 4 Mar 10:00, Room 1: would work")
    expect(news(page)).to_contain_text("p3 is booked for Thu 4 Mar 10:00, room 1.")
    assert undo(daemon, page)["clinic"]["visits"] == [before]

    expect(page.locator("#visit-v1")).to_contain_text("09:00")
    page.locator("#visit-v1").press("m")
    expect(page.locator(".move-banner")).to_contain_text("Green starts would work")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(news(page)).to_contain_text("p3 is booked for Tue 2 Mar 09:30, room 1.")
    undo(daemon, page)
