"""Start the daemon on a temporary database, and use it as any client would."""

import signal
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from adapters.daemon_client import DaemonAwayError, DaemonClient, DaemonError, connect
from adapters.errors import InputError, Problem
from adapters.events.cloudevents import numbered, parse_events
from adapters.parsing.json_text import Json
from adapters.site.file import read_site
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.state import fold
from service import bootstrap
from service.daemon.options import ServeOptions
from service.daemon.sockets import open_listener
from service.demo import attendance, clinic, feed, people, sample, surgery
from service.demo.tuning import show_new_times, show_reviews
from service.terminal.compiling import have_search_ready
from service.terminal.output import say, show_changes, show_operations, show_plan, show_table

_TIME_LIMIT = 10.0
_PATIENCE = 120.0


def run_demo(listen: str | None, now: str | None) -> bool:
    """Serve until stopped. False if the story could not be told to its end."""
    failed = Event()

    def on_ready(url: str) -> None:
        try:
            with connect(url) as daemon:
                _tell_story(read_site(sample.SITE_FILE), daemon)
            _say_what_next(url)
        except DaemonAwayError:
            say("The demo was stopped before its end.")
        except DaemonError as error:
            failed.set()
            say(f"The demo stopped early. {error}")
            signal.raise_signal(signal.SIGTERM)

    with TemporaryDirectory(prefix="wardplan-demo-") as folder:
        options = ServeOptions(
            site=sample.SITE_FILE,
            db=f"sqlite:///{Path(folder, 'demo.db')}",
            listen=listen or _free_address(),
            now=now,
            time_limit=_TIME_LIMIT,
            log_level="warning",
        )
        say("Starting the daemon for Riverside, a made-up hospital: a ward, theatres and a clinic.")
        have_search_ready(read_site(sample.SITE_FILE).compiled_parts)
        bootstrap.run(options, on_ready)
    return not failed.is_set()


def _free_address() -> str:
    try:
        open_listener(ServeOptions.listen).close()
    except InputError:
        return "127.0.0.1:0"
    return ServeOptions.listen


def _tell_story(site: Site, daemon: DaemonClient) -> None:
    register = people.Register()

    def replanned(events: list[Json]) -> Plan:
        daemon.post(numbered(events))
        return daemon.settled_plan(_PATIENCE)

    now = daemon.settled_plan(_PATIENCE).now
    admissions, visits = sample.waiting_list(site.day_of(now)), sample.referrals(site.day_of(now))
    requests = [*admissions, *visits]
    _heading(f"1. A waiting list of {len(admissions)} admissions and {len(visits)} visits arrives")
    plan = replanned(register.with_details(requests))
    received = parse_events(numbered(requests), site, now)
    show_plan(site, fold((item.event for item in received), site.attendance), plan)
    _, cursor = daemon.changes(after=0)

    _heading("2. A patient cancels. Everyone else keeps the date that they were promised")
    plan = replanned([sample.cancellation(plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("3. The MRI scanner breaks down. As few patients as possible are moved")
    plan = replanned([sample.breakdown(site, plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("4. A pipe bursts in a consulting room. Only that room's patients are affected")
    replanned([sample.closure(site, plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("5. A month of outcomes arrives. The daemon tunes its intervals, as it does nightly")
    replanned(sample.past_visits(site.day_of(now)))
    show_reviews(daemon.tune(_PATIENCE))

    _heading("6. New referrals are booked on the new intervals. Promised times stay")
    later = sample.later_referrals(site.day_of(now))
    plan = replanned(register.with_details(later))
    show_new_times(site, plan, {event["data"]["request"] for event in later})
    changes, cursor = daemon.changes(cursor)
    say(f"\nPromises moved since the tuning: {sum(change.is_move for change in changes)}")

    _heading("7. Staff report two arrivals, a no-show, and a discharge under a mistyped id")
    plan = replanned(register.with_details(attendance.late_reports(site, now)))
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)
    _show_loose_ends(plan)

    _heading("8. The two cannot go home yet. Their stays are extended, and others make way")
    plan = replanned(attendance.extensions(plan))
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    away, chooser = (
        register.names[plan.bookings[name].patient] for name in (people.TRAVELLER, people.CHOOSER)
    )
    _heading(f"9. {away} will be away for two weeks, and {chooser} asks for another day")
    plan = replanned([people.absence(site, plan), people.choice(site, plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("10. A cardiologist takes a day off. A colleague sees whoever they can")
    replanned([clinic.leave(site, plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading(
        f"11. A course of {clinic.COURSE_VISITS} visits and its follow-up are booked. "
        "Then its room closes for a day"
    )
    plan = replanned(register.with_details([clinic.course(site.day_of(now)), clinic.follow_up()]))
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)
    replanned([clinic.closure(site, plan)])
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("12. A patient can come only on Saturdays, and the clinic adds a Saturday list")
    replanned(register.with_details(clinic.saturday_list(site.day_of(now))))
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    _heading("13. The record system sends HL7. What is refused is shown to staff, with its cause")
    _show_answers(daemon.post_hl7(feed.messages(site), dry_run=False))
    daemon.settled_plan(_PATIENCE)
    changes, cursor = daemon.changes(cursor)
    show_changes(site, changes)

    listed = surgery.operations()
    _heading(f"14. {len(listed)} operations are booked, each with a theatre, nurses and a bed")
    plan = replanned(register.with_details(listed))
    state = fold(item.event for item in parse_events(numbered(listed), site, now))
    show_operations(site, state, plan.operations)
    _, cursor = daemon.changes(cursor)

    _heading("15. A nurse is off, a surgeon is ill, and an emergency cannot wait")
    for trouble in (surgery.nurse_off, surgery.illness, surgery.emergency):
        plan = replanned(register.with_details([trouble(site, plan)]))
        changes, cursor = daemon.changes(cursor)
        show_changes(site, changes)


def _show_answers(reports: list[Json]) -> None:
    rows = (
        [each["type"], each["result"], "; ".join(str(Problem(**e)) for e in each["errors"])]
        for each in reports
    )
    show_table("Messages", ["Type", "Result", "Why"], rows)


def _show_loose_ends(plan: Plan) -> None:
    remarks = ([each.request, each.rule, each.reason] for each in (*plan.flags, *plan.unplaced))
    show_table("Needs attention", ["Request", "Rule", "Why"], remarks)
    unmatched = ([each.event[1], each.request or "", each.reason] for each in plan.unmatched)
    show_table("Events that could not apply", ["Event", "Request", "Why"], unmatched)


def _heading(text: str) -> None:
    say(f"\n{text}\n{'=' * len(text)}", "bold")


def _say_what_next(url: str) -> None:
    say(
        f"\nThe daemon is still serving at {url}. Open the console at {url}/ or try:\n"
        f"  curl {url}/v1/plan\n"
        f"  curl {url}/v1/changes\n"
        f"  curl {url}/v1/waits\n"
        f"  curl {url}/v1/intervals\n"
        f"  curl {url}/fhir/Appointment\n"
        f"  curl {url}/metrics\n"
        f"  wardplan send EVENTS.jsonl --url {url}\n"
        f"Its site file is {sample.SITE_FILE}\n"
        "Ctrl-C stops it and deletes its database."
    )
