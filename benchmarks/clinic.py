"""Long clinic lists: time, memory and waits against a first fit, then the repair of a closure."""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from adapters.events.file import read_events
from adapters.site.file import read_site
from benchmarks.hospitals import say_if_no_checker
from benchmarks.measure import PeakMemory, Table, timed
from domain.backtest.first_fit import first_fit_visits
from domain.changes.comparing import changes_between
from domain.model.plan import Promises
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan

NOW = datetime(2027, 3, 1, tzinfo=UTC)
SMALL_SITE = Path(__file__).parent.parent / "tests/cases/clinic/site.toml"
PRIORITY_SHARES = {"high": 1, "medium": 3, "low": 6}
DUE_DAYS = {"high": (3, 8), "medium": (8, 20), "low": (15, 40)}


def large_site(rooms, seed):
    """The small site's calendar, with many rooms and two specialties for every five of them."""
    draw, specialties = random.Random(seed), [f"s{n}" for n in range(max(2, rooms * 2 // 5))]
    lines = [SMALL_SITE.read_text().partition("[clinic.rooms]")[0], "[clinic.rooms]"]
    for number in range(rooms):
        start, end = draw.choice([("08:00", "16:00"), ("08:00", "12:00"), ("09:00", "15:00")])
        only = f", specialties = {json.dumps(draw.sample(specialties, 2))}" * (number % 10 == 9)
        days = json.dumps(["mon", "tue", "wed", "thu", "fri"])
        lines.append(f'R{number} = {{ days = {days}, start = "{start}", end = "{end}"{only} }}')
    lines.append("[clinic.specialties]")
    for name in specialties:
        first, again = draw.choice([20, 25, 30, 40]), draw.choice([10, 15, 20])
        lines.append(f"{name}.minutes = {{ first = {first}, return = {again} }}")
    return "\n".join(lines)


def event(number, kind, data):
    envelope = {"specversion": "1.0", "source": "/benchmark", "id": str(number)}
    return envelope | {"type": f"wardplan.{kind}", "time": NOW.isoformat(), "data": data}


def requests(site, count, seed):
    """A third have a due date, a tenth cannot come yet, and many patients have two visits."""
    draw, specialties = random.Random(seed), list(site.clinic.specialties)
    popularity = [draw.uniform(1, 3) for _ in specialties]
    for number in range(count):
        [priority] = draw.choices(list(PRIORITY_SHARES), list(PRIORITY_SHARES.values()))
        data = {
            "request": f"v{number}",
            "patient": f"p{draw.randrange(count * 3)}",
            "priority": priority,
            "specialty": draw.choices(specialties, popularity)[0],
            "kind": draw.choice(["first", "return"]),
        }
        if (chance := draw.random()) < 1 / 3:
            data["due"] = (NOW + timedelta(draw.randint(*DUE_DAYS[priority]))).isoformat()
        elif chance > 0.9:
            data["not_before"] = (NOW + timedelta(draw.randint(2, 14))).isoformat()
        yield event(number, "visit.requested", data)


def closure(site, plan):
    """The room with the most visits on any one day closes for that day."""
    lists = Counter((visit.room, site.day_of(visit.start)) for visit in plan.clinic.visits)
    [((room, day), _)] = lists.most_common(1)
    data = {"change": "leak", "resource": f"room:{room}", "capacity": 0}
    return event(
        "leak", "capacity.changed", data | {"from": f"{day}", "to": f"{day + timedelta(1)}"}
    )


def leave(site, plan):
    """The clinician with the most visits is away for the second week."""
    [(clinician, _)] = Counter(visit.clinician for visit in plan.clinic.visits).most_common(1)
    data = {"change": "leave", "resource": f"clinician:{clinician}", "capacity": 0}
    days = {"from": (NOW + timedelta(7)).isoformat(), "to": (NOW + timedelta(14)).isoformat()}
    return event("leave", "capacity.changed", data | days)


def with_clinicians(site_text, rooms):
    """Each specialty gets one for every ten rooms."""
    specialties = re.findall(r"^(\w+)\.minutes", site_text, re.MULTILINE)
    staff = (f'{s}-{n}.specialties = ["{s}"]' for s in specialties for n in range(rooms // 10))
    return "\n".join([site_text, "[clinic.clinicians]", *staff])


def first_fit(situation):
    return replan(situation, Settings(), clinic_solver=first_fit_visits).clinic.visits


def score(situation, visits):
    """Visits booked, weight late, and weighted days of waiting, the unplaced to the horizon."""
    site, starts = situation.site, {visit.request: visit.start for visit in visits}
    horizon, late, wait = site.horizon(NOW, site.clinic.horizon_days), 0, 0
    for name, standing in situation.state.visits.items():
        weight, start = site.weight(standing.request.priority), starts.get(name, horizon)
        late += weight * (start > (standing.due(site) or start))
        wait += weight * (site.day_of(start) - site.day_of(NOW)).days
    return len(visits), late, wait


class Trial:
    """A site and its events as files, so that an outside checker reads what the planner read."""

    def __init__(self, folder, site_text, checker):
        self.folder, self.checker = Path(folder), checker
        (self.folder / "site.toml").write_text(site_text)
        self.site = read_site(self.folder / "site.toml")

    def hear(self, events):
        with (path := self.folder / "events.jsonl").open("a") as file:
            file.writelines(json.dumps(each) + "\n" for each in events)
        return Situation(self.site, fold(read_events(path, self.site, NOW)), Promises(), NOW)

    def check(self, plan, previous=None):
        if not self.checker:
            return "not run"
        command = [sys.executable, self.checker, "site.toml", "events.jsonl"]
        command.append(self._write("plan.json", plan))
        if previous:
            command += ["--previous", self._write("previous.json", previous)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=False)
        faults = json.loads(done.stdout)["faults"]
        return f"{len(faults)} faults: {faults[0]}" if faults else "accepted"

    def _write(self, name, plan):
        visits = [
            {"request": visit.request, "room": visit.room, "start": visit.start.isoformat()}
            for visit in plan.clinic.visits
        ]
        unplaced = [{"request": each.request, "reason": each.reason} for each in plan.unplaced]
        document = {"now": NOW.isoformat(), "clinic": {"visits": visits}, "unplaced": unplaced}
        (self.folder / name).write_text(json.dumps(document))
        return name


def measure(trial, count, seed, table):
    """Adds the rows of a fresh plan to the table, and returns the row of its repair."""
    situation = trial.hear(requests(trial.site, count, seed))
    name = f"{count} visits, {len(trial.site.clinic.rooms)} rooms, seed {seed}"
    baseline, baseline_seconds = timed(lambda: first_fit(situation))
    with PeakMemory() as memory:
        plan, seconds = timed(lambda: replan(situation, Settings()))
    plain, ours = score(situation, baseline), score(situation, plan.clinic.visits)
    table.row(name, "first fit", *plain, "1.000", f"{baseline_seconds:.2f}", "", "")
    figures = f"{ours[2] / plain[2]:.3f}", f"{seconds:.2f}", f"{memory.megabytes:.0f}"
    table.row(name, "wardplan", *ours, *figures, trial.check(plan))

    again, idle = timed(lambda: replan(replace(situation, promises=plan.promises), Settings()))
    closed = replace(trial.hear([closure(trial.site, plan)]), promises=plan.promises)
    repaired, repair = timed(lambda: replan(closed, Settings()))
    after = repaired.bookings
    changed = [visit for visit in plan.clinic.visits if after.get(visit.request) != visit]
    moved = [v for v in changed if v.request not in after or after[v.request].start != v.start]
    unchanged = "yes" if again.bookings == plan.bookings else "no"
    figures = len(changed), len(moved), f"{repair:.2f}", f"{repair / seconds:.2f}"
    return name, f"{idle:.2f}", unchanged, *figures, trial.check(repaired, plan)


def news(trial, count, seed):
    """A clinic with clinicians hears of one new request, and then of a week of leave."""
    situation = trial.hear(requests(trial.site, count, seed))
    plan, fresh = timed(lambda: replan(situation, Settings()))
    one = next(requests(trial.site, 1, seed))["data"] | {"request": "new", "patient": "new"}
    table = Table(f"News, with {count} visits", "Event", "Changed", "Moved", "s", "Of a fresh plan")
    for name, heard in (
        ("A new request", event("new", "visit.requested", one)),
        ("A week of leave", leave(trial.site, plan)),
    ):
        situation = replace(trial.hear([heard]), promises=plan.promises)
        plan, seconds = timed(partial(replan, situation, Settings()))
        changes = changes_between(situation, plan)
        moves = sum(change.is_move for change in changes)
        table.row(name, len(changes), moves, f"{seconds:.2f}", f"{seconds / fresh:.3f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checker", type=lambda path: Path(path).resolve(), help="plan checker")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--small", type=int, nargs="*", default=[800, 2400], help="visits")
    parser.add_argument("--large", type=int, nargs="*", default=[8000], help="visits")
    parser.add_argument("--rooms", type=int, default=50, help="in the large clinic")
    options = parser.parse_args()
    say_if_no_checker(options)

    columns = "Booked", "Weight late", "Weighted wait", "Ratio", "s", "MB", "Checker"
    table, repairs = Table("Clinic lists", "Case", "Planner", *columns), []
    for seed in options.seeds:
        sites = (
            (SMALL_SITE.read_text(), options.small),
            (large_site(options.rooms, seed), options.large),
        )
        for site_text, count in ((text, count) for text, counts in sites for count in counts):
            with tempfile.TemporaryDirectory() as folder:
                repairs.append(
                    measure(Trial(folder, site_text, options.checker), count, seed, table)
                )
    columns = "Displaced", "Moved", "Repair s", "Of a fresh plan", "Checker"
    table = Table("Clinic replans", "Case", "Nothing new, s", "Unchanged", *columns)
    for row in repairs:
        table.row(*row)
    for count in options.large:
        with tempfile.TemporaryDirectory() as folder:
            text = with_clinicians(large_site(options.rooms, options.seeds[0]), options.rooms)
            news(Trial(folder, text, None), count, options.seeds[0])


if __name__ == "__main__":
    main()
