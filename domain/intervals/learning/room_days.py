"""Days like those that a specialty's rooms will have, on which to try a spacing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.intervals.learning.review import Forecast
from domain.intervals.session import Appointment, PatientKind, Session
from domain.intervals.simulation import draw_days, simulate
from domain.model.site import Costs
from domain.model.spacing import Spacing

LISTS = 12
EMPTIEST = 0.5  # of a room's minutes


@dataclass(frozen=True)
class RoomList:
    minutes: int
    kinds: tuple[str, ...]  # in order of booking


@dataclass(frozen=True)
class RoomLists:
    """The rooms that suit a specialty."""

    minutes: tuple[int, ...]  # for which each is open
    expected: Mapping[str, int]  # the site's length of each kind, by which rooms are filled
    costs: Costs

    def lists(self, mix: Mapping[str, int], seed: int) -> list[RoomList]:
        """From half full to full, with kinds in random order and about these proportions."""
        rng = np.random.default_rng(seed)
        names, shares = list(mix), np.array(list(mix.values())) / sum(mix.values())
        lists = []
        for fullness in np.linspace(EMPTIEST, 1, LISTS):
            minutes = int(rng.choice(self.minutes))
            drawn = rng.choice(len(names), 1 + minutes // min(self.expected.values()), p=shares)
            kinds = [names[index] for index in drawn]
            loads = np.cumsum([self.expected[kind] for kind in kinds])
            count = max(1, int(np.sum(loads <= fullness * minutes)))
            lists.append(RoomList(minutes, tuple(kinds[:count])))
        return lists

    def appointments(self, room: RoomList, spacing: Spacing) -> list[Appointment]:
        """As the planner books them: a visit spaced past closing keeps its back-to-back start."""
        spacing = replace(spacing, work={**self.expected, **spacing.work})
        starts = zip(spacing.times(room.kinds), self.back_to_back.times(room.kinds), strict=True)
        booked = [
            Appointment(kind, spaced if spaced + self.expected[kind] <= room.minutes else plain)
            for kind, (spaced, plain) in zip(room.kinds, starts, strict=True)
        ]
        return sorted(booked, key=lambda appointment: appointment.minute)

    @property
    def back_to_back(self) -> Spacing:
        return Spacing(self.expected)


class RoomDays:
    """Drawn once, so that every spacing meets the same patients."""

    def __init__(
        self,
        rooms: RoomLists,
        lists: Sequence[RoomList],
        kinds: Sequence[PatientKind],
        days: int,
        seed: int,
    ) -> None:
        self._rooms = rooms
        self._drawn = []
        for number, room in enumerate(lists):
            counts = Counter(room.kinds)
            booked = (replace(k, count=counts[k.name]) for k in kinds if k.name in counts)
            session = Session(room.minutes, 1, rooms.costs, tuple(booked))
            draws = draw_days(session, days, seed * len(lists) + number)
            self._drawn.append((room, session, draws))

    def forecast(self, spacing: Spacing) -> Forecast:
        means = []
        for room, session, draws in self._drawn:
            days = simulate(session, self._rooms.appointments(room, spacing), draws)
            means.append([each.mean() for each in (days.wait, days.idle, days.overtime, days.cost)])
        return Forecast(*np.mean(means, axis=0).tolist())
