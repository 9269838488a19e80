"""The check that every plan passes before anyone sees it.

It shares only the model with the planners, so that one mistake cannot hide in both: it has its own
timetables, and checks each rule again under the same name. It rejects only what some other plan
could mend. For anything else it asks for a flag. Start with `validate`, below.
"""

from collections.abc import Sequence

from domain.model.plan import Plan, Remark
from domain.model.situation import Situation
from domain.validation.clinic import clinic_faults
from domain.validation.hospital import hospital_faults
from domain.validation.surgery import surgery_faults
from domain.validation.ward import ward_faults

FAULTS_SHOWN = 10


class InvalidPlanError(Exception):
    """A plan breaks the rules. Its faults name requests, never patients."""

    def __init__(self, faults: Sequence[Remark]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)  # so that it can be pickled out of the solver's process

    def __str__(self) -> str:
        lines = [f"{f.request or 'plan'} [{f.rule_name}]: {f.reason}" for f in self.faults]
        if len(lines) > FAULTS_SHOWN:
            lines[FAULTS_SHOWN:] = [f"and {len(lines) - FAULTS_SHOWN} more"]
        return "The plan breaks the rules: " + "; ".join(lines)


def validate(situation: Situation, plan: Plan) -> None:
    parts = hospital_faults, ward_faults, surgery_faults, clinic_faults
    if faults := [fault for faults_of in parts for fault in faults_of(situation, plan)]:
        raise InvalidPlanError(faults)
