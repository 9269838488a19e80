"""Plan the published case, and have a checker that shares no code with us judge and score it."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

CASE = Path("tests/cases/ward")
SITE, EVENTS = CASE / "paper.toml", CASE / "paper.jsonl"
WARDPLAN = Path(sys.executable).with_name("wardplan")

# Objective, capacity, early and stay.
ROWS = (
    ("early", "nominal", 722.9321, 69),
    ("short", "nominal", 493.0163, 33),
    ("early", "firm", 632.9599, 90),
    ("short", "firm", 308.4414, 33),
    ("balanced", "firm", 612.7115, 48),
)


def judge(
    checker: Path, scratch: Path, events: Path, planning: list[str], checking: list[str]
) -> dict[str, Any]:
    plan = scratch / "plan.json"
    command = [WARDPLAN, "plan", "--site", SITE, "--events", events, "--now", "2027-03-01T00:00"]
    plan.write_bytes(subprocess.check_output([*command, "--time-limit", "60", "--json", *planning]))
    verdict = subprocess.run(
        [sys.executable, checker, SITE, events, plan, *checking], stdout=subprocess.PIPE
    )
    return dict(json.loads(verdict.stdout))


def agrees(name: str, report: dict[str, Any], **figures: float) -> bool:
    expected = {"faults": [], "admitted": 22, **figures}
    found = {key: report[key] for key in expected}
    print(f"{name}: {found}" + ("" if found == expected else f" FAILED, expected {expected}"))
    return found == expected


def main(checker: Path, scratch: Path) -> bool:
    results = []
    for objective, capacity, early, stay in ROWS:
        # A balanced plan must keep to firm capacity here without being told to.
        asked = "nominal" if objective == "balanced" else capacity
        planning = ["--objective", objective, "--capacity", asked]
        report = judge(checker, scratch, EVENTS, planning, ["--firm"] * (capacity == "firm"))
        results.append(agrees(f"{objective}, {capacity}", report, early=early, stay=stay))

    outage = scratch / "outage.jsonl"
    outage.write_bytes(EVENTS.read_bytes() + (CASE / "paper-mri-down.jsonl").read_bytes())
    previous = ["--previous", str(CASE / "paper-promised.json")]
    report = judge(checker, scratch, outage, ["--objective", "early", *previous], previous)
    results.append(agrees("MRI outage", report, moved=5))
    return all(results)


if __name__ == "__main__":
    checker = Path(sys.argv[1])
    if not checker.is_file():
        sys.exit(f"The independent checker is missing: {checker}")
    with TemporaryDirectory() as scratch:
        sys.exit(0 if main(checker, Path(scratch)) else 1)
