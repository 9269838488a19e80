"""The appointment book that the planner writes in. What it offers always keeps the rules."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.minutes import MINUTE, Span, instant_of, minute_from, span_of, without
from domain.clinic.reserve import Reserve
from domain.clinic.rota import Rota
from domain.clinic.sessions import RoomSession
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.plan import BegunRoom, Booking, Visit
from domain.model.spacing import Spacing


class VisitSlot(NamedTuple):
    session: RoomSession
    start: int
    clinician: str | None = None  # for a session that has none yet, if it matters who


def _were_overlapping(promise: Visit, other: Visit | None) -> bool:
    if other is None or other.room != promise.room:
        return False
    return other.start < promise.end and promise.start < other.end


class Diary:
    def __init__(
        self, calendar: ClinicCalendar, fixed: Iterable[Booking], begun: Iterable[BegunRoom] = ()
    ) -> None:
        """The `fixed` stays and visits are written in, and never move."""
        self.site, self.clinic, self.rota = calendar.site, calendar.clinic, Rota(calendar)
        self.spacings: dict[str, Spacing] = {}
        self.reserve = Reserve(self.rota)
        self.notice, self.horizon = minute_from(calendar.notice_ends), minute_from(calendar.horizon)
        self.days = {day: own for day in calendar.days if (own := self.rota.on(day))}
        self.sessions = [session for own in self.days.values() for session in own]
        self.slots: dict[VisitCase, VisitSlot] = {}
        self.lists: dict[RoomSession, dict[VisitCase, int]] = defaultdict(dict)
        self.fixed: dict[RoomSession, list[Visit]] = defaultdict(list)
        self.busy: dict[str, list[Span]] = defaultdict(list)  # by patient
        self._full_from: dict[Hashable, int] = {}  # by sort of case, when there is no more gap
        self._unheld: dict[date, dict[Hashable, float]] = defaultdict(dict)

        for each in begun:
            own = self.rota.rooms_on(each.day).get(each.room, [])
            for session in [s for s in own if each.opens in (None, s.dated.start)][:1]:
                self._begin(session, each.specialty, each.clinician)
        for booking in fixed:
            span = span_of(booking.start, booking.end)
            self.busy[booking.patient].append(span)
            if isinstance(booking, Visit) and (found := self.session_of(booking)):
                self._begin(found, booking.specialty, booking.clinician)
                found.occupy(span)
                self.fixed[found].append(booking)

    def _begin(self, session: RoomSession, specialty: str, clinician: str | None) -> None:
        able = self.rota.clinicians_for(session, specialty, clinician) if clinician else []
        self.rota.give(session, specialty, next(iter(able), None))
        session.begun = True

    def session_of(self, visit: Visit) -> RoomSession | None:
        return self.rota.at(visit.room, visit.start)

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

    def takes(self, session: RoomSession, case: VisitCase) -> bool:
        return self.rota.takes(session, case.specialty, case.request.clinician)

    def admits(self, session: RoomSession, case: VisitCase) -> bool:
        """Whether a new start may go in it, as far as its specialty, clinician and reserve go."""
        return self.takes(session, case) and case.minutes <= self.allowance(session, case)

    def allowance(self, session: RoomSession, case: VisitCase) -> float:
        """The minutes of its day that are not held for others. A promise outranks the reserve."""
        if case.promise or case.is_owed or not self.reserve.binds(case.request):
            return NEVER
        known, key = self._unheld[session.day], (case.specialty, session.specialty or session)
        if key not in known:
            known[key] = self.reserve.unheld(case.specialty, session, self.notice)
        return known[key]

    def open_to(self, session: RoomSession, case: VisitCase) -> list[Span]:
        """Its open time, with the clinician that it would have."""
        if session.clinician or not (clinician := self._clinician(case, VisitSlot(session, 0))):
            return session.open
        return self.rota.open_with(session, clinician)

    def may_start(self, case: VisitCase, session: RoomSession, start: int) -> bool:
        """For a new start, in a session that admits the case and at a time that is free in it."""
        return (
            case.earliest <= start < (NEVER if case.number is not None else self.horizon)
            and self.patient_is_free(case, start)
            and _holds(self.open_to(session, case), start, case.minutes)
        )

    def fits(self, case: VisitCase, slot: VisitSlot) -> bool:
        """Can the promised start stand in this session?"""
        session, start, _ = slot
        assert case.promise
        if not self.takes(session, case) or (case.number is None and start >= self.horizon):
            return False
        open_time = session.open
        if not session.clinician and (clinician := self._clinician(case, slot)):
            open_time = self.rota.open_with(session, clinician)
        return (
            _holds(open_time, start, case.minutes)
            and (case.minutes <= session.spare or self._fits_but_for_closures(case, slot))
            and self.patient_is_free(case, start)
            and all(_were_overlapping(case.promise, each) for each in self._in_the_way(case, slot))
        )

    def _fits_but_for_closures(self, case: VisitCase, slot: VisitSlot) -> bool:
        """A closure displaces only the visits that it overlaps, however close the rest are."""
        session = slot.session
        return case.minutes <= session.spare + session.closed_minutes and all(
            each.promise and each.promise.room == session.name and each.is_kept_at(since)
            for each, since in (*self.lists[session].items(), (case, slot.start))
        )

    def _in_the_way(self, case: VisitCase, slot: VisitSlot) -> Iterator[Visit | None]:
        """For each visit that the slot overlaps, the promise that it keeps, if any."""
        session, start, _ = slot
        end = start + case.minutes
        for other, since in self.lists[session].items():
            if since < end and start < since + other.minutes:
                yield other.promise if other.is_kept_at(since) else None
        for visit in self.fixed.get(session, ()):
            since, until = span_of(visit.start, visit.end)
            if since < end and start < until:
                yield visit

    def openings(
        self, case: VisitCase, sessions: Iterable[RoomSession]
    ) -> Iterator[tuple[RoomSession, Span]]:
        """Free spans that are long enough for a new start, and in which the patient is free."""
        busy, earliest = self.ruled_out(case), case.earliest
        latest = NEVER if case.number is not None else self.horizon
        for session in sessions:
            if session.spare < case.minutes or session.hours[1] <= earliest:
                continue
            if not self.admits(session, case):
                continue
            away = without(session.open, self.open_to(session, case))
            for since, end in without(
                session.gaps_from(earliest), [*busy, *away] if away else busy
            ):
                if (start := session.on_grid(since)) + case.minutes <= end and start < latest:
                    yield session, (start, end)

    def first_slot(self, case: VisitCase) -> VisitSlot | None:
        """The best slot on the first day that has one."""
        sort = case.sort, case.promise is None
        if case.earliest >= self._full_from.get(sort, NEVER):
            return None
        for session, _ in self.openings(case, self.sessions):
            return self.slot_among(case, self.days[session.day])
        if not self.ruled_out(case):
            self._full_from[sort] = case.earliest
        return None

    def first_slots(self, cases: Iterable[VisitCase]) -> dict[VisitCase, VisitSlot | None]:
        """What each case could have if it were the only one to book."""
        known: dict[object, VisitSlot | None] = {}
        found = {}
        for case in cases:
            like = case.sort, case.promise is None, case.earliest, tuple(self.ruled_out(case))
            if like not in known:
                known[like] = self.first_slot(replace(case, due=NEVER))
            slot = known[like]
            found[case] = self.first_slot(case) if slot and slot.start > case.due else slot
        return found

    def slot_among(self, case: VisitCase, sessions: Iterable[RoomSession]) -> VisitSlot | None:
        """On time if possible, then in a session that is already in use, then the earliest."""
        return min(
            (VisitSlot(session, start) for session, (start, _) in self.openings(case, sessions)),
            key=lambda slot: (slot.start > case.due, not slot.session.specialty, slot.start),
            default=None,
        )

    def book(self, case: VisitCase, slot: VisitSlot) -> None:
        session, span = slot.session, (slot.start, slot.start + case.minutes)
        if not session.specialty and self.reserve.covers(case.specialty):
            self._full_from.clear()  # all of it now counts towards what its day has to spare
        if not (session.specialty and session.clinician):
            self.rota.give(session, case.specialty, self._clinician(case, slot))
        session.occupy(span)
        if self._full_from and session.withholds_gaps:  # it may now offer different ones
            self._full_from.clear()
        self._unheld.pop(session.day, None)
        self.busy[case.request.patient].append(span)
        self.slots[case] = VisitSlot(session, slot.start, session.clinician)
        self.lists[session][case] = slot.start

    def keep_whole_list(
        self, session: RoomSession, cases: Sequence[VisitCase], clinician: str | None
    ) -> bool:
        """Book these promises at one go, if they plainly fit. Their patients must be free.

        It does what `fits` and `book` would, for the thousands to whom nothing has happened.
        """
        specialty, spans = cases[0].specialty, [(c.promised_start or 0, c.minutes) for c in cases]
        spans = [(start, start + minutes) for start, minutes in spans]
        clinician = self._clinician(cases[0], VisitSlot(session, 0, clinician))
        in_order = sorted(spans)
        whole = in_order[0][0], in_order[-1][1] - in_order[0][0]
        if (
            session.taken
            or not self.takes(session, cases[0])
            or (session.hours[1] > self.horizon and any(case.number is None for case in cases))
            or not _holds(self.rota.open_with(session, session.clinician or clinician), *whole)
            or any(earlier[1] > later[0] for earlier, later in pairwise(in_order))
            or any(
                c.specialty != specialty or c.request.clinician not in (None, clinician)
                for c in cases
            )
        ):
            return False
        self.rota.give(session, specialty, clinician)
        session.fill(in_order)
        listed = self.lists[session]
        for case, span in zip(cases, spans, strict=True):
            self.busy[case.request.patient].append(span)
            self.slots[case], listed[case] = VisitSlot(session, span[0], session.clinician), span[0]
        self._unheld.pop(session.day, None)
        return True

    def _clinician(self, case: VisitCase, slot: VisitSlot) -> str | None:
        if not self.rota.needs_clinician(case.specialty):
            return None
        able = self.rota.clinicians_for(slot.session, case.specialty, case.request.clinician)
        return slot.clinician if slot.clinician in able else next(iter(able), None)

    def unbook(self, cases: Iterable[VisitCase]) -> None:
        freed: dict[RoomSession, list[Span]] = defaultdict(list)
        for case in cases:
            session, start, _ = self.slots.pop(case)
            del self.lists[session][case]
            freed[session].append((start, start + case.minutes))
            self.busy[case.request.patient].remove(freed[session][-1])
        for session, spans in freed.items():
            session.vacate(spans)
        self._full_from.clear()
        self._unheld.clear()

    def visit(self, case: VisitCase) -> Visit:
        (session, minute, _), request, promise = self.slots[case], case.request, case.promise
        start = promise.start if promise and case.is_kept_at(minute) else instant_of(minute)
        return Visit(
            request.request,
            request.patient,
            session.name,
            start,
            start + case.minutes * MINUTE,
            request.specialty,
            request.kind,
            session.clinician,
            case.number,
        )


def _holds(spans: Sequence[Span], start: int, minutes: int) -> bool:
    return any(since <= start <= until - minutes for since, until in spans)
