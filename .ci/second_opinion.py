"""Plan known cases, and have a checker that shares no code with us judge and score the plans."""

import json
import random
import subprocess
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

Json = dict[str, Any]

CASE = Path("tests/cases/ward")
WARD, CLINIC = CASE / "paper.toml", Path("tests/cases/clinic/site.toml")
WARDPLAN = Path(sys.executable).with_name("wardplan")
VISITS = 800

# Objective, capacity, early and stay.
ROWS = (
    ("early", "nominal", 722.9321, 69),
    ("short", "nominal", 493.0163, 33),
    ("early", "firm", 632.9599, 90),
    ("short", "firm", 308.4414, 33),
    ("balanced", "firm", 612.7115, 48),
)
LAMBDA = 0.8940


@dataclass(frozen=True)
class Judge:
    checker: Path
    scratch: Path

    def __call__(
        self, site: Path, events: str, planning: Sequence[str] = (), checking: Sequence[str] = ()
    ) -> tuple[Json, Json]:
        """Our plan, and the checker's report on it."""
        history, plan = self.scratch / "events.jsonl", self.scratch / "plan.json"
        history.write_text(events)
        flags = ["--now", "2027-03-01T00:00", "--time-limit", "60", "--json", *planning]
        plan.write_bytes(
            subprocess.check_output([WARDPLAN, "plan", "--site", site, "--events", history, *flags])
        )
        verdict = subprocess.run(
            [sys.executable, self.checker, site, history, plan, *checking], stdout=subprocess.PIPE
        )
        return json.loads(plan.read_bytes()), json.loads(verdict.stdout)


def agrees(name: str, report: Json, **expected: object) -> bool:
    expected = {"faults": [], "unplaced": 0, **expected}
    found = {key: report[key] for key in expected}
    print(f"{name}: {found}" + ("" if found == expected else f" FAILED, expected {expected}"))
    return found == expected


def ward_checks(judge: Judge) -> Iterator[bool]:
    events = (CASE / "paper.jsonl").read_text()
    for objective, capacity, early, stay in ROWS:
        # A balanced plan must keep to firm capacity here without being told to.
        asked = "nominal" if objective == "balanced" else capacity
        planning = ["--objective", objective, "--capacity", asked]
        plan, report = judge(WARD, events, planning, ["--firm"] * (capacity == "firm"))
        yield agrees(f"{objective}, {capacity}", report, admitted=22, early=early, stay=stay)
        if objective == "balanced":
            claimed, earned = round(plan["ward"]["lambda"], 4), round(satisfaction(report), 4)
            report |= {"claimed": claimed, "earned": earned}
            yield agrees("lambda", report, claimed=LAMBDA, earned=LAMBDA)

    events += (CASE / "paper-mri-down.jsonl").read_text()
    previous = ["--previous", str(CASE / "paper-promised.json")]
    _, report = judge(WARD, events, ["--objective", "early", *previous], previous)
    yield agrees("MRI outage", report, admitted=22, moved=5)


def room_checks(judge: Judge) -> Iterator[bool]:
    """On made-up hospitals with long and ordered tests, rooms, sexes and isolation."""
    generator = judge.checker.with_name("make_hospital.py")
    if not generator.is_file():
        print(f"Not run: wards with rooms. They need {generator}")
        return
    site, path = judge.scratch / "hospital/site.toml", judge.scratch / "promised.json"
    flags = ["--patients", "150", "--long-tests", "--rooms"]
    subprocess.run([sys.executable, generator, site.parent, *flags], check=True)
    events, briefly = site.with_name("events.jsonl").read_text(), ["--time-limit", "3"]
    promised, report = judge(site, events, briefly)
    yield agrees("Rooms and long tests", report, unplaced=len(promised["unplaced"]))

    path.write_text(json.dumps(promised))
    previous, days = ["--previous", str(path)], {"from": "2027-03-02", "to": "2027-03-05"}
    for resource in ("bed:bed-1", "ward-room:R2"):
        data = {"change": resource, "resource": resource, **days, "capacity": 0}
        events += event(resource, "capacity.changed", data)
    plan, report = judge(site, events, [*briefly, *previous], previous)
    moves = sum(change["is_move"] for change in plan["changes"])
    yield agrees("A bed and a room closed", report, unplaced=len(plan["unplaced"]), moved=moves)


