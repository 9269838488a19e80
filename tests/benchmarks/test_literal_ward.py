"""The paper's model is a fair baseline only if it solves the problem that we solve."""

import json
from dataclasses import replace

import pytest

from benchmarks.general_solvers import SOLVERS, solve
from benchmarks.literal_ward import LAMBDA_PARTS, LiteralWard
from benchmarks.published_case import EVENTS, ROWS, situation
from domain.model.site import Aspiration, Objective
from domain.replan import replan

KEPT = ("r01", "r09", "r10", "r11", "r13", "r18")


@pytest.fixture(scope="module")
def cut_down(tmp_path_factory):
    """Six patients who compete for one bed and one armchair, over a weekend and two more days."""
    lines = [
        line
        for line in EVENTS.read_text().splitlines()
        if json.loads(line)["data"]["request"] in KEPT
    ]
    event_file = tmp_path_factory.mktemp("cut-down") / "events.jsonl"
    event_file.write_text("\n".join(lines))
    case = situation(event_file=event_file)
    needed = {name for each in case.state.admissions.values() for name in each.request.services}
    ward = replace(
        case.site.ward,
        horizon_days=9,
        beds=1,
        armchairs=1,
        services={name: case.site.ward.services[name] for name in sorted(needed)},
        aspiration=Aspiration(early=(20, 260), stay=(9, 30)),
    )
    return replace(case, site=replace(case.site, ward=ward))


@pytest.mark.parametrize("settings", ROWS, ids=lambda row: f"{row.objective}-{row.capacity}")
def test_both_solvers_prove_the_optimum_that_replan_finds(cut_down, settings):
    plan = replan(cut_down, settings).ward
    ours = {
        Objective.EARLY: plan.early,
        Objective.SHORT: plan.stay,
        Objective.BALANCED: plan.satisfaction,
    }[settings.objective]
    model = LiteralWard(cut_down).model(settings)

    for solver in SOLVERS:
        run = solve(model, solver, cap=60)
        assert run.proven
        assert run.value == pytest.approx(ours, abs=1 / LAMBDA_PARTS)
