"""What comes back from a solve."""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.changes import Change
from domain.plan import Plan


@dataclass(frozen=True)
class Solved:
    plan: Plan
    changes: Sequence[Change]
