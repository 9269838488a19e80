"""A real quarter of admissions: replayed, sent to a daemon, and replayed with too few beds."""

import argparse
import csv
import json
import re
import resource
import subprocess
import sys
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

from adapters.site.file import read_site
from benchmarks import live_ward
from benchmarks.measure import PeakMemory, Table, timed
from tests.end_to_end.harness import WARDPLAN

MOST_SECONDS, MOST_MEGABYTES, FEWER_BEDS = 60, 500, 0.1


def read_stays(folder):
    with (folder / "admissions.csv").open(newline="") as rows:
        return [
            live_ward.Stay(
                *(row[key] for key in ("request", "patient", "priority")),
                date.fromisoformat(row["listed"]),
                int(row["nights"]),
            )
            for row in csv.DictReader(rows)
        ]


def backtest(site_file, folder, *flags):
    command = [WARDPLAN, "backtest", "--site", site_file, "--events", folder / "admissions.csv"]
    done = subprocess.run([*command, "--json", *flags], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def as_it_was(folder, scratch, _seed):
    stays, written = read_stays(folder), scratch / "bookings.json"
    site_file, before = folder / "site.toml", _processor_seconds()
    with PeakMemory() as memory:  # this process too
        report, seconds = timed(lambda: backtest(site_file, folder, "--bookings", written))
    booked = {each["request"]: _days(each) for each in json.loads(written.read_text())["bookings"]}
    right = sum(booked.get(stay.request) == (stay.day, stay.last_day) for stay in stays)
    overdue, megabytes = report["wardplan"]["missed_due"], memory.megabytes
    columns = "Admissions", "On their day, for their nights", "Overdue", "s", "CPU s", "MB"
    costs = f"{seconds:.1f}", f"{_processor_seconds() - before:.1f}", f"{megabytes:.0f}"
    Table("The whole backtest command", *columns).row(len(stays), right, overdue, *costs)
    if seconds >= MOST_SECONDS or megabytes >= MOST_MEGABYTES:
        print(f"\nOver the target of {MOST_SECONDS} s and {MOST_MEGABYTES} MB.")
    return right == len(stays) and not overdue


def _days(booking):
    start, end = map(datetime.fromisoformat, (booking["start"], booking["end"]))
    return start.date(), (end - timedelta.resolution).date()


def _processor_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def as_it_happens(folder, scratch, seed):
    stays, site_file = read_stays(folder), scratch / "recorded.toml"
    site_file.write_text('attendance = "recorded"\n' + (folder / "site.toml").read_text())
    by_time, guesses = live_ward.reports(stays, seed)
    zone = read_site(site_file).zone
    seen, seconds = timed(lambda: live_ward.run(scratch, site_file, zone, by_time))
    table = Table("A daemon, told as it happens", "", "Count")
    table.row("Events", sum(map(len, by_time.values())))
    for name, count in sorted(guesses.items()):
        table.row(f"Guesses {name}", count)
    table.row("Settled plans checked", seen["plans"])
    for name in ("in a bed", "overstaying", *live_ward.FAULTS):
        table.row(f"Over those plans: {name}", seen[name])
    table.row("Stays on record as left", seen["left"])
    table.row("Seconds", f"{seconds:.0f}")
    return seen["left"] == len(stays) and not any(seen[name] for name in live_ward.FAULTS)


def with_fewer_beds(folder, scratch, _seed):
    beds = round(read_site(folder / "site.toml").ward.beds * (1 - FEWER_BEDS))
    text = re.sub(r"(?m)^(beds|reserve) *=.*\n", "", (folder / "site.toml").read_text())
    columns = "Wait, days: mean", "90th percentile", "Missed due", "Moves, of all", "s"
    table = Table(f"With {beds} beds", "Planner", "Priority", *columns)
    for name, reserve in (("wardplan", "true"), ("wardplan, no reserve", "false")):
        site_file = scratch / "fewer.toml"
        site_file.write_text(text.replace("[ward]", f"[ward]\nbeds = {beds}\nreserve = {reserve}"))
        report, seconds = timed(lambda path=site_file: backtest(path, folder))
        _show_waits(table, name, report["wardplan"], f"{seconds:.0f}")
    _show_waits(table, "first fit", report["first_fit"], "")
    return True


def _show_waits(table, planner, figures, seconds):
    for priority, waits in figures["waits"].items():
        days = f"{waits['mean']:.3f}", f"{waits['ninetieth']:.1f}"
        missed = f"{waits['missed_due']} of {waits['requests']}"
        table.row(planner, priority, *days, missed, figures["moves"], seconds)


PARTS = {"backtest": as_it_was, "daemon": as_it_happens, "fewer-beds": with_fewer_beds}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="holds site.toml and admissions.csv")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=list(PARTS))
    parser.add_argument("--seed", type=int, default=1, help="of the wrong guesses")
    arguments = parser.parse_args()
    if arguments.folder is None:
        print("\nNot run: cardiology, which needs the folder of its data. See docs/benchmarks.md.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        given = arguments.folder.resolve(), Path(scratch), arguments.seed
        wrong = [name for name in arguments.only if not PARTS[name](*given)]
    if wrong:
        sys.exit(f"Wrong results in: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
