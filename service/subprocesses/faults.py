"""How a child process can fail to answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Fault(StrEnum):
    CRASHED = "crashed"  # the process died
    TIMEOUT = "timeout"  # it was killed at its deadline
    INVALID = "invalid"  # the validator refused the plan
    ERROR = "error"  # any other exception, in working out the answer or in storing it


@dataclass(frozen=True)
class Failed:
    fault: Fault
    detail: Mapping[str, object] = field(default_factory=dict)  # for the log: no patient ids
