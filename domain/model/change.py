"""What a replan did to one patient's booking."""

from dataclasses import dataclass
from enum import StrEnum

from domain.model.events import EventId
from domain.model.plan import Booking


class ChangeKind(StrEnum):
    BOOKED = "booked"
    MOVED = "moved"
    UNBOOKED = "unbooked"
    ADJUSTED = "adjusted"  # the same start, with another test slot, place, discharge or room


@dataclass(frozen=True)
class Change:
    request: str
    patient: str
    kind: ChangeKind
    before: Booking | None
    after: Booking | None
    reason: str  # never names another patient, so it can be repeated on the phone
    cause: EventId | None = None
    # The planner changed or took away a promised start, so someone must be called.
    is_move: bool = False
    is_chosen: bool = False  # by staff, who may not have told the patient yet