def surgery_checks(judge: Judge) -> Iterator[bool]:
    checker, instance = judge.checker.with_name("check_surgery.py"), "examples/surgery.json"
    if not checker.is_file():
        print(f"Not run: surgery. It needs {checker}")
        return
    path = judge.scratch / "solution.json"
    command = [WARDPLAN, "surgery", instance, "--time-limit", "0.5", "--json"]
    path.write_bytes(subprocess.check_output(command))
    verdict = subprocess.run([sys.executable, checker, instance, path], stdout=subprocess.PIPE)
    claimed = json.loads(path.read_bytes())
    report = json.loads(verdict.stdout) | {"unplaced": 0}
    yield agrees("Surgery", report, cost=claimed["cost"], parts=claimed["parts"])


def satisfaction(report: Json) -> float:
    """λ by the checker's scores. At firm capacity, only the two goals limit it."""
    aspiration = tomllib.loads(WARD.read_text())["ward"]["aspiration"]
    (worst, best), (shortest, longest) = aspiration["early"], aspiration["stay"]
    early = (report["early"] - worst) / (best - worst)
    return float(min(1, early, (longest - report["stay"]) / (longest - shortest)))


def clinic_checks(judge: Judge) -> Iterator[bool]:
    events = "".join(referrals())
    promised, report = judge(CLINIC, events)
    yield agrees(f"{VISITS} visits", report, visits=VISITS)

    path = judge.scratch / "promised.json"
    path.write_text(json.dumps(promised))
    previous = ["--previous", str(path)]
    visits = promised["clinic"]["visits"]
    [((room, day), _)] = Counter((v["room"], v["start"][:10]) for v in visits).most_common(1)
    next_day = date.fromisoformat(day) + timedelta(1)
    for name, start, end in (
        ("a day", f"{day}T00:00", f"{next_day}T00:00"),
        ("two hours", f"{day}T09:00", f"{day}T11:00"),
    ):
        data = {"change": "c", "resource": f"room:{room}", "from": start, "to": end, "capacity": 0}
        closure = event("closure", "capacity.changed", data)
        plan, report = judge(CLINIC, events + closure, previous, previous)
        others = [v for v in visits if (v["room"], v["start"][:10]) != (room, day)]
        report["others_changed"] = sum(v not in plan["clinic"]["visits"] for v in others)
        moves = sum(change["is_move"] for change in plan["changes"])
        yield agrees(
            f"Room closed for {name}", report, visits=VISITS, moved=moves, others_changed=0
        )


def referrals() -> Iterator[str]:
    site, draw = tomllib.loads(CLINIC.read_text()), random.Random(1)
    for number in range(VISITS):
        data = {
            "request": f"v{number}",
            "patient": f"p{draw.randrange(VISITS)}",  # so that some have several visits
            "priority": draw.choice(list(site["priorities"])),
            "specialty": draw.choice(list(site["clinic"]["specialties"])),
            "kind": draw.choice(["first", "return"]),
        }
        yield event(str(number), "visit.requested", data)


def event(name: str, kind: str, data: Json) -> str:
    envelope = {"specversion": "1.0", "source": "/ci", "id": name, "time": "2027-02-26T12:00"}
    return json.dumps({**envelope, "type": f"wardplan.{kind}", "data": data}) + "\n"


if __name__ == "__main__":
    if not sys.argv[1:]:
        print("Not run: the second opinion. Set WARDPLAN_CHECKER to an outside checker of plans.")
        sys.exit()
    checker = Path(sys.argv[1])
    if not checker.is_file():
        sys.exit(f"The independent checker is missing: {checker}")
    with TemporaryDirectory() as scratch:
        judge = Judge(checker, Path(scratch))
        parts = ward_checks, room_checks, surgery_checks, clinic_checks
        verdicts = [verdict for checks in parts for verdict in checks(judge)]
    sys.exit(0 if all(verdicts) else 1)
