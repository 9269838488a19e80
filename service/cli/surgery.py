"""`wardplan surgery`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.model.wording import counted
from domain.solving.deadline import Deadline
from service.cli.options import AsJson, TimeLimit, fail

if TYPE_CHECKING:
    from adapters.studies.surgery_schema import Instance
    from domain.surgery.engine.recount import Recount

SEARCH_SHARE = 0.99  # of the time limit; the rest is for settling and counting
NAMES_SHOWN = 5

_COST_NAMES = {
    "left_out": "Optional patients left out",
    "delay": "Days from release to admission",
    "open_theatre": "Theatres opened",
    "transfer": "Surgeons' further theatres in a day",
    "age_spread": "Spread of age groups in rooms",
    "lacking_skill": "Skill that nurses lack",
    "overload": "Load above nurses' limits",
    "nurses_met": "Different nurses that patients meet",
}


def surgery(
    instance: Annotated[
        Path, typer.Argument(metavar="INSTANCE.json", help="An instance of the IHTC 2024.")
    ],
    time_limit: TimeLimit = 60,
    seed: Annotated[int, typer.Option(metavar="N", help="Another gives another search.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Plan operations, beds and nurses for an IHTC 2024 file."""
    from adapters.studies.surgery_file import read_instance
    from adapters.studies.surgery_problem import problem_of, solution_to_json
    from domain.surgery.engine.recount import recount
    from domain.surgery.engine.search import solve
    from service.terminal.compiling import have_search_ready
    from service.terminal.output import progress

    given = read_instance(instance)
    _refuse_the_hopeless(given)
    problem = problem_of(given)
    have_search_ready(["surgery"])
    with progress("Planning") as report:
        found = solve(problem, Deadline.after(time_limit * SEARCH_SHARE), seed, report)
    if found is None or not (costs := recount(problem, found)).is_valid:
        fail(
            f"No valid solution was found in {time_limit:g} s. There may be none: check that the"
            " occupants and the mandatory patients fit, or try a longer --time-limit."
        )
    if as_json:
        print(json.dumps(solution_to_json(given, found, costs), indent=2))
    else:
        _show(given, costs, admitted=int((found.day[: len(given.patients)] < given.days).sum()))


def _refuse_the_hopeless(instance: "Instance") -> None:
    from adapters.studies.surgery_problem import possible_days

    names = [p.id for p in instance.patients if p.mandatory and not possible_days(instance, p)]
    if names:
        fail(
            f"No valid solution exists. For {counted(len(names), 'mandatory patient')}, no day from"
            " release to due has the surgeon's minutes, a theatre's minutes and a room that suits:"
            f" {', '.join(map(repr, names[:NAMES_SHOWN]))}."
        )


def _show(instance: "Instance", costs: "Recount", admitted: int) -> None:
    from service.terminal.output import say, show_table

    def row(name: str) -> list[str]:
        weight, cost = getattr(instance.weights, name), getattr(costs, name)
        return [
            _COST_NAMES[name],
            f"{cost // weight:,}" if weight else "",
            f"{weight:,}",
            f"{cost:,}",
        ]

    rows = [*map(row, _COST_NAMES), ["Total", "", "", f"{costs.cost:,}"]]
    show_table("Costs", ["For", "Count", "Weight", "Cost"], rows)
    patients = counted(len(instance.patients), "patient")
    say(f"\n{admitted:,} of {patients} admitted. Valid, but not proven best.")
    say("Add --json for the solution.")
