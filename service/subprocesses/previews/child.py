"""The preview process. It answers in JSON, so that the daemon has nothing left to work out."""

from collections.abc import Sequence
from dataclasses import asdict

from adapters.compiled_code.turns import compile_searches
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_to_json, plan_to_json
from domain.model.events import CapacityChanged, Event
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.situation import Situation
from domain.solving.deadline import Deadline
from domain.what_if import effect_of, gains_from_extras, under_each_objective
from service.subprocesses.child_end import answer_parent
from service.subprocesses.previews.process import Question


def answer(
    question: Question, situation: Situation, events: Sequence[Event], seconds: float
) -> Json:
    deadline = Deadline.after(seconds)
    match question:
        case Question.EVENTS:
            return _effect(situation, events, deadline)
        case Question.OBJECTIVES:
            return {"objectives": _objectives(situation, deadline)}
        case Question.BOTTLENECKS:
            return {"bottlenecks": _bottlenecks(situation, deadline)}


def _effect(situation: Situation, events: Sequence[Event], deadline: Deadline) -> Json:
    zone = situation.site.zone
    before, after, changes = effect_of(situation, events, deadline)
    return {
        "changes": [change_to_json(change, zone) for change in changes],
        "moves": sum(change.is_move for change in changes),
        "unplaced": plan_to_json(after, zone)["unplaced"],
        "ward": after.ward and _goals(after),
        "before": {**_goals(before), "unplaced": len(before.unplaced)},
    }


def _objectives(situation: Situation, deadline: Deadline) -> list[Json]:
    admissions = situation.state.admissions
    return [
        {
            "objective": plan.ward.objective.value,
            **_goals(plan),
            "unplaced": sum(remark.request in admissions for remark in plan.unplaced),
            "status": plan.ward.status.value,
        }
        for plan in under_each_objective(situation, deadline)
        if plan.ward
    ]


def _bottlenecks(situation: Situation, deadline: Deadline) -> list[Json]:
    return [
        {
            "resource": extra.change.resource,
            "name": extra.name,
            "description": extra.description,
            **asdict(gain),
            "event": _event_data(situation.site, extra.change),
        }
        for extra, gain in gains_from_extras(situation, deadline)
    ]


def _goals(plan: Plan) -> Json:
    return {"early": plan.ward and plan.ward.early, "stay": plan.ward and plan.ward.stay}


def _event_data(site: Site, change: CapacityChanged) -> Json:
    return {
        "change": change.change,
        "resource": change.resource,
        "from": site.local(change.start).isoformat(),
        "to": change.end and site.local(change.end).isoformat(),
        "capacity": change.capacity,
    }


if __name__ == "__main__":
    answer_parent(answer, compile_searches)
