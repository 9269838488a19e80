"""Moreno and Blanco's 22 patients: each row's time to a proof, and the daemon's memory."""

import tempfile
from datetime import UTC, datetime

from adapters.event_file import read_events
from adapters.site_file import read_site
from benchmarks.measure import PeakMemory, Table, timed
from domain.plan import Promises
from domain.replan import replan
from domain.site import Capacity, Objective
from domain.situation import Settings, Situation
from domain.state import fold
from tests.end_to_end import harness

NOW = datetime(2027, 3, 1, 3, tzinfo=UTC)
SITE, EVENTS = harness.CASES / "paper.toml", harness.CASES / "paper.jsonl"
ROWS = [
    *(Settings(o, c) for c in Capacity for o in (Objective.EARLY, Objective.SHORT)),
    Settings(Objective.BALANCED),
]


def situation(site_file=SITE, event_file=EVENTS):
    site = read_site(site_file)
    return Situation(site, fold(read_events(event_file, site, NOW)), Promises(), NOW)


def proofs():
    case = situation()
    table = Table("Published case", "Objective", "Capacity", "Status", "early", "stay", "λ", "s")
    for settings in ROWS:
        plan, seconds = timed(lambda settings=settings: replan(case, settings).ward)
        satisfaction = "" if plan.satisfaction is None else f"{plan.satisfaction:.4f}"
        figures = f"{plan.early:.4f}", plan.stay, satisfaction, f"{seconds:.2f}"
        table.row(settings.objective, settings.capacity, plan.status, *figures)


def memory():
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.Daemon(folder, site=SITE, now=harness.MONDAY) as daemon,
    ):
        daemon.start().settled_plan()
        with PeakMemory(daemon.process.pid) as idle:
            pass
        with PeakMemory(daemon.process.pid) as busy:
            for events in (EVENTS, harness.CASES / "paper-mri-down.jsonl"):
                daemon.post(harness.read_events(events))
                daemon.settled_plan()
    table = Table("Daemon with its solver", "Idle MB", "Peak MB, planning and repairing", "Ratio")
    ratio = busy.megabytes / idle.megabytes
    table.row(f"{idle.megabytes:.0f}", f"{busy.megabytes:.0f}", f"{ratio:.2f}")


if __name__ == "__main__":
    proofs()
    memory()
