"""What a rule is, and the rules that hold in every part of a hospital.

The ward's own are in `ward.rules`, and the clinic's in `clinic.rules`.
"""

from dataclasses import dataclass
from typing import ClassVar

from domain.model.events import Event
from domain.model.plan import Booking, Remark, Rule
from domain.model.state import State


class NamedRule:
    """The validator checks it again under the same name, and the manual gives its words."""

    name: ClassVar[str]
    group: ClassVar[Rule]  # what plans give as `rule`
    words: ClassVar[str]  # for staff
    # Whether an amendment is what makes a promise break it, rather than a change to the hospital.
    is_of_the_request: ClassVar[bool] = False

    def cause(self, state: State, promise: Booking) -> Event | None:
        """The event that made a promise break the rule, if it was not an amendment."""
        return None

    def remark(self, request: str, reason: str) -> Remark:
        return Remark(request, self.group, reason, self.name)


@dataclass(frozen=True)
class SiteRule:
    """One that the life cycle or a goal keeps. Its group has no other, so they share a name."""

    group: Rule
    words: str

    @property
    def name(self) -> str:
        return self.group.value


SITE_RULES = (
    SiteRule(Rule.LISTED, "Each request is booked or unplaced, exactly once, until it is over"),
    SiteRule(Rule.PATIENT, "A patient's stays and visits never overlap, unless both have begun"),
    SiteRule(Rule.UNDER_WAY, "A booking that has begun keeps its start, its place and its past"),
    SiteRule(Rule.PIN, "A pinned booking keeps its start for as long as the rules allow"),
    SiteRule(Rule.OFFER, "An offer is earlier than a booking that is neither pinned nor begun"),
    SiteRule(Rule.CHOICE, "A start that staff choose is booked and pinned, or refused with a flag"),
    SiteRule(Rule.MISSED, "A missed admission or visit has no booking until it is requested again"),
    SiteRule(Rule.ATTENDANCE, "A booking whose time passes with no record waits for staff"),
    SiteRule(Rule.OVERSTAY, "A patient who has arrived keeps their place until a discharge"),
)
