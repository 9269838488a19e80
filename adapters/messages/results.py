"""What became of a message."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from adapters.errors import Problem
from adapters.events.cloudevents import Received


class Standard(StrEnum):
    HL7 = "hl7"
    FHIR = "fhir"


class Disposition(StrEnum):
    STORED = "stored"
    REPEAT = "repeat"
    IGNORED = "ignored"  # well formed, and none of our business
    REFUSED = "refused"  # for what it says
    UNREADABLE = "unreadable"
    FAILED = "failed"  # through no fault of its own, so it should be sent again

    @property
    def is_taken(self) -> bool:
        return self in (Disposition.STORED, Disposition.REPEAT, Disposition.IGNORED)


@dataclass(frozen=True)
class Envelope:
    """What a sender's own records know a message by."""

    standard: Standard
    digest: str  # the same for a repeat
    type: str = ""
    control_id: str = ""


@dataclass(frozen=True)
class MessageResult:
    disposition: Disposition
    events: Sequence[Received] = ()
    notes: Sequence[str] = ()
    problems: Sequence[Problem] = ()
    request: str | None = None
    patient: str | None = None  # of one that is refused, if that much could be read

    @property
    def text(self) -> str:
        return "; ".join(map(str, self.problems or self.notes))
