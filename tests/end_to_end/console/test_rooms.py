"""A ward with rooms, as a coordinator sees it."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event


def request(name, **data):
    data = {"request": name, "patient": f"p-{name}", "priority": "low", "nights": 1} | data
    return cloud_event("admission.requested", **data)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rooms")
    with Daemon(folder, site=CASES / "rooms.toml", now=MONDAY, debounce=0.05) as daemon:
        women = [request(name, sex="female", nights=3) for name in ("ada", "cleo")]
        men = [request(name, sex="male", nights=2) for name in ("ben", "dev")]
        alone = request("finn", sex="male", isolation=True, services=["bloods", "ct"])
        daemon.start().post([*women, *men, alone])
        daemon.settled_plan()
        yield daemon


def counts(page, room):
    return page.locator("tr.ward-room").filter(has_text=room).get_by_role("cell")


def test_the_chart_groups_beds_by_room_and_shows_a_closed_one(daemon, visit, serious_faults):
    page = visit(daemon, "disruptions")
    press(page, "Report a disruption")
    page.get_by_label("What is affected").select_option(label="Bed 3")
    expect(page.get_by_label("Capacity left")).to_be_disabled()
    page.get_by_label("From: date").fill("2027-03-05")
    press(page, "Preview")
    expect(page.get_by_role("dialog")).to_contain_text("Nobody would move")
    press(page, "Apply")
    expect(page.get_by_role("row").filter(has_text="Bed 3")).to_contain_text("Closed")

    visit(daemon, "ward")
    names = "Capacity,Beds used,Bay A female only,Bed 1,Bed 2,Room 2,Bed 3,Bed 4,Side,Bed 5"
    chart = page.locator(".ward-chart")
    expect(chart.get_by_role("rowheader")).to_have_text(
        [*names.split(","), "Armchairs used", "Armchair 1"]
    )
    expect(counts(page, "Bay A").first).to_have_text("2 of 2 · F")
    expect(counts(page, "Room 2").first).to_have_text("2 of 2 · M")
    expect(counts(page, "Side").first).to_have_text("Isolation")
    expect(counts(page, "Room 2").nth(8)).to_have_text("0 of 1")
    expect(chart).to_contain_text("Bed 3 closed")
    expect(chart.locator("tr:has([data-place=bed-3]) td.shut")).to_have_count(4)  # from Friday
    expect(chart.locator("tr:has([data-place=bed-4]) td.shut")).to_have_count(2)
    assert serious_faults() == []


def test_a_stay_with_a_room_is_not_taken_for_a_visit(daemon, visit):
    expected = {
        "day?ward=only": ["Bed 5, Side", "Isolation"],
        "patient?id=p-finn": ["Ward stay", "Bed 5, Side", "Test: CT, until 12:00"],
        "letter?id=p-finn": ["a bed, for now in Side", "CT (about 60 minutes)"],
        "today": ["Bed 5, Side"],
        "calls": ["Ward, bed 5"],
    }
    for route, texts in expected.items():
        page = visit(daemon, route)
        for text in texts:
            expect(page.locator("main")).to_contain_text(text)


def test_a_stay_can_be_moved_only_to_rooms_that_suit_it(daemon, visit):
    page = visit(daemon, "ward")
    page.locator("#stay-ben").focus()
    page.keyboard.press("m")
    targets = page.locator(".targets")
    expect(
        targets.get_by_role("button", name="Tue 2 Mar 08:00, Bed 5: not offered")
    ).to_be_attached()
    expect(
        targets.get_by_role("button", name="Wed 3 Mar 08:00, Bed 5: would work")
    ).to_be_attached()
    for bed in (1, 2):
        expect(targets.get_by_role("button", name=f"Bed {bed}: would work")).to_have_count(0)


def test_amending_keeps_and_changes_sex_and_isolation(daemon, visit):
    daemon.post([request("gia", sex="female", not_before="2027-06-01")])
    page = visit(daemon, "patient?id=p-gia")
    press(page, "Amend gia")
    expect(page.get_by_label("Sex", exact=True)).to_have_value("female")
    page.get_by_label("Needs a room alone").check()
    press(page, "Save")
    expect(page.locator("main")).to_contain_text("Stay in isolation")
    [entry] = [
        e for e in daemon.http.get("/v1/requests").json()["requests"] if e["request"] == "gia"
    ]
    assert (entry["sex"], entry["isolation"]) == ("female", True)
