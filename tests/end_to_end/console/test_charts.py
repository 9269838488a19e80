"""The ward chart, the clinic, the day sheet and the itinerary, against a real daemon."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.end_to_end.harness import MONDAY, Daemon, cloud_event

HOSPITAL = (Path(__file__).parents[1] / "small_hospital.toml").read_text()
MARKUP = "<img src=x> & #1"


def admission(request, patient, priority, services, **more):
    fields = {"request": request, "patient": patient, "priority": priority, "services": services}
    return cloud_event("admission.requested", **fields, **more)


def consultation(request, patient, kind):
    fields = {"request": request, "patient": patient, "priority": "routine", "kind": kind}
    fields |= {"specialty": "cardiology", "not_before": "2027-03-02"}
    return cloud_event("visit.requested") | {"data": fields}


def outage(resource, start, end):
    times = {"from": start, "to": end}
    return cloud_event("capacity.changed", change=resource, resource=resource, capacity=0, **times)


def serving(folder, site):
    (folder / "site.toml").write_text(site)
    return Daemon(folder, site="site.toml", now=MONDAY, debounce=0.05, time_limit=10)


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Friday is a holiday, the ward is balanced, and no echo is certain."""
    site = "closed = [2027-03-05]\n" + HOSPITAL.replace('"early"', '"balanced"')
    site = site.replace(
        "[ward.services.echo]", '[ward.services.echo]\nname = "Echo"\ntolerance = 1'
    )
    with serving(tmp_path_factory.mktemp("charts"), site) as daemon:
        daemon.start().post(
            [
                outage("service:mri", "2027-03-03", "2027-03-04"),
                outage("room:A", "2027-03-02T10:30", "2027-03-03T10:00"),
                outage("beds", "2027-03-04", "2027-03-05"),
                outage("room:B", "2027-03-01", None),
                admission("long", MARKUP, "urgent", ["bloods", "mri"], min_blocks=3),
                admission("risky", "p2", "routine", ["echo"]),
                admission("late", "p3", "routine", ["mri"], not_before="2027-03-03"),
                consultation("v1", "p4", "first"),
                consultation("v2", "p5", "return"),
            ]
        )
        version = daemon.settled_plan()["version"]
        daemon.post([cloud_event("request.pinned", request="long")])
        daemon.settled_plan(after=version)
        yield daemon


def stay_of(daemon, request):
    [stay] = (each for each in daemon.plan()["ward"]["admissions"] if each["request"] == request)
    return stay


def assert_spans(bar, first, last):
    """The bar's cell runs from the left of one heading to the right of another."""
    cell = bar.locator("..").bounding_box()
    first, last = first.bounding_box(), last.bounding_box()
    assert cell["x"] == pytest.approx(first["x"], abs=1)
    assert cell["x"] + cell["width"] == pytest.approx(last["x"] + last["width"], abs=1)


def test_the_ward_chart_puts_stays_and_outages_under_their_blocks(daemon, visit, serious_faults):
    page = visit(daemon, "ward")
    blocks = page.locator(".hours th")
    stay = page.locator("#stay-long")
    booked = stay_of(daemon, "long")
    assert (booked["start"][8:16], booked["end"][8:16]) == ("01T08:00", "02T13:00")

    assert_spans(stay, blocks.nth(0), blocks.nth(2))
    assert_spans(page.get_by_role("link", name="mri down"), blocks.nth(4), blocks.nth(5))
    expect(stay).to_have_text(f"▲ {MARKUP} urgent Pinned bloods, mri")
    expect(page.locator("tr", has=stay).locator("th")).to_have_text(f"Bed {booked['place'][-1]}")
    expect(page.locator("#stay-risky")).to_have_text("! p2 routine At risk Echo")
    expect(page.get_by_role("table", name="Stays to watch")).to_contain_text("may fall through")
    expect(page.locator("tr", has=stay).locator(".shut")).to_have_count(5)  # Thursday to Sunday
    expect(blocks.nth(8)).to_have_text("Closed")
    expect(page.get_by_role("link", name="1 with no date")).to_be_visible()
    assert page.locator("main img").count() == 0
    assert serious_faults() == []

    with page.expect_download() as saved:
        page.get_by_role("button", name="Export CSV").click()
    assert MARKUP in saved.value.path().read_text()


def test_a_stay_leads_by_keyboard_to_an_itinerary(daemon, visit, serious_faults):
    page = visit(daemon, "ward")
    page.locator("#stay-long").press("Enter")

    expect(page.locator("h1")).to_have_text(f"Itinerary: {MARKUP}")
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(["08:00", "08:00", "11:00", "13:00"])
    assert serious_faults() == []
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download calendar").click()
    assert "DTSTART:20270301T080000Z" in saved.value.path().read_text()

    page.emulate_media(media="print")
    expect(page.get_by_text("Go home")).to_be_visible()
    expect(page.get_by_text("urgent priority")).to_be_hidden()
    expect(page.get_by_role("button")).to_have_count(0)
    expect(page.locator("#freshness")).to_be_hidden()  # paper is never up to date


