"""One doctor: the published optima, the whole command on 30 patients, and real consultations."""

import argparse
import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from adapters.studies.session_file import read_session
from benchmarks.measure import PeakMemory, Table, timed
from domain.intervals.distributions import Empirical
from domain.intervals.one_doctor.comparison import compare
from domain.intervals.one_doctor.tuner import METHODS, OneDoctorTuner, optimise
from domain.intervals.session import PatientKind, Session, Step
from domain.intervals.simulation import score
from domain.model.site import Costs

CASES = Path(__file__).parents[1] / "tests/cases/sessions"
OPTIMA = [
    ("denton-gupta", 1, 233.2),
    *(("kaandorp-koole", *case) for case in [(0.5, 25.59), (1, 36.83), (2, 54.12), (10, 146.0)]),
]
LAST_TUNING_SESSION = 250
THIRTY = """
minutes = 360
grid_minutes = 1
costs = {{ wait = 0.1, idle = 1, overtime = 1.5 }}
[kinds.first]
count = 10
duration = {{ distribution = "lognormal", mean = 18, deviation = 8 }}
{more}
[kinds.return]
count = 20
duration = {{ distribution = "lognormal", mean = 9, deviation = 3 }}
{more}
"""
DISORDER = """
no_show = 0.1
walk_ins = 1
lateness = { distribution = "uniform", low = -10, high = 15 }
"""


def within(estimate):
    return f"{estimate.mean:.2f} ± {estimate.high - estimate.mean:.2f}"


def published_optima(days):
    table = Table("Published optima", "Case", "Wait cost", "Published", "Ours", "Ratio")
    for name, times, optimum in OPTIMA:
        session = read_session(CASES / f"{name}.toml")
        session = replace(session, costs=replace(session.costs, wait=session.costs.wait * times))
        cost = score(session, optimise(session), seed=0, days=days).cost
        table.row(name, f"× {times}", optimum, within(cost), f"{cost.mean / optimum:.4f}")


def run(*arguments):
    command = [Path(sys.executable).with_name("wardplan"), *arguments, "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def thirty_patients():
    columns = ("Patients", "Seconds", "× one simulate", "MB", "Cost", "Best rule", "Evenly spread")
    table = Table("The whole command on 30 patients", *columns)
    with TemporaryDirectory() as folder:
        file = Path(folder) / "thirty.toml"
        for name, more in (("punctual", ""), ("no-shows, lateness, walk-ins", DISORDER)):
            file.write_text(THIRTY.format(more=more))
            times = ",".join(str(12 * place) for place in range(30))
            _, baseline = timed(lambda times=times: run("simulate", file, "--times", times))
            with PeakMemory() as memory:
                answer, seconds = timed(lambda: run("tune", file))
            costs = {each["method"]: each["cost"] for each in answer["methods"]}
            del costs[answer["method"]]
            table.row(
                name,
                *(f"{figure:.1f}" for figure in (seconds, seconds / baseline)),
                f"{memory.megabytes - own_megabytes():.0f}",
                *(f"{cost:.1f}" for cost in (answer["cost"], min(costs.values()), costs["even"])),
            )


def own_megabytes():
    return psutil.Process().memory_info().rss / 1e6


def hangu_session(rows):
    def kind(name, count):
        minutes = tuple(float(row["seconds"]) / 60 for row in rows if row["kind"] == name)
        return PatientKind(name, (Step("visit", Empirical(minutes)),), count=count)

    return Session(240, 1, Costs(0.1, 1, 1.5), (kind("first", 6), kind("return", 11)))


def held_out_consultations(path, days):
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    early = [row for row in rows if int(row["session"]) <= LAST_TUNING_SESSION]
    late = [row for row in rows if int(row["session"]) > LAST_TUNING_SESSION]
    tuner = OneDoctorTuner(hangu_session(early))
    schedules = {method: tuner.tune(method).appointments for method in METHODS}
    compared = compare(hangu_session(late), schedules, seed=0, days=days)
    title = f"Hangu: tuned on {len(early):,} consultations, scored on the later {len(late):,}"
    table = Table(title, "Method", "Cost", "Above optimised")
    for method, found in sorted(compared.items(), key=lambda item: item[1].cost.mean):
        table.row(method, within(found.cost), within(found.extra_cost))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hangu", type=Path, help="a CSV with session, kind and seconds")
    parser.add_argument("--days", type=int, default=500_000, help="fresh days for each score")
    arguments = parser.parse_args()
    published_optima(arguments.days)  # first, which also leaves the compiled code cached
    thirty_patients()
    if arguments.hangu:
        held_out_consultations(arguments.hangu, arguments.days)
    else:
        print("\nNot run: tuning on recorded consultations (--hangu). See docs/benchmarks.md.")


if __name__ == "__main__":
    main()
