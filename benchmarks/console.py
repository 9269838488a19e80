"""The console's ward page in headless Chromium, at 300 patients beside the same page at 22."""

import argparse
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks import hospitals
from benchmarks.measure import Table
from benchmarks.published_case import NOW
from tests.end_to_end.harness import Daemon, read_events
from tests.servers.programs import program

BASELINE_PATIENTS = 22
TARGET_SECONDS = 1

# The browser's own clock runs from the start of the navigation. A timer set in an animation frame
# fires once that frame has been laid out and painted.
STOPWATCH = """
window.painted = new Promise((resolve) => {
  new MutationObserver((_, observer) => {
    if (!document.querySelector(".ward-chart")) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)));
  }).observe(document, { childList: true, subtree: true });
});
"""


def first_visit(browser, url):
    """Seconds from the request to the painted chart with an empty cache, and the stays drawn."""
    with browser.new_context(viewport={"width": 1366, "height": 900}) as context:
        page = context.new_page()
        page.add_init_script(STOPWATCH)
        page.goto(f"{url}/#/ward", wait_until="commit")
        page.locator(".ward-chart").wait_for()
        return page.evaluate("window.painted"), page.locator(".ward-chart .stay").count()


def measure(browser, hospital, visits):
    """The stays booked, the stays drawn, and each visit's seconds."""
    with Daemon(hospital.folder, site=hospital.site, now=NOW.isoformat(), time_limit=2) as daemon:
        daemon.start().post(read_events(hospital.events))
        booked = len(daemon.settled_plan()["ward"]["admissions"])
        seconds, drawn = zip(
            *(first_visit(browser, daemon.url) for _ in range(visits)), strict=True
        )
    return booked, min(drawn), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=300)
    parser.add_argument("--visits", type=int, default=3, help="page loads at each size")
    parser.add_argument("--generator", type=Path, help="a script: FOLDER --patients N --seed S")
    parser.set_defaults(checker=None)
    arguments = parser.parse_args()
    hospitals.say_if_no_generator(arguments)

    table = Table(
        "The ward page, from an empty cache to the painted chart",
        *("Patients", "Stays booked", "In the week shown", "Median", "Slowest"),
        *(f"Against {BASELINE_PATIENTS}", f"Under {TARGET_SECONDS} s"),
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        medians = []
        for patients in BASELINE_PATIENTS, arguments.patients:
            hospital = hospitals.Hospital(folder, patients, 1, arguments)
            booked, drawn, seconds = measure(browser, hospital, arguments.visits)
            medians.append(statistics.median(seconds))
            table.row(
                *(patients, booked, drawn, f"{medians[-1]:.2f} s", f"{max(seconds):.2f} s"),
                f"{medians[-1] / medians[0]:.2f}",
                "yes" if max(seconds) < TARGET_SECONDS else "NO",
            )


if __name__ == "__main__":
    main()
