"""A message that was refused, as staff see it."""

from playwright.sync_api import expect

from tests.end_to_end.traffic import SMALL_HOSPITAL
from tests.hl7 import referral


def test_a_refused_referral_is_on_today_until_it_is_dealt_with(daemon, visit, serious_faults):
    daemon.start(site=SMALL_HOSPITAL).settled_plan()
    daemon.http.post("/v1/hl7", content=referral("r1", "<b>ENT", "MRN77")).raise_for_status()
    page = visit(daemon, "today")
    row = page.get_by_role("table", name="1 message changed nothing").get_by_role("row").last
    expect(row).to_contain_text("MRN77")
    expect(row).to_contain_text("RF1-3: unknown specialty '<b>ENT'")
    assert serious_faults() == []
    row.get_by_role("button", name="Dealt with").click()
    expect(page.get_by_text("Messages that were refused")).to_have_count(0)
