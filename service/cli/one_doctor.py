"""`wardplan tune` for one doctor: the times, what they gain, and how the methods compare."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from adapters.errors import InputError, Problem, closest, quoted
from adapters.studies.charts import save_times_chart
from adapters.studies.session_schema import MAX_PATIENTS
from domain.intervals.one_doctor.comparison import Compared, compare
from domain.intervals.one_doctor.tuner import METHODS, OPTIMISED, OneDoctorTuner, Tuned
from domain.intervals.rules import EVEN
from domain.intervals.session import Appointment, Session
from domain.intervals.simulation.scoring import ONE_DOCTOR_DAYS
from domain.intervals.workload import appointment_work, patients_to_book
from domain.model.wording import counted
from service.cli.simulate import with_margin
from service.terminal.output import progress, say, show_table

_FRESH_VISITS = 1_000_000  # a long list is scored on fewer days


@dataclass(frozen=True)
class _Answer:
    """Each mapping is by method, and starts with the one that was asked for."""

    tuned: Mapping[str, Tuned]
    compared: Mapping[str, Compared]
    days: int

    @property
    def method(self) -> str:
        return next(iter(self.tuned))

    @property
    def cheapest_first(self) -> list[str]:
        return sorted(self.compared, key=lambda method: self.compared[method].cost.mean)


def with_counts(session: Session, total: int | None) -> Session:
    """The session with a count for each kind, which shares leave open."""
    patients = patients_to_book(session, total)
    if (booked := sum(patients.values())) > MAX_PATIENTS:
        cause = f"{booked:,} patients would fill this session, and the limit is {MAX_PATIENTS}"
        raise InputError([Problem("", "kinds", f"{cause}; give counts or --patients")])
    kinds = (replace(kind, count=patients[kind.name], share=None) for kind in session.kinds)
    return replace(session, kinds=tuple(kinds))


def tune_one_doctor(
    session: Session,
    *,
    method: str | None,
    seed: int,
    days: int | None,
    chart: Path | None,
    as_json: bool,
) -> None:
    answer = _find(session, _known(method or OPTIMISED), seed, days)
    if as_json:
        print(json.dumps(_to_json(answer, seed), indent=2))
    else:
        _show_methods(answer)
        _show_times(answer.tuned[answer.method].appointments)
        say("\nRecommendation", "bold")
        for sentence in _recommendation(session, answer):
            say(sentence)
    if chart:
        schedules = {
            f"{name} (cost {answer.compared[name].cost.mean:,.1f})": answer.tuned[name].appointments
            for name in dict.fromkeys([answer.method, *answer.cheapest_first])
        }
        save_times_chart(chart, schedules, session.minutes)
        if not as_json:
            say(f"\nThe chart is in {chart}.")


def _known(method: str) -> str:
    if method not in METHODS:
        cause = f"unknown method {quoted(method)} for one doctor; expected one of "
        guess = f". Did you mean {quoted(near)}?" if (near := closest(method, METHODS)) else ""
        raise InputError([Problem("", "--method", f"{cause}{', '.join(METHODS)}{guess}")])
    return method


def _find(session: Session, method: str, seed: int, days: int | None) -> _Answer:
    visits = sum(patients_to_book(session).values()) + sum(kind.walk_ins for kind in session.kinds)
    days = days or min(ONE_DOCTOR_DAYS, int(round(_FRESH_VISITS / visits, -3)))
    with progress("Sampling days") as report:
        tuner = OneDoctorTuner(session, seed, report=report)
        tuned = {name: tuner.tune(name) for name in (method, *METHODS)}
        report(f"Comparing the methods on {days:,} fresh days")
        schedules = {name: each.appointments for name, each in tuned.items()}
        return _Answer(tuned, compare(session, schedules, seed, days), days)


def _to_json(answer: _Answer, seed: int) -> dict[str, object]:
    def described(method: str) -> dict[str, object]:
        tuned = answer.tuned[method]
        document: dict[str, object] = {
            "method": method,
            "appointments": [
                {
                    "kind": each.kind,
                    "minute": int(each.minute) if each.minute % 1 == 0 else each.minute,
                }
                for each in tuned.appointments
            ],
            "constants": {name: round(value, 4) for name, value in tuned.constants.items()},
        }
        for name, estimate in vars(answer.compared[method]).items():
            document[name] = round(estimate.mean, 4)
            document[f"{name}_ci95"] = [round(bound, 4) for bound in estimate.ci95]
        return document

    methods = [described(method) for method in answer.cheapest_first]
    return {**described(answer.method), "days": answer.days, "seed": seed, "methods": methods}


def _show_methods(answer: _Answer) -> None:
    def row(method: str) -> list[str]:
        found = answer.compared[method]
        return [
            method,
            with_margin(found.cost),
            "" if method == answer.method else with_margin(found.extra_cost, "+"),
            *(f"{each.mean:,.1f}" for each in (found.wait, found.idle, found.overtime)),
        ]

    show_table(
        f"Methods, on the same {answer.days:,} fresh days",
        ["Method", "Cost", f"Against {answer.method}", "Wait", "Idle", "Overtime"],
        map(row, answer.cheapest_first),
    )
    say("Means for a session, in minutes; wait is summed over patients.\n± is a 95% interval.")
    show_table(
        "Constants fitted",
        ["Method", "Constants"],
        (
            [method, ", ".join(f"{name} {round(value, 2):g}" for name, value in constants.items())]
            for method in answer.cheapest_first
            if (constants := answer.tuned[method].constants)
        ),
    )


def _show_times(appointments: Sequence[Appointment]) -> None:
    rows = (
        [str(number), each.kind, f"{each.minute:g}", _hours_and_minutes(each.minute)]
        for number, each in enumerate(appointments, 1)
    )
    show_table("Times to book", ["Patient", "Kind", "Minute", "After the start"], rows)


def _hours_and_minutes(minute: float) -> str:
    hours, minutes = divmod(round(minute), 60)
    return f"{hours}:{minutes:02}"


def _recommendation(session: Session, answer: _Answer) -> list[str]:
    ours, even = answer.compared[answer.method], answer.compared[EVEN]
    patients = patients_to_book(session)
    coming = sum(patients[kind.name] * (1 - kind.no_show) + kind.walk_ins for kind in session.kinds)

    def day(found: Compared) -> str:
        return (
            f"a patient waits {found.wait.mean / max(coming, 1):.1f} minutes, the doctor is idle "
            f"for {found.idle.mean:.1f}, and overtime is {found.overtime.mean:.1f}."
        )

    sentences = [
        f"Book {counted(sum(patients.values()), 'patient')} at the times above.",
        f"On an average day {day(ours)}",
    ]
    if even.extra_cost.low > 0:
        saving = even.extra_cost.mean / even.cost.mean
        sentences += [
            f"With times spread evenly, {day(even)}",
            f"By the costs in your file, the times above are {saving:.1%} cheaper.",
        ]
    elif answer.method != EVEN:
        sentences.append("Times spread evenly would do as well or better.")
    cheapest = answer.cheapest_first[0]
    if (best := answer.compared[cheapest]).extra_cost.high < -0.005 * ours.cost.mean:
        saving = -best.extra_cost.mean / ours.cost.mean
        sentences.append(f"--method {cheapest} gives times that are {saving:.1%} cheaper.")
    work = appointment_work(session, patients)
    if (load := sum(count * work[kind].mean for kind, count in patients.items())) > session.minutes:
        sentences.append(
            f"The visits take {load:.0f} minutes on average and the session has "
            f"{session.minutes:g}, so no times can prevent overtime: book fewer, or lengthen it."
        )
    return sentences
