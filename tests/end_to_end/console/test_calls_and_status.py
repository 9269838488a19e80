"""The call list, offers and the status page, in a browser."""

from playwright.sync_api import expect

from tests.documents import CLINIC
from tests.end_to_end.console.test_frame import SMALL
from tests.end_to_end.harness import cloud_event, starts
from tests.end_to_end.test_tuning import intervals, short_visits

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_move_is_told_and_an_offer_accepted(daemon, visit, serious_faults):
    stay = {"request": "a", "patient": MARKUP, "priority": "routine", "services": ["bloods"]}
    daemon.start(site=SMALL).post([cloud_event("admission.requested", min_blocks=3, **stay)])
    first = daemon.settled_plan()
    page = visit(daemon, "calls")
    row = page.get_by_role("table", name="soonest first").get_by_role("row").last
    expect(row.get_by_role("link")).to_have_text(MARKUP)
    row.get_by_role("checkbox").check()
    expect(page.get_by_text("0 calls to make, 1 told")).to_be_visible()

    span = {"from": "2027-03-01T00:00", "to": "2027-03-03T00:00"}
    outage = cloud_event("capacity.changed", change="c", resource="beds", capacity=0, **span)
    outage["id"] = "0123456789abcdef" * 2
    daemon.post([outage])
    expect(row).to_contain_text("Moved")
    expect(row.get_by_role("checkbox")).not_to_be_checked()
    expect(row.get_by_role("cell").nth(3)).to_contain_text("Mon 1 Mar 08:00")
    expect(row.get_by_role("cell").nth(4)).to_contain_text("Wed 3 Mar 08:00")
    expect(row).to_contain_text("Event 01234567\N{HORIZONTAL ELLIPSIS} from /tests")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Export CSV").click()
    assert MARKUP in saved.value.path().read_text()

    daemon.post([cloud_event("capacity.restored", change="c")])
    accept = page.get_by_role("button", name="Accept")
    expect(accept).to_be_visible()
    expect(page.locator("caption")).to_have_text(
        ["Moved, changed or lost, soonest first", "Call in this order"]
    )
    assert serious_faults() == []
    page.get_by_label("Search").fill("somebody else")
    expect(page.get_by_text("No call matches.")).to_be_visible()
    expect(accept).to_have_count(0)
    page.get_by_label("Search").fill("IMG")
    accept.click()
    daemon.wait_for(lambda: starts(daemon.plan()) == starts(first))
    expect(page.locator("#offers")).to_have_count(0)


def test_status_shows_health_and_the_evidence_for_tuned_intervals(daemon, visit, serious_faults):
    daemon.start(site=CLINIC, time_limit=2).post(short_visits())
    daemon.settled_plan()
    page = visit(daemon, "status")
    expect(page.get_by_text("Working", exact=True).first).to_be_visible()
    page.get_by_role("button", name="Tune now").click()
    page.get_by_text("Evidence for").click()

    [review] = [s["evidence"] for s in intervals(daemon)["specialties"].values() if s["version"]]
    costs = page.get_by_role("row", name="Weighted cost").get_by_role("cell")
    expect(costs).to_have_count(3)
    for text, side in zip(costs.all_inner_texts()[1:], ("current", "candidate"), strict=True):
        assert abs(float(text) - review[side]["cost"]) < 0.051
    assert serious_faults() == []
