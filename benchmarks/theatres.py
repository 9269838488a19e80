"""A daemon that has promised 300 operations, and a bad week in its theatres.

python -m benchmarks.theatres [--seeds N]

Each time runs from posting the event to reading the plan that reflects it.
"""

import argparse
import json
import random
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import PeakMemory, Table, timed
from tests.end_to_end.harness import MONDAY, Daemon, cloud_event

OPERATIONS, THEATRES, SURGEONS, ROOMS = 300, 6, 10, 24
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def site_file():
    """Half of the theatres have a master schedule. Ward nurses work five days in seven."""
    lines = [
        'id = "theatres"\ntimezone = "Europe/Madrid"\npriorities = { urgent = 100, routine = 1 }',
        "[surgery]\nhorizon_days = 28\nturnover_minutes = 15\ntheatre_nurses = 2",
    ]
    for number in range(THEATRES):
        owner = f', surgeon = "S{number}"' * (number % 2)
        hours = f'days = {json.dumps(WEEK[:5])}, start = "08:00", end = "15:00"{owner}'
        lines.append(f"theatres.T{number}.sessions = [{{ {hours} }}]")
    for number in range(SURGEONS):
        days = [WEEK[(number + offset) % 5] for offset in range(4)]
        lines.append(f"surgeons.S{number} = {{ days = {json.dumps(days)}, minutes = 360 }}")
    lines += [f"rooms.R{number}.beds = {2 + number % 3}" for number in range(ROOMS)]
    for number in range(2 * THEATRES + 1):
        lines.append(
            f'nurses.N{number} = {{ works = "theatre", shifts.early = {json.dumps(WEEK[:5])} }}'
        )
    for number in range(42):
        days = json.dumps([WEEK[(number + offset) % 7] for offset in range(5)])
        shift = ("early", "late", "night")[number % 3]
        own = f'works = "ward", skill = {number // 3 % 3}, load = 15, shifts.{shift} = {days}'
        lines.append(f"nurses.W{number} = {{ {own} }}")
    return "\n".join(lines)


def request(draw, name, **stated):
    data = {
        "request": name,
        "patient": f"p-{name}",
        "priority": draw.choices(["urgent", "routine"], [1, 9])[0],
        "surgeon": f"S{draw.randrange(SURGEONS)}",
        "minutes": draw.choice([45, 60, 90, 120, 150, 180, 240]),
        "nights": draw.choice([0, 0, 1, 1, 2, 3, 4, 6]),
        "sex": draw.choice(["female", "male"]),
        "workload": draw.randint(1, 3),
        "skill": draw.randrange(3),
    }
    return cloud_event("operation.requested", **data | stated)


def away(resource, first, days):
    start = date.fromisoformat(MONDAY[:10]) + timedelta(first)
    period = {"from": str(start), "to": str(start + timedelta(days))}
    return cloud_event("capacity.changed", change=resource, resource=resource, capacity=0, **period)


def troubles(draw, daemon):
    """Each with whether an operation is its own to lose."""

    def busiest(names):
        return Counter(names).most_common(1)[0][0]

    def surgery():
        return daemon.plan()["surgery"]

    yield (
        "Nothing of consequence (the baseline)",
        [cloud_event("request.unpinned", request="o0")],
        None,
    )
    surgeon = busiest(o["surgeon"] for o in surgery()["operations"] if o["start"] < "2027-03-05")
    yield "A surgeon's three days off", [away(f"surgeon:{surgeon}", 1, 3)], ("surgeon", surgeon)
    nurse = busiest(nurse for each in surgery()["operations"] for nurse in each["nurses"])
    yield "A theatre nurse's three days off", [away(f"nurse:{nurse}", 1, 3)], None
    nurse = busiest(duty["nurse"] for duty in surgery()["nursing"])
    yield "A ward nurse's three days off", [away(f"nurse:{nurse}", 1, 3)], None
    yield "A theatre closed for two days", [away("theatre:T0", 7, 2)], ("theatre", "T0")
    that_day = {"not_before": "2027-03-11", "due": "2027-03-11"}
    emergency = request(draw, "e", priority="urgent", surgeon="S0", minutes=180, **that_day)
    yield "An emergency, due on a full day", [emergency], None
    yield "Ten new requests", [request(draw, f"n{number}") for number in range(10)], None


def duties(plan):
    return {(d["room"], d["day"], d["shift"]): d["nurse"] for d in plan["surgery"]["nursing"]}


def rooms(plan):
    """By start too, so that one who has moved is not counted again."""
    return {(o["request"], o["start"]): o["room"] for o in plan["surgery"]["operations"]}


def differences(before, after):
    return sum(before.get(key, value) != value for key, value in after.items())


def measure(folder, seed):
    (site := Path(folder, "site.toml")).write_text(site_file())
    draw = random.Random(seed)
    columns = (
        "Event",
        "Seconds",
        "÷ baseline",
        "Moved",
        "Of them, others'",
        "Rooms changed",
        "Duties changed",
        "No date",
    )
    table = Table(f"{OPERATIONS} operations in the daemon, seed {seed}", *columns)
    with Daemon(folder, site=site, now=MONDAY, debounce=0.01).start() as daemon:
        plan = daemon.settled_plan()

        def replanned(events):
            daemon.post(events)
            return daemon.settled_plan(plan["version"])

        with PeakMemory(daemon.process.pid) as memory:
            listed = [request(draw, f"o{number}") for number in range(OPERATIONS)]
            plan, seconds = timed(lambda: replanned(listed))
            table.row("The whole list", f"{seconds:.2f}", "", "", "", "", "", len(plan["unplaced"]))
            baseline = None
            for title, events, own in troubles(draw, daemon):
                before, seen = plan, len(daemon.changes())
                plan, seconds = timed(lambda events=events: replanned(events))
                baseline = baseline or seconds
                moved = [each["before"] for each in daemon.changes(seen) if each["is_move"]]
                others = sum(each[own[0]] != own[1] for each in moved) if own else ""
                changed = [differences(of(before), of(plan)) for of in (rooms, duties)]
                times = f"{seconds:.2f}", f"{seconds / baseline:.1f}"
                table.row(title, *times, len(moved), others, *changed, len(plan["unplaced"]))
    print(f"\nThe daemon and its solver took at most {memory.megabytes:.0f} MB.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    for seed in range(1, parser.parse_args().seeds + 1):
        with TemporaryDirectory() as folder:
            measure(folder, seed)


if __name__ == "__main__":
    main()
