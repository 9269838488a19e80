"""What planning one part of a site gives, before the parts are joined in one plan."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from domain.model.plan import ClinicPlan, Offer, Remark, SurgeryPlan, WardPlan

PartT = TypeVar("PartT", WardPlan, ClinicPlan, SurgeryPlan)


@dataclass(frozen=True)
class PartOutcome(Generic[PartT]):
    plan: PartT | None  # None at a site that lacks this part
    unplaced: list[Remark] = field(default_factory=list)
    flags: list[Remark] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