def test_a_patient_with_no_date_is_given_the_reason(daemon, visit):
    [remark] = daemon.plan()["unplaced"]
    expect(visit(daemon, "patient?id=p3").locator(".card")).to_contain_text(remark["reason"])


def test_the_count_of_those_with_no_date_leads_to_them_past_an_old_search(daemon, visit):
    visit(daemon, "waiting").get_by_label("Search").fill("p4")
    page = visit(daemon, "ward")
    page.get_by_role("link", name="1 with no date").click()
    expect(page.locator(".waiting-list tbody a")).to_have_text(["p3"])


def test_a_narrow_window_keeps_the_buttons_and_the_week_in_sight(daemon, page, visit):
    page.set_viewport_size({"width": 800, "height": 768})
    for route, pane in ("waiting", ".table-frame"), ("clinic", ".chart-frame"):
        hidden = "pane => pane.scrollWidth - pane.clientWidth"
        assert visit(daemon, route).locator(pane).evaluate(hidden) == 0
    assert page.locator("#masthead").bounding_box()["height"] < 100


def test_the_clinic_shows_loads_against_the_hours_left_open(daemon, visit, serious_faults):
    page = visit(daemon, "clinic")
    room_a, room_b = (page.locator("tbody tr").nth(row).locator("td") for row in (0, 1))

    expect(room_a.nth(1)).to_contain_text("50 of 90 min")
    expect(room_a.nth(1)).to_contain_text("Closed 10:30")
    expect(room_a.nth(2)).to_contain_text("Closed 09:00")
    expect(room_b).to_have_text(["Closed all day", "Closed", "Closed all day", "Closed", "Closed"])
    assert serious_faults() == []

    room_a.nth(1).get_by_role("link", name="cardiology").click()
    expect(page.locator("caption")).to_have_text(["Room A (2)"])


def test_the_day_sheet_lists_one_day(daemon, visit, serious_faults):
    page = visit(daemon, "day?date=2027-02-31")
    expect(page.locator("h1")).to_have_text("Day sheet: Mon 1 Mar 2027")
    expect(page.get_by_role("table", name="Arriving")).to_contain_text(MARKUP)
    expect(page.get_by_role("table", name="Tests").locator("tr", has_text=MARKUP)).to_have_count(2)

    page.get_by_role("link", name="Day after").click()
    expect(page.get_by_role("table", name="Already on the ward")).to_contain_text(MARKUP)
    expect(page.get_by_role("table", name="Room A")).to_contain_text("p4")
    assert serious_faults() == []

    page.get_by_label("Date", exact=True).fill("2027-03-05")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("The site is closed on this day.")).to_be_visible()


def test_a_site_with_no_clinic_sees_a_lost_test_flagged_without_reloading(tmp_path, visit):
    with serving(tmp_path, HOSPITAL.partition("[clinic]")[0]) as daemon:
        daemon.start().post([admission("r1", "p1", "urgent", ["bloods", "mri"])])
        daemon.settled_plan()
        daemon.restart(now="2027-03-01T09:00")
        expect(visit(daemon, "clinic").locator(".empty")).to_have_text("This site has no clinic.")
        page = visit(daemon, "ward")
        expect(page.locator("#stay-r1")).to_have_text("▲ p1 urgent bloods, mri")

        daemon.post([outage("service:mri", "2027-03-01", None)])

        expect(page.locator("#stay-r1")).to_contain_text("Flagged")
        reason = daemon.plan()["flags"][0]["reason"]
        expect(page.get_by_role("table", name="Stays to watch")).to_contain_text(reason)

        daemon.restart(now="2027-03-04T09:00")
        page.set_viewport_size({"width": 390, "height": 1200})
        expect(visit(daemon, "ward").locator("th.today")).to_be_in_viewport(ratio=0.9)


def test_a_site_may_lack_a_ward(tmp_path, visit):
    site = HOSPITAL.partition("[ward]")[0] + HOSPITAL[HOSPITAL.index("[clinic]") :]
    with serving(tmp_path, site) as daemon:
        daemon.start()
        expect(visit(daemon, "clinic").locator(".clinic-chart")).to_contain_text("Free")
        expect(visit(daemon, "ward").locator(".empty")).to_have_text("This site has no ward.")
        expect(visit(daemon, "day").locator(".empty")).to_have_text("Nobody is booked on this day.")
