"""What comes back from a solve."""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.model.change import Change
from domain.model.plan import Plan


@dataclass(frozen=True)
class Replanned:
    plan: Plan
    changes: Sequence[Change]
