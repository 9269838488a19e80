"""`wardplan surgery` on the public instances of the IHTC 2024, and CP-SAT on five of them.

python -m benchmarks.surgery FOLDER [--checker check_surgery.py] [--time-limit S] [--only i03 ...]

The folder holds i01.json and so on, and best.csv with the columns instance and best_known.
"""

import argparse
import csv
import json
import subprocess
import sys
from pathlib import Path
from statistics import mean
from tempfile import NamedTemporaryFile

from adapters.studies.surgery_file import read_instance
from adapters.studies.surgery_problem import problem_of
from benchmarks.literal_surgery import LiteralSurgery
from benchmarks.measure import PeakMemory, Table, timed
from domain.surgery.engine.recount import recount
from tests.end_to_end.harness import WARDPLAN

COMPARED = "i01", "i04", "i07", "i10", "i13"


def solved(instance, seconds, checker):
    """The cost, the seconds that the whole command took, and its memory."""
    with NamedTemporaryFile() as solution:
        command = [WARDPLAN, "surgery", instance, "--json", "--time-limit", str(seconds)]
        process = subprocess.Popen(command, stdout=solution, stderr=subprocess.DEVNULL)
        with PeakMemory(process.pid) as memory:
            code, taken = timed(process.wait)
        assert code == 0, f"{instance} has no solution"
        cost = json.loads(Path(solution.name).read_text())["cost"]
        if checker:
            answer = subprocess.check_output([sys.executable, checker, instance, solution.name])
            assert json.loads(answer)["cost"] == cost, f"the checker disagrees on {instance}"
    return cost, taken, memory.megabytes


def gap(cost, best):
    return f"{cost / best - 1:+.1%}"


def against_the_record(folder, best, seconds, checker):
    columns = "Instance", "Best known", "Cost", "Gap", "Seconds", "MB"
    table, costs = Table(f"Surgery, {seconds:g} s each", *columns), {}
    for name, record in best.items():
        costs[name], taken, megabytes = solved(folder / f"{name}.json", seconds, checker)
        figures = f"{record:,}", f"{costs[name]:,}", gap(costs[name], record)
        table.row(name, *figures, f"{taken:.1f}", f"{megabytes:.0f}")
    table.row("Mean", "", "", gap(mean(costs[name] / best[name] for name in best), 1), "", "")
    return costs


def against_cp_sat(folder, best, costs, seconds):
    columns = "Instance", "Ours", "Gap", "CP-SAT", "Gap", "CP-SAT ÷ ours"
    table = Table(f"Beside a plain CP-SAT model, {seconds:g} s each", *columns)
    for name in filter(costs.get, COMPARED):
        problem, ours = problem_of(read_instance(folder / f"{name}.json")), costs[name]
        theirs = ["No solution", "", ""]
        if found := LiteralSurgery(problem).solve(seconds):
            counted = recount(problem, found[0])
            assert counted.is_valid
            cost = counted.cost
            theirs = [f"{cost:,}", gap(cost, best[name]), f"{cost / ours:.2f}"]
        table.row(name, f"{ours:,}", gap(ours, best[name]), *theirs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--checker", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", nargs="+", help="these instances, and no CP-SAT")
    given = parser.parse_args()
    if not given.folder:
        print("\nSurgery is skipped: it needs the folder of the competition's instances.")
        return
    with (given.folder / "best.csv").open() as file:
        known = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}
    best = {name: known[name] for name in given.only or known}
    subprocess.run([WARDPLAN, "compile"], check=True, stdout=subprocess.DEVNULL)
    costs = against_the_record(given.folder, best, given.time_limit, given.checker)
    if not given.only:
        against_cp_sat(given.folder, best, costs, given.time_limit)


if __name__ == "__main__":
    main()
