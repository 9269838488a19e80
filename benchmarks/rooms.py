"""Room balance: the 28 hard days, against Medeiros's literal model on two general solvers."""

import argparse
import json
import math
from fnmatch import fnmatch
from itertools import permutations
from pathlib import Path
from statistics import median

from ortools.linear_solver import linear_solver_pb2 as mp
from ortools.linear_solver import pywraplp

from benchmarks.general_solvers import fastest_run
from benchmarks.measure import Table, timed
from domain.model.site import Balance
from domain.room_balance import Balanced, DayRoom, Demand, Impossible, balance_rooms
from domain.solving.deadline import Deadline

DAYS = Path(__file__).parents[1] / "tests/cases/rooms/days.jsonl"


def literal_model(solver, rooms, demand, objective):
    """Expressions 1 to 12, with whole visits and the least M that is valid for each specialty."""
    longest = max(room.minutes for room in rooms)
    specialties = {d.specialty: [e for e in demand if e.specialty == d.specialty] for d in demand}
    takes = {(s, room): solver.BoolVar("") for s in specialties for room in rooms}
    visits = {(d, room): solver.IntVar(0, d.count, "") for d in demand for room in rooms}
    load = {room: solver.IntVar(0, room.minutes, "") for room in rooms}
    difference = {pair: solver.IntVar(0, longest, "") for pair in permutations(rooms, 2)}
    for room in rooms:
        solver.Add(sum(takes[s, room] for s in specialties) == 1)
        solver.Add(sum(d.minutes * visits[d, room] for d in demand) == load[room])
        for specialty, kinds in specialties.items():
            taken = sum(visits[d, room] for d in kinds)
            solver.Add(taken <= sum(d.count for d in kinds) * takes[specialty, room])
            solver.Add(taken >= takes[specialty, room])
    for d in demand:
        solver.Add(sum(visits[d, room] for room in rooms) == d.count)
    for (one, other), between in difference.items():
        solver.Add(load[one] - load[other] <= between)
        solver.Add(load[other] - load[one] <= between)
    if objective is Balance.TOTAL:
        solver.Minimize(0.5 * sum(difference.values()))
        return
    largest = solver.IntVar(0, longest, "")
    for between in difference.values():
        solver.Add(between <= largest)
    solver.Minimize(largest)


def serialised(rooms, demand, objective):
    builder, model = pywraplp.Solver.CreateSolver("SCIP"), mp.MPModelProto()
    literal_model(builder, rooms, demand, objective)
    builder.ExportModelToProto(model)
    return model.SerializeToString()


def ours(rooms, demand, objective):
    answer, seconds = timed(lambda: balance_rooms(rooms, demand, objective, Deadline.after(60)))
    if isinstance(answer, Impossible):
        return math.inf, seconds
    if not (isinstance(answer, Balanced) and answer.proven):
        raise SystemExit("A day was left unproven")
    return getattr(answer, objective), seconds


def measure(day, objective, cap):
    """Our value and seconds, and the faster baseline's run."""
    rooms = [DayRoom(**room) for room in day["rooms"]]
    demand = [Demand(**each) for each in day["demand"]]
    value, seconds = ours(rooms, demand, objective)
    values = [{"optimal": day.get(objective), "infeasible": math.inf}.get(day["known"])]
    run = fastest_run(serialised(rooms, demand, objective), cap) if cap else None
    if run and run.proven:
        values.append(math.inf if run.value is None else round(run.value))
    if set(values) - {None, value}:
        raise SystemExit(f"{day['name']} {objective}: {value} disagrees with {values}")
    return value, seconds, run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="seconds a baseline; 0 runs none")
    parser.add_argument("--days", nargs="+", default=["*"], help="names or patterns, as '*-0'")
    parser.add_argument("--objective", type=Balance, choices=list(Balance), help="default: both")
    options = parser.parse_args()
    days = [json.loads(line) for line in DAYS.read_text().splitlines()]
    days = [day for day in days if any(fnmatch(day["name"], each) for each in options.days)]
    if not days:
        parser.error("no day has such a name")

    table = Table("Room balance", "Day", "Objective", "Proven", "ms", "Literal model, s", "Ratio")
    results = []
    for day in days:
        for objective in [options.objective] if options.objective else Balance:
            value, seconds, run = measure(day, objective, options.cap)
            results.append((seconds, run))
            shown = "impossible" if value == math.inf else value
            cells = _baseline_cells(run, seconds) if run else ("", "")
            table.row(day["name"], objective, shown, f"{seconds * 1000:.0f}", *cells)
    summarise(*zip(*results, strict=True), options.cap)


def _baseline_cells(run, our_seconds):
    winner = run.solver if run.proven else "capped"
    return f"{run.seconds:.2f} ({winner})", f"{run.seconds / our_seconds:,.0f}"


def summarise(seconds, runs, cap):
    print(f"\n{len(seconds)} solves: median {median(seconds):.3f} s, worst {max(seconds):.3f} s.")
    if not cap:
        return
    baselines, capped = [run.seconds for run in runs], [not run.proven for run in runs]
    ratio = median(theirs / mine for mine, theirs in zip(seconds, baselines, strict=True))
    print(f"Literal model: median {median(baselines):.2f} s. Median ratio {ratio:,.0f}.")
    if any(capped):
        print(f"Both solvers hit the cap of {cap:g} s on {sum(capped)}: these are lower bounds.")


if __name__ == "__main__":
    main()
