"""The ward at real size: new lists of 300 to 10,000, and repairs of a promised plan."""

import argparse
import random
import tempfile
from dataclasses import replace
from itertools import product

from benchmarks import hospitals
from benchmarks.measure import PeakMemory, Table, timed
from domain.backtest.first_fit import first_fit
from domain.changes.comparing import changes_between
from domain.model.site import Objective
from domain.model.situation import Settings
from domain.replan import replan
from domain.ward.strategy.solving import solve

LISTS = {
    300: [(Objective.EARLY, 10), (Objective.SHORT, 10), (Objective.BALANCED, 30)],
    3000: [(Objective.EARLY, 15)],
    10000: [(Objective.EARLY, 60)],
}
GOALS = {Objective.EARLY: "early", Objective.SHORT: "stay", Objective.BALANCED: "early and stay"}


def with_verdicts(case, settings):
    """The plan, its seconds, and the first verdict on each goal."""
    verdicts = {}

    def recording(*arguments):
        solved = solve(*arguments)
        verdicts.update({verdict.goal: verdict for verdict in reversed(solved.verdicts)})
        return solved

    return *timed(lambda: replan(case, settings, ward_solver=recording)), verdicts


def new_list(table, hospital, objective, limit):
    case = hospital.situation()
    by_hand = replan(case, Settings(), ward_solver=first_fit)
    with PeakMemory() as memory:
        plan, seconds, verdicts = with_verdicts(case, Settings(objective, time_limit=limit))
    verdict, ward = verdicts[GOALS[objective]], plan.ward
    table.row(
        hospital.folder.name,
        objective,
        f"{len(plan.unplaced)} ({len(by_hand.unplaced)})",
        f"{abs(verdict.value):.6g}",
        f"{abs(verdict.bound):.6g}",
        f"{verdict.gap:.2%}",
        f"{ward.early / by_hand.ward.early:.2f}",
        f"{ward.stay / by_hand.ward.stay:.2f}",
        f"{seconds:.1f}",
        f"{memory.megabytes:.0f}",
        hospital.verdict(case, plan),
    )
    return plan


def disruptions(case, promised):
    requests = [standing.request for standing in case.state.requests.values()]
    arrivals = [
        {"request": f"n{n}", "patient": f"n{n}", "priority": r.priority, "services": r.services}
        for n, r in enumerate(random.Random(0).sample(requests, 15))
    ]
    yield "15 new", [("admission.requested", data) for data in arrivals]
    yield "cancellation", [("request.cancelled", {"request": promised.ward.admissions[0].request})]
    for service, day in ("mri", 1), ("ultrasound", 15), ("lab", 8):
        outage = {"change": "down", "resource": f"service:{service}", "capacity": 0}
        days = {"from": f"2027-03-{day:02}", "to": f"2027-03-{day + 3:02}"}
        yield f"{service} outage", [("capacity.changed", outage | days)]


def repairs(table, hospital, promised):
    for name, events in disruptions(hospital.situation(), promised):
        case = replace(hospital.situation(*events), promises=promised.promises)
        by_hand = replan(case, Settings(), ward_solver=first_fit)
        plan, seconds, verdicts = with_verdicts(case, Settings(Objective.EARLY))
        moves = [sum(c.is_move for c in changes_between(case, each)) for each in (plan, by_hand)]
        table.row(
            hospital.folder.name,
            name,
            f"{len(plan.unplaced)} ({len(by_hand.unplaced)})",
            "{} ({})".format(*moves),
            f"{verdicts['moves'].bound:.0f}",
            f"{seconds:.2f}",
            hospital.verdict(case, plan, promised),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, nargs="+", choices=LISTS, default=list(LISTS))
    parser.add_argument("--objectives", type=Objective, nargs="+", default=list(Objective))
    hospitals.add_options(parser, seeds=[1, 2, 3])
    arguments = parser.parse_args()
    hospitals.say_if_no_generator(arguments)
    hospitals.say_if_no_checker(arguments)
    columns = "Unplaced (first fit)", "Value", "Bound", "Gap", "early ratio", "stay ratio"
    table = Table("New lists", "Hospital", "Objective", *columns, "s", "MB", "Checker")
    with tempfile.TemporaryDirectory() as folder:
        promised = []
        for patients in arguments.patients:
            for seed, real_rules in product(arguments.seeds, {False, patients == 300}):
                hospital = hospitals.Hospital(folder, patients, seed, arguments, real_rules)
                for objective, limit in LISTS[patients][: 1 if real_rules else None]:
                    if objective in arguments.objectives:
                        plan = new_list(table, hospital, objective, limit)
                        if (patients, objective) == (300, Objective.EARLY):
                            promised.append((hospital, plan))
        columns = "Unplaced (first fit)", "Moves (first fit)", "Bound on moves", "s", "Checker"
        table = Table("Repairs", "Hospital", "Event", *columns)
        for hospital, plan in promised:
            repairs(table, hospital, plan)


if __name__ == "__main__":
    main()
