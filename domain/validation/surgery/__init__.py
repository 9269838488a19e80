"""Surgery's rules, checked with no help from its planner."""

from collections.abc import Iterator

from domain.model.plan import Plan, Remark
from domain.model.situation import Situation
from domain.validation.surgery import operations, rooms
from domain.validation.surgery.subject import PlannedSurgery

CHECKS = operations.check, rooms.check


def surgery_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    if situation.site.surgery and plan.surgery:
        surgery = PlannedSurgery(situation, situation.site.surgery, plan)
        for check in CHECKS:
            yield from check.run(surgery)
