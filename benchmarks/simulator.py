"""The simulator against SimPy, on the same sampled days of the breast clinic."""

import argparse

import numpy as np

from adapters.studies.session_file import read_session
from benchmarks.measure import Table, timed
from domain.intervals.session import Appointment
from domain.intervals.simulation import draw_days, simulate
from tests.domain.intervals.simpy_clinic import EXAMPLE, run_days

REPEATS = 3


def fastest(work):
    return min((timed(work) for _ in range(REPEATS)), key=lambda run: run[1])


def compare(session, patients, days):
    mix = session.mix(patients)
    kinds = np.random.default_rng(0).permutation(np.repeat(list(mix), list(mix.values())))
    appointments = list(map(Appointment, kinds.tolist(), np.linspace(0, 480, patients).tolist()))
    draws, drawing = fastest(lambda: draw_days(session, days, 0, mix))
    ours, our_seconds = fastest(lambda: simulate(session, appointments, draws))
    theirs, their_seconds = fastest(lambda: list(run_days(appointments, draws)))
    figures = [ours.wait, ours.idle, ours.overtime, ours.time_in_clinic, ours.seen]
    return (
        *(f"{1e6 * seconds / days:,.1f}" for seconds in (drawing, their_seconds, our_seconds)),
        f"{their_seconds / our_seconds:.0f}×",
        f"{np.abs(np.transpose(figures) - theirs).max():.0e}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2000)
    days = parser.parse_args().days
    session = read_session(EXAMPLE)
    table = Table(
        f"The breast clinic over {days:,} days, in microseconds a day (best of {REPEATS})",
        *("Patients", "Drawing, for both", "SimPy", "wardplan", "Faster by"),
        "Largest difference, minutes",
    )
    for patients in (21, 30, 40):
        table.row(patients, *compare(session, patients, days))


if __name__ == "__main__":
    main()
