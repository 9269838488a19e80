"""The appointment book that the planner writes in. What it offers always keeps the rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from domain.clinic.cases import NEVER, ClinicCaseload, VisitCase
from domain.clinic.minutes import MINUTE, Span, instant_of, minute_from, span_of, without
from domain.clinic.sessions import RoomSession, open_sessions
from domain.model.plan import Admission, Booking, Visit
from domain.model.site import Clinic
from domain.model.situation import Situation


class VisitSlot(NamedTuple):
    session: RoomSession
    start: int


def _were_overlapping(promise: Visit, other: Visit | None) -> bool:
    if other is None or other.room != promise.room:
        return False
    return other.start < promise.end and promise.start < other.end


class Diary:
    def __init__(
        self, situation: Situation, clinic: Clinic, load: ClinicCaseload, stays: Sequence[Admission]
    ) -> None:
        self.site, self.clinic = situation.site, clinic
        self.spacings = situation.spacings
        self.notice = minute_from(situation.clinic_calendar.notice_ends)
        self.sessions = open_sessions(situation.clinic_calendar)
        self.days: dict[date, list[RoomSession]] = {}
        for each in self.sessions:
            self.days.setdefault(each.day, []).append(each)
        self._by_place = {(session.name, session.day): session for session in self.sessions}
        self.slots: dict[VisitCase, VisitSlot] = {}
        self.lists: dict[RoomSession, dict[VisitCase, int]] = {
            session: {} for session in self.sessions
        }
        self.under_way: dict[RoomSession, list[Visit]] = defaultdict(list)
        self.busy: dict[str, list[Span]] = defaultdict(list)  # by patient
        # By specialty and length, the minute from which there is known to be no gap.
        self._full_from: dict[tuple[str, int], int] = {}

        for begun in load.begun:
            if session := self._by_place.get((begun.room, begun.day)):
                session.specialty, session.begun = begun.specialty, True
        for visit in load.under_way:
            if session := self.session_of(visit):
                session.occupy(span_of(visit.start, visit.end), visit.specialty)
                self.under_way[session].append(visit)
        fixed: list[Booking] = [*stays, *load.under_way]
        for booking in fixed:
            self.busy[booking.patient].append(span_of(booking.start, booking.end))

    def session_of(self, visit: Visit) -> RoomSession | None:
        return self._by_place.get((visit.room, self.site.day_of(visit.start)))

    def start_of(self, case: VisitCase) -> int | None:
        return self.slots[case].start if case in self.slots else None

    def is_on_time(self, case: VisitCase) -> bool:
        return case in self.slots and self.slots[case].start <= case.due

    def ruled_out(self, case: VisitCase) -> list[Span]:
        """When the patient is booked, or cannot come."""
        busy = self.busy[case.request.patient]
        return [*busy, *case.barred] if case.barred else busy

    def patient_is_free(self, case: VisitCase, start: int) -> bool:
        end = start + case.minutes
        return not any(since < end and start < until for since, until in self.ruled_out(case))

    def fits(self, case: VisitCase, slot: VisitSlot) -> bool:
        """Can the promised start stand in this room?"""
        session, start = slot
        assert case.promise
        # A closure displaces only the visits that it overlaps, however closely the rest are booked.
        is_home = all(
            each.promise and each.promise.room == session.name and each.is_kept_at(since)
            for each, since in (*self.lists[session].items(), (case, start))
        )
        return (
            session.takes(case.specialty)
            and session.is_open_for(start, case.minutes)
            and case.minutes <= session.spare + (session.closed_minutes if is_home else 0)
            and self.patient_is_free(case, start)
            and all(_were_overlapping(case.promise, each) for each in self._in_the_way(case, slot))
        )

    def _in_the_way(self, case: VisitCase, slot: VisitSlot) -> Iterator[Visit | None]:
        """For each visit that the slot overlaps, the promise that it keeps, if any."""
        session, start = slot
        end = start + case.minutes
        for other, since in self.lists[session].items():
            if since < end and start < since + other.minutes:
                yield other.promise if other.is_kept_at(since) else None
        for visit in self.under_way[session]:
            since, until = span_of(visit.start, visit.end)
            if since < end and start < until:
                yield visit

    def openings(
        self, case: VisitCase, sessions: Iterable[RoomSession]
    ) -> Iterator[tuple[RoomSession, Span]]:
        """Free spans that are long enough for a new start, and in which the patient is free."""
        busy, specialty = self.ruled_out(case), case.specialty
        for session in sessions:
            if session.gaps and session.takes(specialty):
                for start, end in without(session.gaps_from(case.earliest), busy):
                    if end - start >= case.minutes:
                        yield session, (start, end)

    def first_slot(self, case: VisitCase) -> VisitSlot | None:
        """The best slot on the first day that has one."""
        kind = case.specialty, case.minutes
        if case.earliest >= self._full_from.get(kind, NEVER):
            return None
        for session, _ in self.openings(case, self.sessions):
            return self.slot_among(case, self.days[session.day])
        if not self.ruled_out(case):
            self._full_from[kind] = case.earliest
        return None

    def first_slots(self, cases: Iterable[VisitCase]) -> dict[VisitCase, VisitSlot | None]:
        """What each case could have if it were the only one to book."""
        known: dict[object, VisitSlot | None] = {}
        found = {}
        for case in cases:
            busy = tuple(self.ruled_out(case))
            like = case.specialty, case.minutes, case.earliest, busy
            if like not in known:
                known[like] = self.first_slot(replace(case, due=NEVER))
            slot = known[like]
            found[case] = self.first_slot(case) if slot and slot.start > case.due else slot
        return found

    def slot_among(self, case: VisitCase, sessions: Iterable[RoomSession]) -> VisitSlot | None:
        """On time if possible, then in a room that is already in use, then the earliest."""
        return min(
            (VisitSlot(session, start) for session, (start, _) in self.openings(case, sessions)),
            key=lambda slot: (slot.start > case.due, not slot.session.specialty, slot.start),
            default=None,
        )

    def book(self, case: VisitCase, slot: VisitSlot) -> None:
        span = slot.start, slot.start + case.minutes
        slot.session.occupy(span, case.specialty)
        if slot.session.withholds_gaps:  # it may now offer different ones
            self._full_from.clear()
        self.busy[case.request.patient].append(span)
        self.slots[case], self.lists[slot.session][case] = slot, slot.start

    def unbook(self, cases: Iterable[VisitCase]) -> None:
        freed: dict[RoomSession, list[Span]] = defaultdict(list)
        for case in cases:
            session, start = self.slots.pop(case)
            del self.lists[session][case]
            freed[session].append((start, start + case.minutes))
            self.busy[case.request.patient].remove(freed[session][-1])
        for session, spans in freed.items():
            session.vacate(spans)
        self._full_from.clear()

    def visits(self) -> Iterator[Visit]:
        for case, (session, minute) in self.slots.items():
            request, promise = case.request, case.promise
            start = promise.start if promise and case.is_kept_at(minute) else instant_of(minute)
            end = start + case.minutes * MINUTE
            yield Visit(
                request.request,
                request.patient,
                session.name,
                start,
                end,
                request.specialty,
                request.kind,
            )
