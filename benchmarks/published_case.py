"""Moreno and Blanco's 22 patients: time to a proof beside their own model, and memory."""

import argparse
import tempfile
from datetime import UTC, datetime

from adapters.events.file import read_events
from adapters.site.file import read_site
from benchmarks.general_solvers import fastest_run
from benchmarks.literal_ward import LiteralWard
from benchmarks.measure import PeakMemory, Table, timed
from domain.model.plan import Promises
from domain.model.site import Capacity, Objective
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from domain.ward.engine.warm_up import warm_up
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
    """Each row's seconds, with the compiled search loaded, as it is in a daemon."""
    warm_up()
    case, times = situation(), []
    table = Table("Published case", "Objective", "Capacity", "Status", "early", "stay", "λ", "s")
    for settings in ROWS:
        plan, seconds = timed(lambda settings=settings: replan(case, settings).ward)
        satisfaction = "" if plan.satisfaction is None else f"{plan.satisfaction:.4f}"
        figures = f"{plan.early:.4f}", plan.stay, satisfaction, f"{seconds:.2f}"
        table.row(settings.objective, settings.capacity, plan.status, *figures)
        times.append(seconds)
    return times


def literal_model(our_times, cap):
    ward, winners = LiteralWard(situation()), []
    table = Table("The paper's model", "Objective", "Capacity", "Faster solver", "s", "Our s")
    for settings, ours in zip(ROWS, our_times, strict=True):
        winners.append(best := fastest_run(ward.model(settings), cap))
        seconds = _at_least(best.seconds, not best.proven), f"{ours:.2f}"
        table.row(settings.objective, settings.capacity, _outcome(best), *seconds)
    total, ours = sum(run.seconds for run in winners), sum(our_times)
    capped = sum(not run.proven for run in winners)
    table.row("Total", "", "", _at_least(total, capped), f"{ours:.2f}")
    caveat = f", a lower bound: {capped} of {len(ROWS)} rows were capped" if capped else ""
    print(f"\nRatio of the totals: {_at_least(total / ours, capped)}{caveat}.")
    print(
        f"The solvers ran side by side in two processes, one thread each, capped at {cap:g} s. "
        "Their times leave out building the model and breaking ties by the second goal; "
        "ours include both."
    )


def _at_least(figure, is_bound):
    return f"{'≥ ' if is_bound else ''}{figure:.1f}"


def _outcome(run):
    if run.proven:
        return f"{run.solver} proved {run.value:.4f}"
    return "both capped"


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cap",
        type=float,
        default=600,
        metavar="SECONDS",
        help="for each run of the paper's model (default: %(default)s; 0 skips it)",
    )
    cap = parser.parse_args().cap
    if not cap >= 0:
        parser.error("--cap must be 0 or more")
    our_times = proofs()
    if cap:
        literal_model(our_times, cap)
    memory()


if __name__ == "__main__":
    main()
