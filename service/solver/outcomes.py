"""What comes back from a solve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from domain.changes import Change
from domain.plan import Plan


class Fault(StrEnum):
    CRASHED = "crashed"  # the process died
    TIMEOUT = "timeout"  # it was killed at its deadline
    INVALID = "invalid"  # the validator refused the plan
    ERROR = "error"  # any other exception, in solving or in storing


@dataclass(frozen=True)
class Solved:
    plan: Plan
    changes: Sequence[Change]


@dataclass(frozen=True)
class Failed:
    fault: Fault
    detail: Mapping[str, object] = field(default_factory=dict)  # for the log: no patient ids
