"""The ward's rules, checked with no help from its planner: each stay alone, then all together."""

from collections.abc import Iterator

from domain.model.plan import Plan, Remark
from domain.model.situation import Situation
from domain.validation.ward import capacity, rooms, services, stays
from domain.validation.ward.subject import PlannedWard

CHECKS = stays.check, capacity.check, services.check, rooms.check


def ward_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    if situation.site.ward and plan.ward:
        ward = PlannedWard(situation, situation.site.ward, plan, plan.ward)
        for checks in CHECKS:
            yield from checks.run(ward)
