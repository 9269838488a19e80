"""A theatre coordinator's morning."""

from playwright.sync_api import expect

from tests.end_to_end.console.hospital import MARKUP
from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def test_from_a_request_to_the_printed_sheets(tmp_path, visit, serious_faults):
    site = CASES.parent / "surgery" / "site.toml"
    with Daemon(tmp_path, site=site, now=MONDAY, debounce=0.05).start() as daemon:
        daemon.post(cloud_event("patient.updated", patient="p1", name=MARKUP))
        page = visit(daemon, "waiting")
        press(page, "Add operation")
        for label, value in {"Patient id": "p1", "Minutes in theatre": "90", "Nights": "2"}.items():
            page.get_by_label(label).fill(value)
        page.get_by_label("Priority").select_option("urgent")
        page.get_by_label("Surgeon").select_option("S1")
        press(page, "Save")
        expect(page.locator("main")).to_contain_text("Mon 1 Mar 08:00, theatre T1 with Surgeon S1")

        visit(daemon, "theatres")
        expect(page.locator(".board li")).to_contain_text([f"08:00–09:30 {MARKUP}"])
        assert serious_faults() == []

        visit(daemon, "nurses")
        (roster := tmp_path / "roster.csv").write_text("nurse,2027-03-01\nN1,off\n")
        press(page, "Upload a roster")
        page.get_by_label("Spreadsheet").set_input_files(roster)
        press(page, "Upload")
        expect(page.get_by_role("row").filter(has_text="Nurse N2")).to_contain_text(
            "08:00–09:30 T1"
        )
        assert serious_faults() == []
        press(page, "Change the shifts of Nurse N6 on Mon 1 Mar")
        page.get_by_label("Night").uncheck()
        press(page, "Preview")
        expect(page.get_by_role("dialog")).to_contain_text("No ward nurse is on duty for the night")
        press(page, "Save")

        expect(visit(daemon, "calls").locator("main")).to_contain_text("Surgery, theatre T1")
        expect(visit(daemon, "day?date=2027-03-02").locator("main")).to_contain_text(
            "Theatre T1 (1)"
        )
        expect(visit(daemon, "letter?id=p1").locator("main")).to_contain_text("after 2 nights")
        visit(daemon, "patient?id=p1")
        page.get_by_role("button", name="Arrived").click()
        press(page, "Record arrival")
        expect(visit(daemon, "today").locator("#here")).to_contain_text("Operation with Surgeon S1")
