"""`wardplan tune`."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError, Problem, in_file
from service.cli.options import AsJson
from service.cli.simulate import MAX_DAYS
from service.cli.trade_off import BudgetOption, TemplateOption, tune_multi_stage


def tune(
    file: Annotated[Path, typer.Argument(metavar="SESSION.toml", help="The clinic session.")],
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="For one doctor: optimised (the default), fuzzy, or a rule such as bailey-welch. "
            "For a clinic of several stages: a search. An unknown name lists them.",
        ),
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a chart, as .png, .svg or .pdf.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same answer.")
    ] = 0,
    patients: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Book this many, in the file's mix of kinds."),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=100, max=MAX_DAYS, metavar="N", help="One doctor only: fresh days to score on."
        ),
    ] = None,
    template: TemplateOption = None,
    budget: BudgetOption = None,
    as_json: AsJson = False,
) -> None:
    """Find better appointment times for a clinic session."""
    from adapters.studies.charts import check_chart_path
    from adapters.studies.session_file import read_session
    from adapters.studies.session_schema import MAX_PATIENTS

    if chart:
        check_chart_path(chart)
    if patients and patients > MAX_PATIENTS:
        raise InputError([Problem("", "--patients", f"must be at most {MAX_PATIENTS}")])
    method, session = method and method.lower(), read_session(file)
    if not session.is_single_doctor:
        if days:
            raise InputError([Problem("", "--days", "is for one doctor, and this clinic has more")])
        tune_multi_stage(
            session,
            method=method,
            seed=seed,
            patients=patients,
            template=template,
            budget=budget,
            chart=chart,
            as_json=as_json,
        )
        return
    if template or budget:
        flag = "--template" if template else "--budget"
        raise InputError([Problem("", flag, "is for a multi-stage clinic, and this is one doctor")])

    from service.cli.one_doctor import tune_one_doctor, with_counts

    with in_file(file):
        session = with_counts(session, patients)
    tune_one_doctor(session, method=method, seed=seed, days=days, chart=chart, as_json=as_json)
