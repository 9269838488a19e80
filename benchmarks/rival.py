"""The whole `wardplan plan` command beside another solver: quality against the time limit."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from benchmarks import hospitals
from benchmarks.measure import PeakMemory, Table, timed
from benchmarks.published_case import NOW
from domain.ward.timetable import Timetable

LIMITS = 1, 2, 3, 5, 10, 30
RIVAL_LIMITS = {300: (2, 10), 3000: (10, 30)}
A_FIFTH = {300: 2, 3000: 6}  # of the rival's longest limit
WARDPLAN = [sys.executable, "-c", "from service.cli import main; main()"]


def run(command):
    """The plan that a command prints, its seconds by the wall and the processor, and its MB."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with PeakMemory() as memory:
        output, seconds = timed(lambda: subprocess.run(command, capture_output=True, check=True))
    busy = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return json.loads(output.stdout), seconds, busy, memory.megabytes


def ours(hospital, limit, objective="early"):
    files = "--site", hospital.site, "--events", hospital.events, "--now", NOW.isoformat()
    settings = "--objective", objective, "--time-limit", str(limit), "--json"
    return run([*WARDPLAN, "plan", *files, *settings])


def early(case, plan):
    """Worked out from the stays, in the same way for both solvers."""
    timetable, requests = Timetable(case, case.site.ward), case.state.requests
    return sum(
        case.site.weight(requests[stay["request"]].request.priority)
        / (timetable.first_from(datetime.fromisoformat(stay["start"])) - timetable.upcoming + 1)
        for stay in plan["ward"]["admissions"]
    )


def race(table, hospital, patients, arguments):
    """By solver, each limit with its `early`."""
    case, curves = hospital.situation(), {"wardplan": [], arguments.name: []}
    runs = [("wardplan", limit) for limit in sorted({*arguments.limits, A_FIFTH[patients]})]
    runs += [(arguments.name, limit) for limit in RIVAL_LIMITS[patients] if arguments.rival]
    for solver, limit in runs:
        theirs = [sys.executable, arguments.rival, hospital.site, hospital.events, str(limit)]
        plan, seconds, busy, megabytes = (
            ours(hospital, limit) if solver == "wardplan" else run(theirs)
        )
        curves[solver].append((limit, value := early(case, plan)))
        figures = f"{value:.1f}", f"{seconds:.1f}", f"{busy / seconds:.2f}", f"{megabytes:.0f}"
        placed, verdict = len(plan["ward"]["admissions"]), hospital.verdict_on_json(plan)
        table.row(hospital.folder.name, solver, limit, placed, *figures, verdict)
    return curves


@contextmanager
def busy_processes(count):
    spinning = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in spinning:
            process.kill()
            process.wait()


def under_load(hospital):
    table = Table("`balanced` in 30 s", "Hospital", "Busy processes beside it", "λ")
    for count in 0, 2:
        with busy_processes(count):
            plan, *_ = ours(hospital, 30, "balanced")
        table.row(hospital.folder.name, count, f"{plan['ward']['lambda']:.3f}")


def plot(races, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = figure.subplots(1, len(races), sharey=True, squeeze=False)[0]
    for axes, (patients, by_seed) in zip(panels, races.items(), strict=True):
        for number, curves in enumerate(by_seed):
            best = max(value for curve in curves.values() for _, value in curve)
            for colour, (solver, curve) in zip(("C0", "C1"), curves.items(), strict=True):
                shares = [100 * value / best for _, value in curve]
                label = solver if curve and number == 0 else None
                axes.plot([limit for limit, _ in curve], shares, "o-", color=colour, label=label)
        axes.set(title=f"{patients:,} patients", xlabel="Time limit, s", xscale="log")
        axes.set_xticks(LIMITS, map(str, LIMITS))
        axes.minorticks_off()
    panels[0].set_ylabel("early, % of the best found")
    panels[0].legend(loc="lower right")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rival", type=Path, help="a script: SITE EVENTS SECONDS, printing a plan")
    parser.add_argument("--name", default="Timefold", help="the rival's")
    parser.add_argument("--patients", type=int, nargs="+", choices=A_FIFTH, default=list(A_FIFTH))
    parser.add_argument("--limits", type=int, nargs="+", default=LIMITS)
    parser.add_argument("--plot", type=Path, help="a picture to write")
    hospitals.add_options(parser, seeds=[1, 2])
    arguments = parser.parse_args()
    hospitals.say_if_no_generator(arguments)
    hospitals.say_if_no_checker(arguments)
    if not arguments.rival:
        print("\nNot run: the other solver (--rival).")
    subprocess.run([*WARDPLAN, "compile"], check=True)
    columns = "Limit, s", "Placed", "early", "Whole command, s", "Cores used", "MB", "Checker"
    table = Table("Quality against time", "Hospital", "Solver", *columns)
    with tempfile.TemporaryDirectory() as folder:
        made = {
            patients: [hospitals.Hospital(folder, patients, s, arguments) for s in arguments.seeds]
            for patients in arguments.patients
        }
        races = {n: [race(table, each, n, arguments) for each in own] for n, own in made.items()}
        under_load(made[min(made)][0])
    if arguments.plot:
        plot(races, arguments.plot)


if __name__ == "__main__":
    main()
