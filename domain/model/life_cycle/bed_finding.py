"""Where beds differ, one for each patient who is on the ward, or awaited, and has none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from domain.model.calendar import WardCalendar
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.occupants import Occupants
from domain.model.places import counted_places
from domain.model.plan import Admission, Place
from domain.model.site import PlaceKind, Ward, is_bed_resource
from domain.model.state import State

Held = tuple[AnyTrack, Admission]


def beds_differ(ward: Ward, state: State, now: datetime) -> bool:
    """If they do not, any free bed will do, and the planner numbers them last."""
    lasting = (each for each in state.changes.values() if each.end is None or each.end > now)
    return bool(ward.rooms) or any(is_bed_resource(each.resource) for each in lasting)


class BedFinder:
    def __init__(
        self, calendar: WardCalendar, state: State, held: Sequence[Held], now: datetime
    ) -> None:
        """Of the awaited patients, those with the best claim come first in `held`."""
        self._ward, self._state = calendar.ward, state
        in_beds = [(track, stay) for track, stay in held if stay.place.kind is PlaceKind.BED]
        self._awaited = [each for each in in_beds if each[0].phase is Phase.AWAITED]
        self._here = sorted(
            (each for each in in_beds if each[0].phase in (Phase.ARRIVED, Phase.PRESUMED)),
            key=lambda each: (each[0].phase is not Phase.ARRIVED, each[1].start, each[1].request),
        )
        promised = (stay for track, stay in in_beds if track.phase is Phase.BOOKED)
        self._settled = Occupants(calendar, state, now)
        self._expected = Occupants(calendar, state, now, (stay for _, stay in self._awaited))
        self._promised = Occupants(calendar, state, now, (s for s in promised if s.start >= now))

    def changed(self) -> Iterator[AnyTrack]:
        """A patient who is here gets the least bad bed. One who is awaited needs one that suits."""
        for track, stay in self._without_a_bed(self._here, must_suit=False):
            self._settled.add(stay := self._best(stay))
            yield replace(track, booking=stay)
        for track, stay in self._without_a_bed(self._awaited, must_suit=True):
            if self._settled.company(stay := self._best(stay)).is_suitable:
                self._settled.add(stay)
                yield replace(track, booking=stay)
            else:
                yield replace(track, phase=Phase.BOOKED, due_out=None)

    def _without_a_bed(self, held: Sequence[Held], must_suit: bool) -> list[Held]:
        """The others are settled in their own."""
        homeless = []
        for track, stay in held:
            company = self._settled.company(stay)
            if stay.place.number and (company.is_suitable if must_suit else not company.is_taken):
                self._settled.add(stay)
            else:
                homeless.append((track, stay))
        return homeless

    def _best(self, stay: Admission) -> Admission:
        counted = counted_places(self._ward, self._state, PlaceKind.BED, stay.start, stay.end)
        numbers = range(1, max(self._ward.beds, counted) + len(self._here) + 2)  # one is free
        trials = (replace(stay, place=Place(PlaceKind.BED, number)) for number in numbers)
        return min(trials, key=self._objections)

    def _objections(self, stay: Admission) -> tuple[bool, ...]:
        """The gravest first."""
        now = self._settled.company(stay)
        harms = now.is_taken, now.is_missing, now.is_closed, now.breaks_isolation, now.mixes_sexes
        others = self._expected, self._promised
        return *harms, *(not each.company(stay).is_suitable for each in others)
