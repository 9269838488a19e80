"""A backtest's figures, beside those of first fit."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from domain.backtest.figures import BacktestFigures, ClinicFigures, Waits, clinic_figures, figures
from domain.backtest.history import History
from domain.backtest.replay import Record
from domain.model.site import Objective, Site
from service.terminal.output import say, show_table

Lines = dict[str, tuple[float, str]]  # each figure with its format, by label


def print_json(
    site: Site, history: History, objective: Objective | None, ours: Record, by_hand: Record
) -> None:
    def both_parts(record: Record) -> dict[str, Any]:
        ward = _to_json(figures(site, record)) if site.ward else {}
        return ward | ({"clinic": _to_json(clinic_figures(site, record))} if site.clinic else {})

    document = {
        "site": site.id,
        "first_day": history.first_day.isoformat(),
        "last_day": history.last_day.isoformat(),
        "objective": objective,
        "reserve": site.ward.reserve if site.ward else None,
        "wardplan": both_parts(ours),
        "first_fit": both_parts(by_hand),
    }
    print(json.dumps(document, indent=2))


def _to_json(part: BacktestFigures | ClinicFigures) -> dict[str, Any]:
    def rounded(value: Any) -> Any:
        return (
            {k: rounded(v) for k, v in value.items()}
            if isinstance(value, dict)
            else round(value, 4)
        )

    return {**rounded(asdict(part)), "missed_due": part.missed_due}


def show_figures(
    site: Site, history: History, objective: Objective | None, ours: Record, by_hand: Record
) -> None:
    title = f"{site.id}, {history.first_day} to {history.last_day}"
    if site.ward and (ours.requests or not ours.referrals):
        lines = (_ward_lines(figures(site, record)) for record in (ours, by_hand))
        _show(f"{title}, with the objective {objective}", *lines)
    if site.clinic and (ours.referrals or not site.ward):
        lines = (_clinic_lines(clinic_figures(site, record)) for record in (ours, by_hand))
        _show(f"{title}, the clinic", *lines)
    say("\nFirst fit books by priority, then arrival, into the earliest time that fits.")


def _show(title: str, ours: Lines, theirs: Lines) -> None:
    rows = []
    for label, (value, form) in ours.items():
        other, _ = theirs.get(label, (0, form))
        change = f"{value / other - 1:+.0%}" if other and value != other else ""
        rows.append([label, f"{value:{form}}", f"{other:{form}}", change])
    show_table(title, ["", "wardplan", "First fit", "Change"], rows)


def _ward_lines(ward: BacktestFigures) -> Lines:
    return {
        "Admissions, had or booked": (ward.admissions, ","),
        "  begun within the replay": (ward.begun, ","),
        "Left without a date": (ward.unplaced, ","),
        **_wait_lines(ward.waits, ward.missed_due),
        "Blocks in hospital, a patient": (ward.blocks_a_patient, ".2f"),
        "Occupancy": (ward.occupancy, ".1%"),
        "Moves": (ward.moves, ","),
    }


def _clinic_lines(clinic: ClinicFigures) -> Lines:
    return {
        "Visits, had or booked": (clinic.visits, ","),
        "  seen within the replay": (clinic.seen, ","),
        "Left without a date": (clinic.unplaced, ","),
        **_wait_lines(clinic.waits, clinic.missed_due),
        "Moves": (clinic.moves, ","),
    }


def _wait_lines(by_priority: Mapping[str, Waits], missed_due: int) -> Lines:
    lines: Lines = {}
    for priority, waits in by_priority.items():
        lines[f"Wait in days, {priority}: mean"] = waits.mean, ".1f"
        lines[f"Wait in days, {priority}: 90th percentile"] = waits.ninetieth, ".1f"
    lines["Missed due dates"] = missed_due, ","
    return lines | {f"  of them {p}": (waits.missed_due, ",") for p, waits in by_priority.items()}
