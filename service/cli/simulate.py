"""`wardplan simulate`."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem, quoted, unknown
from service.cli.options import AsJson

if TYPE_CHECKING:
    from domain.intervals.session import Appointment, Session
    from domain.intervals.simulation import Estimate, SessionScore

MAX_DAYS = 1_000_000

_FIGURES = {
    "wait": "Wait, all patients",
    "idle": "Idle time",
    "overtime": "Overtime",
    "time_in_clinic": "Time in the clinic, a patient",
    "seen": "Patients seen",
    "overtime_share": "Days with overtime",
    "cost": "Cost",
}


def simulate(
    file: Annotated[Path, typer.Argument(metavar="SESSION.toml", help="The clinic session.")],
    times: Annotated[
        str, typer.Option(metavar="0,0,24,…", help="Appointments, in minutes from the start.")
    ],
    kinds: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,…",
            help="The kind at each time. By default, each of the file's kinds in turn.",
        ),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=100,
            max=MAX_DAYS,
            metavar="N",
            help="Days to sample. By default 100,000 for one doctor, else 20,000.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same days.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Score appointment times by simulation."""
    from adapters.studies.session_file import read_session
    from domain.intervals.session import Appointment
    from service.terminal.output import progress

    session, minutes = read_session(file), _parse_times(times)
    order = _in_turn(session, len(minutes)) if kinds is None else _parse_kinds(kinds, session)
    if len(order) != len(minutes):
        raise _refusal("--kinds", f"has {len(order)} kinds for {len(minutes)} times")
    appointments = sorted(map(Appointment, order, minutes), key=lambda booked: booked.minute)
    with progress("Simulating"):
        from domain.intervals.simulation import score

        result = score(session, appointments, seed, days)
    if as_json:
        print(json.dumps(score_to_json(appointments, result), indent=2))
    else:
        show_score(appointments, result)


def score_to_json(appointments: Sequence["Appointment"], score: "SessionScore") -> dict[str, Any]:
    document: dict[str, Any] = {
        "appointments": [
            {"kind": booked.kind, "minute": _plain(booked.minute)} for booked in appointments
        ],
        "days": score.days,
    }
    for name in _FIGURES:
        estimate = getattr(score, name)
        document[name] = round(estimate.mean, 4)
        document[f"{name}_ci95"] = [round(end, 4) for end in estimate.ci95]
    return document


def show_score(appointments: Sequence["Appointment"], score: "SessionScore") -> None:
    from service.terminal.output import show_table

    booked = ([f"{_plain(each.minute)}", each.kind] for each in appointments)
    show_table("Appointments", ["Minute", "Kind"], booked)
    rows = []
    for name, label in _FIGURES.items():
        estimate, form = getattr(score, name), ".1%" if name == "overtime_share" else ",.2f"
        interval = f"{estimate.low:{form}} to {estimate.high:{form}}"
        rows.append([label, f"{estimate.mean:{form}}", interval])
    title = f"A session, over {score.days:,} sampled days (times in minutes)"
    show_table(title, ["", "Mean", "95% interval"], rows)


def with_margin(estimate: "Estimate", sign: str = "") -> str:
    return f"{estimate.mean:{sign},.2f} ± {estimate.high - estimate.mean:.2f}"


def _plain(minute: float) -> float:
    rounded = round(float(minute), 4)
    return int(rounded) if rounded.is_integer() else rounded


def _parse_times(text: str) -> list[float]:
    from adapters.studies.session_schema import MAX_MINUTES, MAX_PATIENTS

    text = text.strip().strip("[],;").strip()
    if ";" in text:  # as written where the comma is the decimal mark
        text = text.replace(",", ".")
    items = re.split(r"\s*[,;]\s*|\s+", text)
    if len(items) > MAX_PATIENTS:
        raise _refusal("--times", f"has more than the limit of {MAX_PATIENTS} appointments")
    for number, item in enumerate(items, start=1):
        if not re.fullmatch(r"\d+\.?\d*|\.\d+", item) or float(item) > MAX_MINUTES:
            cause = f"{quoted(item)} is not a number of minutes from 0 to {MAX_MINUTES}"
            raise _refusal(f"--times[{number}]", cause)
    return [float(item) for item in items]


def _parse_kinds(text: str, session: "Session") -> list[str]:
    known = [kind.name for kind in session.kinds]
    names = [name.strip() for name in re.split("[,;]", text.strip(",; "))]
    for number, name in enumerate(names, start=1):
        if name not in known:
            raise _refusal(f"--kinds[{number}]", unknown("kind", name, known))
    return names


def _in_turn(session: "Session", patients: int) -> list[str]:
    booked = sum(kind.count or 0 for kind in session.kinds)
    if booked and booked != patients:
        cause = f"has {patients} times, but the session's counts add up to {booked}"
        raise _refusal("--times", f"{cause}; to book another mix, give --kinds")
    return [name for name, count in session.mix(patients).items() for _ in range(count)]


def _refusal(flag: str, cause: str) -> InputError:
    return InputError([Problem("", flag, cause)])
