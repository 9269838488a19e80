"""The starts that staff could choose for an operation, with every other booking left as it is."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime

from domain.model.plan import Admission, Booking, Operation
from domain.model.situation import OperationTrack, Situation
from domain.model.wording import date_name, theatre_name
from domain.surgery.cases import cases_of
from domain.surgery.diary import diary_of
from domain.surgery.fitting import at_start, housed, obstacle, openings
from domain.surgery.starts import instant_at

STEP = 30  # minutes between the starts that are suggested


class OperationChoices:
    def __init__(
        self, situation: Situation, track: OperationTrack, others: Collection[Booking]
    ) -> None:
        self._diary = diary_of(situation, (b for b in others if isinstance(b, Operation)))
        [case] = cases_of(situation, [track], [b for b in others if isinstance(b, Admission)])
        soonest = track.standing.earliest(situation.now)  # a choice needs no notice
        self._case = replace(case, soonest=soonest, nights=case.request.nights, is_begun=False)

    def all(self) -> Iterator[Operation]:
        """The first of each free gap, and each half hour in it."""
        diary, case = self._diary, self._case
        for day in diary.calendar.days if case.request.surgeon in diary.surgery.surgeons else ():
            starts = set()
            for own in openings(diary, case, day).values():
                edges = own.flattened_intervals()
                for first, last in zip(edges[::2], edges[1::2], strict=True):
                    starts |= {
                        min(first + -first % 5, last),
                        *range(first + -first % STEP, last + 1, STEP),
                    }
            found = (self.at(instant_at(start)) for start in sorted(starts))
            yield from (each for each in found if isinstance(each, Operation))

    def at(self, start: datetime, theatre: str | None = None) -> Operation | str:
        """The booking from this time, or else why there is none."""
        diary, case = self._diary, self._case
        calendar, site = diary.calendar, diary.site
        if case.request.surgeon not in diary.surgery.surgeons:
            return f"The site no longer has the surgeon {case.request.surgeon}"
        if site.day_of(start) > calendar.days[-1]:
            return f"It is after the horizon, which ends on {date_name(calendar.days[-1])}"
        if found := at_start(diary, case, start, theatre):
            own = case.promised_room
            return housed(diary, case, found) or replace(found, room=own)  # one who is here
        lists = (
            calendar.list_at(each, start)
            for each in ([theatre] if theatre else diary.surgery.theatres)
        )
        obstacles = [why for on in lists if on and (why := obstacle(diary, case, on, start))]
        if not obstacles:
            where = f"{theatre_name(theatre)} has no" if theatre else "No theatre has a"
            return "It must start on a whole minute" if start.second else f"{where} session then"
        return min(obstacles, key=lambda each: each[0].is_of_the_theatre)[1].reason
