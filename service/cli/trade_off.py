"""`wardplan tune` for a clinic of many stages, and the options that only it takes."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem, unknown
from service.cli.simulate import score_to_json, with_margin

if TYPE_CHECKING:
    from domain.intervals.multi_stage.comparison import Comparison
    from domain.intervals.multi_stage.trade_off import Point
    from domain.intervals.session import Session


class TemplateName(StrEnum):
    FREE = "free"
    TABLE = "table"


TemplateOption = Annotated[
    TemplateName | None,
    typer.Option(
        case_sensitive=False, help="Multi-stage only: free times (the default), or a table of gaps."
    ),
]
BudgetOption = Annotated[
    int | None,
    typer.Option(min=100, max=1_000_000, help="Multi-stage only: evaluations for each search."),
]


def tune_multi_stage(
    session: "Session",
    *,
    method: str | None = None,
    seed: int = 0,
    patients: int | None = None,
    template: TemplateName | None = None,
    budget: int | None = None,
    chart: Path | None = None,
    as_json: bool = False,
) -> None:
    """Search, and print the answer. None stands for an option's default."""
    from adapters.studies.trade_off_chart import save_trade_off_chart
    from domain.intervals.multi_stage.comparison import BEST, METHODS, compare
    from domain.intervals.multi_stage.study import DEFAULT_BUDGET, Study
    from service.terminal.output import progress

    method, template = method or BEST, template or TemplateName.FREE
    budget = budget or DEFAULT_BUDGET
    if method not in METHODS:
        cause = unknown("method for a multi-stage clinic", method, METHODS)
        raise InputError([Problem("", "--method", cause)])
    with progress("Searching") as report:
        study = Study(session, seed, patients)
        comparison = compare(study, method, template, budget, report)
    if not comparison.recommended.keeps_limit:
        print(
            "No times were found with overtime on under 5% of days, so these are the cheapest "
            "found by the session's costs.",
            file=sys.stderr,
        )
    if as_json:
        settings = {"seed": seed, "template": template, "budget": budget}
        print(json.dumps(_to_json(comparison) | settings, indent=2))
    else:
        _show(comparison)
    if chart:
        save_trade_off_chart(chart, comparison, session.minutes)


def _to_json(comparison: "Comparison") -> dict[str, Any]:
    return _point_to_json(comparison.recommended) | {
        "keeps_overtime_limit": comparison.recommended.keeps_limit,
        "trade_off": [
            _point_to_json(point) | {"beaten": _is_beaten(point, comparison)}
            for point in comparison.points
        ],
        "methods": [
            {
                "method": method,
                "hypervolume": round(comparison.hypervolume(method), 4),
                "points": [
                    {"patients": point.patients, "time_in_clinic": round(point.minutes, 4)}
                    for point in points
                ],
            }
            for method, points in comparison.by_method.items()
        ],
    }


def _point_to_json(point: "Point") -> dict[str, Any]:
    named = {"method": point.method, "patients": point.patients}
    return named | score_to_json(point.appointments, point.score)


def _is_beaten(point: "Point", comparison: "Comparison") -> bool:
    return any(other.beats(point) for other in comparison.points)


def _show(comparison: "Comparison") -> None:
    from domain.model.wording import counted
    from service.terminal.output import say, show_table

    chosen = comparison.recommended
    show_table(
        "The trade-off",
        [
            *("Booked", "Seen", "Minutes in the clinic", "By job hedging"),
            *("Days with overtime", "Cost", "Note"),
        ],
        (_point_row(point, comparison) for point in comparison.points),
    )
    say("± is a 95% interval. A size is beaten if a fuller day has stays as short.")
    show_table(
        "Methods",
        ["Method", "Hypervolume", "Most booked", f"Minutes at {chosen.patients} booked"],
        (
            [
                method,
                f"{comparison.hypervolume(method):.1f}",
                str(max((point.patients for point in points), default="none")),
                _minutes_at(points, chosen.patients),
            ]
            for method, points in comparison.by_method.items()
        ),
    )
    show_table(
        "Recommended times",
        ["Patient", "Minute", "Kind"],
        ([str(n), f"{each.minute:g}", each.kind] for n, each in enumerate(chosen.appointments, 1)),
    )
    say(
        f"\nBook {counted(chosen.patients, 'patient')}: each spends {chosen.minutes:.1f} minutes "
        f"in the clinic on average, and {chosen.score.overtime_share.mean:.1%} of days run over. "
        f"Figures are from {chosen.score.days:,} fresh days."
    )
    if len(comparison.points) > 1:
        say("Shares are rounded to whole patients, so stays can dip between sizes.")
        say("For the times of another number of patients, use --patients or --json.")


def _point_row(point: "Point", comparison: "Comparison") -> list[str]:
    from domain.intervals.multi_stage.study import HEDGING

    note = "beaten" if _is_beaten(point, comparison) else ""
    return [
        str(point.patients),
        f"{point.score.seen.mean:.1f}",
        with_margin(point.score.time_in_clinic),
        _minutes_at(comparison.by_method[HEDGING], point.patients),
        f"{point.score.overtime_share.mean:.1%}",
        f"{point.score.cost.mean:.1f}",
        "recommended" if point is comparison.recommended else note,
    ]


def _minutes_at(points: list["Point"], patients: int) -> str:
    return next((f"{point.minutes:.2f}" for point in points if point.patients == patients), "none")
