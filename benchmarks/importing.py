"""A waiting list uploaded to a real daemon, beside the same requests posted as events."""

import argparse
import json
import tempfile
from functools import partial
from itertools import cycle

from benchmarks.measure import Table, timed
from tests.end_to_end.harness import CASES, MONDAY, Daemon, read_events
from tests.spreadsheets import as_csv, as_xlsx, table_of


def seconds_to_store(route, body, count_key, rows):
    """On an empty database, until the daemon answers that all are on disk."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Daemon(folder, site=CASES / "paper.toml", now=MONDAY) as daemon,
    ):
        daemon.start().settled_plan()
        answer, seconds = timed(partial(daemon.http.post, route, content=body, timeout=60))
        if (stored := answer.raise_for_status().json()[count_key]) != rows:
            raise SystemExit(f"{route} stored {stored} of {rows} requests")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000)
    rows = parser.parse_args().rows
    events = [
        event | {"id": str(n), "data": event["data"] | {"request": f"r{n}", "patient": f"p{n}"}}
        for n, event in zip(range(rows), cycle(read_events(CASES / "paper.jsonl")))
    ]
    table = Table(f"Importing {rows:,} requests", "Form", "Seconds", "Ratio to events")
    baseline = seconds_to_store("/v1/events", json.dumps(events), "accepted", rows)
    table.row("events", f"{baseline:.2f}", "1.0")
    for form, save in (("CSV", as_csv), ("xlsx", as_xlsx)):
        seconds = seconds_to_store("/v1/imports", save(table_of(events)), "new", rows)
        table.row(form, f"{seconds:.2f}", f"{seconds / baseline:.1f}")


if __name__ == "__main__":
    main()
