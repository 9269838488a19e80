"""`wardplan fuzzy`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem
from service.cli.options import AsJson

if TYPE_CHECKING:
    from domain.intervals.fuzzy.study import ScenarioResult, Summary

_CUTS = (0.0, 0.25, 0.5, 0.75, 1.0)


def fuzzy(
    theta: Annotated[
        float,
        typer.Option(help="The cut: 1 trusts the estimates, and 0 allows every tolerance in full."),
    ] = 0.98,
    seed: Annotated[int, typer.Option(min=0, help="For the draws of the tolerances.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Run the fuzzy model's study of 36 scenarios."""
    if not 0 <= theta <= 1:
        raise InputError([Problem("", "--theta", "must be from 0 to 1")])
    from domain.intervals.fuzzy.study import INTERVALS, UNIT_MINUTES, VARIANTS, study, summarise
    from service.terminal.output import progress

    chosen: dict[str, list[ScenarioResult]] = {}
    summaries: list[Summary] = []
    with progress("Solving the scenarios") as report:
        for variant in VARIANTS:
            report(f"Solving the scenarios: {variant.name}")
            by_cut = {cut: study(variant, cut, seed) for cut in sorted({*_CUTS, theta})}
            chosen[variant.name] = by_cut[theta]
            summaries += map(summarise, by_cut.values())
    scenarios = list(_scenarios(chosen, INTERVALS))
    if not as_json:
        _show(theta, scenarios, chosen, summaries)
        return
    answer = {
        "theta": theta,
        "seed": seed,
        "unit_minutes": UNIT_MINUTES,
        "fixed_intervals": INTERVALS,
        "scenarios": scenarios,
        "optimised": [asdict(each) for findings in chosen.values() for each in findings],
        "across_theta": [asdict(each) for each in summaries],
    }
    print(json.dumps(_rounded(answer), indent=2))


def _scenarios(
    chosen: Mapping[str, Sequence["ScenarioResult"]], intervals: Sequence[float]
) -> Iterator[dict[str, Any]]:
    """Numbered as in the paper."""
    for spread, findings in enumerate(zip(*chosen.values(), strict=True)):
        for place, interval in enumerate(intervals):
            yield {
                "scenario": spread * len(intervals) + place + 1,
                "lateness_deviation": findings[0].lateness_deviation,
                "length_deviation": findings[0].length_deviation,
                "interval": interval,
                "cost": {each.variant: each.fixed_costs[place] for each in findings},
            }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    return round(value, 6) if isinstance(value, float) else value


def _show(
    theta: float,
    scenarios: Sequence[dict[str, Any]],
    chosen: Mapping[str, Sequence["ScenarioResult"]],
    summaries: Sequence["Summary"],
) -> None:
    from domain.intervals.fuzzy.study import INTERVALS, UNIT_MINUTES
    from service.terminal.output import say, show_table

    say(f"Times are in units of {UNIT_MINUTES} minutes. A spread is a tolerance's deviation.")
    settings = ("lateness_deviation", "length_deviation", "interval")
    show_table(
        f"Cost of each scenario at theta {theta:g}",
        ["Scenario", "Lateness spread", "Length spread", "Interval", *map(str.capitalize, chosen)],
        (
            [str(row["scenario"]), *_cells(*(row[key] for key in settings), *row["cost"].values())]
            for row in scenarios
        ),
    )
    show_table(
        "Mean cost across theta, at fixed and at optimised intervals",
        [
            *("Variant", "Theta"),
            *(f"At {each:g}" for each in INTERVALS),
            *("Best constant interval", "Its cost", "Cost if variable"),
        ],
        (
            [
                each.variant,
                f"{each.theta:g}",
                *_cells(*each.fixed_costs),
                *_cells(each.constant_interval, each.constant_cost, each.variable_cost),
            ]
            for each in summaries
        ),
    )
    show_table(
        f"Best variable intervals at theta {theta:g}, for the narrowest spreads",
        ["Variant", "Intervals"],
        ([name, " ".join(_cells(*each[0].variable_intervals))] for name, each in chosen.items()),
    )


def _cells(*numbers: float) -> list[str]:
    return [f"{number:.2f}" for number in numbers]
