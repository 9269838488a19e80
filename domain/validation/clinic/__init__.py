"""The clinic's rules, checked with no help from its planner."""

from collections.abc import Iterator

from domain.model.plan import Plan, Remark
from domain.model.situation import Situation
from domain.validation.clinic import lists, sequences, visits
from domain.validation.clinic.subject import PlannedClinic

CHECKS = visits.check, lists.check, sequences.check


def clinic_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    if situation.site.clinic and plan.clinic:
        clinic = PlannedClinic(situation, situation.site.clinic, plan)
        for check in CHECKS:
            yield from check.run(clinic)
