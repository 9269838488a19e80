"""The console at 300 patients and at 22: its ward page in Chromium, and a request's options."""

import argparse
import itertools
import statistics
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx
from playwright.sync_api import sync_playwright

from benchmarks import hospitals
from benchmarks.measure import Table, timed
from benchmarks.published_case import NOW
from tests.end_to_end.harness import Daemon, cloud_event, read_events
from tests.servers.programs import program

BASELINE_PATIENTS = 22
TARGET_SECONDS = 1
OPTIONS_TARGET_SECONDS = 0.5
DESKS = 4  # that ask for options at once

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


def ask_options(http, request):
    http.get(f"/v1/requests/{request}/options").raise_for_status()


@contextmanager
def desks_asking(url, requests):
    done = threading.Event()

    def keep_asking():
        with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
            for request in itertools.cycle(requests):
                if done.wait(0.1):
                    return
                ask_options(http, request)

    with ThreadPoolExecutor(DESKS) as pool:
        desks = [pool.submit(keep_asking) for _ in range(DESKS)]
        try:
            yield
        finally:
            done.set()
        for desk in desks:
            desk.result()


def replan_seconds(daemon, request):
    """By the daemon's own log, from reading the state to the published plan."""
    earlier = len(daemon.logged("plan published"))
    daemon.post(cloud_event("request.unpinned", request=request))
    return daemon.wait_for(lambda: daemon.logged("plan published")[earlier:])[0]["seconds"]


def measure_options(daemon, replans):
    """Each request's seconds, and the median replan with nobody asking and with every desk."""
    requests = [each["request"] for each in daemon.http.get("/v1/requests").json()["requests"]]
    seconds = [timed(partial(ask_options, daemon.http, request))[1] for request in requests]
    alone, beside = [], []
    for _ in range(replans):  # by turns, since later replans have less to improve
        alone.append(replan_seconds(daemon, requests[0]))
        with desks_asking(daemon.url, requests):
            beside.append(replan_seconds(daemon, requests[0]))
    return seconds, statistics.median(alone), statistics.median(beside)


def show_options(measured):
    table = Table(
        f"A request's options, and a replan while {DESKS} desks each ask up to ten times a second",
        *("Patients", "Median", "Slowest", f"Under {OPTIONS_TARGET_SECONDS} s"),
        *("Replan alone", "Replan meanwhile"),
    )
    for patients, (seconds, alone, beside) in measured:
        table.row(
            *(patients, f"{statistics.median(seconds):.3f} s", f"{max(seconds):.3f} s"),
            "yes" if max(seconds) < OPTIONS_TARGET_SECONDS else "NO",
            *(f"{alone:.2f} s", f"{beside:.2f} s"),
        )


def measure(browser, hospital, visits, replans):
    """The stays booked, the stays drawn, each visit's seconds, and the figures for options."""
    with Daemon(hospital.folder, site=hospital.site, now=NOW.isoformat(), time_limit=2) as daemon:
        daemon.start().post(read_events(hospital.events))
        booked = len(daemon.settled_plan()["ward"]["admissions"])
        seconds, drawn = zip(
            *(first_visit(browser, daemon.url) for _ in range(visits)), strict=True
        )
        return booked, min(drawn), seconds, measure_options(daemon, replans)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=300)
    parser.add_argument("--visits", type=int, default=3, help="page loads at each size")
    parser.add_argument("--replans", type=int, default=5, help="with and without options asked")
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
        medians, options = [], []
        for patients in BASELINE_PATIENTS, arguments.patients:
            hospital = hospitals.Hospital(folder, patients, 1, arguments)
            booked, drawn, seconds, figures = measure(
                browser, hospital, arguments.visits, arguments.replans
            )
            options.append((patients, figures))
            medians.append(statistics.median(seconds))
            table.row(
                *(patients, booked, drawn, f"{medians[-1]:.2f} s", f"{max(seconds):.2f} s"),
                f"{medians[-1] / medians[0]:.2f}",
                "yes" if max(seconds) < TARGET_SECONDS else "NO",
            )
    show_options(options)


if __name__ == "__main__":
    main()
