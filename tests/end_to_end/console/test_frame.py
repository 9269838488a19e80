"""What every page shares: signing in, the keyboard, and saying when it is stale."""

import secrets
import signal

from playwright.sync_api import expect

from tests.end_to_end.harness import CASES, cloud_event

SMALL = CASES.parents[1] / "end_to_end" / "small_hospital.toml"


def request(name):
    data = {"request": name, "patient": f"p-{name}", "priority": "routine", "services": ["bloods"]}
    return cloud_event("admission.requested", **data)


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def test_tokens_and_roles_decide_what_shows(daemon, page, serious_faults):
    reader, writer = secrets.token_hex(32), secrets.token_hex(32)
    daemon.env["WARDPLAN_TOKENS"] = f"screen:read:{reader},desk:write:{writer}"
    daemon.start(site=SMALL).http.headers["Authorization"] = f"Bearer {writer}"
    daemon.post([request("a")])
    daemon.settled_plan()

    headers = page.goto(f"{daemon.url}/#/calls").headers
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert "unsafe" not in headers["content-security-policy"]
    sign_in(page, "wrong \N{EURO SIGN}")
    expect(page.get_by_role("alert")).to_contain_text("not known")
    assert serious_faults() == []

    sign_in(page, reader)
    expect(page.get_by_role("link", name="p-a")).to_be_visible()
    expect(page.get_by_text("Read only")).to_be_visible()
    expect(page.get_by_label("Told p-a")).to_have_count(0)
    expect(page.get_by_role("link", name="Import")).to_have_count(0)

    page.get_by_role("button", name="Sign out").click()
    sign_in(page, f"desk:write:{writer}")
    page.get_by_role("link", name="Calls", exact=True).click()
    page.get_by_label("Told p-a").check()
    expect(page.get_by_role("row").filter(has_text="p-a")).to_contain_text("by desk")
    assert page.context.cookies() == []
    assert page.evaluate("localStorage.length") == 0


def test_the_page_follows_the_plan_and_says_when_it_cannot(daemon, visit):
    daemon.start(site=SMALL).post([request("a")])
    daemon.settled_plan()
    page = visit(daemon, "calls")
    notice = page.locator("#page-notice")

    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the page")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_be_focused()

    page.get_by_label("Told p-a").focus()
    solver = daemon.solver()
    solver.suspend()
    daemon.post([request("b")])
    expect(notice).to_contain_text("1 event not yet in this plan")
    page.get_by_label("Told p-a").hover()
    page.mouse.down()  # drawing the new plan now would lose the click
    solver.resume()
    expect(notice).to_contain_text("There is a newer plan")
    page.mouse.move(0, 0)
    page.mouse.up()
    expect(page.get_by_role("link", name="p-b")).to_be_visible()
    expect(page.get_by_label("Told p-a")).to_be_focused()
    expect(notice).to_be_empty()

    daemon.stop(signal.SIGTERM)
    expect(notice).to_contain_text("Out of date")
    page.keyboard.press("Space")
    expect(page.get_by_text("Not saved", exact=True)).to_be_visible()
    expect(page.get_by_label("Told p-a")).not_to_be_checked()
    page.get_by_role("link", name="Waiting list").click()  # for the first time
    expect(page.get_by_role("table", name="2 requests")).to_be_visible()

    daemon.start(listen=daemon.url.removeprefix("http://"))
    expect(notice).to_be_empty()
