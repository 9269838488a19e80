"""`wardplan backtest`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem, in_file
from domain.model.plan import Admission, Plan
from domain.model.site import Site
from domain.model.situation import Settings, Situation
from service.cli.options import AsJson, SiteFile, TimeLimit, WardObjective, fail

if TYPE_CHECKING:
    from domain.backtest.figures import BacktestFigures
    from domain.backtest.history import History
    from domain.backtest.replay import Record
    from domain.ward.planner import Solver

MAX_WEEKS, MAX_LOAD, USUAL_LOAD = 104, 2, 0.85


def backtest(
    site: SiteFile,
    events: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The history: events, or a list with listed dates."),
    ] = None,
    weeks: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_WEEKS, metavar="N", help="Replay made-up weeks instead."),
    ] = None,
    load: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help=f"Of the scarcest resource. By default {USUAL_LOAD}."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same seed gives the same weeks.")
    ] = None,
    like: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Events whose case mix the weeks copy.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first day: the history's own, or next Monday."),
    ] = None,
    bookings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write wardplan's stays here, as JSON.")
    ] = None,
    objective: WardObjective = None,
    time_limit: TimeLimit = 5.0,
    as_json: AsJson = False,
) -> None:
    """Replay a ward's history, beside booking by first fit.

    Give --events or --weeks. The time limit holds for each replan.
    """
    from adapters.site.file import read_site

    _check_flags(events, weeks, load=load, seed=seed, like=like)
    if bookings:
        _check_output(bookings, site, events, like)
    hospital = read_site(site)
    if not hospital.ward:
        with in_file(site):
            raise InputError("has no [ward], and a backtest replays only the ward")

    from adapters.studies.backtest_history import made_up_history, recorded_history
    from domain.backtest.figures import figures

    first_day = None if start is None else _day(hospital, start)
    if events:
        history = recorded_history(events, hospital, first_day)
    else:
        assert weeks
        first_day = first_day or _next_monday(hospital)
        history = made_up_history(hospital, like, first_day, weeks, load or USUAL_LOAD, seed or 0)
    objective = objective or hospital.ward.objective
    records = _replay_both(hospital, history, Settings(objective, time_limit=time_limit))
    ours, by_hand = (figures(hospital, record) for record in records)

    if as_json:
        document = {
            "site": hospital.id,
            "first_day": history.first_day.isoformat(),
            "last_day": history.last_day.isoformat(),
            "objective": objective,
            "reserve": hospital.ward.reserve,
            "wardplan": _to_json(ours),
            "first_fit": _to_json(by_hand),
        }
        print(json.dumps(document, indent=2))
    else:
        days = f"{history.first_day} to {history.last_day}"
        _show(f"{hospital.id}, {days}, with the objective {objective}", ours, by_hand)
    if bookings:
        _write_bookings(bookings, hospital, records[0].stays.values())


def _check_flags(events: Path | None, weeks: int | None, load: float | None, **rest: Any) -> None:
    if (events is None) == (weeks is None):
        raise InputError("Give either --events FILE or --weeks N.")
    given = [name for name, value in {"load": load, **rest}.items() if value is not None]
    if events and given:
        raise InputError(Problem("", f"--{name}", "goes only with --weeks") for name in given)
    if load is not None and not 0 < load <= MAX_LOAD:
        cause = f"must be above 0 and at most {MAX_LOAD}: write 85% as 0.85"
        raise InputError([Problem("", "--load", cause)])


def _check_output(path: Path, *inputs: Path | None) -> None:
    """Before the replay, which may take minutes."""
    if path.is_dir() or not path.parent.is_dir():
        cause = "must name a file in a folder that exists"
    elif path.resolve() in (each.resolve() for each in inputs if each):
        cause = "would overwrite a file that the backtest reads"
    else:
        return
    raise InputError([Problem("", "--bookings", cause)])


def _write_bookings(path: Path, site: Site, stays: Iterable[Admission]) -> None:
    from adapters.plans.plan_json import booking_to_json

    in_order = sorted(stays, key=lambda stay: (stay.start, stay.place))
    document = {"bookings": [booking_to_json(stay, site.zone) for stay in in_order]}
    try:
        path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        fail(f"{path}: cannot be written: {error.strerror}")


def _next_monday(site: Site) -> date:
    today = site.day_of(datetime.now(UTC))
    return today + timedelta(7 - today.weekday())


def _day(site: Site, start: str) -> date:
    from adapters.parsing.fields import parse_instant

    try:
        return site.day_of(parse_instant(start, site.zone))
    except ValueError as error:
        raise InputError([Problem("", "--start", str(error))]) from None


def _replay_both(site: Site, history: "History", settings: Settings) -> tuple["Record", "Record"]:
    from domain.backtest.first_fit import first_fit
    from domain.backtest.replay import replay
    from domain.validation import InvalidPlanError
    from domain.ward.strategy.solving import solve
    from service.terminal.compiling import have_search_ready
    from service.terminal.output import progress

    have_search_ready()

    def run(name: str, solver: "Solver", report: Callable[[str], None]) -> "Record":
        numbers = count(1)

        def on_plan(situation: Situation, _plan: Plan) -> None:
            turn = f"{next(numbers)} of {len(history.replans)}"
            report(f"{name}: plan {turn}, {site.day_of(situation.now)}")

        return replay(site, history, settings, solver, on_plan)

    try:
        with progress("Replaying") as report:
            return run("wardplan", solve, report), run("First fit", first_fit, report)
    except InvalidPlanError as error:
        fail(f"A plan broke a rule, so the replay stopped. This is a fault in wardplan: {error}")


def _to_json(figures: "BacktestFigures") -> dict[str, Any]:
    return {
        "admissions": figures.admissions,
        "begun": figures.begun,
        "unplaced": figures.unplaced,
        "waits": {
            priority: {key: round(value, 4) for key, value in asdict(waits).items()}
            for priority, waits in figures.waits.items()
        },
        "missed_due": figures.missed_due,
        "blocks_a_patient": round(figures.blocks_a_patient, 4),
        "occupancy": round(figures.occupancy, 4),
        "moves": figures.moves,
    }


def _show(title: str, ours: "BacktestFigures", by_hand: "BacktestFigures") -> None:
    from service.terminal.output import say, show_table

    theirs = _lines(by_hand)
    rows = []
    for label, (value, form) in _lines(ours).items():
        other, _ = theirs.get(label, (0, form))
        change = f"{value / other - 1:+.0%}" if other and value != other else ""
        rows.append([label, f"{value:{form}}", f"{other:{form}}", change])
    show_table(title, ["", "wardplan", "First fit", "Change"], rows)
    say("\nFirst fit books by priority, then arrival, into the earliest stay that fits.")


def _lines(figures: "BacktestFigures") -> dict[str, tuple[float, str]]:
    """Each figure with its format, by label."""
    lines: dict[str, tuple[float, str]] = {
        "Admissions, had or booked": (figures.admissions, ","),
        "  begun within the replay": (figures.begun, ","),
        "Left without a date": (figures.unplaced, ","),
    }
    for priority, waits in figures.waits.items():
        lines[f"Wait in days, {priority}: mean"] = waits.mean, ".1f"
        lines[f"Wait in days, {priority}: 90th percentile"] = waits.ninetieth, ".1f"
    lines["Missed due dates"] = figures.missed_due, ","
    for priority, waits in figures.waits.items():
        lines[f"  of them {priority}"] = waits.missed_due, ","
    return lines | {
        "Blocks in hospital, a patient": (figures.blocks_a_patient, ".2f"),
        "Occupancy": (figures.occupancy, ".1%"),
        "Moves": (figures.moves, ","),
    }
