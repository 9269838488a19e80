"""Twelve synthetic weeks at 85% load, planned day by day, beside first fit on the same events."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from benchmarks import hospitals
from benchmarks.measure import Table
from domain.backtest.figures import figures
from domain.backtest.first_fit import first_fit
from domain.backtest.history import History
from domain.backtest.replay import replay
from domain.backtest.synthetic import synthetic_history
from domain.model.situation import Settings
from domain.ward.strategy.solving import solve


def compare(arguments, seed):
    with tempfile.TemporaryDirectory() as folder:
        case = hospitals.Hospital(folder, 300, seed, arguments).situation()
    site, like = case.site, [standing.request for standing in case.state.requests.values()]
    events = synthetic_history(site, like, site.day_of(case.now), 12, hospitals.LOAD, seed)
    history = History.of(site, events)
    runs = {"first fit": (site, first_fit), "wardplan": (site, solve)}
    if arguments.without_reserve:
        runs["no reserve"] = replace(site, ward=replace(site.ward, reserve=False)), solve
    return {
        name: figures(each, replay(each, history, Settings(), solver))
        for name, (each, solver) in runs.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-reserve", action="store_true", help="also with no room held")
    hospitals.add_options(parser, seeds=[1, 2, 3, 4])
    arguments = parser.parse_args()
    hospitals.say_if_no_generator(arguments)
    waits = (f"{priority} wait, days" for priority in ("High", "Medium", "Low"))
    columns = "Admissions (begun)", "Blocks a patient", *waits, "Missed due", "Moves"
    table = Table("Backtest", "Seed", "Planner", *columns)
    with ProcessPoolExecutor(2) as pool:
        results = pool.map(partial(compare, arguments), arguments.seeds)
        for seed, runs in zip(arguments.seeds, results, strict=True):
            by_hand = _measures(runs["first fit"])
            for name, run in runs.items():
                pairs = zip(_measures(run), by_hand, strict=True)
                cells = (
                    f"{own:.2f}" + (own != base) * f" ({own / base - 1:+.0%})"
                    for own, base in pairs
                )
                admissions = f"{run.admissions} ({run.begun})"
                table.row(seed, name, admissions, *cells, run.missed_due, run.moves)


def _measures(run):
    return [run.blocks_a_patient, *(waits.mean for waits in run.waits.values())]


if __name__ == "__main__":
    main()
