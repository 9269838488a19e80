"""Everything that one replan depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from domain.intervals.spacing import Spacing
from domain.plan import Promises
from domain.site import Capacity, Objective, Site
from domain.state import State


@dataclass(frozen=True)
class Situation:
    site: Site
    state: State
    promises: Promises
    now: datetime
    spacings: Mapping[str, Spacing] = field(default_factory=dict)  # adopted, by specialty


@dataclass(frozen=True)
class Settings:
    objective: Objective | None = None  # the site's own unless given
    capacity: Capacity = Capacity.NOMINAL
    time_limit: float = 30.0  # seconds, for the whole replan
    seed: int = 0
