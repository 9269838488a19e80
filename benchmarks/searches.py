"""The multi-stage searches on the breast clinic: hypervolume at an equal budget, and speed."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import fmean

from adapters.studies.session_file import read_session
from benchmarks.measure import PeakMemory, Table, timed
from domain.intervals.multi_stage.study import DEFAULT_BUDGET, HEDGING, SEARCHES, Study
from domain.intervals.multi_stage.templates import TEMPLATES
from domain.intervals.multi_stage.trade_off import hypervolume

CLINIC = Path(__file__).parents[1] / "examples" / "breast-clinic.toml"
CORNER = {"patients": 19, "minutes": 50}
PUBLISHED_PATIENTS = 21


def compare(template, seeds, budget):
    session = read_session(CLINIC)
    studies = [Study(session, seed, days=2500) for seed in range(seeds)]
    table = Table(
        f"Template {template}, {budget:,} evaluations, {seeds} seeds",
        *("Method", "Mean hypervolume", "Least", "Most"),
        *(f"Minutes at {PUBLISHED_PATIENTS} patients", "Most patients"),
    )
    for method in (*SEARCHES, HEDGING):
        runs = [
            study.hedging() if method == HEDGING else study.search(method, template, budget)
            for study in studies
        ]
        areas = [hypervolume(points, **CORNER) for points in runs]
        stays = [p.minutes for points in runs for p in points if p.patients == PUBLISHED_PATIENTS]
        most = fmean(max((point.patients for point in points), default=0) for points in runs)
        table.row(
            method,
            *(f"{area:.1f}" for area in (fmean(areas), min(areas), max(areas))),
            f"{fmean(stays):.2f}" if stays else "none",
            f"{most:.1f}",
        )


def time_the_command():
    """From start to exit, against job hedging alone in the same run."""
    table = Table("wardplan tune", "Method", "Seconds", "Times hedging", "Peak MB", "Points")
    baseline = None
    for label, flags in ((HEDGING, ["--method", HEDGING]), ("default", [])):
        command = [Path(sys.executable).with_name("wardplan"), "tune", CLINIC, "--json", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            with PeakMemory(child.pid) as memory:
                output, seconds = timed(child.stdout.read)
            baseline = baseline or seconds
        points = len(json.loads(output)["trade_off"])
        ratio = f"{seconds / baseline:.1f}"
        table.row(label, f"{seconds:.1f}", ratio, f"{memory.megabytes:.0f}", points)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("hypervolume", "speed"), help="default: both")
    parser.add_argument("--template", choices=TEMPLATES, default="free")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", type=int, default=DEFAULT_BUDGET)
    options = parser.parse_args()
    if options.part != "speed":
        compare(options.template, options.seeds, options.budget)
    if options.part != "hypervolume":
        time_the_command()


if __name__ == "__main__":
    main()
