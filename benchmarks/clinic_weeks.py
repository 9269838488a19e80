"""The clinic through time, beside first fit: made-up busy weeks, and real radiotherapy courses."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.clinic import SMALL_SITE
from benchmarks.measure import PeakMemory, Table, timed
from benchmarks.rival import WARDPLAN


def backtest(site, *flags):
    command = [*WARDPLAN, "backtest", "--site", site, "--json", *flags]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def busy_weeks(folder, seeds, load):
    site = folder / "site.toml"
    site.write_text(SMALL_SITE.read_text().replace("[clinic]", '[clinic]\nreserve_for = ["high"]'))
    waits = [f"{priority} wait, days" for priority in ("High", "Medium", "Low")]
    table = Table(
        "Twelve weeks: wardplan, first fit", "Seed", "Seen", *waits, "Missed due", "Moves"
    )
    for seed in seeds:
        flags = "--weeks", "12", "--start", "2027-03-01", "--load", str(load), "--seed", str(seed)
        answer = backtest(site, *flags)
        rows = [
            [
                each["seen"],
                *(f"{own['mean']:.2f}" for own in each["waits"].values()),
                each["missed_due"],
                each["moves"],
            ]
            for each in (answer["wardplan"]["clinic"], answer["first_fit"]["clinic"])
        ]
        table.row(seed, *(f"{ours}, {theirs}" for ours, theirs in zip(*rows, strict=True)))


def radiotherapy(folder, tool, instance):
    subprocess.run([sys.executable, tool, "make", instance, folder], check=True)
    flags = "--events", folder / "events.jsonl", "--bookings", folder / "bookings.json"
    with PeakMemory() as memory:
        _, seconds = timed(lambda: backtest(folder / "site.toml", *flags))
    scoring = [sys.executable, tool, "score", instance, folder / "bookings.json"]
    score = json.loads(subprocess.run(scoring, capture_output=True, check=False).stdout)
    table = Table(
        "Radiotherapy: mean days late", *score["late"], "Faults", "s, both planners", "MB"
    )
    table.row(
        *score["late"].values(), len(score["faults"]), f"{seconds:.0f}", f"{memory.megabytes:.0f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3])
    parser.add_argument("--load", type=float, default=1.05)
    parser.add_argument("--tool", type=Path, help="a script: make CSV FOLDER, and score CSV JSON")
    parser.add_argument("--courses", type=Path, help="the instance of Pham and others")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        busy_weeks(Path(folder), arguments.seeds, arguments.load)
        if arguments.tool and arguments.courses:
            radiotherapy(Path(folder), arguments.tool, arguments.courses)
        else:
            print("\nNot run: the real radiotherapy courses (--tool and --courses).")


if __name__ == "__main__":
    main()
