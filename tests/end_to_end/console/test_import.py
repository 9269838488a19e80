"""A hospital's own export, from the first guess to the next day's file."""

from playwright.sync_api import expect

from tests.end_to_end.harness import CASES, MONDAY, Daemon
from tests.spreadsheets import OWN_EXPORT

MARKUP = "<img src=x onerror=alert(1)>"


def choose(page, text):
    saved = {"name": "export.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Waiting list file").set_input_files(saved)


def test_columns_are_guessed_corrected_and_remembered(tmp_path, visit, serious_faults):
    export = OWN_EXPORT.replace("Consultant", MARKUP).replace("Urgency", "Band")
    with Daemon(tmp_path, site=CASES / "paper.toml", now=MONDAY, time_limit=1) as daemon:
        daemon.start()
        page = visit(daemon, "import")
        choose(page, export)
        expect(page.get_by_label("Hospital No.")).to_have_value("patient")
        expect(page.get_by_role("alert")).to_have_text("Choose the column for: Priority.")
        page.get_by_label("Band").select_option(label="Priority")
        expect(page.get_by_role("row").filter(has_text="2WW")).to_contain_text("Band")
        page.get_by_label("Priority “2WW” means").select_option("high")
        page.get_by_label(MARKUP).select_option("notes")
        expect(page.get_by_role("row").filter(has_text="Zoë Example")).to_contain_text("high")
        assert serious_faults() == []
        page.get_by_role("button", name="Import 3 requests").click()
        expect(page.get_by_role("link", name="See the bookings")).to_be_visible()
        assert daemon.http.get("/v1/patients/00412").json()["notes"] == "XY"

        choose(page, export.replace("00520", "520"))
        expect(page.get_by_text("3 rows: 1 new, 0 amended, 2 unchanged.")).to_be_visible()
        expect(page.get_by_label("Band")).to_be_hidden()
        page.get_by_role("button", name="Merge 520 into 00520").click()
        expect(page.get_by_text("Merged", exact=True)).to_be_visible()
        assert daemon.http.get("/v1/patients/520").json()["patient"] == "00520"
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_role("button", name="Merge 520 into 00520")).to_be_visible()
