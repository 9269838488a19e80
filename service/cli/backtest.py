"""`wardplan backtest`."""

import json
from bisect import bisect_right
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem
from domain.model.plan import Booking, Plan
from domain.model.site import Site
from domain.model.situation import Settings, Situation
from service.cli.options import AsJson, SiteFile, TimeLimit, WardObjective, fail

if TYPE_CHECKING:
    from domain.backtest.history import History
    from domain.backtest.replay import Record
    from domain.clinic.planner import ClinicSolver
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
        Path | None, typer.Option(metavar="FILE", help="Write wardplan's bookings here, as JSON.")
    ] = None,
    objective: WardObjective = None,
    time_limit: TimeLimit = 5.0,
    as_json: AsJson = False,
) -> None:
    """Replay a history, beside booking by first fit.

    Give --events or --weeks. The time limit holds for each replan.
    """
    from adapters.site.file import read_site

    _check_flags(events, weeks, load=load, seed=seed, like=like)
    if bookings:
        _check_output(bookings, site, events, like)
    hospital = read_site(site)
    if not (hospital.ward or hospital.clinic):
        raise InputError([Problem("", "--site", "has only surgery, which is not replayed")])

    from adapters.studies.backtest_history import made_up_history, recorded_history
    from service.terminal.backtest import print_json, show_figures

    first_day = None if start is None else _day(hospital, start)
    if events:
        history = recorded_history(events, hospital, first_day)
    else:
        assert weeks
        first_day = first_day or _next_monday(hospital)
        history = made_up_history(hospital, like, first_day, weeks, load or USUAL_LOAD, seed or 0)
    objective = (objective or hospital.ward.objective) if hospital.ward else None
    records = _replay_both(hospital, history, Settings(objective, time_limit=time_limit))
    (print_json if as_json else show_figures)(hospital, history, objective, *records)
    if bookings:
        visits = (visit for own in records[0].visits.values() for visit in own)
        _write_bookings(bookings, hospital, [*records[0].stays.values(), *visits])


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


def _write_bookings(path: Path, site: Site, bookings: Iterable[Booking]) -> None:
    from adapters.plans.plan_json import booking_to_json

    in_order = sorted(bookings, key=lambda each: (each.start, each.request))
    document = {"bookings": [booking_to_json(each, site.zone) for each in in_order]}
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
    from domain.backtest.first_fit import first_fit, first_fit_visits
    from domain.backtest.replay import replay
    from domain.clinic.search import search
    from domain.validation import InvalidPlanError
    from domain.ward.strategy.solving import solve
    from service.terminal.compiling import have_search_ready
    from service.terminal.output import progress

    have_search_ready(site.compiled_parts)

    def run(
        name: str, solver: "Solver", for_visits: "ClinicSolver", report: Callable[[str], None]
    ) -> "Record":
        def on_plan(situation: Situation, _plan: Plan) -> None:
            turn = f"{bisect_right(history.replans, situation.now)} of {len(history.replans)}"
            report(f"{name}: plan {turn}, {site.day_of(situation.now)}")

        return replay(site, history, settings, solver, on_plan, for_visits)

    try:
        with progress("Replaying") as report:
            ours = run("wardplan", solve, search, report)
            return ours, run("First fit", first_fit, first_fit_visits, report)
    except InvalidPlanError as error:
        fail(f"A plan broke a rule, so the replay stopped. This is a fault in wardplan: {error}")
