"""One booking, read against the reports that are about it and the clock."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from domain.model.calendar import WardCalendar
from domain.model.events import AdmissionExtended, AdmissionRequested
from domain.model.life_cycle import stays
from domain.model.life_cycle.standing import Attending, Ending, Stage
from domain.model.life_cycle.track import AnyTrack, Phase, recalled
from domain.model.plan import Admission, Booking, BookingStatus, PastBooking, arrival_for
from domain.model.site import Attendance, Site

DAY = timedelta(days=1)

_ENDED_AS = {
    Stage.LEFT: BookingStatus.LEFT,
    Stage.MISSED: BookingStatus.MISSED,
    Stage.CANCELLED: BookingStatus.WITHDRAWN,
}


@dataclass(frozen=True)
class Moment:
    site: Site
    calendar: WardCalendar | None
    now: datetime

    @property
    def is_recorded(self) -> bool:
        return self.site.attendance is Attendance.RECORDED


class Attempt:
    def __init__(
        self, moment: Moment, track: AnyTrack, booking: Booking, past: PastBooking | None = None
    ) -> None:
        """`past` is given if an earlier plan had let the booking go."""
        self._moment, self._now, self._track, self._past = moment, moment.now, track, past
        standing = track.standing
        is_unamended = (
            past or booking.start < self._now
        ) and standing.requested_at <= booking.start
        if isinstance(booking, Admission) and is_unamended:
            self._track = recalled(track, booking.recalled_for)
        if isinstance(booking, Admission) and not standing.knows_of(booking.arrived):
            booking = booking if booking.is_walk_in else stays.as_booked(booking)
        self._booking = replace(booking, patient=standing.request.patient)
        self._ending = self._own_ending()
        self._attending = (self._ending or standing).attending
        self._requested_at = (self._ending or standing).requested_at
        # A booking that ran out keeps the mode of its day, if the site file changes afterwards.
        has_lapsed = past and past.status in (BookingStatus.ASSUMED, BookingStatus.UNRECORDED)
        self._is_recorded = past.is_unrecorded if past and has_lapsed else moment.is_recorded
        self._arrival = self._own_arrival()

    def outcome(self) -> AnyTrack:
        booking, past, now = self._booking, self._past, self._now
        is_here = bool(self._arrival or self.reported_until(self._attending))
        if self._ran_out_before_its_request():
            return self._lapsed(booking)
        if self._came_instead():
            return self._superseded()
        if self._ending and not self._is_moot(self._ending):
            return self._ended(self._ending)
        if not is_here and booking.start >= now:
            return replace(self._track, phase=Phase.BOOKED, booking=booking)
        if not is_here and past and past.released_at <= booking.start:
            return replace(self._track, past=None)  # by its time, nobody expected the patient
        return self._under_way(is_here)

    def reported_until(self, attending: Attending) -> list[datetime]:
        """The times up to which staff have said that the patient is, or will be, on the ward."""
        booking, until = self._booking, []
        if attending.back_at and attending.back_at >= booking.start:
            until += self._back_until(attending.back_at)
        if (event := attending.extension) and isinstance(event.fact, AdmissionExtended):
            has_begun = self._arrival or booking.start <= min(event.time, self._now)
            is_for_the_next = booking.end < self._requested_at and booking.end + DAY < event.time
            if has_begun and (not is_for_the_next or (self._arrival and self._is_recorded)):
                until.append(event.fact.until)
        return [each for each in until if each > booking.start]

    def _back_until(self, back_at: datetime) -> list[datetime]:
        calendar = self._moment.calendar
        return [calendar.open_block(back_at).end] if calendar else []

    def _own_ending(self) -> Ending | None:
        standing, booking, past = self._track.standing, self._booking, self._past
        arrived = arrival_for(booking)
        if arrived in standing.attending.comings:
            return None
        own = [each for each in standing.endings if arrived in each.attending.comings]
        if past and not past.is_unrecorded:
            own += [each for each in standing.endings if each.event.time == past.ended_at]
        if booking.start < self._now and not arrived:
            own += [each for each in standing.endings if booking.start <= each.event.time]
        if standing.stage in _ENDED_AS:
            own.append(standing.endings[-1])
        return own[0] if own else None

    def _own_arrival(self) -> datetime | None:
        booking, attending, finished = self._booking, self._attending, self._track.finished
        if not (isinstance(booking, Admission) and self._moment.calendar):
            return None
        if booking.arrived in attending.comings:
            return booking.arrived
        if attending.back_at and not attending.arrivals and booking.start <= attending.back_at:
            return None  # the stay that the patient came back to began as booked
        if finished and finished > booking.start:  # this very booking is what finished
            earlier = self._moment.calendar.during(booking.start - DAY, booking.start)
            finished = earlier[-1].end - timedelta.resolution if earlier else booking.start - DAY
        return attending.first_arrival(after=finished, by=self._now)

    def _came_instead(self) -> bool:
        stay, calendar, arrival = self._booking, self._moment.calendar, self._arrival
        if not (isinstance(stay, Admission) and calendar and arrival):
            return False
        return not stays.is_arrival_for(calendar, stay, arrival, self._now)

    def _ran_out_before_its_request(self) -> bool:
        """A request made after the end asks for another booking, unless the patient is still in."""
        if self._booking.end > self._now or self._booking.end >= self._requested_at:
            return False
        is_still_in = self.reported_until(self._attending) or (self._arrival and self._is_recorded)
        return self._came_instead() or not is_still_in

    def _is_moot(self, ending: Ending) -> bool:
        """Cancelling what is taken to have happened does not undo it."""
        is_late = self._as_reported().end <= min(ending.event.time, self._now)
        return ending.stage is Stage.CANCELLED and is_late and not self._is_recorded

    def _as_reported(self) -> Booking:
        stay, calendar, request = self._booking, self._moment.calendar, self._track.standing.request
        if not (
            isinstance(stay, Admission) and calendar and isinstance(request, AdmissionRequested)
        ):
            return stay
        if self._arrival:
            stay = stays.begun_by(calendar, request, stay, self._arrival)
        elif stay.start >= self._now:
            return stay
        stay = stays.without_undone_tests(calendar, request, stay, self._attending.missed_tests)
        return stays.as_long_as_needed(
            calendar, request, stay, self.reported_until(self._attending)
        )

    def _under_way(self, is_here: bool) -> AnyTrack:
        booking, track, past, now = self._as_reported(), self._track, self._past, self._now
        due_out = None
        if isinstance(booking, Admission) and (calendar := self._moment.calendar):
            due_out = booking.end
            if is_here and self._is_recorded and due_out <= now:
                booking = stays.held_to(booking, calendar.open_block(now).end)
            if past and booking.end > now:  # tests fell due while their slots were given up
                kept = (test for test in booking.tests if not past.released_at <= test.start < now)
                booking = replace(booking, tests=tuple(kept))
        if booking.end <= now:
            return self._lapsed(booking)
        phase = Phase.ARRIVED if is_here else Phase.AWAITED if self._is_recorded else Phase.PRESUMED
        return replace(
            track, phase=phase, booking=booking, due_out=due_out, finished=self._finished()
        )

    def _finished(self) -> datetime | None:
        """For a booking that has come back, a time that parts earlier stays' arrivals from its."""
        finished, start = self._track.finished, self._arrival or self._booking.start
        if finished is None or finished <= self._booking.start:
            return finished
        return max((at for at in self._attending.comings if at < start), default=None)

    def _ended(self, ending: Ending) -> AnyTrack:
        track, booking, at = self._track, self._as_reported(), ending.event.time
        if not self._past and track.past and track.past.ended_at == at:
            return track  # that ended an earlier booking, and the request for this one is retracted
        is_presumed = not self._is_recorded and booking.start < min(at, self._now)
        has_left = ending.stage is Stage.CANCELLED and (self._arrival or is_presumed)
        past = self._let_go(
            booking, BookingStatus.LEFT if has_left else _ENDED_AS[ending.stage], at
        )
        return replace(track, past=past, ended_by=None if self._past else ending)

    def _superseded(self) -> AnyTrack:
        """The patient came at another time, in place of this booking."""
        booking, past = self._booking, self._past
        was_missed = past and past.status is BookingStatus.MISSED
        if was_missed or (isinstance(booking, Admission) and booking.is_walk_in):
            return self._track
        return replace(self._track, past=self._let_go(booking, BookingStatus.WITHDRAWN))

    def _lapsed(self, booking: Booking) -> AnyTrack:
        """Its end has passed with no report. Only a request made after that is booked again."""
        track, past, end = self._track, self._past, booking.end
        requested_at = track.standing.requested_at
        if past and past.is_unrecorded:
            end = past.ended_at or end
        elif not past and not self._booking.end < requested_at <= self._now:
            end = max(end, requested_at)  # it was amended meanwhile, or by a sender's fast clock
        if self._is_recorded:
            return replace(track, past=self._let_go(booking, BookingStatus.UNRECORDED, end))
        past = self._let_go(booking, BookingStatus.ASSUMED)
        return replace(track, past=past, finished=max(end, track.finished or end))

    def _let_go(
        self, booking: Booking, status: BookingStatus, ended_at: datetime | None = None
    ) -> PastBooking:
        released_at = self._past.released_at if self._past else self._now
        return PastBooking(replace(booking, patient=""), status, released_at, ended_at)
