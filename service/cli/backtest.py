"""`wardplan backtest`."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem, in_file
from domain.events import Event
from domain.plan import Plan
from domain.site import Site
from domain.situation import Settings, Situation
from service.cli.options import AsJson, SiteFile, TimeLimit, WardObjective, fail

if TYPE_CHECKING:
    from domain.backtest.figures import Figures
    from domain.ward.planner import Solver

MAX_WEEKS, MAX_LOAD, USUAL_LOAD = 104, 2, 0.85


def backtest(
    site: SiteFile,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The history to replay.")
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
        str | None, typer.Option(metavar="DATE", help="The first day. By default next Monday.")
    ] = None,
    objective: WardObjective = None,
    time_limit: TimeLimit = 5.0,
    as_json: AsJson = False,
) -> None:
    """Replay a ward's history, beside booking by first fit.

    Give --events or --weeks. The time limit holds for each day's solve.
    """
    from adapters.site_file import read_site

    _check_flags(events, weeks, load=load, seed=seed, like=like, start=start)
    hospital = read_site(site)
    if not hospital.ward:
        with in_file(site):
            raise InputError("has no [ward], and a backtest replays only the ward")

    from adapters.backtest_history import made_up_history, recorded_history

    if events:
        history = recorded_history(events, hospital)
    else:
        assert weeks
        first_day = _first_day(hospital, start)
        history = made_up_history(hospital, like, first_day, weeks, load or USUAL_LOAD, seed or 0)
    objective = objective or hospital.ward.objective
    ours, by_hand = _compare(hospital, history, Settings(objective, time_limit=time_limit))

    days = [hospital.day_of(event.time) for event in history]
    if as_json:
        document = {
            "site": hospital.id,
            "first_day": min(days).isoformat(),
            "last_day": max(days).isoformat(),
            "objective": objective,
            "reserve": hospital.ward.reserve,
            "wardplan": _to_json(ours),
            "first_fit": _to_json(by_hand),
        }
        print(json.dumps(document, indent=2))
    else:
        title = f"{hospital.id}, {min(days)} to {max(days)}, with the objective {objective}"
        _show(title, ours, by_hand)


def _check_flags(events: Path | None, weeks: int | None, load: float | None, **rest: Any) -> None:
    if (events is None) == (weeks is None):
        raise InputError("Give either --events FILE or --weeks N.")
    given = [name for name, value in {"load": load, **rest}.items() if value is not None]
    if events and given:
        raise InputError(Problem("", f"--{name}", "goes only with --weeks") for name in given)
    if load is not None and not 0 < load <= MAX_LOAD:
        cause = f"must be above 0 and at most {MAX_LOAD}: write 85% as 0.85"
        raise InputError([Problem("", "--load", cause)])


def _first_day(site: Site, start: str | None) -> date:
    from adapters.fields import parse_instant

    if start is None:
        today = site.day_of(datetime.now(UTC))
        return today + timedelta(7 - today.weekday())
    try:
        return site.day_of(parse_instant(start, site.zone))
    except ValueError as error:
        raise InputError([Problem("", "--start", str(error))]) from None


def _compare(
    site: Site, history: Sequence[Event], settings: Settings
) -> tuple["Figures", "Figures"]:
    from domain.backtest.figures import figures
    from domain.backtest.first_fit import first_fit
    from domain.backtest.replay import replan_times, replay
    from domain.validation import InvalidPlanError
    from domain.ward.solving import solve
    from service.terminal import progress

    times = replan_times(site, history)

    def run(name: str, solver: "Solver", report: Callable[[str], None]) -> "Figures":
        def on_plan(situation: Situation, _plan: Plan) -> None:
            count = f"{times.index(situation.now) + 1} of {len(times)}"
            report(f"{name}: plan {count}, {site.day_of(situation.now)}")

        return figures(site, replay(site, history, settings, solver, on_plan))

    try:
        with progress("Replaying") as report:
            return run("wardplan", solve, report), run("First fit", first_fit, report)
    except InvalidPlanError as error:
        fail(f"A plan broke a rule, so the replay stopped. This is a fault in wardplan: {error}")


def _to_json(figures: "Figures") -> dict[str, Any]:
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


def _show(title: str, ours: "Figures", by_hand: "Figures") -> None:
    from service.terminal import say, show_table

    theirs = _lines(by_hand)
    rows = []
    for label, (value, form) in _lines(ours).items():
        other, _ = theirs.get(label, (0, form))
        change = f"{value / other - 1:+.0%}" if other and value != other else ""
        rows.append([label, f"{value:{form}}", f"{other:{form}}", change])
    show_table(title, ["", "wardplan", "First fit", "Change"], rows)
    say("\nFirst fit books by priority, then arrival, into the earliest stay that fits.")


def _lines(figures: "Figures") -> dict[str, tuple[float, str]]:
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
