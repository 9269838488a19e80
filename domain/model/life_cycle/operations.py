"""What staff's reports make of an operation. It keeps its time, whenever the patient comes."""

from dataclasses import replace
from datetime import datetime, timedelta

from domain.model.events import OperationRequested
from domain.model.life_cycle.attempt import Attempt, Moment
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Operation, PastBooking
from domain.model.site import END_OF_DAY, Site


def with_nights(site: Site, operation: Operation, nights: int) -> Operation:
    """A patient may leave at any time of their last day, so nothing else is booked on it."""
    leaves = site.day_of(operation.start) + timedelta(nights)
    end = site.at(leaves, END_OF_DAY) if nights else operation.theatre_end
    return replace(operation, leaves=leaves, end=max(end, operation.theatre_end))


def due_out(site: Site, operation: Operation) -> datetime:
    """A day case, too, has the rest of the day in which to be discharged."""
    return site.at(operation.leaves, END_OF_DAY)


def arrival_of(track: AnyTrack, now: datetime) -> datetime | None:
    return track.standing.attending.first_arrival(after=track.finished, by=now)


class OperationAttempt(Attempt):
    _booking: Operation

    def __init__(
        self, moment: Moment, track: AnyTrack, booking: Operation, past: PastBooking | None = None
    ) -> None:
        is_retracted = not track.standing.knows_of(booking.arrived)
        super().__init__(
            moment, track, replace(booking, arrived=None) if is_retracted else booking, past
        )

    def _back_until(self, back_at: datetime) -> list[datetime]:
        return [back_at + timedelta.resolution]

    def _own_arrival(self) -> datetime | None:
        operation, attending, finished = self._booking, self._attending, self._track.finished
        if operation.arrived in attending.comings:
            return operation.arrived
        if finished and finished > operation.start:  # this very booking is what finished
            finished = self._moment.site.horizon(operation.start, -1)
        return attending.first_arrival(after=finished, by=self._now)

    def _came_instead(self) -> bool:
        arrival, site = self._arrival, self._moment.site
        return arrival is not None and arrival >= due_out(site, self._as_requested())

    def _as_requested(self) -> Operation:
        request = self._track.standing.request
        assert isinstance(request, OperationRequested)
        return with_nights(self._moment.site, self._booking, request.nights)

    def _as_reported(self) -> Operation:
        site, operation = self._moment.site, self._as_requested()
        until = max([operation.end, *self.reported_until(self._attending)])
        operation = with_nights(site, operation, site.nights(operation.start, until))
        return replace(operation, arrived=self._arrival)

    def _under_way(self, is_here: bool) -> AnyTrack:
        site, now, operation = self._moment.site, self._now, self._as_reported()
        expected_out = operation.end
        if is_here and self._is_recorded:
            expected_out = due_out(site, operation)
            if expected_out <= now:  # they keep their bed for the night to come
                operation = with_nights(
                    site, operation, site.nights(operation.start, site.horizon(now, 2))
                )
        elif is_here:
            expected_out = max([expected_out, *self.reported_until(self._attending)])
        if expected_out <= now and not (is_here and self._is_recorded):
            return self._lapsed(operation)
        phase = Phase.ARRIVED if is_here else Phase.AWAITED if self._is_recorded else Phase.PRESUMED
        return replace(
            self._track,
            phase=phase,
            booking=operation,
            due_out=expected_out,
            finished=self._finished(),
        )
